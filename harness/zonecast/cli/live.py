"""`zonecast live`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

import zonecast
from zonecast.cli import options

app = Typer()


@app.command()
def live(
    case: Annotated[str, Argument(metavar="CASE", help="A TOML file or a bundled case.")],
    controller: options.Controller,
    mqtt: Annotated[str, Option(metavar="HOST:PORT", help="The MQTT 5 broker.")],
    write: Annotated[
        bool, Option("--write", help="Send commands, within the case's [live.limits].")
    ] = False,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Its state and records. Default: a folder under results/live."),
    ] = None,
    tls: Annotated[bool, Option("--tls", help="Encrypt, and check the broker's name.")] = False,
    ca_file: Annotated[
        Path | None, Option(metavar="FILE", help="Use TLS, and trust this authority alone.")
    ] = None,
    sets: options.Settings = None,
) -> None:
    """Run a controller on a real building over MQTT. Without --write it only gives advice.

    The login is taken from ZONECAST_MQTT_USER and ZONECAST_MQTT_PASSWORD. This is no safety system.
    """
    from zonecast.case.loading import parse_setting

    zonecast.run_live(
        case,
        controller,
        mqtt=mqtt,
        write=write,
        out=out,
        tls=tls,
        ca_file=ca_file,
        settings=dict(map(parse_setting, sets or [])),
    )
