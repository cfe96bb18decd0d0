"""A controller at several values of the option that trades comfort for energy."""

from dataclasses import replace
from typing import NamedTuple

from pydantic import ValidationError

from zonecast.base.errors import InputError, suggest
from zonecast.case.loading import explain
from zonecast.plugins.options import OWN_PRICES
from zonecast.plugins.registry import trial_imports
from zonecast.plugins.spec import ControllerSpec

_WEIGHTS = (0.15, 0.4, 1.0, 2.5, 6.0)  # of the price of discomfort


class Setting(NamedTuple):
    controller: str
    option: str
    value: float
    spec: ControllerSpec  # the controller's own, if this is the value that it has anyway


def settings_along(spec: ControllerSpec) -> list[Setting]:
    """In rising order of the value, its own among them. Empty if it declares no trade-off."""
    if spec.failure:
        return []
    with trial_imports():
        kind = spec.load()
    if kind.trade_off is None:
        return []
    try:
        option, given = kind.trade_off
        if spec.options.get("objective") == "total_cost" and OWN_PRICES.get(option) in spec.options:
            option, given = OWN_PRICES[option], _WEIGHTS
        values = {float(value) if not isinstance(value, int) else value for value in given}
        usual = spec.options.get(option)
    except (TypeError, ValueError):
        raise InputError(
            f'{spec.label}: its trade_off must be an option and its values, as ("gain", (1, 2)).'
        ) from None
    if spec.option_names is not None and option not in spec.option_names:
        hint = suggest(str(option), spec.option_names)
        raise InputError(f"{spec.label}: its trade_off names no option of it, '{option}'. {hint}")
    settings = []
    for value in sorted(values | ({usual} if isinstance(usual, int | float) else set())):
        options = spec.options | {option: value}
        try:
            options = kind.Options(**options).model_dump() if kind.Options else options
        except ValidationError as error:
            reason = explain(error, kind.Options)
            raise InputError(f"{spec.label}: in its trade_off, {reason}") from None
        variant = replace(spec, label=f"{spec.label} {option}={value}", options=options)
        settings.append(Setting(spec.label, option, value, spec if value == usual else variant))
    return settings
