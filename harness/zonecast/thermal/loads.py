"""The loads of an air loop and its zones, to which what an HVAC buys is fitted."""

from zonecast.base.compiled import inner
from zonecast.base.units import AIR_HEAT_CAPACITY
from zonecast.thermal import air_handling
from zonecast.thermal.air_handling import DRY_KG_KG, FAN_HEAT_K
from zonecast.thermal.hvac import LATENT_J_KG

AIR_KW_K = AIR_HEAT_CAPACITY / 1000  # of 1 kg/s
_MILD_C = 10.0, 20.0  # below the first a heat pump loses efficiency, and above the second a chiller
economizing = inner(air_handling.economizing)
outdoor_air_share = inner(air_handling.outdoor_air_share)


@inner
def coil_loads(
    flow: float, fresh: float, returned: float, supply: float, outdoor: float, humidity: float
) -> tuple[float, float, float, float, float]:
    """The coils' `LOADS`, from m cp (Ts - fan heat - Tmix). `fresh` is the outdoor air's share."""
    mixed = returned + fresh * (outdoor - returned)
    coil_kw = AIR_KW_K * flow * (supply - FAN_HEAT_K - mixed)
    heating_kw = max(coil_kw, 0.0)
    cooling_kw = max(-coil_kw, 0.0)
    drying_kw = LATENT_J_KG / 1000 * flow * fresh * max(humidity - DRY_KG_KG, 0.0)
    frost = max(_MILD_C[0] - outdoor, 0.0) / 10
    heat = max(outdoor - _MILD_C[1], 0.0) / 10
    return heating_kw, frost * heating_kw, cooling_kw, heat * cooling_kw, min(drying_kw, cooling_kw)
