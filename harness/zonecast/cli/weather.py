"""`zonecast weather ...`"""

from typing import Annotated

from typer import Argument

import zonecast
from zonecast.cli.options import command_group
from zonecast.cli.output import print_table

app = command_group("List, find and download weather files.")
Words = Annotated[list[str], Argument(metavar="WORDS", help="Parts of a station's name.")]


@app.command("list")
def list_names() -> None:
    """List the names that --weather takes."""
    rows = [{"name": name, "file": path.name} for name, path in zonecast.list_weather().to_numpy()]
    print_table(rows, {"name": ("name", ""), "file": ("file", "")})


@app.command()
def search(words: Words) -> None:
    """Find stations in EnergyPlus's online collection."""
    print("\n".join(zonecast.search_weather(" ".join(words))["name"]) or "No station matches.")


@app.command()
def download(words: Words) -> None:
    """Fetch one station's file into the cache."""
    path = zonecast.download_weather(" ".join(words))
    print(f"The file is {path}\nUse it with --weather {path.stem}")
