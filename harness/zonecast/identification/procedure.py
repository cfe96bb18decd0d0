"""Fitting and validating a building's model on a log."""

from collections.abc import Sequence
from typing import Any

from zonecast.building.zones import Fabric, Zone
from zonecast.identification.priors import detailed_prior, paper_prior
from zonecast.identification.validation import persistence, score, split, validate
from zonecast.thermal.fit import fit_detailed, fit_zone
from zonecast.thermal.model import RcModel
from zonecast.thermal.prediction import Log, coupled_errors
from zonecast.units import Integers

_STRIDE = 7  # steps between fitted predictions: 7 does not divide a day, so they start at all times


def fit_and_validate(
    zones: Sequence[Zone], fabric: Sequence[Fabric], log: Log, with_narx: bool
) -> tuple[RcModel, RcModel, list[dict[str, Any]]]:
    """The paper's model, the detailed one, and the validation table."""
    fitting, validating = split(log.temperature)
    priors = map(paper_prior, zones, fabric)
    model = RcModel(tuple(fit_zone(*prior, log, fitting[::_STRIDE].copy()) for prior in priors))
    rows = validate(model, "paper", log, validating)
    if with_narx:
        rows = _beside_narx(model, rows, log, fitting, validating)
    sunny = bool(log.irradiance.any())
    richer = (detailed_prior(*own, sunny) for own in zip(zones, fabric, model.zones, strict=True))
    detailed = RcModel(tuple(fit_detailed(*prior, log, fitting) for prior in richer))
    rows += validate(detailed, "detailed", log, validating)
    return model, detailed, rows + persistence(log, validating)


def _beside_narx(
    model: RcModel, rows: list[dict[str, Any]], log: Log, fitting: Integers, validating: Integers
) -> list[dict[str, Any]]:
    from zonecast.identification.narx import narx_errors, residual_tests

    errors_k = coupled_errors(model, log, validating)
    tested = [
        row | residual_tests(errors_k[:, :, zone], log, zone, validating)
        for zone, row in enumerate(rows)
    ]
    for zone, name in enumerate(log.zones):
        if log.flows[:, zone].any():
            errors_k = narx_errors(log, zone, fitting, validating)
            tests = residual_tests(errors_k, log, zone, validating)
            tested.append(score(name, "narx", errors_k) | tests)
    return tested
