from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from realistic import REALISTIC

import zonecast
from support import MONDAY, command, record
from zonecast.case.schema import DEFAULT_CONTROLLERS
from zonecast.scenario import preparation

pytestmark = pytest.mark.engine
TIMINGS = ["wall_s", "controller_s"]
OUTCOMES = r"(\.occupants|_kwh|_bound)$"  # the columns that follow from a step's own people


@pytest.mark.slow
def test_the_main_job_reproduces_the_papers_order_and_smpc_beats_it():
    done = command("compare", "--seed", 1, "--out", "year")
    assert done.returncode == 0, done.stderr
    assert "mpc-exact *" in done.stdout
    summary = pd.read_csv("year/summary.csv", index_col="controller")
    assert tuple(summary.index) == DEFAULT_CONTROLLERS
    assert (summary["steps"] == 35040).all()
    assert not summary[["unconverged_steps", "clipped_steps"]].any(axis=None)
    for name in summary.index:
        assert record(f"year/{name}")["engine_messages"] == {"warnings": 0, "severe": 0}

    assert Path("year/report.html").stat().st_size < 15e6

    saved = 100 * (1 - summary["energy_kwh"] / summary.loc["mpc-none", "energy_kwh"])
    assert 0 < saved["mpc-exact"] < saved["mpc-exact-precomfort"]
    assert saved["mpc-lfm"] == pytest.approx(saved["mpc-exact"], abs=1.5)
    assert saved["mpc-lfm-precomfort"] == pytest.approx(saved["mpc-exact-precomfort"], abs=1.5)
    assert summary.loc["rule-based", "discomfort_kh"] < 50
    assert summary.loc["rule-based", "co2_excess_ppmh"] == 0

    energy, discomfort = summary["energy_kwh"], summary["occupied_discomfort_kh"]
    assert energy["smpc"] < energy["mpc-lfm"]
    assert energy["smpc"] < 1.01 * energy["mpc-lfm-precomfort"]  # at a fraction of its discomfort
    assert discomfort["smpc"] <= discomfort["mpc-lfm-precomfort"] / 4
    assert energy["smpc-iaq"] <= energy["rule-based-dcv"] <= 5850
    assert discomfort["smpc-iaq"] <= discomfort["rule-based"] and discomfort["rule-based-dcv"] <= 35
    assert summary.loc["rule-based-dcv", "co2_excess_ppmh"] <= 10_000
    assert (summary["baseline"] == "rule-based-dcv").all()
    noisy = zonecast.run(None, "rule-based-dcv", seed=1, settings=REALISTIC).kpis
    assert noisy["energy_kwh"] <= 1.04 * energy["rule-based-dcv"]
    assert noisy["occupied_discomfort_kh"] <= 60
    table = zonecast.open_run("year/smpc-iaq").timeseries
    assert (table["south.co2"][table["south.occupants"] > 0] > 1050).mean() < 0.02

    table = zonecast.open_run("year/mpc-lfm-precomfort").timeseries
    truth = table["south.occupants"]
    assert (table["south.occupants_estimate"] - truth).std() < 0.3 * truth.std()
    assert set(table["south.lower_bound"][truth == 0]) == {17, 19}
    assert set(table["south.lower_bound"][truth > 0]) == {17, 21}


def test_the_main_job_ranks_the_controllers_over_two_winter_weeks():
    summary = zonecast.compare(start=MONDAY, days=14, seed=1, out="out").set_index("controller")
    assert tuple(summary.index) == DEFAULT_CONTROLLERS
    assert not summary[["unconverged_steps", "clipped_steps"]].any(axis=None)
    energy, discomfort = summary["energy_kwh"], summary["occupied_discomfort_kh"]
    assert energy["mpc-exact-precomfort"] < energy["mpc-exact"] < energy["mpc-none"]
    assert energy["rule-based-dcv"] < 0.8 * energy["rule-based"]
    assert energy["smpc-iaq"] == pytest.approx(energy["rule-based-dcv"], rel=0.05)
    assert discomfort["smpc"] <= discomfort["mpc-lfm-precomfort"] / 3
    assert discomfort[["smpc-iaq", "rule-based-dcv"]].max() < 3


@pytest.mark.long
def test_the_same_seed_gives_the_same_numbers_serial_or_parallel():
    chosen = ["rule-based", "mpc-lfm-precomfort"]
    serial, parallel, other = (
        zonecast.compare(None, chosen, start=MONDAY, days=1, seed=seed, jobs=jobs, out=out)
        for out, seed, jobs in (("serial", 0, 1), ("parallel", 0, 2), ("other", 1, 2))
    )
    assert serial.drop(columns=TIMINGS).equals(parallel.drop(columns=TIMINGS))
    assert (serial["energy_kwh"] != other["energy_kwh"]).all()
    for name in chosen:
        files = [Path(out, name, "timeseries.csv").read_bytes() for out in ("serial", "parallel")]
        assert files[0] == files[1]


def test_the_people_of_this_step_and_later_change_nothing_that_a_non_oracle_does(monkeypatch):
    """Up to and with the flows of the step in which the people first differ.

    That is on the second day, since the engine's warm-up repeats the first.
    """
    now, generate = 96 + 40, preparation.head_counts

    def crowded_from_now(*arguments):
        counts = generate(*arguments)
        counts[now:, :2] = 9
        return counts

    def first_change(controllers, **settings):
        tables = []
        for out, counts in (("plain", generate), ("crowded", crowded_from_now)):
            monkeypatch.setattr(preparation, "head_counts", counts)
            case = {"start": MONDAY, "days": 2, "settings": settings}
            zonecast.compare(None, controllers, out=out, overwrite=True, **case)
            runs = [zonecast.open_run(Path(out, name)).timeseries for name in controllers]
            tables.append([run.drop(columns=run.filter(regex=OUTCOMES)) for run in runs])
        differ = [(plain != crowded).any(axis=1) for plain, crowded in zip(*tables, strict=True)]
        return dict(zip(controllers, map(np.argmax, differ), strict=True))

    for name, step in first_change(
        [n for n in DEFAULT_CONTROLLERS if "precomfort" not in n]
    ).items():
        assert step < now if "exact" in name else step == now + 1, name
    counted = first_change(["mpc-lfm", "smpc"], sensors={"counters": True})
    assert set(counted.values()) == {now}  # so a leak of the current count would show


def test_counters_give_the_head_count_at_once():
    def error(counters):
        settings = {"sensors.counters": counters}
        table = zonecast.run(None, "mpc-lfm", start=MONDAY, days=3, settings=settings).timeseries
        return np.abs(table["north.occupants_estimate"] - table["north.occupants"]).mean()

    assert error(True) < error(False) / 3


def test_variants_run_one_controller_with_different_options():
    Path("case.toml").write_text("""
        [run]
        controllers = ["mpc-none", "lax"]
        [controllers.lax]
        use = "mpc-none"
        comfort_weight = 0.01
    """)
    strict, lax = zonecast.compare("case.toml", start=MONDAY, days=1).to_dict("records")
    assert lax["energy_kwh"] < strict["energy_kwh"]
    assert lax["discomfort_kh"] > strict["discomfort_kh"]


def test_rule_based_stops_hunting_but_is_not_detuned_by_noise():
    def last_days(settings):
        table = zonecast.run(start=MONDAY, days=12, settings=settings).timeseries
        return table["north.temperature"]["2019-01-24":].between_time("10:00", "15:00")

    assert last_days({"controller.heating_gain": 0.15}).diff().abs().median() < 0.1
    assert last_days({"sensors.temperature_noise_k": 0.3}).mean() == pytest.approx(21.3, abs=0.2)
