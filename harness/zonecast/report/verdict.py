"""Which controller is better, and by how much, in sentences.

The first sentence is the answer. Less energy is called a saving only at the baseline's comfort and
air, and whatever is worse gets a sentence of its own.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from zonecast.report.wording import (
    MEASURES,
    amount,
    difference,
    figures,
    is_same,
    listed,
    name,
    names,
)
from zonecast.results import ranking
from zonecast.results.intervals import CONFIDENCE_PERCENT
from zonecast.results.ranking import BASELINES, CO2, DISCOMFORT, Row, worse_in
from zonecast.results.trust import CURE, FREE_HEAT

OPERATIVE = "operative_discomfort_kh"
PEAK = "peak_electric_kw"
_ECONOMY_MEAN_K = 0.05  # over all hours and zones. Less is a thermostat's own error
_MOSTLY_UNTRIED_PERCENT = 50


def verdict(
    rows: Sequence[Row],
    record: Mapping[str, Any],
    points: Sequence[Row] = (),
    by: str | None = None,
) -> list[str]:
    """`rows` are set against the baseline, `record` is any run's, and `points` are the frontiers'.

    Oracles cannot be built, so they are ranked only where there is nothing else.
    """
    if (proof := record.get("calibration")) and not proof["usable"]:
        failures = "; ".join(proof["failures"])
        return [
            f"No saving is stated, since the building's model is not usable: {failures}.",
            *(f"Likely cause: {cause}." for cause in proof.get("causes", [])),
        ]
    if (baseline := ranking.baseline_of(rows)) is None:
        return _distrusted(rows)
    kpi = ranking.ranked_kpi(record, by)
    judge = _Judge(baseline, kpi, record)
    scenarios = ranking.paper_group(rows)
    others = [row for row in ranking.sound(rows) if row is not baseline and row not in scenarios]
    without_interval = [row for row in others if proof and row["saving_percent"] is None]
    others = [row for row in others if row not in without_interval]
    contenders = [row for row in others if not row["oracle"]] or others
    levelled = [_at_equal_comfort(row, baseline, kpi) for row in contenders]
    levelled.sort(key=lambda row: row[kpi])

    sentences = []
    if levelled:
        unranked = [row for row in (*others, *scenarios) if row not in contenders]
        sentences += judge.sentences(levelled, unranked)
    sentences += _paper_result(scenarios, kpi, record)
    if without_interval:
        sentences.append(
            f"No saving is stated for {names(without_interval)}, since its interval needs a run "
            "here."
        )
    if not any(map(judge.saves, levelled)):
        subject = f"The baseline, {name(baseline)}," if sentences else name(baseline)
        sentences.append(f"{subject} {MEASURES[kpi].past} {figures(baseline, baseline, kpi)}.")
    sentences += _distrusted(rows)
    sentences += _outside_economy(rows, record)
    if levelled:
        sentences += _about_intervals(levelled) if proof else []
        sentences += _about_the_baseline(rows)
        sentences += _about_frontiers(levelled, points)
    return sentences


def _at_equal_comfort(row: Row, baseline: Row, kpi: str) -> Row:
    """The row's figures at the baseline's discomfort if its frontier has them, or as they are."""
    if row.get("equal_comfort_energy_kwh") is None:
        return row | {"matched": False}
    level = {key: row[f"equal_comfort_{key}"] for key in ranking.at_equal_comfort(kpi)}
    return row | level | {DISCOMFORT: baseline[DISCOMFORT], "matched": True}


class _Judge:
    """Sets controllers against the baseline by one KPI."""

    def __init__(self, baseline: Row, kpi: str, record: Mapping[str, Any]) -> None:
        self._baseline = baseline
        self._kpi = kpi
        self._record = record
        self._measure = MEASURES[kpi]

    def saves(self, row: Row) -> bool:
        return self._needs_less(row) and not self._flaws(row)

    def sentences(self, rows: Sequence[Row], unranked: Sequence[Row]) -> list[str]:
        """`rows` are in rising order of the KPI. `unranked` are oracles and the paper's group."""
        savers = [row for row in rows if self.saves(row)]
        sentences = self._saving(savers[0]) if savers else [self._no_saving(rows, unranked)]
        sentences += [" ".join(self._saving(row)) for row in savers[1:]]
        for row in rows:
            if not self._needs_less(row):
                sentences.append(f"{self._claim(row)}: {figures(row, self._baseline, self._kpi)}.")
            elif row not in savers:
                sentences.append(self._false_saving(row))
        return sentences

    def _needs_less(self, row: Row) -> bool:
        is_below = row[self._kpi] < self._baseline[self._kpi]
        return is_below and not is_same(row, self._baseline, self._kpi)

    def _flaws(self, row: Row) -> list[str]:
        return ranking.flaws(row, self._baseline, self._kpi, self._record)

    def _claim(self, row: Row, than: str = "") -> str:
        change = f"{difference(row, self._baseline, self._kpi)} {self._measure.noun}"
        claim = f"{name(row)} {self._measure.verb}s {change}{than}{self._interval(row)}"
        return f"At equal comfort, {claim}" if row["matched"] else claim

    def _no_saving(self, rows: Sequence[Row], unranked: Sequence[Row]) -> str:
        subject = "No controller"
        if exceptions := [row for row in unranked if self.saves(row)]:
            subject = f"Apart from {names(exceptions)}, no controller"
        elif any(row["matched"] for row in rows):
            subject = "At equal comfort, no controller"
        claim = f"{subject} {self._measure.verb}s less {self._measure.noun}{self._than()}"
        frugal = [row for row in (*rows, *unranked) if self._needs_less(row)]
        flaws = {flaw for row in frugal for flaw in self._flaws(row)}
        if not flaws:
            return f"{claim}."
        service = "comfort, air or hot water" if "hot water" in flaws else "comfort or air"
        return f"{claim}, without worse {service}."

    def _than(self) -> str:
        return f" than the baseline, {name(self._baseline)}"

    def _saving(self, row: Row) -> list[str]:
        """The claim, its figures, and then how comfort, air and hot water stand."""
        sentences = [
            f"{self._claim(row, self._than())}.",
            self._amounts(row),
            self._comfort(row),
            " ".join([self._air(row), *self._missing_air(row)]),
        ]
        if "hot water" in worse_in(row, self._baseline):
            sentences.append("It runs short of hot water more than the baseline does.")
        return sentences

    def _amounts(self, row: Row) -> str:
        base = self._baseline
        kpi = self._kpi
        amounts = f"That is {amount(row, base, kpi)} against {amount(base, row, kpi)}"
        if not self._measure.unit:
            amounts += " in the tariff's currency"
        if kpi == "total_cost":
            return f"{amounts}, for the bill and all penalties."
        if kpi == "cost":
            return f"{amounts}. It buys {difference(row, base, 'energy_kwh')} energy."
        if kpi == "bill":
            return f"{amounts}. Its peak is {row[PEAK]:,.1f} against {base[PEAK]:,.1f} kW."
        if row["cost"] or base["cost"]:
            return f"{amounts}, and it costs {difference(row, base, 'cost')}."
        return f"{amounts}."

    def _comfort(self, row: Row) -> str:
        violation = self._standing(row, DISCOMFORT)
        sentence = f"Its comfort violation is {violation}."
        if round(row.get(OPERATIVE, 0), 1) <= round(self._baseline.get(OPERATIVE, 0), 1):
            return sentence
        if self._record["case"].get("comfort", {}).get("measure") == "operative":
            other = "Against the band comfort.operative"
        else:
            other = "By the operative temperature, which counts the walls' radiation too"
        return f"{sentence} {other}, it is {self._standing(row, OPERATIVE)}."

    def _standing(self, row: Row, key: str) -> str:
        kh = round(row[key], 1)
        baseline_kh = round(self._baseline[key], 1)
        if kh == baseline_kh:
            return f"the same, {kh:,.1f} Kh"
        direction = "lower" if kh < baseline_kh else "higher"
        return f"{direction}: {kh:,.1f} against {baseline_kh:,.1f} Kh"

    def _air(self, row: Row) -> str:
        reference = self._baseline[CO2]
        excess = f"{row[CO2]:,.0f} against {reference:,.0f} ppm h"
        if "air" not in worse_in(row, self._baseline):
            return f"Its CO2 excess is no higher: {excess}."
        sentence = f"Its air is worse: the CO2 excess is {excess}"
        if round(reference):
            sentence += f", or {100 * (row[CO2] / reference - 1):,.0f} % more"
        if self._kpi == "total_cost":
            return f"{sentence}. The total cost includes the penalty for that."
        limit = ranking.most_co2_ppmh(self._baseline, self._record)
        return f"{sentence}. Above {limit:,.0f} ppm h, the saving would not count."

    def _missing_air(self, row: Row) -> list[str]:
        if not ranking.skimps_base_air(row, self._baseline):
            return []
        return [
            f"It leaves out {row[ranking.MISSING_AIR]:.0f} % of the base ventilation, which saves "
            "energy although CO2 does not show it."
        ]

    def _false_saving(self, row: Row) -> str:
        worse = listed(ranking.shortfalls(row, self._baseline))
        sentence = (
            f"{self._claim(row)}, but with worse {worse}, so that does not count: "
            f"{figures(row, self._baseline, self._kpi)}."
        )
        return " ".join([sentence, *self._missing_air(row)])

    def _interval(self, row: Row) -> str:
        """A frontier moves the saving, and its interval with it."""
        if row.get("saving_low_percent") is None:
            return ""
        saving = ranking.saving_percent(row, self._baseline, self._kpi) or 0.0
        shift = saving - row["saving_percent"]
        low = row["saving_low_percent"] + shift
        high = row["saving_high_percent"] + shift
        doubt = ", so it may save nothing" * (low < 0 < saving)
        return f" (a saving of {low:z.0f} to {high:z.0f} %{doubt})"


