"""Each zone's size and design loads, as the engine's own sizing run finds them."""

from collections import defaultdict
from typing import NamedTuple

import idfkit
import numpy as np

from zonecast.base.period import Period
from zonecast.building.document import Document, add_text, key, number, objects, remove
from zonecast.building.editing import set_period
from zonecast.building.thermostats import add_thermostats, remove_thermostats
from zonecast.importing.hvac import SHARED, System
from zonecast.plants.engine.standalone import run_engine
from zonecast.weather.records import COLUMN, Records
from zonecast.weather.timeline import complete_days, engine_weather

_DESIGN_DAY = "SizingPeriod:DesignDay"
_TEMPERATURE = COLUMN["dry bulb temperature"]
_DESIGN_DAY_K = 5.0  # a typical year is milder than a site's design days, by up to this


class Survey(NamedTuple):
    """By zone name in lower case. Loads are for all copies of a zone, and sizes for one."""

    floor_area_m2: dict[str, float]
    volume_m3: dict[str, float]
    heating_w: dict[str, float]
    cooling_w: dict[str, float]


def survey(
    document: Document,
    files: dict[str, str],
    systems: list[System],
    records: Records,
    year: Period,
    notes: list[str],
) -> Survey:
    document = document.copy()
    if not _design_days_fit(document, records):
        if objects(document, _DESIGN_DAY):
            notes.append("The model's design days do not fit the weather, and are not used")
        remove(document, _DESIGN_DAY)
        for index, (kind, day) in enumerate(_extreme_days(records)):
            _add_sizing_day(document, f"zonecast {index}", kind, *day)
        notes.append("The equipment is sized on the weather's coldest, hottest and sunniest days")
    set_period(document, Period(year.start, 1), actual_weather=False)
    control = objects(document, "SimulationControl")[0]
    control.do_zone_sizing_calculation = "Yes"
    control.run_simulation_for_weather_file_run_periods = "No"
    _shut_windows(document)
    remove_thermostats(document)
    add_thermostats(document, {system.zone: system.band for system in systems})
    add_text(document, SHARED + "".join(system.for_sizing() for system in systems))
    inputs = files | {"in.idf": idfkit.write_idf(document), "in.epw": engine_weather(records, year)}
    tables = _tables(run_engine(inputs, "eplusout.eio"))
    names = {_as_engine_writes(zone.name): zone.name.lower() for zone in objects(document, "Zone")}

    def column(table: str, title: str, load: str = "") -> dict[str, float]:
        rows = [row for row in tables[table] if row.get("Load Type", "") == load]
        return defaultdict(float, {names[row["Zone Name"]]: float(row[title]) for row in rows})

    return Survey(
        column("Zone Information", "Floor Area {m2}"),
        column("Zone Information", "Volume {m3}"),
        column("Zone Sizing Information", "Calc Des Load {W}", "Heating"),
        column("Zone Sizing Information", "Calc Des Load {W}", "Cooling"),
    )


def _design_days_fit(document: Document, records: Records) -> bool:
    """Whether their extremes are near the temperatures that the weather passes for 35 hours."""
    days = objects(document, _DESIGN_DAY)
    highs = [number(day, "maximum_dry_bulb_temperature", np.nan) for day in days]
    if len(days) < 2:
        return False
    usual = np.nanquantile(records.values[:, :, _TEMPERATURE], [0.004, 0.996])
    return bool(np.abs(usual - [min(highs), max(highs)]).max() <= _DESIGN_DAY_K)


def _extreme_days(records: Records) -> list[tuple[str, tuple[int, int]]]:
    """The sunniest is taken from the warmer half of the days."""
    usable = np.array([row for row in complete_days(records) if records.days[row] != (2, 29)])
    means = records.values[usable].mean(axis=1)
    temperature = means[:, _TEMPERATURE]
    direct = means[:, COLUMN["direct radiation"]]
    sun = np.where(temperature >= np.median(temperature), direct, 0.0)
    rows = usable[[temperature.argmin(), temperature.argmax(), sun.argmax()]]
    kinds = ("Winter", "Summer", "Summer")
    return [(kind, records.days[row]) for kind, row in zip(kinds, rows, strict=True)]


def _add_sizing_day(document: Document, name: str, kind: str, month: int, day: int) -> None:
    document.add(
        "SizingPeriod:WeatherFileDays",
        name,
        begin_month=month,
        begin_day_of_month=day,
        end_month=month,
        end_day_of_month=day,
        day_of_week_for_start_day=f"{kind}DesignDay",
    )


def _shut_windows(document: Document) -> None:
    """On a design day their set points may be anything. Scheduled air flows stay, as a load."""
    for item in objects(
        document, "AirflowNetwork:MultiZone:Zone", "AirflowNetwork:MultiZone:Surface"
    ):
        if key(item, "ventilation_control_mode") not in ("", "zonelevel"):
            item.ventilation_control_mode = "NoVent"
    for item in objects(
        document, "ZoneVentilation:DesignFlowRate", "ZoneVentilation:WindandStackOpenArea"
    ):
        field = "minimum_indoor_temperature"
        if (
            item.obj_type.endswith("Area")
            or key(item, f"{field}_schedule_name")
            or number(item, field, -100) > 0
        ):
            item.minimum_indoor_temperature = 100
            item.minimum_indoor_temperature_schedule_name = ""


def _as_engine_writes(name: str) -> str:
    return name.encode().upper().decode()


def _tables(text: str) -> dict[str, list[dict[str, str]]]:
    """The rows of an .eio file, by the title of their table and of their column."""
    headers = {}
    tables = defaultdict(list)
    for line in text.splitlines():
        title, *cells = (cell.strip() for cell in line.split(","))
        if title.startswith("! <"):
            headers[title[3:-1]] = cells
        elif title in headers:
            tables[title].append(dict(zip(headers[title], cells, strict=False)))
    return tables
