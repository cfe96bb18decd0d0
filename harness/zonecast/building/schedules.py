"""What can be read off a model's schedules without the engine, and keeping their short events."""

import re
from collections.abc import Mapping

from zonecast.building.document import Document, Object, key, named, names_in, number, objects, text

_KINDS = (
    "Constant", "Compact", "File", "Year", "Week:Daily", "Week:Compact",
    "Day:Hourly", "Day:Interval", "Day:List",
)  # fmt: skip
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")
_MINUTES = re.compile(r"\d:(\d\d)")
_SEPARATORS = {"tab": "\t", "space": None, "semicolon": ";"}


def levels(document: Document, name: str, files: Mapping[str, str]) -> set[float]:
    """Every value that a schedule takes, apart from what an EMS program sets."""
    return _levels(document, name, files, _KINDS[:4])


def _levels(
    document: Document, name: str, files: Mapping[str, str], kinds: tuple[str, ...]
) -> set[float]:
    found = (named(document, f"Schedule:{kind}", name) for kind in kinds)
    if (item := next((schedule for schedule in found if schedule is not None), None)) is None:
        return set()
    cells = set(names_in({k: v for k, v in item.data.items() if k != "minutes_per_item"}))
    if item.obj_type == "Schedule:File":
        cells = _column(item, files.get(text(item, "file_name"), ""))
    elif item.obj_type.startswith(("Schedule:Year", "Schedule:Week")):
        parts = _KINDS[4:6] if item.obj_type == "Schedule:Year" else _KINDS[6:]
        return {level for cell in cells for level in _levels(document, cell, files, parts)}
    elif item.obj_type == "Schedule:Constant":
        return {number(item, "hourly_value")}
    return {float(cell) for cell in cells if _NUMBER.fullmatch(cell)}


def _column(item: Object, content: str) -> set[str]:
    separator = _SEPARATORS.get(key(item, "column_separator"), ",")
    lines = set(content.lower().splitlines()[int(number(item, "rows_to_skip_at_top")) :])
    column = int(number(item, "column_number"))
    return {cell.strip() for line in lines for cell in line.split(separator)[column - 1 : column]}


def average_short_events(document: Document, step_min: int, exact: set[str]) -> None:
    """The engine takes a schedule's value at the end of its step, and so misses what ends within.

    Such schedules are told to give the step's mean instead. Those named `exact` are left alone.
    """

    def off_grid(item: Object) -> bool:
        minutes = _MINUTES.findall(" ".join(names_in(item.data.get("data", []))))
        minutes.append(number(item, "minutes_per_item"))
        return any(int(minute) % step_min for minute in minutes) and item.name.lower() not in exact

    for item in filter(off_grid, objects(document, *(f"Schedule:{kind}" for kind in _KINDS))):
        if item.obj_type == "Schedule:Compact":
            item.data["data"] = _averaged([entry.get("field", "") for entry in item.data["data"]])
        elif key(item, "interpolate_to_timestep") in ("", "no"):
            item.interpolate_to_timestep = "Yes" if item.obj_type == "Schedule:File" else "Average"


def _averaged(cells: list[object]) -> list[dict[str, object]]:
    cells = [cell for cell in cells if not re.match(r"(?i)interpolate\W*no", str(cell))]
    result = []
    for cell, following in zip(cells, [*cells[1:], ""], strict=True):
        result.append(cell)
        if str(cell).lower().startswith("for") and str(following).lower().startswith("until"):
            result.append("Interpolate: Average")
    return [{"field": cell} for cell in result]
