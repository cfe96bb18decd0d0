"""From a file to rows of text cells: CSV and its kin, Excel workbooks, and archives of these."""

import csv
import gzip
import io
import zipfile
import zlib
from collections import Counter
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from zonecast.errors import InputError, suggest
from zonecast.files import decode, read_bytes, unpack
from zonecast.limits import MAX_FILE_BYTES

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}


class Cells(NamedTuple):
    rows: list[list[str]]  # without the empty ones
    lines: list[int]  # each row's line in the file
    decimal: str | None  # the sign that the format itself implies
    description: str


def read_cells(path: Path, sheet: str | None) -> Cells:
    data = read_bytes(path)
    if not _is_workbook(data):
        data = unpack(path, _gunzipped(path, data), (".csv", ".tsv", ".xlsx", ".txt"))
    if _is_workbook(data):
        return _workbook_cells(path, data, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or encrypted Excel file. Save it as .xlsx or CSV.")
    text = decode(data)
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{path}: not a text table, an .xlsx workbook or a zip archive of one.")
    separator = _separator(text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        numbered = [(reader.line_num, row) for row in reader if any(map(str.strip, row))]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}.") from None
    rows, lines = [row for _, row in numbered], [line for line, _ in numbered]
    decimal = "." if separator == "," else None
    return Cells(rows, lines, decimal, f"separated by {_SEPARATORS[separator]}")


def _separator(text: str) -> str:
    """The first of the usual signs that splits most lines into the same number of cells."""
    lines = [line for line in text[-200_000:].split("\n") if line.strip()][-300:]

    def share_split(separator: str) -> float:
        try:
            widths = Counter(len(row) for row in csv.reader(lines, delimiter=separator))
        except csv.Error:
            return 0.0
        return 1 - widths[1] / max(len(lines), 1)

    return next((sign for sign in _SEPARATORS if share_split(sign) > 0.5), ",")


def _gunzipped(path: Path, data: bytes) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip file cannot be read: {error}.") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{path}: unpacked, it is over the limit of {MAX_FILE_BYTES / 1e6:g} MB.")
    return content


def _is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def _workbook_cells(path: Path, data: bytes, sheet: str | None) -> Cells:
    import openpyxl

    try:
        if sum(m.file_size for m in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_FILE_BYTES:
            raise ValueError(f"unpacked, it is over the limit of {MAX_FILE_BYTES / 1e6:g} MB")
        workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        tables = {}
        for page in workbook.worksheets:
            page.reset_dimensions()
            rows = enumerate(page.iter_rows(values_only=True), start=1)
            texts = [(line, [_text(cell) for cell in row]) for line, row in rows]
            tables[page.title] = [(line, row) for line, row in texts if any(map(str.strip, row))]
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{path}: the workbook cannot be read: {error}.") from None
    if sheet is None:
        longest = max(map(len, tables.values()), default=0)
        filled = [name for name, rows in tables.items() if len(rows) > longest / 4]
        if len(filled) != 1:
            raise InputError(f"{path}: which sheet? Give --sheet. {suggest('', filled)}")
        sheet = filled[0]
    if sheet not in tables:
        raise InputError(f"{path}: there is no sheet '{sheet}'. {suggest(sheet, tables)}")
    lines, table = [line for line, _ in tables[sheet]], [row for _, row in tables[sheet]]
    return Cells(table, lines, ".", f"sheet '{sheet}'")


def _text(cell: object) -> str:
    if isinstance(cell, datetime):  # Excel stores times as fractions of a day, a little off
        return str((cell + timedelta(seconds=0.5)).replace(microsecond=0))
    return "" if cell is None else str(cell)
