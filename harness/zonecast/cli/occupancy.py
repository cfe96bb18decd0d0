"""`zonecast occupancy ...`"""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import zonecast
from zonecast.cli.options import CaseName, Overwrite, changes, command_group, sharing
from zonecast.cli.output import print_table

app = command_group("Work with occupancy.")


@app.command()
@sharing(changes)
def generate(
    case: CaseName = None,
    out: Annotated[
        Path, Option(metavar="DIR|FILE.csv", help="A folder also gets an IDF with the schedules.")
    ] = Path("results/occupancy"),
    overwrite: Overwrite = False,
    **changed: Any,
) -> None:
    """Draw the head counts that a run of the case has."""
    table = zonecast.generate_occupancy(case, out=out, overwrite=overwrite, **changed)
    hours = (table > 0).sum() / 4
    rows = [
        {"zone": zone, "peak": counts.max(), "hours": hours[zone], "sum": counts.sum() / 4}
        for zone, counts in table.items()
    ]
    columns = {
        "zone": ("zone", ""),
        "peak": ("most people", "g"),
        "hours": ("hours in use", ",.0f"),
        "sum": ("person-hours", ",.0f"),
    }
    print_table(rows, columns)
    print(f"Written to {out}")
