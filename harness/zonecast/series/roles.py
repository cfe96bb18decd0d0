"""What a log's series can stand for: how such a one is named, and which values it can have."""

from typing import NamedTuple

import numpy as np

from zonecast.series.quantities import (
    CO2_PPM,
    EMISSION,
    INDOOR_C,
    OUTDOOR_C,
    PRICE,
    SUN_W_M2,
    Quantity,
)


class Role(NamedTuple):
    what: str
    option: str
    names: str  # a pattern for column names
    not_names: str
    lowest: float = -np.inf
    highest: float = np.inf
    quantity: Quantity | None = None  # if it has a unit to convert from
    unit_key: str = "measured.units"  # where a case can state that unit


ANY = Role("values", "", ".", "^$")
COUNT = Role(
    "head count",
    "--count-column",
    r"occup|people|person|(?<!ac)count(?!ry)|pax|anzahl|belegung|bezetting|^occ\b",
    r"presence|bool|estimate|in_1h|max|capacity",
    lowest=0,
    highest=1e6,
)
CO2 = Role(
    "CO2",
    "--co2-column",
    "co2|co₂|carbon",
    r"out(door|side|\b)|supply|\bset|setp|au(ss|ß)en|limit",
    150,
    20_000,
    CO2_PPM,
)
FLOW = Role(
    "air flow", "--flow-column", "flow|volumenstrom|luftmenge|debiet", r"water|\bset|setp", 0
)
DAMPER = Role("damper position", "--flow-column", "damper|valve|klappe|vav", "coil|water|heat")
TEMPERATURE = Role("temperature", "its name", "temp", "out|set", -30, 70, INDOOR_C)
OUTDOOR = Role(
    "outdoor temperature",
    "measured.columns.outdoor_temperature",
    r"(out|ambient|au(ss|ß)en).*temp|temp.*(out|ambient)|dry.?bulb|^t_?(out|amb)",
    "set",
    -90,
    70,
    OUTDOOR_C,
)
SUN = Role(
    "sun",
    "measured.columns.sun",
    r"solar|^sun\b|irradia|^ghi\b|global|strahlung|^ps\b",
    r"direct|diffuse|power|energy|kwh|angle|elevation|azimuth",
    -50,
    1500,
    SUN_W_M2,
)
PRICES = Role(
    "prices",
    "price_column",
    "price|preis|prijs|prix|precio",
    "export",
    quantity=PRICE,
    unit_key="price_unit",
)
EMISSIONS = Role(
    "emissions", "emission_column", "emission|intensity", "^$", 0, 3, EMISSION, "emission_unit"
)
