"""What each controller of a report is, in one line."""

from collections.abc import Mapping
from typing import Any

from zonecast.plugins import registry


def description(record: Mapping[str, Any]) -> str:
    """Runs of release 0.2.0 and before hold none, so a built-in's is then taken from its class."""
    label = record["controller"]["label"]
    reference = record["controller"]["reference"]
    if reference not in registry.BUILT_IN:
        return record.get("description", "")
    text = record.get("description")
    if text is None:
        with registry.trial_imports():
            text = registry.description(registry.load_class(reference))
    is_variant = reference not in (label, registry.by_setpoints(label))
    return f"A variant of {reference}. {text}" if is_variant else text
