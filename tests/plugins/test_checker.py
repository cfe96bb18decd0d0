from pathlib import Path

import pytest

import zonecast
from support import command, write_plugin


@pytest.mark.engine
@pytest.mark.parametrize(
    ("body", "check", "result"),
    [
        ("assert observation.time.month == 1", "runs in summer", "failed"),
        ("return Action(500, 0)", "stays within limits", "warning"),
        ("return Action(np.random.rand() / 10, 0)", "repeats itself", "warning"),
        ("time.sleep(0.02)", "is quick", "warning"),
    ],
)
def test_the_checker_finds_the_one_flaw(body, check, result):
    findings = zonecast.check_controller(write_plugin(body))
    assert findings[findings["result"] != "ok"].iloc[:, :2].to_numpy().tolist() == [[check, result]]


@pytest.mark.engine
def test_a_failed_check_exits_1_with_the_traceback():
    done = command("check", write_plugin("observation.temperatures"))
    assert done.returncode == 1 and "mine.py" in done.stdout and "temperatures" in done.stdout


def test_init_keeps_edited_files():
    zonecast.init()
    Path("case.toml").write_text("# mine")
    with pytest.raises(zonecast.InputError, match="exists"):
        zonecast.init()
    assert Path("case.toml").read_text() == "# mine"
