"""HVAC templates, expanded by EnergyPlus's own preprocessor."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from zonecast.base.bundled import engine_tools
from zonecast.base.errors import InputError

_MESSAGE = re.compile(r"^\s*Output:PreprocessorMessage\s*,([^;]*);", re.I | re.M)


def expanded(idf: str) -> str:
    tools = engine_tools()
    if tools is None or (program := shutil.which("ExpandObjects", path=tools)) is None:
        raise InputError(
            "its HVAC templates need EnergyPlus's ExpandObjects. Install zonecast's extra "
            "`templates`, or import the expanded.idf that ExpandObjects writes."
        )
    with tempfile.TemporaryDirectory(prefix="zonecast-") as name:
        folder = Path(name)
        shutil.copy(tools / "Energy+.idd", folder)
        (folder / "in.idf").write_text(idf.replace(",", ",\n"), "utf-8")  # it cuts long lines
        done = subprocess.run([program], cwd=folder, capture_output=True, stdin=subprocess.DEVNULL)
        result = folder / "expanded.idf"
        text = re.sub("!.*", "", result.read_text("utf-8", "replace")) if result.is_file() else ""
    messages = [" ".join(message.split()) for message in _MESSAGE.findall(text)]
    errors = [message for message in messages if re.search(r"(?i),\s*(severe|fatal)\s*,", message)]
    if errors or not text:
        reason = "\n".join(errors) or done.stderr.decode(errors="replace")[-1000:]
        raise InputError(f"ExpandObjects cannot expand its HVAC templates.\n{reason}")
    return _MESSAGE.sub("", text)
