"""Why a model may have failed its proof, and what to log in addition."""

from collections.abc import Sequence

import numpy as np

from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR
from zonecast.identification.proof import Trace, logged
from zonecast.identification.structures import Subject

_ENOUGH_DAYS = 28
_OTHER_SEASON_K = 5.0  # between the mean outdoor temperatures of the fitted and the unseen days
_OTHER_LOAD = 2.0  # the same as a factor on the mean heating and cooling
_DAILY_SHARE = 0.25  # of an error's variance, from which a pattern counts as its cause
_LASTING_SHARE = 0.5


def likely_causes(subjects: Sequence[Subject], trace: Trace, unseen: int) -> list[str]:
    log = subjects[0].log
    known = logged(log)
    later = np.arange(len(known)) >= unseen
    causes = []
    if (days := known.sum() / STEPS_PER_DAY) < _ENOUGH_DAYS:
        causes.append(f"The log has only {days:.0f} whole days. Log eight weeks, with weekends")
    outdoor = log.outdoor_temperature
    warmer_k = outdoor[known & later].mean() - outdoor[known & ~later].mean()
    fitted_kw, unseen_kw = map(np.nanmean, np.split(trace.measured_kw, [unseen // STEPS_PER_HOUR]))
    if abs(warmer_k) > _OTHER_SEASON_K or not 1 / _OTHER_LOAD < unseen_kw / fitted_kw < _OTHER_LOAD:
        causes.append(
            f"The last third is unlike the rest: it is {abs(warmer_k):.0f} K "
            f"{'warmer' if warmer_k > 0 else 'colder'} outdoors, and the load is {unseen_kw:.1f} "
            f"against {fitted_kw:.1f} kW. Calibrate on a log of one season"
        )
    by_day = np.ma.masked_invalid(trace.simulated_kw - trace.measured_kw).reshape(-1, 24)
    lacking = ["the sun"] * (not log.irradiance.any())
    lacking += ["head counts or CO2"] * (not all(subject.counted for subject in subjects))
    if by_day.mean(axis=1).var() > _LASTING_SHARE * by_day.var():
        causes.append(
            "The model is off for days at a time, as with open windows, a meter that fails or "
            "serves other rooms, or neighbours of other temperatures. Log those too"
        )
    if by_day.mean(axis=0).var() > _DAILY_SHARE * by_day.var() or lacking:
        wanted = ", ".join([*lacking, "the electricity of lights and equipment"])
        causes.append(f"The room has gains that the log does not show. Log {wanted}")
    return causes or [
        "The logged heat does not explain the temperature from hour to hour. Check that the meter "
        "and the sensor belong to the same rooms, and log the heat in finer steps"
    ]
