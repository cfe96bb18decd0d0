import numpy as np
import pytest

import zonecast
from support import MONDAY
from zonecast.report import plans as report_plans

pytestmark = pytest.mark.engine
HOSTILE = "</script><img src=x>"


class Planning(zonecast.Controller):
    needs_model = False

    def step(self, observation):
        ahead = observation.step + np.arange(6)
        plan = {"temperature": 20 + ahead[:, None] / 100 + [0, 1], HOSTILE: ahead}
        diagnostics = {"mood": observation.step / 8, "valve": [0.25, observation.step]}
        return zonecast.Action(0.02, 0.005, diagnostics, plan=plan)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    out = tmp_path_factory.mktemp("planning")
    return zonecast.run(None, Planning, start=MONDAY, days=1, out=out, in_process=True)


def test_the_page_draws_a_chosen_plan_and_a_chosen_diagnostic(run, open_page):
    page = open_page(zonecast.write_report(run.folder))
    page.wait_for_selector("#workbench[data-ready]")
    page.select_option("#plan-zone", label="north")
    page.fill("#plan-time", "2019-01-14T10:00")
    page.select_option("#diagnostic-column", label="north.valve")
    page.wait_for_function("document.getElementById('diagnostic').data[0].name == 'north.valve'")
    traces = page.evaluate("document.getElementById('plan').data")
    happened, planned = (trace for trace in traces if trace.get("meta") == "north.temperature")
    assert planned["x0"] == "2019-01-14 10:00:00" and happened["x0"] == "2019-01-14 08:00:00"
    assert planned["y"] == pytest.approx(21 + np.arange(40, 46) / 100)
    assert happened["y"] == pytest.approx(run.timeseries["north.temperature"][32:46], abs=0.006)
    assert HOSTILE in page.text_content("#plan") and not page.locator("img").count()
    assert page.evaluate("document.getElementById('diagnostic').data[0].y") == list(range(96))
    options = page.locator("#diagnostic-column option").all_inner_texts()
    assert options == ["mood", "south.valve", "north.valve"]


def test_a_crowded_page_thins_the_plans(run, monkeypatch):
    monkeypatch.setattr(report_plans, "_MOST_VALUES", 600)
    shown = report_plans.shown_plans(run, ["south"], steps=96, runs=2)
    assert shown.made == list(range(0, 96, 4)) and "south.temperature" not in shown.values
    assert shown.values[HOSTILE].reshape(-1, 6)[:, 0].tolist() == shown.made
