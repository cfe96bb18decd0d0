"""What the planners of smpc take from a case's `[penalties]`."""

from pydantic import Field

from zonecast.plugins.interface import Options, Setup

OF_THE_BILL = ("bill", "total_cost")  # the objectives that count the whole building


class TotalCostOptions(Options):
    comfort_weight: float = Field(default=1.0, gt=0, le=1000)
    """Under `total_cost`, a plan takes the price of discomfort this many times. More than 1 allows
    for errors that the model does not know of."""
    economy_weight: float = Field(default=1.0, ge=0, le=1000)
    """The same for the price of leaving the Economy band."""


def planner_ranges(setup: Setup) -> dict[str, tuple[float, float]]:
    """What `zonecast tune` searches, in either form of smpc."""
    options = setup.options
    ranges = {"comfort_price": (0.005, 1.0)}
    if options["objective"] == "total_cost":
        ranges = {"comfort_weight": (0.2, 8.0), "economy_weight": (0.1, 10.0)}
    if "co2_limit_ppm" in options:
        ranges["co2_limit_ppm"] = 880.0, 1100.0
    if options.get("least_heat_share"):
        ranges["least_heat_share"] = 0.3, 1.6
    if setup.site and setup.site.tank and options["objective"] in OF_THE_BILL:
        ranges["hot_water_reserve_l"] = 120.0, 300.0
    return ranges


def weighted_penalties(setup: Setup, options: TotalCostOptions) -> tuple[float, float]:
    """The prices of a zone's kelvin-hour outside Comfort, and of one outside Economy."""
    return (
        options.comfort_weight * setup.penalties.discomfort_price,
        options.economy_weight * setup.penalties.economy_price,
    )
