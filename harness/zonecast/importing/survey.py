"""Each zone's size and design loads, as the engine's own sizing run finds them."""

from collections import defaultdict
from datetime import date, timedelta
from typing import NamedTuple

import idfkit
import numpy as np

from zonecast.building.document import Document, objects, remove
from zonecast.building.editing import set_period
from zonecast.importing.hvac import System, install
from zonecast.period import Period
from zonecast.plants.standalone import run_engine
from zonecast.units import STEPS_PER_DAY
from zonecast.weather.records import Records
from zonecast.weather.timeline import choose_period, lay_out


class Survey(NamedTuple):
    """By zone name in lower case. Loads are for all copies of a zone, and sizes for one."""

    floor_area_m2: dict[str, float]
    volume_m3: dict[str, float]
    heating_w: dict[str, float]
    cooling_w: dict[str, float]


def survey(
    document: Document, files: dict[str, str], systems: list[System], records: Records
) -> Survey:
    """It sizes on the model's design days, or else on the weather's coldest and hottest days."""
    document = document.copy()
    period = choose_period(records, None, min(len(records.days), 365), None)
    weather = lay_out(records, period, 0)
    remove(document, "SizingPeriod:WeatherFileDays", "SizingPeriod:WeatherFileConditionType")
    if len(objects(document, "SizingPeriod:DesignDay")) < 2:
        daily = weather.outdoor_temperature.reshape(-1, STEPS_PER_DAY).mean(axis=1)
        for kind, day in (("Winter", np.argmin(daily)), ("Summer", np.argmax(daily))):
            _add_sizing_day(document, kind, period.start + timedelta(int(day)))
    set_period(document, Period(period.start, 1), actual_weather=False)
    control = objects(document, "SimulationControl")[0]
    control.do_zone_sizing_calculation = "Yes"
    install(document, [system.for_sizing() for system in systems])
    inputs = files | {"in.idf": idfkit.write_idf(document), "in.epw": weather.epw}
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


def _add_sizing_day(document: Document, kind: str, day: date) -> None:
    document.add(
        "SizingPeriod:WeatherFileDays",
        f"zonecast {kind}",
        begin_month=day.month,
        begin_day_of_month=day.day,
        end_month=day.month,
        end_day_of_month=day.day,
        day_of_week_for_start_day=f"{kind}DesignDay",
    )


def _as_engine_writes(name: str) -> str:
    return name.encode().upper().decode()


def _tables(text: str) -> dict[str, list[dict[str, str]]]:
    """The rows of an .eio file, by the title of their table and of their column."""
    headers, tables = {}, defaultdict(list)
    for line in text.splitlines():
        title, *cells = (cell.strip() for cell in line.split(","))
        if title.startswith("! <"):
            headers[title[3:-1]] = cells
        elif title in headers:
            tables[title].append(dict(zip(headers[title], cells, strict=False)))
    return tables
