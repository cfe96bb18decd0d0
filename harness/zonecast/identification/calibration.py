"""From a log to a model that can stand in for its building, with the proof of that."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from zonecast.base.children import usable_cores
from zonecast.case.model_file import Calibration
from zonecast.identification import free_running, proof
from zonecast.identification.causes import likely_causes
from zonecast.identification.free_running import Fit
from zonecast.identification.structures import MEANINGS, Subject, meaningful_values
from zonecast.thermal.model import RcModel, ZoneModel

_TOLD_WITHIN = 2.0  # a value is told by the log if its plausible fits lie within this factor
_USUAL_QUANTILES = (0.05, 0.95)
_USUAL_MARGINS_K = np.array([-0.3, 0.3])
_PAPERS_STRUCTURE = "air and walls"


class Calibrated(NamedTuple):
    calibration: Calibration
    two_nodes: RcModel  # the fit of the paper's structure
    trace: proof.Trace
    first_unseen_step: int


def calibrated(subjects: Sequence[Subject]) -> Calibrated:
    """The subjects are all zones of one log. Each is fitted with its neighbours as measured."""
    log = subjects[0].log
    unseen = proof.first_unseen_step(log)

    def fitted(subject: Subject) -> tuple[list[Fit], list[Fit]]:
        fits = free_running.fit_structures(subject, unseen)
        return fits, free_running.alternatives(subject, fits)

    def model_of(fits: Sequence[Fit]) -> RcModel:
        pairs = zip(subjects, fits, strict=True)
        return RcModel(tuple(subject.model(fit.values) for subject, fit in pairs))

    with threadpool_limits(1), ThreadPoolExecutor(usable_cores()) as pool:
        by_structure, by_draw = zip(*pool.map(fitted, subjects), strict=True)
    chosen = [free_running.simplest(fits) for fits in by_structure]
    model = model_of(chosen)
    alternatives = tuple(map(model_of, zip(*by_draw, strict=True)))
    trace = proof.trace(model, log, unseen)
    figures = proof.prove(log, trace, unseen)
    usual = np.nanquantile(log.temperature, _USUAL_QUANTILES, axis=0).T + _USUAL_MARGINS_K
    failed = bool(figures["failures"])
    figures |= {
        "usable": not failed,
        "usual_temperatures": dict(zip(log.zones, usual.round(2).tolist(), strict=True)),
        "causes": likely_causes(subjects, trace, unseen) if failed else [],
        "structures": {
            zone.name: fit.structure for zone, fit in zip(model.zones, chosen, strict=True)
        },
        "parameters": [
            row
            for index, zone in enumerate(model.zones)
            for row in _parameters(zone, [other.zones[index] for other in alternatives])
        ],
    }
    two_nodes = [fit for fits in by_structure for fit in fits if fit.structure == _PAPERS_STRUCTURE]
    return Calibrated(Calibration(model, alternatives, figures), model_of(two_nodes), trace, unseen)


def _parameters(zone: ZoneModel, alternatives: Sequence[ZoneModel]) -> list[dict[str, Any]]:
    tables = [meaningful_values(model) for model in (zone, *alternatives)]
    rows = []
    for name, value in tables[0].items():
        values = [table.get(name, 0.0) for table in tables]
        low, high = np.round([min(values), max(values)], 2).tolist()
        meaning, unit = MEANINGS[name]
        figures = {"value": round(value, 2), "low": low, "high": high}
        told = low * high > 0 and 1 / _TOLD_WITHIN <= high / low <= _TOLD_WITHIN
        rows.append({"zone": zone.name, "name": meaning, "unit": unit, **figures, "told": told})
    return rows
