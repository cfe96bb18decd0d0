"""The process that `standalone` starts: the engine on a folder, with no library that is slow."""

import sys
from pathlib import Path

from zonecast.plants.engine.api import load_engine, simulate
from zonecast.plants.errors import PlantError

NOT_LOADED = 69  # an exit status that the engine does not use


def main(folder: Path) -> int:
    try:
        api, state = load_engine()
    except PlantError as error:
        sys.stdout.buffer.write(str(error).encode(errors="replace"))
        return NOT_LOADED
    return simulate(api, state, folder)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
