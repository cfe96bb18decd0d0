"""Which controller is better, and by how much, in sentences.

A saving is called one only at the baseline's comfort and air, and whatever is worse is named.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from zonecast.results import ranking
from zonecast.results.intervals import CONFIDENCE_PERCENT
from zonecast.results.ranking import BASELINES, CO2, DISCOMFORT, Row, decimals, worse_in
from zonecast.results.trust import CURE, FREE_HEAT

OPERATIVE = "operative_discomfort_kh"
PEAK = "peak_electric_kw"
_WORDS = {  # for each ranked KPI: what it is, the verb in two tenses, and its unit
    "energy_kwh": ("energy", "use", "used", " kWh"),
    "site_energy_kwh": ("site energy", "use", "used", " kWh"),
    "cost": ("money", "spend", "spent", ""),
    "bill": ("on the whole bill", "spend", "had", ""),
    "total_cost": ("in total cost", "spend", "had", ""),
    "emissions_kg": ("CO2", "emit", "emitted", " kg"),
    PEAK: ("peak power", "draw", "drew", " kW"),
}
_ECONOMY_MEAN_K = 0.05  # over all hours and zones. Less is a thermostat's own error
_SAME_AIR_PPMH = 25.0  # a zone and day: 3 ppm over eight hours, which no sensor could tell apart


def verdict(
    rows: Sequence[Row],
    record: Mapping[str, Any],
    points: Sequence[Row] = (),
    by: str | None = None,
) -> list[str]:
    """`rows` are set against the baseline, `record` is any run's, and `points` are the frontiers'.

    Oracles cannot be built, so they are ranked only where there is nothing else.
    """
    sentences = []
    if doubted := [row["controller"] for row in rows if not row["trusted"]]:
        names = _listed(doubted)
        sentences.append(f"Not to be trusted, and not ranked: {names}, since {FREE_HEAT}. {CURE}.")
    if (proof := record.get("calibration")) and not proof["usable"]:
        failures = "; ".join(proof["failures"])
        return [
            f"No saving is stated, since the building's model is not usable: {failures}.",
            *(f"Likely cause: {cause}." for cause in proof.get("causes", [])),
        ]
    if (baseline := ranking.baseline_of(rows)) is None:
        return sentences
    air_ppmh = _SAME_AIR_PPMH * record["days"] * len(record["controlled_zones"])
    kpi = ranking.ranked_kpi(record, by)
    judge = _Judge(baseline, kpi, baseline[CO2] + air_ppmh)
    others = [row for row in ranking.sound(rows) if row is not baseline]
    if proof and (bare := [row for row in others if row["saving_percent"] is None]):
        names = _listed([_name(row) for row in bare])
        sentences.append(f"No saving is stated for {names}, since its interval needs a run here.")
        others = [row for row in others if row not in bare]
    if not (others := [row for row in others if not row["oracle"]] or others):
        return [
            *sentences,
            f"{_name(baseline)} {judge.did} {judge.figures(baseline)}.",
            *_outside_economy(rows, record),
        ]
    ranked = sorted((_at_equal_comfort(row, baseline, kpi) for row in others), key=judge.energy)
    sentences += judge.sentences(ranked) + _outside_economy(rows, record)
    sentences.append(f"The baseline, {_name(baseline)}, {judge.did} {judge.figures(baseline)}.")
    if untried := [_name(row) for row in others if (row.get("untried_percent") or 0) > 50]:
        sentences.append(
            f"The interval is wide for {_listed(untried)}, under which the building mostly has "
            "temperatures that its log hardly shows. A log with some days of those would narrow it."
        )
    if proof:
        sentences.append(
            f"An interval holds the true saving with a chance of {CONFIDENCE_PERCENT} %, if the "
            "comfort bands and the equipment in the case are the building's."
        )
    if all(row["controller"] != BASELINES[0] for row in ranking.sound(rows)):
        sentences.append(f"Before you state a saving, add the strongest baseline, {BASELINES[0]}.")
    unmatched = {point["controller"] for point in points} & {
        row["controller"] for row in ranked if not row["matched"]
    }
    if unmatched:
        sentences.append(
            f"No two settings of {_listed(sorted(unmatched))} lie on either side of the baseline's "
            "discomfort, so there is no figure at equal comfort."
        )
    return sentences


def _at_equal_comfort(row: Row, baseline: Row, kpi: str) -> Row:
    """The row's figures at the baseline's discomfort if its frontier has them, or as they are."""
    if row.get("equal_comfort_energy_kwh") is None:
        return row | {"matched": False}
    level = {key: row[f"equal_comfort_{key}"] for key in ranking.at_equal_comfort(kpi)}
    return row | level | {DISCOMFORT: baseline[DISCOMFORT], "matched": True}


class _Judge:
    def __init__(self, baseline: Row, energy: str, most_ppmh: float) -> None:
        self._baseline = baseline
        self._energy = energy
        self._most_ppmh = most_ppmh
        self._kind, self._does, self.did, self._unit = _WORDS[energy]

    def energy(self, row: Row) -> float:
        return row[self._energy]

    def figures(self, row: Row) -> str:
        spent = self._total(row) + self._unit
        if self._energy == "cost":
            spent += f" on {row['energy_kwh']:,.0f} kWh"
        elif self._energy == "bill":
            spent = f"a bill of {spent}"
        elif self._energy == "total_cost":
            spent = f"a total cost of {spent}"
        return (
            f"{spent}, with {row[DISCOMFORT]:,.1f} Kh of occupied discomfort "
            f"and {row[CO2]:,.0f} ppm h of CO2 above 1000 ppm"
        )

    def sentences(self, rows: Sequence[Row]) -> list[str]:
        """`rows` are in rising order of energy."""
        frugal = [row for row in rows if self.energy(row) < self.energy(self._baseline)]
        sentences = [self._saves(row) for row in frugal if not self._flaws(row)] or [
            f"No controller saves {self._kind} against {_name(self._baseline)} with comfort and "
            "air as good as it has."
        ]
        for flaws in dict.fromkeys(filter(None, map(self._flaws, frugal))):
            sentences.append(self._skimps([row for row in frugal if self._flaws(row) == flaws]))
        sentences += [
            f"{_name(row)} leaves out {row[ranking.MISSING_AIR]:.0f} % of the base ventilation, "
            "which saves energy although CO2 does not show it."
            for row in frugal
            if ranking.skimps_base_air(row, self._baseline)
        ]
        for row in rows[len(frugal) :]:
            where = " at equal comfort" * row["matched"]
            sentences.append(
                f"{_name(row)} {self._does}s {self._change(row)}{where}: {self.figures(row)}."
            )
        return sentences

    def _flaws(self, row: Row) -> tuple[str, ...]:
        if self._energy == "total_cost":  # which has priced them all
            return ()
        stale = row[CO2] > self._most_ppmh or ranking.skimps_base_air(row, self._baseline)
        worse = [name for name in worse_in(row, self._baseline) if name != "air"]
        return (*worse, *["air"] * stale)

    def _saves(self, row: Row) -> str:
        base = self._baseline
        if self._energy == "total_cost":
            return (
                f"Counting the bill and all penalties, {_name(row)} costs "
                f"{_difference([row], base, 'total_cost')}{self._interval(row)} than "
                f"{_name(base)}: {self.figures(row)}."
            )
        comfort = "At equal comfort" if row["matched"] else "With no more discomfort"
        sentence = (
            f"{comfort}, {_name(row)} {self._does}s {self._change(row)} than {_name(base)} "
            f"({self._total(row)} against {self._total(base)}"
        )
        sentence += f"{self._unit})"
        if self._energy == "cost":
            sentence += f", and buys {_difference([row], base, 'energy_kwh')} energy"
        elif self._energy == "bill":
            sentence += f", with a peak of {row[PEAK]:,.1f} against {base[PEAK]:,.1f} kW"
        elif row["cost"] or base["cost"]:
            sentence += f", and costs {_difference([row], base, 'cost')}"
        air = "about as fresh, but a little worse" if "air" in worse_in(row, base) else "no worse"
        sentence += f". Its air is {air}: {row[CO2]:,.0f} against {base[CO2]:,.0f} ppm h."
        if round(row.get(OPERATIVE, 0), 1) > round(base.get(OPERATIVE, 0), 1):
            sentence += (
                f" By operative temperature its comfort is worse: {row[OPERATIVE]:,.1f} against "
                f"{base[OPERATIVE]:,.1f} Kh."
            )
        return sentence

    def _skimps(self, rows: Sequence[Row]) -> str:
        worse = " and ".join(
            name
            for name in ("comfort", "air", "hot water")
            if any(name in (*worse_in(r, self._baseline), *self._flaws(r)) for r in rows)
        )
        where = " at equal comfort" * all(row["matched"] for row in rows)
        if len(rows) == 1 or self._interval(rows[0]):
            return " ".join(
                f"{_name(row)} {self._does}s {self._change(row)}{where}, but with "
                f"worse {worse}: {self.figures(row)}."
                for row in rows
            )
        saved = _difference([rows[-1], rows[0]], self._baseline, self._energy)
        return (
            f"{_listed([_name(row) for row in rows])} {self._does} {saved} "
            f"{self._kind}{where}, but with worse {worse}: up to "
            f"{max(row[DISCOMFORT] for row in rows):,.1f} Kh of occupied discomfort and "
            f"{max(row[CO2] for row in rows):,.0f} ppm h of CO2 above 1000 ppm."
        )

    def _change(self, row: Row) -> str:
        return (
            f"{_difference([row], self._baseline, self._energy)} {self._kind}{self._interval(row)}"
        )

    def _interval(self, row: Row) -> str:
        if row.get("saving_low_percent") is None:
            return ""
        shift = (ranking.saving_percent(row, self._baseline, self._energy) or 0.0) - row[
            "saving_percent"
        ]
        low, high = (row[f"saving_{end}_percent"] + shift for end in ("low", "high"))
        doubt = ", so it may save nothing" * (low < 0 < row["saving_percent"] + shift)
        return f" (a saving of {low:z.0f} to {high:z.0f} %{doubt})"

    def _total(self, row: Row) -> str:
        """Whatever is ranked, without a unit."""
        digits = decimals([self.energy(row), self.energy(self._baseline)])
        digits *= not self._energy.endswith("_kwh")
        return f"{self.energy(row):z,.{digits}f}"


def _outside_economy(rows: Sequence[Row], record: Mapping[str, Any]) -> list[str]:
    """Letting empty rooms drift saves energy, and occupied discomfort does not show it."""
    allowed_kh = _ECONOMY_MEAN_K * 24 * record["days"] * len(record["controlled_zones"])
    named = [
        f"{_name(row)} ({row['outside_economy_kh']:,.0f} Kh)"
        for row in ranking.sound(rows)
        if (row.get("outside_economy_kh") or 0) > allowed_kh
    ]
    return [f"The Economy band is not held by {_listed(named)}."] if named else []


def _difference(rows: Sequence[Row], baseline: Row, key: str) -> str:
    """As "4.0 % less" for one row, or "4.0 to 9.0 % less" for two on one side of the baseline.

    A percentage would mislead across or below zero, so there it is an amount, as "0.20 less".
    """
    reference = baseline[key]
    values = [row[key] for row in rows]
    gaps = [abs(value - reference) for value in values]
    if not any(gaps):
        return "the same"
    if reference > 0 and min(values) >= 0:
        sizes = [f"{100 * gap / reference:.1f}" for gap in gaps]
        unit = " %"
    else:
        sizes = [f"{gap:,.{decimals(gaps)}f}" for gap in gaps]
        unit = _WORDS[key][-1]
    return f"{' to '.join(sizes)}{unit} {'less' if values[0] < reference else 'more'}"


def _name(row: Row) -> str:
    return row["controller"] + " (oracle)" * row["oracle"]


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