def _paper_result(scenarios: Sequence[Row], kpi: str, record: Mapping[str, Any]) -> list[str]:
    if not scenarios:
        return []
    reference, *others = scenarios
    measure = MEASURES[kpi]
    changes = [f"{name(row)} {difference(row, reference, kpi)}" for row in others]
    changes[0] = (
        f"{name(others[0])} {measure.verb}s {difference(others[0], reference, kpi)} {measure.noun}"
    )
    sentence = (
        "The scenarios of the paper by Wietzke et al. do not ventilate for air quality, so they "
        f"are compared only with each other. Against {name(reference)}, {listed(changes)}."
    )
    for flaw in ("comfort", "air", "base ventilation", "hot water"):
        if flawed := [row for row in others if flaw in ranking.flaws(row, reference, kpi, record)]:
            sentence += f" {flaw.capitalize()} is worse under {names(flawed)}."
    return [sentence]


def _distrusted(rows: Sequence[Row]) -> list[str]:
    if not (doubted := [row["controller"] for row in rows if not row["trusted"]]):
        return []
    return [f"Not to be trusted, and not ranked: {listed(doubted)}, since {FREE_HEAT}. {CURE}."]


def _outside_economy(rows: Sequence[Row], record: Mapping[str, Any]) -> list[str]:
    """Letting empty rooms drift saves energy, and the comfort violation does not show it."""
    allowed_kh = _ECONOMY_MEAN_K * 24 * record["days"] * len(record["controlled_zones"])
    named = [
        f"{name(row)} ({row['outside_economy_kh']:,.0f} Kh)"
        for row in ranking.sound(rows)
        if (row.get("outside_economy_kh") or 0) > allowed_kh
    ]
    return [f"The Economy band is not held by {listed(named)}."] if named else []


def _about_intervals(rows: Sequence[Row]) -> list[str]:
    sentences = []
    untried = [row for row in rows if (row.get("untried_percent") or 0) > _MOSTLY_UNTRIED_PERCENT]
    if untried:
        sentences.append(
            f"The interval is wide for {names(untried)}, under which the building mostly has "
            "temperatures that its log hardly shows. A log with some days of those would narrow it."
        )
    sentences.append(
        f"An interval holds the true saving with a chance of {CONFIDENCE_PERCENT} %, if the "
        "comfort bands and the equipment in the case are the building's."
    )
    return sentences


def _about_the_baseline(rows: Sequence[Row]) -> list[str]:
    if any(row["controller"] == BASELINES[0] for row in ranking.sound(rows)):
        return []
    return [f"Before you state a saving, add the strongest baseline, {BASELINES[0]}."]


def _about_frontiers(rows: Sequence[Row], points: Sequence[Row]) -> list[str]:
    with_frontier = {point["controller"] for point in points}
    unmatched = [row for row in rows if row["controller"] in with_frontier and not row["matched"]]
    if not unmatched:
        return []
    return [
        f"No two settings of {names(unmatched)} lie on either side of the baseline's comfort "
        "violation, so there is no figure at equal comfort."
    ]
