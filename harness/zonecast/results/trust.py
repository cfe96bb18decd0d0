"""Whether a run's result can be believed."""

from collections.abc import Mapping
from typing import Any

from zonecast.base.units import STEP_MIN

CHATTER_LIMIT = 0.25  # a radiator opened every second hour has 0.5, and gains 2 % for free
FREE_HEAT = "an engine step of 15 minutes gives heat away to flows that chatter"
CURE = "Leave run.engine_step_min at its default"


def distrust(record: Mapping[str, Any]) -> str:
    """Why the run is not to be trusted, or nothing."""
    chatter = record["kpis"].get("chatter", 0.0)
    if record.get("engine_step_min") != STEP_MIN or chatter <= CHATTER_LIMIT:
        return ""
    return (
        f"The result is not to be trusted: {FREE_HEAT}, and here a zone's heating and cooling "
        f"changes by {chatter:.0%} from step to step. {CURE}"
    )
