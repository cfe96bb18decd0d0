"""From a file to columns of text cells: CSV and its kin, Excel, Parquet, and archives of these."""

import csv
import gzip
import io
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from zonecast.base.errors import InputError, suggest
from zonecast.base.files import decode_lines, read_bytes, unpack
from zonecast.base.limits import MAX_LOG_BYTES, MAX_LOG_CELLS, MAX_LOG_ROWS
from zonecast.base.units import Integers
from zonecast.series.texts import Texts, as_texts

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet", ".txt")
_BATCH_ROWS = 300  # with more lists alive, the garbage collector doubles the time
_BATCH_CELLS = 100_000  # of Parquet
Rows = Iterable[tuple[int, list[str]]]  # each with its line in the file


class Cells(NamedTuple):
    columns: list[Texts]  # of one length, without the empty rows
    lines: Integers  # each row's line in the file
    decimal: str | None  # the sign that the format itself implies
    description: str
    has_sheets: bool = False

    def rows(self, places: Iterable[int]) -> list[list[str]]:
        taken = np.fromiter(places, int)
        columns = (column.take(taken).to_pylist() for column in self.columns)
        return list(map(list, zip(*columns, strict=True)))


def read_cells(path: Path, sheet: str | None) -> Cells:
    data = read_bytes(path, MAX_LOG_BYTES)
    if not _is_workbook(data):
        data = unpack(path, _gunzipped(path, data), _SUFFIXES, MAX_LOG_BYTES)
    if _is_workbook(data):
        return _workbook_cells(path, data, sheet)
    if data.startswith(b"PAR1"):
        return _parquet_cells(path, data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or encrypted Excel file. Save it as .xlsx or CSV.")
    return _text_cells(path, data)


def _text_cells(path: Path, data: bytes) -> Cells:
    _check_shape(path, _lines_with_digits(data), 1)  # at once, since parsing takes long
    stream = decode_lines(data)
    head = list(islice(stream, 1000))
    if "\0" in "".join(head).rstrip("\0"):
        raise InputError(f"{path}: not a text table, an .xlsx workbook, Parquet or a zip of one.")
    lines: Iterator[str] = (line.rstrip("\0\x1a") for line in chain(head, stream))
    sample = [line.strip("\n") for line in head if line.strip()][-300:]
    if _separator(sample) is None and all(line[0] == line[-1] == '"' for line in sample):
        sample = list(map(_unquoted, sample))
        lines = map(_unquoted, lines)
    separator = _separator(sample) or ","
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        columns, numbers = _columns(path, ((reader.line_num, row) for row in reader))
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}.") from None
    description = f"separated by {_SEPARATORS[separator]}"
    if not stream.encoding.startswith("utf"):
        description += f", read in the encoding {stream.encoding}"
    return Cells(columns, numbers, "." if separator == "," else None, description)


def _lines_with_digits(data: bytes) -> int:
    kept = b"0123456789\r\n"
    others = bytes(code for code in range(256) if code not in kept)
    return data.translate(bytes.maketrans(kept, b"0000000000\n\n"), others).count(b"0\n")


def _unquoted(line: str) -> str:
    """A spreadsheet that expects another separator saves each line as one quoted cell."""
    return line.strip()[1:-1].replace('""', '"')


def _separator(lines: list[str]) -> str | None:
    """The first of the usual signs that splits most lines."""

    def share_split(separator: str) -> float:
        try:
            widths = Counter(len(row) for row in csv.reader(lines, delimiter=separator))
        except csv.Error:
            return 0.0
        return 1 - widths[1] / max(len(lines), 1)

    return next((sign for sign in _SEPARATORS if share_split(sign) > 0.5), None)


def _columns(path: Path, rows: Rows) -> tuple[list[Texts], Integers]:
    filled = (row for row in rows if "".join(row[1]).strip())
    parts: list[list[Texts]] = []
    lines = [np.zeros(0, int)]
    count = 0
    while batch := list(islice(filled, _BATCH_ROWS)):
        numbers, cells = zip(*batch, strict=True)
        width = max(len(parts), *map(len, cells))
        _check_shape(path, count + len(batch), width)
        parts += [[pa.repeat("", count)] for _ in range(width - len(parts))]
        columns = zip_longest(*cells, fillvalue="")
        for part, column in zip_longest(parts, columns, fillvalue=("",) * len(batch)):
            part.append(as_texts(column))  # type: ignore[union-attr]
        lines.append(np.array(numbers))
        count += len(batch)
    return [pa.concat_arrays(parts.pop(0)) for _ in range(len(parts))], np.concatenate(lines)


def _check_shape(path: Path, rows: int, columns: int) -> None:
    for count, limit, what in (
        (rows - 1, MAX_LOG_ROWS, "rows"),
        (rows * columns, MAX_LOG_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"{path}: it is over the limit of {limit:,} {what}.")


def _parquet_cells(path: Path, data: bytes) -> Cells:
    """As text too, so that names, units and flags mean what they do in any other log."""
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        names = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        count = file.metadata.num_rows + 1
        size = 0
        _check_shape(path, count, len(names))
        parts = [[as_texts([name.replace("__index_level_0__", "index")])] for name in names]
        for batch in file.iter_batches(_BATCH_CELLS // max(len(names), 1) + 100, columns=names):
            for part, column in zip(parts, batch.columns, strict=True):
                part.append(column.cast(pa.string()).fill_null(""))
                size += part[-1].nbytes - 3 * len(column)  # a separator takes 1 byte, an offset 4
            if size > MAX_LOG_BYTES:
                raise InputError(
                    f"{path}: as text, it is over the limit of {MAX_LOG_BYTES / 1e6:g} MB."
                )
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: the Parquet file cannot be read: {error}") from None
    columns = [pa.concat_arrays(parts.pop(0)) for _ in names]
    return Cells(columns, np.arange(count), ".", "in Parquet")


def _gunzipped(path: Path, data: bytes) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_LOG_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip file cannot be read: {error}.") from None
    if len(content) > MAX_LOG_BYTES:
        raise InputError(f"{path}: unpacked, it is over the limit of {MAX_LOG_BYTES / 1e6:g} MB.")
    return content


def _is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def _workbook_cells(path: Path, data: bytes, sheet: str | None) -> Cells:
    import openpyxl

    try:
        if sum(m.file_size for m in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_LOG_BYTES:
            raise ValueError(f"unpacked, it is over the limit of {MAX_LOG_BYTES / 1e6:g} MB")
        workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        tables = {}
        for page in workbook.worksheets:
            page.reset_dimensions()
            rows = (list(map(_text, row)) for row in page.iter_rows(values_only=True))
            tables[page.title] = _columns(path, enumerate(rows, start=1))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{path}: the workbook cannot be read: {error}.") from None
    if sheet is None:
        longest = max((len(lines) for _, lines in tables.values()), default=0)
        filled = [name for name, (_, lines) in tables.items() if len(lines) > longest / 4]
        if len(filled) != 1:
            raise InputError(f"{path}: which sheet? Give --sheet. {suggest('', filled)}")
        sheet = filled[0]
    if sheet not in tables:
        raise InputError(f"{path}: there is no sheet '{sheet}'. {suggest(sheet, tables)}")
    return Cells(*tables[sheet], ".", f"sheet '{sheet}'", has_sheets=True)


def _text(cell: object) -> str:
    if isinstance(cell, datetime):  # Excel stores times as fractions of a day, a little off
        return str((cell + timedelta(seconds=0.5)).replace(microsecond=0))
    return "" if cell is None else str(cell)
