"""The tables that sum up a comparison, a benchmark or a sweep."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from zonecast.report.typeset import Column, Table
from zonecast.report.wording import MEASURES, listed, name
from zonecast.results import ranking
from zonecast.results.intervals import CONFIDENCE_PERCENT
from zonecast.results.ranking import CO2, DISCOMFORT, Row

_CONTROLLER = Column("name", "Controller")
_SERVICE = (
    Column(DISCOMFORT, "Comfort violation", "Kh", ",.1f"),
    Column(CO2, "CO2 excess", "ppm h", ",.0f"),
)
_WORSE = Column("shortfalls", "Worse in")
_MONEY = "Costs are in the tariff's currency."


def comparison_tables(rows: Sequence[Row], record: Mapping[str, Any], kpi: str) -> list[Table]:
    """`rows` are those of summary.csv, and `record` is any run's."""
    baseline = ranking.baseline_of(rows) if len(rows) > 1 else None
    scenarios = ranking.paper_group(rows)
    main = [row for row in rows if row not in scenarios]
    figures = [_CONTROLLER, *_spending(rows, kpi), *_SERVICE]
    period = f"{record['days']} day{'s' * (record['days'] > 1)} from {record['start']}"
    if baseline is None:
        return [_table(f"Results of {period}. {_MONEY}", figures, _against(None, main))]
    interval = [
        Column("saving_low_percent", f"{CONFIDENCE_PERCENT}% from", "%", "z.1f"),
        Column("saving_high_percent", "To", "%", "z.1f"),
    ]
    tables = [
        _table(
            f"Controllers against {name(baseline)}, over {period}. {_MONEY}",
            [*figures, _saved("saving_percent", kpi), *interval, _WORSE],
            _against(baseline, main),
        )
    ]
    if scenarios:
        caption = (
            f"The scenarios of Wietzke et al. (2024) against {name(scenarios[0])}, over {period}. "
            f"They do not ventilate for air quality. {_MONEY}"
        )
        columns = [*figures, _saved(ranking.PAPER_SAVING, kpi), _WORSE]
        tables.append(_table(caption, columns, _against(scenarios[0], scenarios)))
    levelled = [row for row in main if row.get("equal_comfort_energy_kwh") is not None]
    if len(levelled) > 1:
        caption = (
            f"Controllers at the comfort violation of {name(baseline)}, "
            f"{baseline[DISCOMFORT]:,.1f} Kh, interpolated along their frontiers. {_MONEY}"
        )
        columns = [*_spending(rows, kpi), _SERVICE[1], _saved("saving_percent", kpi)]
        columns = [column._replace(key=f"equal_comfort_{column.key}") for column in columns]
        tables.append(_table(caption, [_CONTROLLER, *columns], _against(None, levelled)))
    return tables


def benchmark_tables(index: Mapping[str, Any]) -> list[Table]:
    """`index` is the content of benchmark.json, of any suite."""
    columns = [
        Column("scenario", "Scenario"),
        Column("score", "Score", "", "z.0f"),
        Column("score_lower_95", "95% from", "", "z.0f"),
        Column("score_upper_95", "To", "", "z.0f"),
        Column("total_cost", "Total cost", "", "z,.1f"),
        Column("baseline_total_cost", "Tuned rules", "", "z,.1f"),
        Column("oracle_total_cost", "Oracle", "", "z,.1f"),
        Column("energy_saving_percent", "Energy saved", "%", "z.1f"),
        Column("cost_saving_percent", "Cost saved", "%", "z.1f"),
    ]
    caption = f"{index['citation']} Savings are of the HVAC, at equal comfort."
    if index["suite_version"] == 1:
        columns.append(Column("energy_score", "Energy score", "", "z.0f"))
        columns.append(Column("cost_score", "Cost score", "", "z.0f"))
    else:
        caption += " Total costs are in each scenario's currency."
    return [_table(caption, columns, [*index["rows"], {**index, "scenario": "Mean"}])]


def sweep_table(key: str | None, rows: Sequence[Row], baseline: str, kpi: str) -> Table:
    """`rows` are the means at each value of the varied `key`, or of all runs if there is none."""
    columns = [
        Column("value", key or ""),
        _CONTROLLER,
        Column("runs", "Runs", "", ".0f"),
        *_spending(rows, kpi),
        *_SERVICE,
        _saved("saving_percent", kpi),
        Column("lower_95", "95% from", "%", "z.1f"),
        Column("upper_95", "To", "%", "z.1f"),
    ]
    caption = (
        f"Means {f'by {key}' if key else 'over seeds'}, with savings against {baseline} in paired "
        f"runs. The savings are not at equal comfort or air. {_MONEY}"
    )
    return _table(caption, columns, [row | {"name": name(row)} for row in rows])


def _spending(rows: Sequence[Row], kpi: str) -> list[Column]:
    """Energy and cost, and the ranked KPI if it is neither."""
    columns = []
    for key in dict.fromkeys((kpi if kpi.endswith("_kwh") else "site_energy_kwh", "cost", kpi)):
        digits = ranking.decimals(row.get(key) for row in rows)
        title = "Thermal energy" if key == "energy_kwh" else MEASURES[key].title
        columns.append(Column(key, title, MEASURES[key].unit, f"z,.{digits}f"))
    return columns


def _saved(key: str, kpi: str) -> Column:
    return Column(key, f"{MEASURES[kpi].title} saved", "%", "z.1f")


def _against(reference: Row | None, rows: Sequence[Row]) -> list[Row]:
    named = []
    for row in rows:
        added = {"name": name(row)}
        if row["status"] != "completed":
            added["name"] += f" ({row['status']})"
        elif not row["trusted"]:
            added["name"] += " (not trusted)"
        elif reference and (worse := ranking.shortfalls(row, reference)):
            added["shortfalls"] = listed(worse)
        named.append(row | added)
    return named


def _table(caption: str, columns: Sequence[Column], rows: Sequence[Row]) -> Table:
    """Columns with nothing in them are left out."""
    filled = [column for column in columns if any(_cell(row, column) for row in rows)]
    return Table(caption, filled, [[_cell(row, column) for column in filled] for row in rows])


def _cell(row: Row, column: Column) -> str:
    value = row.get(column.key)
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return format(value, column.style)
