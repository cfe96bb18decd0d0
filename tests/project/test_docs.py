import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import zonecast
import zonecast.control
import zonecast.gp
from support import ROOT, command, slow

PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}


@pytest.mark.long
@pytest.mark.engine
@pytest.mark.parametrize(
    "name", ["tutorial", "plugins", "agents", "experiments", slow("bill"), slow("mpc")]
)
def test_a_pages_commands_and_scripts_run(name):
    blocks = re.findall(r"```(sh|python)\n(.*?)```", PAGES[ROOT / "docs" / f"{name}.md"], re.S)
    for kind, code in blocks:
        for line in code.splitlines() if kind == "sh" else ():
            done = command(*shlex.split(line)[1:])
            assert done.returncode == 0, done.stdout + done.stderr
        if kind == "python":
            Path("script.py").write_text(code)
            subprocess.run([sys.executable, "script.py"], check=True)
    assert [*Path().rglob("report.html"), *Path().glob("state.npz")]


def test_the_case_reference_is_current():
    generated = runpy.run_path(str(ROOT / "docs" / "generate.py"))["page"]()
    assert generated == PAGES[ROOT / "docs" / "case.md"], "run python docs/generate.py"


def test_every_public_name_is_documented():
    text = "".join(PAGES.values())
    names = [*zonecast.__all__, *zonecast.control.__all__, *zonecast.gp.__all__]
    assert [name for name in names if not re.search(rf"`(zonecast\.)?{name}\b", text)] == []


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            path = (page.parent / target).resolve() if target else page
            assert path.exists(), (page, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", PAGES[path], re.M)
                anchors = [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
                assert anchor in anchors, (page, target, anchor)
