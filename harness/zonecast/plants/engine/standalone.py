"""The engine by itself, in a child process, to answer a question about a model."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from zonecast.base.children import child_environment
from zonecast.base.errors import RunError
from zonecast.plants.engine import bare
from zonecast.plants.engine.api import write_inputs
from zonecast.plants.engine.output import severe_lines
from zonecast.plants.errors import PlantError


def run_engine(inputs: Mapping[str, str], *outputs: str) -> str:
    """The text of the files `outputs`. `inputs` holds in.idf, in.epw and what they refer to."""
    with tempfile.TemporaryDirectory(prefix="zonecast-") as name:
        folder = Path(name)
        write_inputs(folder, inputs)
        command = [sys.executable, "-P", "-m", bare.__name__, name]
        done = subprocess.run(command, cwd=folder, env=child_environment(), capture_output=True)
        if done.returncode == bare.NOT_LOADED:  # and so no fault of the model
            raise RunError(done.stdout.decode(errors="replace"))
        if done.returncode != 0:
            reason = severe_lines(folder / "eplusout.err") or os.fsdecode(done.stderr[-2000:])
            raise PlantError(reason or f"The engine ended with status {done.returncode}.")
        return "".join((folder / name).read_text("utf-8", errors="replace") for name in outputs)
