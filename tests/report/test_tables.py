"""Tables for papers."""

import json

import pandas as pd
import pytest

import zonecast
from support import ROOT, command
from zonecast.report.typeset import Column, Table, latex, markdown

STORED = ROOT / "tests" / "stored" / "0.2.0"


def test_a_comparisons_tables_have_its_savings_as_run_and_at_equal_comfort():
    stored = pd.read_csv(STORED / "comparison" / "summary.csv", index_col="controller")
    done = command("table", STORED / "comparison", "--format", "latex")
    as_run, levelled = (line for line in done.stdout.split("\n") if "smpc-iaq &" in line)
    for line, key in ((as_run, "saving_percent"), (levelled, "equal_comfort_saving_percent")):
        assert f"& {stored[key]['smpc-iaq']:.1f} " in line.replace("$-$", "-")
    assert done.stdout.count(r"\toprule") == done.stdout.count(r"\end{table}") == 2


def test_a_benchmarks_table_has_its_mean_scores():
    index = json.loads((STORED / "benchmark" / "benchmark.json").read_text())
    mean = zonecast.format_table(STORED / "benchmark").splitlines()[-1]
    assert mean.endswith(f"| {index['energy_score']:.0f} | {index['cost_score']:.0f} |")


def test_names_are_escaped():
    columns = [Column("name", "Name"), Column("saving", "Saved", "%", ".1f")]
    table = Table("5 % off", columns, [["[a_b] & c|\\d-\n1", "-1.5"]])
    assert r"{[}a\_b{]} \& c\textbar{}\textbackslash{}d- 1 & $-$1.5 \\" in latex(table)
    assert r"\caption{5 \% off}" in latex(table) and r"{tabular}{lr}" in latex(table)
    assert markdown(table).endswith("| --- | ---: |\n" + r"| \[a\_b\] \& c\|\\d- 1 | -1.5 |" + "\n")


@pytest.mark.parametrize(
    ("folder", "form", "message"),
    [
        (".", "latx", "Did you mean 'latex'"),
        ("none", "latex", "no such"),
        (".", "latex", "neither"),
    ],
)
def test_bad_input_is_refused(folder, form, message):
    with pytest.raises(zonecast.InputError, match=message):
        zonecast.format_table(folder, form)
