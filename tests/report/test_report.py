import csv
import json
from pathlib import Path

import numpy as np
import pytest

import zonecast
from support import MONDAY, OFFICE, command, write_plugin

pytestmark = pytest.mark.engine


def trace(page, chart, name):
    script = "([id, name]) => document.getElementById(id).data.findLast(t => t.name == name).y"
    return np.array(page.evaluate(script, [chart, name]), dtype=float)


@pytest.mark.long
def test_the_report_draws_the_runs_numbers(open_page):
    chosen = ["rule-based", "mpc-exact", "mpc-lfm"]
    summary = zonecast.compare(None, chosen, start="01-28", days=14, out="out")
    Path("out/report.html").unlink()
    assert command("report", "out").returncode == 0
    page = open_page("out/report.html")

    assert f"{summary['energy_kwh'][2]:,.0f} kWh" in page.inner_text("#verdict")
    assert "mpc-exact (oracle)" in page.inner_text("#kpis")
    for chart in ("frontier", "savings", "zone-discomfort", "monthly", "map", "time", "validation"):
        assert page.locator(f"#{chart} .trace, #{chart} .hm").count(), chart
    page.select_option("#zone", label="north")
    page.wait_for_timeout(500)
    table = zonecast.open_run("out/mpc-lfm").timeseries
    for name, column in (
        ("true people", "occupants"),
        ("forecast 1 h before", "occupants_in_1h"),
        ("comfort band", "upper_bound"),
    ):
        np.testing.assert_allclose(trace(page, "time", name), table[f"north.{column}"], atol=0.011)
    assert trace(page, "monthly", "radiators").sum() == pytest.approx(
        summary["radiator_kwh"][0], abs=1
    )
    mapped = page.evaluate("document.getElementById('map').data[0].z")
    assert np.sum(mapped) == pytest.approx(summary["discomfort_kh"][2], rel=0.03)

    page.click("text=Later")
    page.click("button[data-days='1']")
    shown = page.evaluate("document.getElementById('time').layout.xaxis.range")
    assert [edge[:10] for edge in shown] == ["2019-02-04", "2019-02-05"]


@pytest.mark.slow
def test_the_first_screen_explains_each_name_and_marks_stale_air(open_page):
    plugin = write_plugin()
    source = Path("mine.py").read_text()
    described = source.replace("    needs_model", '    """Does\n    little."""\n    needs_model')
    Path("mine.py").write_text(described)
    chosen = ["rule-based-dcv", "smpc", plugin, "mpc-none", "mpc-lfm"]
    summary = zonecast.compare(None, chosen, start=MONDAY, days=1, out="out")
    earlier = zonecast.open_run("out/smpc").record
    del earlier["description"]  # as release 0.2.0 wrote it
    Path("out/smpc/run.json").write_text(json.dumps(earlier))
    page = open_page(zonecast.write_report("out"))

    descriptions = zonecast.list_controllers().set_index("controller")["description"]
    main = page.inner_text("#kpis")
    assert "Does little." in main and descriptions["smpc"] in main and "mpc-lfm" not in main
    energy = summary.set_index("controller")["energy_kwh"]
    saving = 100 - 100 * energy["mpc-lfm"] / energy["mpc-none"]
    assert page.inner_text("#paper tbody tr:last-child td:nth-child(7)").startswith(
        f"{saving:z.1f}"
    )
    ringed = page.evaluate("element('frontier').data.filter(t => t.text).map(t => t.name)")
    assert "smpc" in ringed and "rule-based-dcv" not in ringed


def test_names_stay_text(open_page):
    label, zone = "=1+1</script><img src=x onerror=alert(1)>", "=<b>%{y}</b>&amp"
    Path("own.idf").write_text(OFFICE.read_text().replace("north", zone))
    settings = {"building.path": "own.idf", "controllers": {label: {"use": "rule-based"}}}
    zonecast.compare(None, [label], start=MONDAY, days=1, settings=settings, out="out")

    page = open_page("out/report.html")
    assert label in page.inner_text("#kpis") and not page.locator("img").count()
    assert label in page.text_content("#frontier .legend")
    assert zone in page.text_content("#zone-discomfort .legend")
    (folder,) = (path for path in Path("out").iterdir() if path.is_dir())
    for path in (Path("out/summary.csv"), folder / "timeseries.csv"):
        cells = [cell for row in csv.reader(path.read_text().splitlines()) for cell in row]
        assert any(cell.startswith("'=") for cell in cells)
        assert not any(cell.startswith("=") for cell in cells)
    assert f"{zone}.temperature" in zonecast.open_run(folder).timeseries


def test_a_failed_run_is_shown_as_failed(open_page):
    with pytest.raises(zonecast.RunError):
        zonecast.compare(None, [write_plugin("1 / (30 - observation.step)")], days=1, out="out")
    page = open_page("out/report.html")
    assert "ZeroDivisionError" in page.inner_text(".failure")
    assert not page.locator("#kpis").count() and len(trace(page, "time", "true people")) == 30


def test_a_folder_without_results_is_refused():
    done = command("report", ".")
    assert done.returncode == 2 and "neither a run nor a comparison" in done.stderr
