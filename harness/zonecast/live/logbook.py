"""log.csv: a row for each step, which lasts through restarts and crashes."""

import csv
import io
import os
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from zonecast.base.errors import InputError
from zonecast.base.files import naming, write_atomically
from zonecast.results.spreadsheet import csv_line, from_text

LOG_FILE = "log.csv"
ADVICE = "advice."  # the start of the columns of what the controller asked for
DIAGNOSTIC = "diagnostic."  # and of what else it told
STATUS = "status"


class Logbook:
    """A column appears with its first value, so what is never measured is left out."""

    def __init__(self, folder: Path, order: Sequence[str]) -> None:
        """The columns in `order` come first."""
        self.path = folder / LOG_FILE
        self._rank = {name: rank for rank, name in enumerate(["time", *order, STATUS])}
        self._columns: list[str] = []
        self._last: datetime | None = None
        if self.path.exists():
            self._open()

    def append(self, row: Mapping[str, Any]) -> None:
        """A row that is there already, as after a crash, is not written twice."""
        time = datetime.fromisoformat(row["time"])
        if self._last is not None and time <= self._last:
            return
        if not self.path.exists():
            self._columns = []
        if row.keys() - self._columns:
            self._widen([*dict.fromkeys([*self._columns, *row])])
        with naming(self.path), self.path.open("a", encoding="utf-8", newline="") as file:
            file.write(csv_line(_cell(row.get(name, "")) for name in self._columns))
            file.flush()
            os.fsync(file.fileno())
        self._last = time

    def table(self) -> pd.DataFrame:
        """Indexed by standard time."""
        try:
            table = pd.read_csv(self.path).rename(columns=from_text)
            table.index = pd.to_datetime(table.pop("time").str[:19], format="ISO8601")
            return table.astype({name: float for name in table if name != STATUS})
        except (KeyError, ValueError) as error:
            raise InputError(
                f"{self.path}: it is no longer as zonecast wrote it: {error}"
            ) from None

    def _open(self) -> None:
        content = self.path.read_bytes()
        whole = content[: content.rfind(b"\n") + 1]
        if whole != content:  # the machine stopped in the middle of a row
            write_atomically(self.path, whole)
        try:
            lines = whole.decode().splitlines()
            self._columns = [*map(from_text, next(csv.reader(lines[:1]), []))]
            if len(lines) > 1:
                self._last = datetime.fromisoformat(lines[-1].partition(",")[0]).astimezone()
        except ValueError:
            raise InputError(f"{self.path}: it is no longer as zonecast wrote it.") from None

    def _widen(self, columns: list[str]) -> None:
        columns.sort(key=lambda name: self._rank.get(name, len(self._rank)))
        text = io.StringIO(csv_line(columns))
        text.seek(0, io.SEEK_END)
        if self._columns:
            _, *lines = self.path.read_text(encoding="utf-8").splitlines()
            writer = csv.DictWriter(text, columns, lineterminator="\n")
            writer.writerows(csv.DictReader(lines, self._columns))
        write_atomically(self.path, text.getvalue())
        self._columns = columns


def _cell(value: Any) -> Any:
    """Nine digits, as in a run's time series."""
    return float(f"{value:.9g}") if isinstance(value, float) else value
