"""Arguments and options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

CONTROLLER = "NAME|FILE.py:Class"
Controller = Annotated[str, Option(metavar=CONTROLLER, help="See `zonecast controllers`.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
CaseName = Annotated[
    str | None,
    Argument(
        metavar="[CASE]", help="A TOML file or a bundled case. Default: the three-zone office."
    ),
]
Weather = Annotated[
    str | None, Option(metavar="NAME|FILE", help="A weather name, or an EPW, zip or DWD file.")
]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="SECTION.KEY=VALUE", help="Change a key of the case.")
]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Where results go. Default: a folder under results/.")
]
Jobs = Annotated[int | None, Option(metavar="N", help="Runs at once. Default: all usable cores.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace whatever is in the way.")]
Json = Annotated[bool, Option("--json", help="Print JSON in place of a table.")]


def command_group(summary: str) -> Typer:
    return Typer(
        help=summary,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )


def changes(
    weather: Weather = None,
    start: Annotated[str | None, Option(metavar="MM-DD", help="The first day.")] = None,
    period: Annotated[
        str | None,
        Option(metavar="coldest|hottest|typical", help="That week, in place of --start."),
    ] = None,
    days: Annotated[int | None, Option(metavar="N", help="The number of days.")] = None,
    seed: Annotated[int | None, Option(metavar="N", help="The seed of everything random.")] = None,
    sets: Settings = None,
) -> dict[str, Any]:
    """The keyword arguments by which the API changes a case."""
    from zonecast.case.loading import parse_setting

    settings = dict(map(parse_setting, sets or []))
    when = {"start": start, "period": period, "days": days}
    return {"weather": weather, **when, "seed": seed, "settings": settings}


def sharing(group: Callable[..., dict[str, Any]]) -> Callable[[Any], Any]:
    """A command also takes the options of `group`, and gets what that returns as its `**`."""
    shared = inspect.signature(group).parameters

    def decorate(command: Any) -> Any:
        @functools.wraps(command)
        def wrapper(**given: Any) -> None:
            command(**group(**{name: given.pop(name) for name in shared}), **given)

        *parameters, _ = inspect.signature(command).parameters.values()
        wrapper.__signature__ = inspect.Signature([*parameters, *shared.values()])  # type: ignore[attr-defined]
        wrapper.__annotations__ = command.__annotations__ | group.__annotations__
        return wrapper

    return decorate
