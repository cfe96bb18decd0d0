"""The bill, against NREL's System Advisor Model and the engine's own meters."""

import json
from pathlib import Path

import numpy as np
import pytest
from PySAM import Utilityrate5
from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

import huts
import zonecast
from support import MONDAY, write_urdb
from zonecast.case.loading import load_case
from zonecast.identification.store import plant_building
from zonecast.results.bill import PARTS, Bill
from zonecast.scenario.preparation import prepare

HUT = {"building.zones.hut": {"floor_area_m2": 30}, "occupancy.history_weeks": 0}
AFTERNOONS = [0] * 12 + [1] * 6 + [0] * 6
TIERS = [{"rate": 0.1, "max": 900}, {"rate": 0.15, "adj": 0.01, "max": 1800}, {"rate": 0.3}]
DEMAND = {
    "flatdemandstructure": [[{"rate": 4, "max": 9}, {"rate": 7}], [{"rate": 11}]],
    "flatdemandmonths": [0] * 5 + [1] * 4 + [0] * 3,
    "demandratestructure": [[{"rate": 0}], [{"rate": 9, "adj": 1}]],
    "demandweekdayschedule": [AFTERNOONS] * 12,
    "demandweekendschedule": [[0] * 24] * 12,
}
TARIFFS = {
    "flat": (
        [[{"rate": 0.2}]],
        [0] * 24,
        {"fixedchargefirstmeter": 9, "fixedchargeunits": "$/month"},
    ),
    "time of use": ([[{"rate": 0.1}], [{"rate": 0.4}]], AFTERNOONS, {}),
    "tiered": ([TIERS], [0] * 24, {}),
    "tiered by time": ([TIERS, [tier | {"rate": 0.5} for tier in TIERS]], AFTERNOONS, {}),
    "demand": ([[{"rate": 0.1}]], [0] * 24, DEMAND),
}


