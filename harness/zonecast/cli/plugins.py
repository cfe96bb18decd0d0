"""The commands for plugin authors."""

import textwrap
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import zonecast
from zonecast.cli import options as shared
from zonecast.cli.options import Json
from zonecast.cli.output import print_json

app = shared.command_group("")


@app.command()
def init(
    folder: Annotated[Path, Argument(metavar="[DIR]")] = Path(),
    setpoints: Annotated[
        bool, Option("--setpoints", help="Write only a plugin, for a model's own HVAC.")
    ] = False,
    overwrite: shared.Overwrite = False,
) -> None:
    """Write a commented case and a small plugin to start from."""
    *cases, plugin = zonecast.init(folder, overwrite=overwrite, setpoints=setpoints)
    if setpoints:
        case = folder / "case.toml" if (folder / "case.toml").exists() else "CASE"
        print(f"Wrote {plugin}. Next, with a case from `zonecast import MODEL --keep-hvac`:")
        print(f"  zonecast check {plugin} {case}")
        print(f"  zonecast compare {case} --controller rule-based-dcv --controller {plugin}")
    for case in cases:
        print(f"Wrote {case} and {plugin}. Next:")
        print(f"  zonecast check {plugin}\n  zonecast compare {case}")


@app.command()
def check(
    controller: Annotated[str, Argument(metavar=shared.CONTROLLER)],
    case: shared.CaseName = None,
    sets: shared.Settings = None,
    as_json: Json = False,
) -> None:
    """Try a plugin on a few days, and say what is wrong."""
    changed = shared.changes(sets=sets)
    rows = zonecast.check_controller(controller, case, **changed).to_dict("records")
    if as_json:
        print_json(rows)
    for row in rows if not as_json else ():
        below = "\n" + textwrap.indent(row["detail"], " " * 9)
        detail = row["detail"] if row["result"] == "ok" else below
        print(f"{row['result']:8} {row['check']}{': ' * bool(detail)}{detail}")
    raise Exit(int(any(row["result"] == "failed" for row in rows)))


@app.command()
def controllers(as_json: Json = False) -> None:
    """List the controllers and their options."""
    rows = zonecast.list_controllers().to_dict("records")
    if as_json:
        print_json(rows)
        return
    for row in rows:
        print(f"{row['controller']}{' (oracle)' * row['oracle']}\n    {row['description']}")
        options = [
            key if value is None else f"{key}={value}" for key, value in row["options"].items()
        ]
        text = textwrap.fill(f"options: {', '.join(options)}", 76) + "\n" if options else ""
        print(textwrap.indent(text, "    "))
