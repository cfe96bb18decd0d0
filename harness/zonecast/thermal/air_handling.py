"""What an air handler does with outdoor and return air. Rules and planner assume the same."""

FAN_HEAT_K = 1.0  # what a supply fan of about 700 Pa adds to its air
DRY_KG_KG = 0.009  # the vapour in air that leaves a cooling coil at 13 C
HUMID_KG_KG = (
    0.012  # ASHRAE 55's limit. Wetter outdoor air is neither free cooling nor left undried
)
HUMID_SUPPLY_AIR_C = 15.5  # the warmest supply air that still dries it (ASHRAE Guideline 36)
COLDEST_SUPPLY_AIR_C = 12.8  # 55 F, for which most systems are sized


def economizing(outdoor: float, humidity: float, returned: float) -> bool:
    """Whether outdoor air is easier to cool than the return air."""
    return outdoor < returned - FAN_HEAT_K and humidity < HUMID_KG_KG


def outdoor_air_share(outdoor: float, returned: float, mixed: float) -> float:
    """The share of cooler outdoor air that comes nearest to the `mixed` temperature."""
    return min(max((returned - mixed) / (returned - outdoor), 0.0), 1.0)
