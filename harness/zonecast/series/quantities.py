"""Reading a unit from a column's name or cells, and converting from it."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from zonecast.base.errors import InputError
from zonecast.base.units import AIR_DENSITY, WATER_DENSITY, Array
from zonecast.series.texts import words


class Unit(NamedTuple):
    name: str
    factor: float = 1.0
    zero: float = 0.0  # what it reads where ours reads 0
    worth: float = 1.0  # of a currency: very roughly how many of it make a euro

    def to_ours(self, values: Array) -> Array:
        return (values - self.zero) * self.factor


class Quantity(NamedTuple):
    find: Callable[[str], Unit | None]
    examples: str
    default: Unit | None = None  # if the log states none
    usual: tuple[float, float] = (-np.inf, np.inf)  # where its higher values lie, in our unit


_POUND_KG = 0.45359237
_CUBIC_FOOT_M3 = 0.028316846592
_GALLON_M3 = 0.003785411784
_KWH = {
    "wh": 1e-3, "kwh": 1.0, "mwh": 1e3, "gwh": 1e6, "mj": 1 / 3.6, "gj": 1e3 / 3.6,
    "therms?|thm": 29.3071, "mmbtu|dth": 293.071,
}  # fmt: skip
_WATTS = {
    "w|watts?": 1.0, "kw": 1e3, "mw": 1e6, "btu[/ ]?hr?": 0.293071, "kbtu[/ ]?hr?|mbh": 293.071,
}  # fmt: skip
_KG = {
    "g|gr|grams?": 1e-3, "kg|kilograms?": 1.0, "t|tonnes?|metric tons?": 1e3,
    "lbs?|pounds?": _POUND_KG, "short tons?": 2000 * _POUND_KG,
}  # fmt: skip
_M3 = {
    r"n?m\^?3|cbm": 1.0, r"l|lt|ltr|lit(?:er|re)s?|dm\^?3": 1e-3, r"ft\^?3|cf": _CUBIC_FOOT_M3,
    "gal": _GALLON_M3,
}  # fmt: skip
_HOURS = {"h|hr|hour|std": 1.0, "min|minute": 1 / 60, "s|sec|second": 1 / 3600}
_FLOW_WORDS = {
    "cfm": "ft3/min", "cfh": "ft3/h", "cmh": "m3/h", "cms": "m3/s", "lps": "l/s", "lpm": "l/min",
    "lph": "l/h", "gpm": "gal/min", "m3h": "m3/h", "m3s": "m3/s", "kgs": "kg/s", "kgh": "kg/h",
}  # fmt: skip
_CURRENCIES = {  # by their worth
    r"€|\$|£|eur|euros?|usd|dollars?|gbp|pounds?|chf|fr|cad|aud|nzd|sgd|bgn": 1.0,
    "kr|dkk|nok|sek|pln|zł|zl|ron|lei|cny|rmb|yuan|元|brl|hkd|ils|aed|sar|myr": 10.0,
    "czk|kč|zar|mxn|try|thb|twd|php|uah|inr|rs|₹|rub|jpy|yen|¥|円|huf|ft|isk|rsd": 100.0,
    "krw|won|₩|원|clp|cop|ars|idr|vnd": 10_000.0,
    "price|prices|cost|rate|tariff|preis|prijs|prix|precio|lmp|currency": 2.0,
}
_HUNDREDTHS = {
    "c|¢|cts?|(?:euro?|€|us) ?(?:c|cts?|cents?)|cents?|c€|snt|p|pence|gbx|rp|rappen": 1.0,
    "[øöo]e?re|groszy|fen": 10.0,
    "paise": 100.0,
}
_DEGREES = {
    "c|celsius|centigrade": Unit("°C"),
    "f|fahrenheit": Unit("°F", 5 / 9, 32.0),
    "k|kelvins?": Unit("K", 1.0, 273.15),
}
_OTHER_MEASURES = r"m3|m2|l|litre|liter|gal|gallon|kg|t|tonne|ton|ccf|mcf|btu|kbtu|kcal|kw|mw|twh"
_UNIT_SIGNS = (
    rf"\[[^\]\s]*\w[^\]\s]*\]|°\w+|\bdeg(?:rees?)? \w+|\S+/(?:\d+ ?\w+|(?:{_OTHER_MEASURES})\b)"
)
_UNIT_SIGNS += (
    rf"|\([^()\s:]+/[^()\s:]+\)|\S*\b[kmgt]?wh\b|\b(?:eur|usd|gbp|ct) (?:{_OTHER_MEASURES})\b"
)
_ALONE = r"(?<![^\W\d])(?:{})(?![^\W\d])"  # not within a word


def _plain(text: str) -> str:
    text = re.sub(r"(?i)(?:per|pro)[ _]?(?=[kmg]wh)", "/", text.replace("GBp", "GBX"))
    text = words(re.sub(r"(?i)([kmg]wh)(?:_?(?:el|th|e)\b)?", r" \1 ", text))
    text = re.sub(r"[ ·.*]([a-z]+) ?\^?[-\u2212]1\b", r"/\1", text)
    return re.sub(r" ?/ ?| (?:per|pro|je) ", "/", text)


def _ratio(
    text: str, above: dict[str, float], below: dict[str, float]
) -> tuple[str, float, float] | None:
    """The first such unit as `kg/h` or `kg h`, and what the two tables say of its parts."""
    pattern = _ALONE.format(f"({'|'.join(above)})\\.?[\\])]?[/ -][\\[(]?({'|'.join(below)})(?!/)")
    found = re.search(pattern, text)
    if found is None or re.search(r"\b10+ ?$", text[: found.start()]):
        return None
    return f"{found[1]}/{found[2]}", _look_up(found[1], above), _look_up(found[2], below)


def _look_up(word: str, table: dict[str, float]) -> float:
    return next(value for spellings, value in table.items() if re.fullmatch(spellings, word))


def _price(text: str) -> Unit | None:
    text = re.sub(r"\bgr/", "groszy/", re.sub(r" [a-z][\])]?$", "", text))  # not Greece, or zone C
    text = re.sub(r"(^|[\[(])/?(?=(?:{})\b)".format("|".join(_KWH)), r"\1currency/", text)
    for table, factor in ((_HUNDREDTHS, 0.01), (_CURRENCIES, 1.0)):
        if found := _ratio(text, table, _KWH):
            return Unit(found[0], factor / found[2], worth=found[1])
    if re.search(_UNIT_SIGNS, re.sub(r"\[[^/\] ]*\]", "", text)):
        return None
    for table, factor in ((_HUNDREDTHS, 0.01), (dict(list(_CURRENCIES.items())[:-1]), 1.0)):
        if alone := re.search(_ALONE.format(f"({'|'.join(table)})") + r"[\])]?$", text):
            return Unit(f"{alone[1]}/kwh", factor, worth=_look_up(alone[1], table))
    return None


def _emission(text: str) -> Unit | None:
    text = _plain(re.sub(r"(?: of)?[ -]?co ?2(?:[ -]?(?:equivalents?|eq|äq|e)\b\.?)?", " ", text))
    found = _ratio(text, _KG, _KWH)
    return found and Unit(found[0], found[1] / found[2])


def _temperature(text: str) -> Unit | None:
    for spellings, unit in _DEGREES.items():
        letter, _, names = spellings.partition("|")
        marked = (
            rf"(?:°|\bdeg(?:rees?)?\.?|\bgrad) ?{letter}\b|\b(?:{names})\b|[\[(][o\W]?{letter}[\])]"
        )
        last = rf"(?:^|,|\b(?:t|temp\w*|out\w*|oat|bulb|drybulb|air|amb\w*|in)\.?[ /]) ?{letter}$"
        if re.search(f"{marked}|{last}", text):
            return unit
    return None


def _flow(density_kg_m3: float) -> Callable[[str], Unit | None]:
    amounts = _M3 | {"kg": 1 / density_kg_m3, "lbs?": _POUND_KG / density_kg_m3}

    def find(text: str) -> Unit | None:
        text = re.sub(
            _ALONE.format("|".join(_FLOW_WORDS)), lambda match: _FLOW_WORDS[match[0]], text
        )
        if found := _ratio(text, amounts, _HOURS):
            return Unit(found[0], found[1] / found[2])
        return PERCENT if re.search("%|percent|pct", text) else FRACTION if "frac" in text else None

    return find


def _concentration(text: str) -> Unit | None:
    units = {"ppm|parts/million": Unit("ppm"), "ppb": Unit("ppb", 1e-3), "%": Unit("%", 1e4)}
    return next((unit for spelling, unit in units.items() if re.search(spelling, text)), None)


def _heat(text: str) -> Unit | None:
    """A power in W, or an energy in Wh. Its name tells which."""
    for spellings, factor in (_WATTS | {name: 1000 * kwh for name, kwh in _KWH.items()}).items():
        if found := re.search(_ALONE.format(spellings), text):
            return Unit(found[0], factor)
    return None


def is_power(unit: Unit) -> bool:
    return any(re.fullmatch(spellings, unit.name) for spellings in _WATTS)


def _irradiance(text: str) -> Unit | None:
    found = _ratio(text, {"w|wh": 1.0, "kw|kwh": 1e3}, {r"m\^?2|sqm": 1.0})
    return found and Unit(found[0], found[1])


# Of a full flow.
PERCENT = Unit("%", 0.01)
FRACTION = Unit("fraction")
_FLOWS = "m3/h, m3/s, l/s, l/min, cfm, gpm, kg/s or kg/h"
PRICE = Quantity(_price, "EUR/MWh, ct/kWh or JPY/kWh", Unit("currency/kwh", worth=0.5), (1e-3, 10))
EMISSION = Quantity(_emission, "g/kWh, kg/MWh or lb/MWh", Unit("kg/kwh"), (1e-3, 2))
INDOOR_C = Quantity(_temperature, "°C, °F or K", Unit("°C"), (0, 45))
OUTDOOR_C = INDOOR_C._replace(usual=(-70, 52))
CO2_PPM = Quantity(_concentration, "ppm, ppb or %", Unit("ppm"))
AIR_M3_H = Quantity(_flow(AIR_DENSITY), _FLOWS)
WATER_M3_H = Quantity(_flow(WATER_DENSITY), _FLOWS)
HEAT = Quantity(_heat, "W, kW, Btu/h, kWh, MWh or GJ")
SUN_W_M2 = Quantity(_irradiance, "W/m2 or kW/m2", Unit("W/m2"), (2, 1500))


def read_unit(quantity: Quantity, text: str) -> Unit | None:
    return quantity.find(_plain(text))


def stated_unit(quantity: Quantity, name: str, in_cells: str) -> Unit | None:
    """The unit of a column's cells or name. None if they state none, and never an unknown one.

    >>> stated_unit(PRICE, "Day-ahead price [EUR/MWh]", "").factor
    0.001
    """
    named = read_unit(quantity, name)
    found = read_unit(quantity, in_cells)
    if found and named and quantity is PRICE and found.factor == 1 and "/" not in in_cells:
        return named  # the cells give only the currency
    if found and named and not np.allclose(found[1:3], named[1:3]):
        raise InputError(f"its name says {spelt(named)}, but its cells say {spelt(found)}.")
    sign = None if named or found else re.search(_UNIT_SIGNS, _plain(name))
    if unknown := (not found and in_cells.strip("-°")) or (sign and sign[0]):
        raise InputError(
            f"the unit '{unknown.strip('[]()')}' is not known. Use one such as {quantity.examples}."
        )
    return found or named


def check_usual(quantity: Quantity, unit: Unit, values: Array, unit_key: str) -> None:
    """Refuse `values`, as the log has them, if they cannot be in this unit."""
    codes = np.isin(np.abs(values), (0, 99, 99.9, 999, 999.9, 9999, 99999, 32767, 32768, 65535))
    sizes = unit.to_ours(values[~np.isnan(values) & ~codes])
    if not len(sizes):
        return
    lowest, highest = quantity.usual
    sizes = np.abs(sizes) if lowest > 0 else sizes
    high = np.quantile(sizes, 0.9, method="lower")
    low = sizes.max()
    if high > highest * unit.worth or low < lowest:
        value = (low if low < lowest else high) / unit.factor + unit.zero
        raise InputError(
            f"values such as {value:.4g} are absurd in {spelt(unit)}. State the right unit in the "
            f"column's name or as {unit_key} in a case, such as {quantity.examples}."
        )


def spelt(unit: Unit) -> str:
    name = re.sub(r"^(eur|usd|gbp|chf|[a-z]{2}[kdy])/", lambda match: match[0].upper(), unit.name)
    name = {"w": "W", "kw": "kW", "mw": "MW", "wh": "Wh", "w/m2": "W/m2"}.get(name, name)
    return name.replace("kwh", "kWh").replace("mwh", "MWh").replace("gwh", "GWh")
