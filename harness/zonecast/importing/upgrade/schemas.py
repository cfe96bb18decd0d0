"""What each engine version calls its objects and fields. idfkit has the schemas from 8.9 on."""

from functools import cache
from typing import Any, NamedTuple

import idfkit
from idfkit.schema import get_schema

from zonecast.building.document import ENGINE_VERSION

Version = tuple[int, int]
OURS: Version = ENGINE_VERSION[:2]


class FieldLayout(NamedTuple):
    """One kind of object in one version."""

    kind: str  # as the schema spells it
    fields: tuple[str, ...]
    repeated: tuple[str, ...]  # the group of fields that may follow any number of times
    list_name: str  # what epJSON calls the list of those groups
    rules: dict[str, dict[str, Any]]  # each field's type, default and choices

    def choices(self, field: str) -> list[str]:
        return self.rules.get(field, {}).get("enum", [])


def spelt(version: Version) -> str:
    return "{}.{}".format(*version)


def _schema(version: Version) -> Any:
    known = idfkit.ENERGYPLUS_VERSIONS
    return get_schema(
        max((candidate for candidate in known if candidate[:2] <= version), default=min(known))
    )


@cache
def kinds(version: Version) -> dict[str, str]:
    """By their name in lower case."""
    return {kind.lower(): kind for kind in _schema(version).object_types}


@cache
def layout(version: Version, kind: str) -> FieldLayout | None:
    if (spelling := kinds(version).get(kind.lower())) is None:
        return None
    schema = _schema(version)
    order = schema.get_object_schema(spelling)["legacy_idd"]
    rules = schema.get_inner_schema(spelling).get("properties", {})
    repeated = tuple(order.get("extensibles", ()))
    return FieldLayout(
        spelling, tuple(order["fields"]), repeated, order.get("extension", ""), rules
    )


@cache
def group_of(kind: str, version: Version) -> str | None:
    """A kind that our version lacks has the group of most of its relatives."""
    for candidate in (OURS, max(version, OURS)):
        if kind.lower() in kinds(candidate):
            return str(_schema(candidate).get_group(kinds(candidate)[kind.lower()]))
    family = kind.lower().partition(":")[0]
    relatives = [
        kind_name for name, kind_name in kinds(OURS).items() if name.partition(":")[0] == family
    ]
    groups = [str(_schema(OURS).get_group(relative)) for relative in relatives]
    return max(groups, key=groups.count, default=None)
