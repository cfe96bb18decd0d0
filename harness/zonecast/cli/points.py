"""`zonecast points`"""

from itertools import groupby
from pathlib import Path
from typing import Annotated

from typer import Argument

import zonecast
from zonecast.cli import options
from zonecast.cli.output import print_json, print_table

app = options.command_group("")
_SHOWN_KEYS = 3  # of one point, unless a word narrows the list
_COLUMNS = {name: (name, "") for name in ("kind", "name", "control", "key", "unit")}


@app.command()
def points(
    case: Annotated[str | None, Argument(metavar="[CASE]", help="Default: the office.")] = None,
    word: Annotated[str, Argument(metavar="[WORD]", help="Only points that hold it.")] = "",
    sets: options.Settings = None,
    as_json: options.Json = False,
) -> None:
    """List what can be read and written, with units."""
    if case and not word and not _is_case(case):
        case, word = "office", case
    rows = zonecast.list_points(case, word, **options.changes(sets=sets)).to_dict("records")
    if as_json:
        print_json(rows)
    elif not rows:
        print(f"No point holds '{word}'.")
    else:
        print_table(rows if word else _shortened(rows), _COLUMNS)
        print("A controller has those to read and write. Declare any other under [points].")


def _is_case(text: str) -> bool:
    from zonecast.case.loading import BUNDLED_CASES

    path = Path(text)
    return text in BUNDLED_CASES or path.exists() or path.suffix == ".toml" or len(path.parts) > 1


def _shortened(rows: list[dict[str, str]]) -> list[dict[str, str]]:
    def point(row: dict[str, str]) -> tuple[str, ...]:
        return row["name"], row["control"]

    shortened = []
    for _, of_kind in groupby(rows, lambda row: row["kind"]):
        for _, group in groupby(sorted(of_kind, key=point), point):
            first, *others = alike = list(group)
            more = first | {"key": f"{first['key']} and {len(others)} more"}
            shortened += alike if len(alike) <= _SHOWN_KEYS else [more]
    return shortened
