"""`zonecast tune`."""

import json
from typing import Annotated

from typer import Option, Typer

import zonecast
from zonecast.base.errors import InputError
from zonecast.cli import options
from zonecast.cli.output import print_json

app = Typer()


@app.command()
def tune(
    controller: options.Controller,
    case: options.CaseName = None,
    trials: Annotated[int, Option(metavar="N", help="How many settings to try.")] = 64,
    vary: Annotated[
        list[str] | None,
        Option(metavar="OPTION=LOW:HIGH", help="Once for each. Default: the controller's choice."),
    ] = None,
    weather: Annotated[
        str | None, Option(metavar="NAME|FILE", help="Default: the case's identification.weather.")
    ] = None,
    seed: Annotated[int | None, Option(metavar="N", help="Default: the case's plus 1000.")] = None,
    start: Annotated[
        list[str] | None, Option(metavar="MM-DD", help="The first day, once for each spell.")
    ] = None,
    days: Annotated[int | None, Option(metavar="N", help="The length of each spell.")] = None,
    sets: options.Settings = None,
    scheduler: options.Scheduler = None,
    jobs: options.Jobs = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Search a controller's options for the least total cost."""
    from zonecast.case.loading import parse_setting

    table = zonecast.tune(
        case,
        controller,
        trials=trials,
        vary=dict(map(_range, vary or [])),
        weather=weather,
        seed=seed,
        start=start,
        days=days,
        settings=dict(map(parse_setting, sets or [])),
        out=out,
        jobs=jobs,
        scheduler=scheduler,
        overwrite=overwrite,
    )
    best = table.attrs
    if as_json:
        print_json(best | {"trials": table.to_dict("records")})
        return
    print(
        f"The total cost is {best['total_cost']:,.2f} at best, and {best['first_total_cost']:,.2f} "
        "with the present options.\nPut these lines in your case:\n"
    )
    print(f"[controllers.{json.dumps(best['controller'])}]")
    for name, value in best["options"].items():
        print(f"{name} = {value}")
    print(f"\nResults are in {best['folder']}. Open its report.html.")


def _range(text: str) -> tuple[str, tuple[float, float]]:
    name, _, ends = text.partition("=")
    try:
        low, high = map(float, ends.split(":"))
    except ValueError:
        raise InputError(f"--vary {text}: expected OPTION=LOW:HIGH, as gain=0.1:2.") from None
    return name.removeprefix("controller."), (low, high)
