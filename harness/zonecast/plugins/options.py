"""A controller's options: which of a case's keys give them, and which of them it reads."""

from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from zonecast.base.errors import InputError, suggest
from zonecast.case.loading import explain
from zonecast.case.schema import Case

# Options of the built-in planners. Under `total_cost`, the weights take the place of the prices.
OWN_PRICES = {"comfort_price": "comfort_weight", "economy_price": "economy_weight"}


def option_keys(case: Case, tables: list[str], names: frozenset[str] | None) -> dict[str, str]:
    """The case key that gives each option to a controller that takes `names`, or else any.

    The command line beats the case. Within each, a later one of `tables` beats an earlier one, and
    all beat `[controller]`.
    """
    shared = [name for name in case.controller if names is None or name in names]
    given = [(name, f"controller.{name}") for name in shared]
    for table in tables:
        options = [name for name in case.controllers.get(table, {}) if name != "use"]
        given += [(name, f"controllers.{table}.{name}") for name in options]
    return dict(sorted(given, key=lambda pair: case.is_overridden(pair[1])))


def checked_options(
    case: Case, keys: dict[str, str], declared: type[BaseModel] | None, label: str
) -> dict[str, Any]:
    """The values of `keys`, with the defaults of a class that declares its options."""
    values = {f"controller.{name}": value for name, value in case.controller.items()}
    for table, options in case.controllers.items():
        values |= {f"controllers.{table}.{name}": value for name, value in options.items()}
    given = {name: values[key] for name, key in keys.items()}
    if declared is None:
        return given
    objective = declared.model_fields.get("objective")
    choices = get_args(objective.annotation) if objective else ()
    if case.has_penalties and "total_cost" in choices and not given.keys() & OWN_PRICES:
        given.setdefault("objective", "total_cost")
    if case.has_site and "bill" in choices:
        given.setdefault("objective", "bill")
    try:
        return declared(**given).model_dump()
    except ValidationError as error:
        if error.errors()[0]["type"] == "missing":  # then a misspelt key is the likelier cause
            fields = list(declared.model_fields)
            near = [key for key in case.controller if suggest(key, fields).startswith("Did")]
            refuse_unknown([key for key in near if key not in fields], fields)
        at_fault = [str(name) for problem in error.errors() for name in problem["loc"][:1]]
        prefixes = [keys[name].removesuffix(name) for name in at_fault if name in keys]
        reason = explain(error, declared, prefixes[0] if prefixes else "controller.")
        raise InputError(f"{label}: {reason}") from None


def refuse_unknown(unknown: list[str], known: list[str]) -> None:
    if unknown:
        raise InputError(
            f"unknown key 'controller.{unknown[0]}': no chosen controller takes it. "
            + suggest(unknown[0], known)
        )


class WatchedOptions(dict[str, Any]):
    """It notes which options are read. Going through them reads them all."""

    def __init__(self, options: dict[str, Any]) -> None:
        super().__init__(options)
        self._unread = dict.fromkeys(options)

    @property
    def unread(self) -> list[str]:
        return list(self._unread)

    def __getitem__(self, name: str) -> Any:
        self._unread.pop(name, None)
        return super().__getitem__(name)

    def __contains__(self, name: Any) -> bool:
        self._unread.pop(name, None)
        return super().__contains__(name)

    def get(self, name: str, default: Any = None) -> Any:
        self._unread.pop(name, None)
        return super().get(name, default)

    def pop(self, name: str, *default: Any) -> Any:
        self._unread.pop(name, None)
        return super().pop(name, *default)

    def setdefault(self, name: str, default: Any = None) -> Any:
        self._unread.pop(name, None)
        return super().setdefault(name, default)

    def __iter__(self) -> Iterator[str]:
        self._unread.clear()
        return super().__iter__()

    def items(self) -> Any:
        self._unread.clear()
        return super().items()

    def values(self) -> Any:
        self._unread.clear()
        return super().values()

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self.items()),)
