"""`zonecast serve`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

import zonecast

app = Typer()


@app.command()
def serve(
    cases: Annotated[
        list[str] | None,
        Argument(metavar="[CASE]...", help="TOML files or bundled cases. Default: the office."),
    ] = None,
    host: Annotated[str, Option(metavar="H", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, Option(metavar="N", help="The port. 0 takes a free one.")] = 8000,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Where finished tests go. Default: results/serve.")
    ] = None,
    max_tests: Annotated[int, Option(metavar="N", help="The most tests at once.")] = 8,
    idle_s: Annotated[
        float, Option(metavar="S", help="A test ends after this long without a request.")
    ] = 900.0,
    hold_inputs: Annotated[
        bool, Option("--hold-inputs", help="An input that is left out keeps its value.")
    ] = False,
) -> None:
    """Offer cases to controllers in any language, over BOPTEST's protocol. There is no login."""
    zonecast.serve(
        cases,
        host=host,
        port=port,
        out=out,
        max_tests=max_tests,
        idle_s=idle_s,
        hold_inputs=hold_inputs,
    )
