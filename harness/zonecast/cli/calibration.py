"""`zonecast calibrate`."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import zonecast
from zonecast.base.errors import InputError
from zonecast.cli.logs import Holidays, reading_options
from zonecast.cli.options import Json, command_group, sharing
from zonecast.cli.output import print_json, print_sentences, print_table

app = command_group("")


@app.command()
@sharing(reading_options)
def calibrate(
    log: Annotated[Path, Argument(metavar="LOG", help="CSV, TSV, xlsx, Parquet or zip.")],
    out: Annotated[Path, Option(metavar="DIR", help="Where the case and its report go.")],
    column: Annotated[
        list[str] | None,
        Option(
            metavar="ROLE=COLUMN",
            help="The column of temperature, outdoor_temperature, heating, cooling, valve, "
            "air_flow, sun, occupants or another role. Repeat a role for several columns.",
        ),
    ] = None,
    unit: Annotated[
        list[str] | None, Option(metavar="ROLE=UNIT", help="The unit of a role or a column.")
    ] = None,
    floor_area_m2: Annotated[
        float | None, Option("--floor-area-m2", metavar="M2", help="Default: from the peak load.")
    ] = None,
    capacity_kw: Annotated[
        float | None, Option(metavar="KW", help="What a valve gives when it is fully open.")
    ] = None,
    outdoor_air: Annotated[
        bool,
        Option("--outdoor-air", help="The supply air is all outdoor air, so count treating it."),
    ] = False,
    holidays: Holidays = "none",
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Make a case from a building's measured log, and prove its model."""
    columns = defaultdict[str, list[str]](list)
    for role, name in _pairs("--column", column):
        columns[role].append(name)
    result = zonecast.calibrate(
        log,
        out,
        columns=columns,
        units=dict(_pairs("--unit", unit)),
        floor_area_m2=floor_area_m2,
        capacity_kw=capacity_kw,
        outdoor_air=outdoor_air,
        holidays=holidays,
        **reading,
    )
    if as_json:
        print_json(result)
        return
    from zonecast.report.calibration import sentences

    print_table(
        result["parameters"],
        {
            "name": ("parameter", ""),
            "unit": ("unit", ""),
            "value": ("value", ",.2f"),
            "low": ("other fits\nfrom", ",.2f"),
            "high": ("to", ",.2f"),
            "told": ("told by\nthe log", ""),
        },
    )
    print()
    print_sentences(sentences(result))
    print(f"Open {out / 'report.html'}. Then run: zonecast compare {result['case']}")


def _pairs(option: str, texts: list[str] | None) -> list[tuple[str, str]]:
    pairs = [text.partition("=") for text in texts or []]
    for key, _, value in pairs:
        if not key or not value:
            raise InputError(f"{option} {key}{value}: expected ROLE=VALUE, such as temperature=Ti.")
    return [(key.strip(), value.strip()) for key, _, value in pairs]
