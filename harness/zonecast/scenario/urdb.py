"""Reading a tariff of the US Utility Rate Database (URDB), as its JSON gives it."""

import json
from calendar import monthrange
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from zonecast.base.errors import InputError
from zonecast.base.files import read_text
from zonecast.base.period import Period
from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array, Integers
from zonecast.grid.tariff import DemandCharge

_NOT_MODELLED = {
    "mincharge": "a minimum charge",
    "minmonthlycharge": "a minimum charge",
    "annualmincharge": "a minimum charge",
    "lookbackpercent": "a demand ratchet",
    "demandratchetpercentage": "a demand ratchet",
    "coincidentratestructure": "a charge on the grid's own peak",
    "demandreactivepowercharge": "a charge on reactive power",
}
_DEMAND_UNIT_KEYS = ("demandrateunit", "demandunits", "flatdemandunit", "flatdemandunits")
_MONTHS, _HOURS = 12, 24
_NEVER_KWH = 1e30  # the edge of a tier that a period lacks


class Urdb(NamedTuple):
    """Arrays are by step."""

    price: Array  # of the first tier
    export_price: Array | None
    fixed: Array
    tier_edges_kwh: Array
    tier_surcharges: Array
    demands: tuple[DemandCharge, ...]
    export_rule: str


def read_urdb(path: Path, period: Period) -> Urdb:
    try:
        return _Reader(_one_tariff(json.loads(read_text(path))), period).tariff()
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    except KeyError as error:
        raise InputError(f"{path}: not a URDB tariff: it lacks the key {error}.") from None
    except (ValueError, TypeError, AttributeError, IndexError, RecursionError) as error:
        raise InputError(f"{path}: not a URDB tariff: {error}.") from None


def _one_tariff(content: Any) -> dict[str, Any]:
    """The database's API wraps its answers in `items`."""
    items = content.get("items", [content]) if isinstance(content, dict) else content
    if len(items) != 1:
        raise InputError(f"it holds {len(items)} tariffs. Keep one.")
    return {key.lower(): value for key, value in items[0].items() if value is not None}


