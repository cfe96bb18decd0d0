"""The built wheel, away from the checkout. `.ci/install` repeats this in fresh environments."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from support import ROOT


def test_the_wheel_has_one_top_level_name_and_all_its_data(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.split("/")[0] for name in names if ".dist-info/" not in name} == {"zonecast"}
    expected = [
        "data/controllers/mpc_lfm.py",
        "data/idf/office.model.json",
        "data/weather/munich.epw",
        "data/weather/README.md",
        "report/assets/report.js",
        "starter/case.toml",
    ]
    assert {f"zonecast/{name}" for name in expected} <= set(names)


@pytest.mark.skipif(
    not os.environ.get("ZONECAST_TEST_CONTAINER"),
    reason="takes minutes; set ZONECAST_TEST_CONTAINER=1 to build and try the image",
)
def test_the_container_runs_a_week_with_a_mounted_plugin():
    assert shutil.which("docker") or shutil.which("buildah")
    done = subprocess.run([ROOT / "docker" / "try.sh"], capture_output=True, text=True)
    assert done.stdout.endswith("The image works.\n"), done.stderr[-3000:]
