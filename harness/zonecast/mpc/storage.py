"""Planning a battery and a hot water tank against the bill, as a linear programme.

In each stage  load + charge - discharge + tank's electricity = import + excess - export,  where the
excess lies above an event's limit. Each demand charge has a peak above all imports in its hours.
"""

from typing import NamedTuple

import numpy as np

from zonecast.base.units import STEP_H, Array, Integers
from zonecast.grid.stores import Battery
from zonecast.mpc.linear import LinearProgramme

# The variables of a stage. Powers are in kW, and the stores' contents at its end in kWh.
_VARIABLES = IMPORT, EXCESS, EXPORT, CHARGE, DISCHARGE, BATTERY, HEAT, TANK, LACK = range(9)
_BALANCE, _CHARGING, _HEATING, _RESERVE = range(4)  # its rows. Those of the peaks follow
_EARLY = 1e-3  # of the price, per hour: where it makes no difference, a store fills early


class StorageOutlook(NamedTuple):
    """Arrays are by step."""

    load_kw: Array  # of all that is not planned here, less generation
    price: Array
    export_price: Array
    limit_kw: Array
    excess_price: Array
    windows: Array  # [charge, step]: 1 in its hours
    peaks_kw: Array  # [charge]: up to which a peak costs nothing more
    peak_prices: Array  # [charge]
    battery_kwh: float
    tank_kwh: float  # its heat above empty
    draw_kw: Array  # the heat that leaves the tank
    reserve_kwh: Array  # the heat that it should hold
    most_heat_kw: Array
    tank_cop: Array
    end_price: float  # of a kWh of electricity that is left in a store


class TankLimits(NamedTuple):
    capacity_kwh: float
    kept_per_h: float  # the share of its heat that the standing loss leaves
    lack_price: float  # of a kWh below the reserve, for an hour


class StoragePlan(NamedTuple):
    """By step."""

    battery_kw: Array
    tank_kw: Array  # of electricity
    tank_kwh: Array
    net_kw: Array
    price: Array  # of one more kWh of load
    peaks_kw: Array  # [charge]


class StorageProblem:
    """The tank's variable is its electricity, so its COP is part of the matrix."""

    def __init__(self, battery: Battery, tank: TankLimits, charges: int, starts: Integers) -> None:
        self._battery = battery
        self._tank = tank
        self._starts = starts[:-1]
        self._lengths = np.diff(starts)
        self._hours = hours = STEP_H * self._lengths
        self._kept = tank.kept_per_h**hours
        stages = len(hours)
        same = np.eye(stages)
        before = np.eye(stages, k=-1)
        blocks = np.zeros((_RESERVE + 1 + charges, len(_VARIABLES), stages, stages))
        blocks[_BALANCE, [IMPORT, EXCESS, DISCHARGE]] = same
        blocks[_BALANCE, [EXPORT, CHARGE, HEAT]] = -same
        blocks[_CHARGING, BATTERY] = same - before
        blocks[_CHARGING, CHARGE] = -same * hours * battery.efficiency
        blocks[_CHARGING, DISCHARGE] = same * hours / battery.efficiency
        blocks[_HEATING, TANK] = same - self._kept[:, None] * before
        blocks[_HEATING, HEAT] = -same * hours
        blocks[_RESERVE, [TANK, LACK]] = same
        blocks[_RESERVE + 1 :, [IMPORT, EXCESS]] = same
        peaks = np.zeros((len(blocks), stages, charges))
        peaks[_RESERVE + 1 :] = -np.eye(charges)[:, None]
        rows = len(blocks) * stages
        matrix = np.hstack([blocks.swapaxes(1, 2).reshape(rows, -1), peaks.reshape(rows, charges)])
        self._programme = LinearProgramme(matrix)

    def solve(self, outlook: StorageOutlook) -> StoragePlan:
        hours = self._hours
        stages = len(hours)
        cop = self._mean(outlook.tank_cop)
        self._programme.change_entries(
            rows=_HEATING * stages + np.arange(stages),
            columns=HEAT * stages + np.arange(stages),
            values=-hours * cop,
        )
        most = self._most(outlook, cop)
        bounds = (
            np.append(0 * np.isfinite(most), outlook.peaks_kw),
            np.append(most, np.full(len(outlook.peaks_kw), np.inf)),
        )
        costs = np.append(self._costs(outlook, cop), outlook.peak_prices)
        solution = self._programme.solve(costs, bounds, self._row_bounds(outlook))
        values = solution[: most.size].reshape(most.shape).repeat(self._lengths, axis=1)
        prices = self._programme.row_prices()[:stages] / hours
        return StoragePlan(
            battery_kw=values[CHARGE] - values[DISCHARGE],
            tank_kw=values[HEAT],
            tank_kwh=values[TANK],
            net_kw=values[IMPORT] + values[EXCESS] - values[EXPORT],
            price=prices.repeat(self._lengths),
            peaks_kw=solution[most.size :],
        )

    def _mean(self, by_step: Array) -> Array:
        return np.add.reduceat(by_step, self._starts, axis=-1) / self._lengths

    def _costs(self, outlook: StorageOutlook, cop: Array) -> Array:
        """An export that earned more than an import costs would have no optimum."""
        price = self._mean(outlook.price)
        costs = np.zeros((len(_VARIABLES), len(price)))
        costs[IMPORT] = price
        costs[EXCESS] = price + self._mean(outlook.excess_price)
        costs[EXPORT] = -np.minimum(self._mean(outlook.export_price), price)
        costs[DISCHARGE] = self._battery.wear_price
        costs[BATTERY] = -_EARLY * abs(outlook.end_price)
        costs[LACK] = self._tank.lack_price
        costs *= self._hours
        worth = outlook.end_price - self._battery.wear_price
        costs[BATTERY, -1] -= max(worth, 0.0) * self._battery.efficiency
        costs[TANK, -1] -= outlook.end_price / cop.max()
        return costs

    def _most(self, outlook: StorageOutlook, cop: Array) -> Array:
        most = np.full((len(_VARIABLES), len(cop)), np.inf)
        most[IMPORT] = np.minimum.reduceat(outlook.limit_kw, self._starts)
        most[[CHARGE, DISCHARGE]] = self._battery.power_kw
        most[BATTERY] = self._battery.capacity_kwh
        most[HEAT] = self._mean(outlook.most_heat_kw) / cop
        most[TANK] = max(self._tank.capacity_kwh, outlook.tank_kwh)
        return most

    def _row_bounds(self, outlook: StorageOutlook) -> tuple[Array, Array]:
        lower = np.zeros((_RESERVE + 1 + len(outlook.windows), len(self._hours)))
        lower[_BALANCE] = self._mean(outlook.load_kw)
        lower[_CHARGING, 0] = outlook.battery_kwh
        lower[_HEATING] = -self._hours * self._mean(outlook.draw_kw)
        lower[_HEATING, 0] += self._kept[0] * outlook.tank_kwh
        upper = lower.copy()
        lower[_RESERVE] = np.maximum.reduceat(outlook.reserve_kwh, self._starts)
        upper[_RESERVE] = np.inf
        lower[_RESERVE + 1 :] = -np.inf
        upper[_RESERVE + 1 :] = np.where(self._mean(outlook.windows) > 0, 0.0, np.inf)
        return lower.ravel(), upper.ravel()