class _Reader:
    """Weekends are Saturdays and Sundays, and hours are in standard time, as in NREL's SAM."""

    def __init__(self, rate: dict[str, Any], period: Period) -> None:
        self._rate = rate
        dates = period.dates()
        self._month = np.repeat([day.month - 1 for day in dates], STEPS_PER_DAY)
        self._is_weekend = np.repeat([day.weekday() >= 5 for day in dates], STEPS_PER_DAY)
        self._hour = np.arange(period.steps) // STEPS_PER_HOUR % _HOURS
        lengths = [monthrange(day.year, day.month)[1] for day in dates]
        self._month_days = np.repeat(lengths, STEPS_PER_DAY)

    def tariff(self) -> Urdb:
        rate = self._rate
        self._refuse_the_rest()
        structure = rate["energyratestructure"]
        periods = self._periods("energy", len(structure))
        depth = max(map(len, structure))
        edges = np.full((len(periods), depth), _NEVER_KWH)
        prices = np.zeros((len(periods), depth))
        for index, tiers in enumerate(structure):
            steps = periods == index
            starts, rates = _tiers(tiers, "energyratestructure", ("kwh", "kwh daily"))
            is_daily = _unit(tiers[0]) == "kwh daily"
            edges[steps, : len(tiers)] = starts * self._month_days[steps, None] ** is_daily
            prices[steps] = np.pad(rates, (0, depth - len(tiers)), "edge")
        adjustments = np.array(rate.get("fueladjustmentsmonthly") or [0.0] * _MONTHS, float)
        return Urdb(
            price=_finite(prices[:, 0] + adjustments[self._month]),
            export_price=self._export_price(structure, periods),
            fixed=self._fixed(),
            tier_edges_kwh=edges[:, 1:],
            tier_surcharges=prices[:, 1:] - prices[:, :1],
            demands=tuple(charge for charge in self._demands() if charge.rates.any()),
            export_rule=str(rate.get("dgrules", "")),
        )

    def _refuse_the_rest(self) -> None:
        rate = self._rate
        for key, what in _NOT_MODELLED.items():
            value = rate.get(key)
            if any(value) if isinstance(value, list) else value:
                raise InputError(
                    f"'{key}' is {what}, which zonecast does not model. "
                    "Remove that key to bill without it."
                )
        if rate.get("demandwindow", 15) not in (0, 15):
            raise InputError(
                f"'demandwindow' is {rate['demandwindow']} minutes, but zonecast takes demand over "
                "15. Remove that key to bill so."
            )
        for key in _DEMAND_UNIT_KEYS:
            if str(rate.get(key, "kW")).lower() != "kw":
                raise InputError(f"'{key}' is {rate[key]}, but zonecast models demand only in kW.")

    def _periods(self, kind: str, count: int) -> Integers:
        keys = (f"{kind}{day}schedule" for day in ("weekday", "weekend"))
        tables = [np.array(self._rate[key], float) for key in keys]
        for table in tables:
            if table.shape != (_MONTHS, _HOURS) or not np.isin(table, np.arange(count)).all():
                raise InputError(
                    f"each {kind} schedule needs 12 rows of 24 periods from 0 to {count - 1}."
                )
        return np.array(tables, int)[1 * self._is_weekend, self._month, self._hour]

    def _export_price(self, structure: list[Any], periods: Integers) -> Array | None:
        sold = [{float(tier.get("sell") or 0) for tier in tiers} for tiers in structure]
        if any(len(prices) > 1 for prices in sold):
            raise InputError("'sell' differs between tiers, which zonecast does not model.")
        prices = _finite(np.array([min(prices) for prices in sold]))
        return prices[periods] if prices.any() else None

    def _fixed(self) -> Array:
        rate = self._rate
        amount = float(rate.get("fixedchargefirstmeter", rate.get("fixedmonthlycharge", 0.0)))
        unit = rate.get("fixedchargeunits", "$/month").rpartition("/")[2]
        days = {"day": 1, "month": self._month_days, "year": _MONTHS * self._month_days}
        if unit not in days:
            raise InputError(f"'fixedchargeunits' is {rate['fixedchargeunits']}, which is unknown.")
        return _finite(np.ones(len(self._hour)) * amount / days[unit] / STEPS_PER_DAY)

    def _demands(self) -> Iterator[DemandCharge]:
        rate = self._rate
        if structure := rate.get("flatdemandstructure"):
            periods = np.array(rate["flatdemandmonths"], int)
            if periods.shape != (_MONTHS,) or not np.isin(periods, range(len(structure))).all():
                raise InputError("'flatdemandmonths' needs a period for each of 12 months.")
            for index, tiers in enumerate(structure):
                window = periods[self._month] == index
                yield DemandCharge(window, *_tiers(tiers, "flatdemandstructure", ("kw",)))
        if structure := rate.get("demandratestructure"):
            periods = self._periods("demand", len(structure))
            for index, tiers in enumerate(structure):
                yield DemandCharge(periods == index, *_tiers(tiers, "demandratestructure", ("kw",)))


def _tiers(tiers: list[dict[str, Any]], key: str, units: tuple[str, ...]) -> tuple[Array, Array]:
    """Where each begins, and its rate with its adjustment."""
    for tier in tiers:
        if _unit(tier) not in ("", *units):
            raise InputError(f"'{key}' has tiers in {tier['unit']}, which zonecast does not model.")
    starts = np.array([0.0, *(tier["max"] for tier in tiers[:-1])], float)
    if (np.diff(starts) <= 0).any():
        raise InputError(f"the tiers of '{key}' must rise in 'max'.")
    rates = [float(tier.get("rate") or 0) + float(tier.get("adj") or 0) for tier in tiers]
    return _finite(starts), _finite(np.array(rates))


def _unit(tier: dict[str, Any]) -> str:
    return str(tier.get("unit") or "").strip().lower()


def _finite(values: Array) -> Array:
    if not np.isfinite(values).all():
        raise InputError("it holds a number that is not finite.")
    return values
