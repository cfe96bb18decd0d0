import json
import logging
from pathlib import Path

import pytest

import zonecast
from support import MONDAY, office_with
from zonecast.base import bundled
from zonecast.case.model_file import load_model

pytestmark = pytest.mark.engine
SHIPPED = bundled.BUILDINGS / "office.model.json"


@pytest.mark.slow
def test_the_shipped_model_is_what_identify_makes():
    table = zonecast.identify(out="model.json").set_index(["zone", "model"])
    made, shipped = load_model(Path("model.json")), load_model(SHIPPED)
    assert made.recipe == shipped.recipe
    for new, old in zip(made.validation, shipped.validation, strict=True):
        assert new["rmse_k"] == pytest.approx(old["rmse_k"], rel=0.05)
    for zone in ("south", "north"):
        errors = table.loc[zone, "rmse_k"]
        assert errors["paper"] < 0.6 and errors["narx"] < errors["persistence"]
        assert 0 < table.loc[(zone, "narx"), "autocorrelation"] < 1


@pytest.mark.long
def test_a_changed_building_is_identified_again_and_only_once(caplog, tmp_path):
    caplog.set_level(logging.INFO, "zonecast")

    def model_of(path, out):
        caplog.clear()
        settings = {"building.path": path, "identification.days": 140 if out == "a" else 21}
        zonecast.run(None, "mpc-none", start=MONDAY, days=1, out=out, settings=settings)
        return load_model(Path(out, "model.json")), "Identifying" in caplog.text

    shipped = load_model(SHIPPED)
    assert model_of(office_with("! Outside layer first.", "! A comment."), "a") == (shipped, False)
    unseen = f"Office {tmp_path.parent.name} {tmp_path.stat().st_mtime_ns},"
    path = Path(office_with("0.111,", "0.011,"))
    path.write_text(path.read_text().replace("Three-zone office,", unseen))
    leaky, identified = model_of(path, "b")
    assert identified
    assert leaky.paper.zones[0].outdoor_w_k > 2 * shipped.paper.zones[0].outdoor_w_k
    assert model_of(path, "c") == (leaky, False)


def test_a_given_model_must_be_of_the_building():
    settings = {
        "building.path": office_with("0.111,", "0.2,"),
        "identification.model_path": SHIPPED,
    }
    with pytest.raises(zonecast.InputError, match="of another building"):
        zonecast.run(None, "mpc-none", days=1, settings=settings)
    settings["identification.check_building"] = False
    assert zonecast.run(None, "mpc-none", days=1, settings=settings).status == "completed"


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda model: model.update(format_version=99), "newer zonecast"),
        (lambda model: model.pop("paper"), "lacks the key 'paper'"),
        (lambda model: model["paper"][0].update(wall_j_k=-1), r"south\.wall_j_k"),
        (lambda model: model["paper"][0].update(air_j_k="much"), "air_j_k"),
        (lambda model: model["paper"].pop(), "unknown neighbour 'hallway'"),
    ],
)
def test_a_damaged_model_is_refused(damage, message):
    model = json.loads(SHIPPED.read_text())
    damage(model)
    Path("model.json").write_text(json.dumps(model))
    with pytest.raises(zonecast.InputError, match=message):
        load_model(Path("model.json"))
