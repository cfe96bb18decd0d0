"""What a live run's report says in place of a verdict."""

from collections.abc import Mapping
from typing import Any

from zonecast.base.units import STEP_H


def live_sentences(record: Mapping[str, Any]) -> list[str]:
    live = record["live"]
    sentences = [
        f"This is a building as it was measured for {STEP_H * live['steps']:,g} hours, while "
        f"{record['controller']['label']} ran live. The figures are sums over what was measured, "
        "and show no saving. An empty one was not measured."
    ]
    sentences += [
        f"{status[0].upper()}{status[1:]}: {steps:,} of {live['steps']:,} steps."
        for status, steps in live["statuses"].items()
    ]
    if meters := live["meters"]:
        sentences.append(f"Energy was metered only as {', '.join(meters)}.")
    if missed := live["missed_steps"]:
        sentences.append(f"Not running: {missed:,} further steps.")
    return sentences
