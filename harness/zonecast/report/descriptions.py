"""What each controller of a report is, in one line."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from zonecast.plugins import registry


def description(record: Mapping[str, Any], shown: Collection[str]) -> str:
    """`shown` are the references of the report's runs. One that it refers to is explained too."""
    label = record["controller"]["label"]
    reference = record["controller"]["reference"]
    if reference not in registry.BUILT_IN:
        return record.get("description", "")
    text = record.get("description") or _of_built_in(reference)  # release 0.2.0 stored none
    parent = re.match(r"As ([\w-]+),", text)
    if parent and parent[1] in registry.BUILT_IN and parent[1] not in shown:
        text += f" ({parent[1]}: {_of_built_in(parent[1])})"
    is_variant = reference not in (label, registry.by_setpoints(label))
    return f"A variant of {reference}. {text}" if is_variant else text


def _of_built_in(name: str) -> str:
    with registry.trial_imports():
        return registry.description(registry.load_class(name))
