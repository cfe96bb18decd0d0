"""The model as it is simulated: the run's period, its people, and meters for each zone."""

import calendar
from datetime import date

import idfkit
import numpy as np

from zonecast.base.period import Period
from zonecast.base.units import STEP_MIN, STEPS_PER_DAY, Array
from zonecast.building import thermostats
from zonecast.building.calendar import DAYLIGHT_SAVING, set_calendar
from zonecast.building.document import Document, named, objects, remove
from zonecast.building.floors import prepare_floors
from zonecast.building.people import followers, people_in
from zonecast.building.reading import Building
from zonecast.building.schedules import average_short_events
from zonecast.building.zones import PEOPLE_FILE, CustomMeter, meters
from zonecast.case.schema import CalendarSection

_UNWANTED_FILES = ("audit", "bnd", "end", "mtd", "shd", "dbg", "perflog")


def simulated_model(
    building: Building, period: Period, days: CalendarSection, step_min: int, warm_up: Array
) -> Document:
    """`warm_up` [lower or upper, controlled zone] serves where the thermostats must be replaced."""
    document = building.document.copy()
    set_period(document, period, step_min=step_min)
    for limits in objects(document, "ConvergenceLimits") if step_min < STEP_MIN else ():
        limits.minimum_system_timestep = 1  # minutes; a radiator's output must follow the air
    remove(document, "SizingPeriod:WeatherFileDays", "SizingPeriod:WeatherFileConditionType")
    set_calendar(document, period, days)
    average_short_events(document, step_min, thermostats.control_types(document))
    controlled = [zone.name for zone in building.zones if zone.controlled]
    if not thermostats.always_dual(document, building.files, controlled):
        thermostats.remove_thermostats(document)
        thermostats.add_thermostats(document, dict(zip(controlled, warm_up.T, strict=True)))
    prepare_floors(document, warm_up[0].mean())
    add_people_schedules(document, building, period.start.year)
    _add_outputs(document, building)
    return document


def standalone_idf(building: Building, period: Period) -> str:
    """The user's model with the generated people, to run by itself on any weather file."""
    document = building.document.copy()
    set_period(document, period, actual_weather=False)
    remove(document, DAYLIGHT_SAVING)
    add_people_schedules(document, building, period.start.year)
    return idfkit.write_idf(document)


def set_period(
    document: Document, period: Period, actual_weather: bool = True, step_min: int = STEP_MIN
) -> None:
    remove(document, "Version", "Timestep", "SimulationControl", "Site:Location", "RunPeriod")
    document.add("Timestep", number_of_timesteps_per_hour=60 // step_min)
    document.add("SimulationControl", run_simulation_for_sizing_periods="No")
    document.add(
        "RunPeriod",
        "zonecast",
        begin_month=period.start.month,
        begin_day_of_month=period.start.day,
        begin_year=period.start.year,
        end_month=period.last.month,
        end_day_of_month=period.last.day,
        end_year=period.last.year,
        use_weather_file_holidays_and_special_days="No",
        use_weather_file_daylight_saving_period="No",
        treat_weather_as_actual="Yes" if actual_weather else "No",
        first_hour_interpolation_starting_values="Hour1",
    )


def shorten_warm_up(document: Document, days: int = 1) -> None:
    for building in objects(document, "Building"):
        building.minimum_number_of_warmup_days = building.maximum_number_of_warmup_days = days


def add_people_schedules(
    document: Document, building: Building, year: int, file_name: str = PEOPLE_FILE
) -> None:
    """Point each zone's people, and the equipment that follows them, at a column of the file."""
    earlier = [
        i for i in objects(document, "Schedule:File") if i.name.startswith("zonecast people")
    ]
    document.removeidfobjects(earlier)
    if named(document, "ScheduleTypeLimits", "zonecast share") is None:
        document.add("ScheduleTypeLimits", "zonecast share")
    pairs = zip(building.zones, building.equipment, strict=True)
    occupied = [(zone, names.people_schedule) for zone, names in pairs if names.people_schedule]
    for column, (zone, schedule) in enumerate(occupied, start=1):
        document.add(
            "Schedule:File",
            schedule,
            schedule_type_limits_name="zonecast share",
            file_name=file_name,
            column_number=column,
            rows_to_skip_at_top=1,
            number_of_hours_of_data=24 * (365 + calendar.isleap(year)),
            minutes_per_item=STEP_MIN,
            adjust_schedule_for_daylight_savings="No",
        )
        for item in followers(document, zone.name):
            item.schedule_name = schedule
        for item in people_in(document, zone.name):
            item.number_of_people_schedule_name = schedule


def people_shares(building: Building, occupants: Array) -> Array:
    """Head counts [step, zone] as shares of the design number, for the zones that have people."""
    design = np.array([zone.design_people for zone in building.zones])
    return occupants[:, design > 0] / design[design > 0]


def people_file(building: Building, period: Period, occupants: Array) -> str:
    """The schedule file: the calendar year in which the run starts, and nobody on other days.

    A schedule file holds one year only. The plant sets the schedules directly after it.
    """
    year = period.start.year
    shares = people_shares(building, occupants[: period.steps])
    table = np.zeros(((365 + calendar.isleap(year)) * STEPS_PER_DAY, shares.shape[1]))
    first = (period.start - date(year, 1, 1)).days * STEPS_PER_DAY
    table[first : first + len(shares)] = shares[: len(table) - first]
    template = ",".join(["%.15g"] * table.shape[1])
    header = ",".join(
        names.people_schedule for names in building.equipment if names.people_schedule
    )
    changes = np.flatnonzero(np.diff(table, axis=0, prepend=-1).any(axis=1))
    runs = zip(table[changes].tolist(), np.diff(changes, append=len(table)).tolist(), strict=True)
    return header + "\n" + "".join((template % tuple(row) + "\n") * count for row, count in runs)


def _add_outputs(document: Document, building: Building) -> None:
    for index, pair in enumerate(zip(building.zones, building.equipment, strict=True)):
        for meter in filter(None, meters(index, *pair)):
            add_meter(document, meter)
    write_fewer_files(document)


def add_meter(document: Document, *parts: CustomMeter) -> None:
    """One meter, which sums the parts and has the name of the first."""
    entries = [{"key_name": p.key, "output_variable_or_meter_name": p.variable} for p in parts]
    document.add("Meter:Custom", parts[0].name, resource_type="Generic", variable_details=entries)


def write_fewer_files(document: Document) -> None:
    if not objects(document, "OutputControl:Files"):
        document.add("OutputControl:Files", **{f"output_{kind}": "No" for kind in _UNWANTED_FILES})
