"""`zonecast sweep`"""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import zonecast
from zonecast.base.errors import RunError
from zonecast.cli.options import Jobs, Json, Out, Overwrite, command_group
from zonecast.cli.output import print_json, print_kpis

app = command_group("")


@app.command()
def sweep(
    file: Annotated[Path, Argument(metavar="FILE", help="A sweep's TOML file.")],
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    jobs: Jobs = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Run controllers over seeds, weathers and any case keys."""
    try:
        table = zonecast.sweep(file, out=out, jobs=jobs, scheduler=scheduler, overwrite=overwrite)
    except RunError as error:
        if error.summary is not None:
            _show(error.summary, as_json)
        raise
    _show(table, as_json)


def _show(table: Any, as_json: bool) -> None:
    if as_json:
        print_json(table.to_dict("records"))
        return
    done = table[table["status"] == "completed"]
    print(f"Means over the {len(done)} completed runs of {len(table)}:")
    means = done.groupby(["controller", "oracle", "status"], sort=False).mean(numeric_only=True)
    print_kpis(means.reset_index().to_dict("records"))
    print(f"Results are in {table.attrs['folder']}. Open its report.html.")