def billed(net_kw, **settings):
    """The KPIs of a year from Monday 1 January, whose load stands in the place of a battery's."""
    settings = HUT | {"run.year": 2018, "battery.capacity_kwh": 1} | settings
    case = load_case(None, settings | {"run.days": len(net_kw) // 96})
    scenario = prepare(case, plant_building(case))
    rows = np.zeros((len(net_kw), scenario.points.row.size))
    rows[:, scenario.points.row.slices["battery_charge_kwh"].start] = net_kw / 4
    bill = Bill(scenario.scoring.billing)
    blocks = [bill.add(first, rows[first : first + 672]) for first in range(0, len(rows), 672)]
    return {name: sum(block[name].sum() for block in blocks) for name in blocks[0]}


def by_sam(rate, net_kw):
    model = Utilityrate5.new()
    model.ElectricityRates.assign(URDBv8_to_ElectricityRates(json.loads(json.dumps(rate))))
    model.ElectricityRates.assign({"ur_metering_option": 2, "rate_escalation": [0]})
    model.Lifetime.assign(
        {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0}
    )
    model.SystemOutput.assign({"gen": (-net_kw).clip(0).tolist(), "degradation": [0]})
    model.Load.assign({"load": net_kw.clip(0).tolist(), "load_escalation": [0]})
    model.execute()
    return model.Outputs.utility_bill_w_sys_year1


def a_year_kw(exports):
    steps = np.arange(35040)
    load_kw = np.random.default_rng(1).gamma(2, 1.5, len(steps)) * (1 + 0.4 * np.cos(steps / 5577))
    return load_kw - exports * 6 * (-np.cos(2 * np.pi * steps / 96)).clip(0)


@pytest.mark.parametrize("exports", [False, True])
@pytest.mark.parametrize("kind", TARIFFS)
def test_a_years_bill_agrees_with_sams(kind, exports):
    energy, by_hour, more = TARIFFS[kind]
    energy = [[tier | {"sell": 0.05, "unit": "kWh"} for tier in tiers] for tiers in energy]
    rate = write_urdb(energy, by_hour, **more)
    net_kw = a_year_kw(exports)
    kpis = billed(net_kw, **{"energy.electricity.urdb_path": "urdb.json"})
    assert kpis["bill"] == pytest.approx(by_sam(rate, net_kw), rel=1e-3)
    assert kpis["bill"] == pytest.approx(sum(kpis[part] for part in PARTS))
    assert (kpis["export_kwh"] > 1000) == exports


def test_the_keys_of_a_case_bill_as_the_same_tariff_does_in_sam():
    net_kw = a_year_kw(exports=True)
    keys = {"price": 0.2, "export_price": 0.08, "demand_price": 12, "monthly_price": 5}
    rate = write_urdb(
        [[{"rate": 0.2, "sell": 0.08, "unit": "kWh"}]],
        flatdemandstructure=[[{"rate": 12}]],
        flatdemandmonths=[0] * 12,
        fixedchargefirstmeter=5,
        fixedchargeunits="$/month",
    )
    kpis = billed(net_kw, **{"energy.electricity": keys})
    assert kpis["bill"] == pytest.approx(by_sam(rate, net_kw), rel=1e-6)


def test_a_part_of_a_month_pays_its_share_of_the_monthly_charges():
    net_kw = np.ones(4 * 96)
    net_kw[[10, 300]] = 5, 3
    keys = {"price": 0, "demand_price": 12, "monthly_price": 6}
    kpis = billed(net_kw, **{"energy.electricity": keys, "run.start": "01-29"})
    assert kpis["bill_demand"] == pytest.approx(12 * (5 * 3 / 31 + 3 * 1 / 28))
    assert kpis["bill_fixed"] == pytest.approx(6 * (3 / 31 + 1 / 28))


@pytest.mark.parametrize(
    ("more", "named"),
    [
        ({"lookbackpercent": 0.8}, "'lookbackpercent' is a demand ratchet"),
        ({"mincharge": 10}, "'mincharge' is a minimum charge"),
        ({"coincidentratestructure": [[{"rate": 3}]]}, "coincidentratestructure"),
        ({"demandwindow": 30}, "'demandwindow' is 30"),
        ({"flatdemandunit": "kVA"}, "'flatdemandunit' is kVA"),
        ({"dgrules": "Net Metering"}, "'dgrules' is Net Metering"),
        ({"energyratestructure": [[{"rate": 1, "unit": "kWh/kW"}]]}, "tiers in kWh/kW"),
        ({"energyweekendschedule": [[3] * 24] * 12}, "12 rows of 24 periods from 0 to 0"),
        ({"energyratestructure": [[{"rate": "much"}]]}, "not a URDB tariff"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(more, named):
    write_urdb([[{"rate": 0.1}]], **more)
    with pytest.raises(zonecast.InputError, match=f"urdb.json: .*{named}"):
        billed(np.ones(96), **{"energy.electricity.urdb_path": "urdb.json"})


def test_a_tariff_reads_alike_in_the_databases_wrapping_and_another_encoding():
    rate = write_urdb([TIERS], name="Énergie")
    Path("wrapped.json").write_text(json.dumps({"items": [rate]}, ensure_ascii=False), "utf-16")
    plain, wrapped = (
        billed(np.full(96, 9.0), **{"energy.electricity.urdb_path": name})
        for name in ("urdb.json", "wrapped.json")
    )
    assert plain == wrapped and plain["bill"] > 0.1 * 24 * 9


def meters(**names):
    return {"points.sensors": {key: {"meter": name} for key, name in names.items()}}


@pytest.mark.engine
def test_the_office_is_metered_as_the_engine_meters_it():
    settings = meters(facility="Electricity:Facility", pumps="Pumps:Electricity")
    run = zonecast.run(controller="rule-based", start=MONDAY, days=1, settings=settings)
    table, kpis = run.timeseries, run.kpis
    equipment_kwh = (table["facility"] - table["pumps"]).sum()
    people_h = table.filter(like=".occupants").to_numpy().sum() / 4
    assert equipment_kwh == pytest.approx(0.075 * people_h)
    assert kpis["import_kwh"] == pytest.approx(equipment_kwh + kpis["air_cooling_kwh"] / 3)
    assert kpis["bill"] == pytest.approx(kpis["cost"] + 0.3 * equipment_kwh)
    assert kpis["peak_electric_kw"] == pytest.approx(4 * table["import_kwh"].max())


OWN_POWER = """
Lights, lamps, den, always, LightingLevel, 150;
GasEquipment, hob, den, always, EquipmentLevel, 80;
Generator:PVWatts, panels, 5, 3000, Standard, FixedOpenRack, 0.14, TiltAzimuth, 30, 180;
ElectricLoadCenter:Generators, makers of power, panels, Generator:PVWatts, 3000;
ElectricLoadCenter:Inverter:PVWatts, inverter, 1.1, 0.96;
ElectricLoadCenter:Distribution, board, makers of power, Baseload, , , , DirectCurrentWithInverter,
  inverter;
"""


@pytest.mark.engine
def test_a_kept_models_own_uses_and_generation_agree_with_the_facilitys_meters():
    huts.imported(huts.hut(huts.THERMOSTAT, huts.circuit(), OWN_POWER))
    settings = meters(net="ElectricityNet:Facility", gas="NaturalGas:Facility")
    settings["energy.electricity.export_price"] = 0.05
    simulation = huts.played(**settings)
    table, kpis = simulation.timeseries, simulation.kpis
    assert (table["import_kwh"] - table["export_kwh"]).tolist() == pytest.approx(table["net"])
    assert kpis["export_kwh"] > 1 and kpis["other_fuel_kwh"] == pytest.approx(24 * 0.08)
    traded = 0.3 * table["net"].clip(0).sum() + 0.05 * table["net"].clip(upper=0).sum()
    assert kpis["bill"] == pytest.approx(traded + 0.1 * table["gas"].sum())


@pytest.mark.engine
def test_a_plugins_own_column_named_price_stays_its_own():
    with zonecast.Simulation(settings=HUT, days=2) as simulation:
        for observation in simulation:
            simulation.apply(zonecast.Action(0, 0, {"price": 7} if observation.step > 99 else None))
    assert simulation.timeseries["price"][100:].tolist() == [7] * 92
