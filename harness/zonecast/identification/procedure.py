"""Fitting and validating a building's model on a log."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from threadpoolctl import threadpool_limits

from zonecast.base.children import usable_cores
from zonecast.base.units import Integers
from zonecast.building.zones import Fabric, Zone
from zonecast.identification.priors import detailed_prior, paper_prior
from zonecast.identification.validation import persistence, score, split, validate
from zonecast.thermal.fit import fit_detailed, fit_zone
from zonecast.thermal.model import RcModel, ZoneModel
from zonecast.thermal.prediction import Log, coupled_errors

_STRIDE = 7  # steps between fitted predictions: 7 does not divide a day, so they start at all times


def fit_and_validate(
    zones: Sequence[Zone], fabric: Sequence[Fabric], log: Log, with_narx: bool
) -> tuple[RcModel, RcModel, list[dict[str, Any]]]:
    """The paper's model, the detailed one, and the validation table."""
    fitting, validating = split(log.temperature)
    sunny = bool(log.irradiance.any())

    def fitted(zone: Zone, its_fabric: Fabric) -> tuple[ZoneModel, ZoneModel]:
        paper = fit_zone(*paper_prior(zone, its_fabric), log, fitting[::_STRIDE].copy())
        return paper, fit_detailed(*detailed_prior(zone, its_fabric, paper, sunny), log, fitting)

    with threadpool_limits(1), ThreadPoolExecutor(usable_cores()) as pool:
        model, detailed = map(RcModel, zip(*pool.map(fitted, zones, fabric), strict=True))
        rows = validate(model, "paper", log, validating)
        if with_narx:
            rows = _beside_narx(model, rows, log, fitting, validating)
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
