"""Reading the engine's files: its errors, and the variables that it reports."""

import re
from pathlib import Path

_SHOWN_LINES = 30


def severe_lines(path: Path) -> str:
    """The severe and fatal messages, each with its continuation lines."""
    if not path.is_file():
        return ""
    kept = []
    keeping = False
    for line in path.read_text(encoding="utf-8", errors="replace").splitlines():
        if not re.match(r"\s*\*\*\s+~~~", line):
            keeping = re.match(r"\s*\*\*\s*(Severe|Fatal)", line) is not None
            keeping &= "CheckWarmupConvergence" not in line  # it is long, and stops nothing
        if keeping:
            kept.append(line.strip())
    more = [f"... and {len(kept) - _SHOWN_LINES} more lines"] if len(kept) > _SHOWN_LINES else []
    return "\n".join(kept[:_SHOWN_LINES] + more)


def message_counts(path: Path) -> dict[str, int]:
    """How many warnings and severe errors the engine reported. Empty if it did not finish."""
    text = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
    totals = re.search(r"Completed Successfully-- (\d+) Warning; (\d+) Severe", text)
    return {"warnings": int(totals[1]), "severe": int(totals[2])} if totals else {}


def reported_series(eso: str) -> dict[tuple[str, str], list[float]]:
    """The values in an .eso file, by their key in lower case and their variable."""
    dictionary, _, data = eso.partition("End of Data Dictionary")
    entries = re.findall(r"^(\d+),\d+,(.*),([^,\n]+?) \[.*\] !", dictionary, re.MULTILINE)
    series: dict[str, list[float]] = {code: [] for code, _, _ in entries}
    for line in data.splitlines():
        code, _, cells = line.partition(",")
        if code in series:
            series[code].append(float(cells.partition(",")[0]))
    return {(owner.lower(), variable): series[code] for code, owner, variable in entries}
