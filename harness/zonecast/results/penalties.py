"""`total_cost`: the bill, and a price on all else that a controller can neglect."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

PENALTIES = {  # each is a KPI
    "penalty_discomfort": "Discomfort",
    "penalty_economy": "Outside Economy",
    "penalty_stale_air": "Stale air",
    "penalty_missing_air": "Missing base air",
    "penalty_damp_air": "Damp air",
    "penalty_cold_water": "Cold water",
    "penalty_wear": "Wear",
}


@dataclass(frozen=True, kw_only=True)
class Penalties:
    """The prices of `[penalties]`, in the tariff's currency, with all defaults filled in."""

    discomfort_price: float  # per Kh
    economy_price: float  # per Kh
    stale_air_price: float  # per ppm h
    missing_air_price: float  # per m3
    damp_air_price: float  # per point of relative humidity and hour
    cold_water_price: float  # per kWh
    start_price: float
    travel_price: float  # per full stroke

    def charged(self, kpis: Mapping[str, Any]) -> dict[str, Any]:
        """`total_cost` and its penalties, for the sums of a run or of one step."""

        def amount(name: str) -> Any:
            return kpis.get(name, 0.0 * kpis["bill"])  # a case without the device lacks its KPI

        discomfort_kh = amount("occupied_discomfort_kh") + amount("departure_discomfort_kh")
        wear = amount("battery_wear_cost") + self.start_price * amount("heat_pump_starts")
        parts = {
            "penalty_discomfort": self.discomfort_price * discomfort_kh,
            "penalty_economy": self.economy_price * amount("outside_economy_kh"),
            "penalty_stale_air": self.stale_air_price * amount("co2_excess_ppmh"),
            "penalty_missing_air": self.missing_air_price * amount("missing_base_air_m3"),
            "penalty_damp_air": self.damp_air_price * amount("damp_air_percent_h"),
            "penalty_cold_water": self.cold_water_price * amount("cold_water_kwh"),
            "penalty_wear": wear + self.travel_price * amount("actuator_travel"),
        }
        return {"total_cost": kpis["bill"] + sum(parts.values()), **parts}
