"""A battery with losses and limits. Left alone, it stores surplus and covers the import."""

from math import inf, sqrt

import numpy as np

from zonecast.base.units import STEP_H
from zonecast.grid.stores import Battery
from zonecast.plants.devices import STORES, Device, Values, named
from zonecast.plants.interface import Conditions

_USUAL_HOURS = 2.0  # in which a home battery fills


class BatteryDevice(Device):
    order = STORES
    purchases = {named("battery_charge_kwh"): "electricity"}
    generation = (named("battery_discharge_kwh"),)
    stored = (named("battery_gain_kwh"),)
    counts = (named("battery_wear_cost", ""),)
    readings = (named("battery_kw", "kW"),)

    def __init__(self, battery: Battery, initial_share: float) -> None:
        self.battery = battery
        self.states = {named("battery_kwh", "kWh stored"): initial_share * battery.capacity_kwh}
        self.commands = (
            named("battery_kw", "kW", -battery.power_kw, battery.power_kw),
            named("battery_import_limit_kw", "kW", 0.0, inf),
        )

    def step(self, step: int, values: Values) -> Values:
        """It follows the building within the step, as an inverter does, to keep its limit."""
        battery = self.battery
        efficiency = battery.efficiency
        charge_kwh = values["battery_kwh"]
        net_kw = values["net_kwh"] / STEP_H
        is_left = np.isnan(values["battery_kw"])
        wanted_kw = np.where(is_left, np.maximum(-net_kw, 0.0), values["battery_kw"])
        limit_kw = values["battery_import_limit_kw"]
        limit_kw = np.where(np.isnan(limit_kw), np.where(is_left, 0.0, inf), limit_kw)
        room_kw = (battery.capacity_kwh - charge_kwh) / efficiency / STEP_H
        most_kw = np.minimum(battery.power_kw, np.minimum(room_kw, limit_kw - net_kw))
        least_kw = -np.minimum(battery.power_kw, charge_kwh * efficiency / STEP_H)
        power_kw = np.maximum(np.minimum(wanted_kw, most_kw), least_kw)
        taken_kwh = STEP_H * np.maximum(power_kw, 0.0)
        given_kwh = taken_kwh - STEP_H * power_kw
        gain_kwh = efficiency * taken_kwh - given_kwh / efficiency
        return {
            "battery_kw": power_kw,
            "battery_kwh": np.minimum(np.maximum(charge_kwh + gain_kwh, 0.0), battery.capacity_kwh),
            "battery_charge_kwh": taken_kwh,
            "battery_discharge_kwh": given_kwh,
            "battery_gain_kwh": efficiency * gain_kwh,
            "battery_wear_cost": battery.wear_price * given_kwh,
        }


def build(conditions: Conditions) -> BatteryDevice | None:
    if (section := conditions.case.battery) is None:
        return None
    battery = Battery(
        capacity_kwh=section.capacity_kwh,
        power_kw=section.power_kw or section.capacity_kwh / _USUAL_HOURS,
        efficiency=sqrt(section.round_trip_efficiency),
        wear_price=section.wear_price,
    )
    if section.power_kw is None:
        conditions.notes.append(f"battery.power_kw is taken as {battery.power_kw:g}")
    return BatteryDevice(battery, section.initial_share)
