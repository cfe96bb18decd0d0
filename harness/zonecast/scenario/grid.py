"""A case's terms with the grid: its charges and events, and when controllers learn of them."""

from calendar import monthrange
from dataclasses import dataclass, replace
from math import ceil
from typing import NamedTuple

import numpy as np

from zonecast.base.errors import InputError
from zonecast.base.period import Period
from zonecast.base.purchases import COOLING, ELECTRICITY, HEATING
from zonecast.base.units import STEP_S, STEPS_PER_DAY, STEPS_PER_HOUR, Array, Mask
from zonecast.case.schema import Case
from zonecast.case.site import Event
from zonecast.case.values import hours, moments
from zonecast.grid.tariff import Charges, DemandCharge
from zonecast.scenario.urdb import read_urdb


class TimedEvent(NamedTuple):
    steps: range
    announced: int  # the step from which it is known
    event: Event


class Known(NamedTuple):
    """By step, as far as it is known at some time."""

    tariffs: Array  # [price or emission, step, tariff]
    limit_kw: Array
    excess_price: Array


@dataclass(frozen=True, kw_only=True)
class Grid:
    """The arrays over steps run on past the period."""

    tariffs: Array  # without the events' prices
    electric: Mask  # [tariff]: whether it is one of electricity
    charges: Charges
    events: tuple[TimedEvent, ...]
    published: int | None  # the step of the day from which the next day's prices are known

    def known(self, step: int | None = None) -> Known:
        """At that step, or else in the end."""
        tariffs = self.tariffs.copy()
        prices = tariffs[0]
        if step is not None and self.published is not None:
            day, step_of_day = divmod(step, STEPS_PER_DAY)
            end = STEPS_PER_DAY * (day + 1 + (step_of_day >= self.published))
            last_day = prices[end - STEPS_PER_DAY : end, self.electric]
            prices[end:, self.electric] = np.resize(last_day, (len(prices) - end, len(last_day.T)))
        limit_kw = np.full(len(prices), np.inf)
        excess_price = np.zeros(len(prices))
        for steps, announced, event in self.events:
            if step is not None and step < announced:
                continue
            span = slice(max(steps.start, 0), steps.stop)
            if event.price is not None:
                prices[span, self.electric] += event.price - prices[span, ELECTRICITY, None]
            if event.limit_kw is not None:
                limit_kw[span] = np.minimum(limit_kw[span], event.limit_kw)
                excess_price[span] = np.maximum(excess_price[span], event.excess_price)
        return Known(tariffs, limit_kw, excess_price)

    def has_news(self, step: int) -> bool:
        is_published = self.published is not None and step % STEPS_PER_DAY == self.published
        return is_published or any(event.announced == step for event in self.events)

    def foreseen(self) -> "Grid":
        """The same, with all of it known from the start."""
        events = tuple(event._replace(announced=0) for event in self.events)
        return replace(self, events=events, published=None)


def case_grid(
    case: Case, period: Period, extended: Period, tariffs: Array, exports: bool, notes: list[str]
) -> Grid:
    """`tariffs` are those of the keys and logs. With `exports`, the building can sell power."""
    section = case.energy.electricity
    electric = np.zeros(3, bool)
    electric[ELECTRICITY] = True
    electric[HEATING] = case.hvac.heat_pump_cop is not None
    electric[COOLING] = not case.building.keep_hvac
    charges = _stated_charges(case, period, extended)
    if section.urdb_path is not None:
        urdb = read_urdb(section.urdb_path, extended)
        inherits = electric & (tariffs[0] == tariffs[0, :, ELECTRICITY, None]).all(axis=0)
        tariffs = tariffs.copy()
        tariffs[0][:, inherits] = urdb.price[:, None]
        is_netted = "instantaneous" not in urdb.export_rule.lower() and urdb.export_rule
        if exports and is_netted and section.export_price is None:
            raise InputError(
                f"{section.urdb_path}: 'dgrules' is {urdb.export_rule}, but zonecast nets power "
                "only within each quarter hour. Give energy.electricity.export_price to bill so."
            )
        sold = urdb.export_price if section.export_price is None else None
        charges = replace(
            charges,
            export_price=charges.export_price if sold is None else sold,
            fixed=charges.fixed + urdb.fixed,
            tier_edges_kwh=urdb.tier_edges_kwh,
            tier_surcharges=urdb.tier_surcharges,
            demands=charges.demands + urdb.demands,
        )
    if exports and section.export_price is None and not charges.export_price.any():
        notes.append("Exports earn nothing, since energy.electricity.export_price is not given")
    covered = charges.month_shares[: charges.months[period.steps - 1] + 1]
    if (charges.demands or charges.tier_edges_kwh.size) and (covered < 1).any():
        notes.append(
            "A month that the run covers in part pays that share of its demand charges, and has "
            "that share of its tiers"
        )
    published = section.published_at and ceil(hours(section.published_at) * STEPS_PER_HOUR)
    return Grid(
        tariffs=tariffs,
        electric=electric,
        charges=charges,
        events=_timed_events(case, period, notes),
        published=None if section.published_at is None else int(published or 0),
    )


def _stated_charges(case: Case, period: Period, extended: Period) -> Charges:
    section = case.energy.electricity
    dates = extended.dates()
    months = np.array([12 * day.year + day.month for day in dates])
    months -= months[0]
    day_shares = 1 / np.array([monthrange(day.year, day.month)[1] for day in dates])
    shares = np.bincount(months, day_shares * (np.arange(len(dates)) < period.days)).round(12)
    always = np.ones(extended.steps, bool)
    demand = DemandCharge(always, np.zeros(1), np.array([section.demand_price]))
    return Charges(
        months=months.repeat(STEPS_PER_DAY),
        month_shares=shares.astype(float),
        export_price=np.full(extended.steps, section.export_price or 0.0),
        fixed=(section.monthly_price * day_shares / STEPS_PER_DAY).repeat(STEPS_PER_DAY),
        tier_edges_kwh=np.zeros((extended.steps, 0)),
        tier_surcharges=np.zeros((extended.steps, 0)),
        demands=(demand,) if section.demand_price else (),
    )


def _timed_events(case: Case, period: Period, notes: list[str]) -> tuple[TimedEvent, ...]:
    timed = []
    for event in case.events:
        for start in moments(event.start, range(period.start.year - 1, period.last.year + 1)):
            first = ceil((start - period.midnight).total_seconds() / STEP_S)
            steps = range(first, first + round(event.hours * STEPS_PER_HOUR))
            if steps.stop > 0 and first < period.steps:
                announced = max(first - int(event.notice_h * STEPS_PER_HOUR), 0)
                timed.append(TimedEvent(steps, announced, event))
    if missed := len(set(case.events) - {event for _, _, event in timed}):
        notes.append(f"{missed} of the {len(case.events)} events lie outside the run")
    return tuple(timed)
