"""A table of text, and its forms in Markdown and LaTeX."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

_LATEX_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # a row's end would take them as its arguments
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


class Column(NamedTuple):
    key: str
    title: str
    unit: str = ""
    style: str = ""  # the format of its numbers, or empty for text


class Table(NamedTuple):
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[str]]


def markdown(table: Table) -> str:
    def line(cells: Sequence[str]) -> str:
        return f"| {' | '.join(map(_markdown_text, cells))} |"

    titles = [", ".join(filter(None, [column.title, column.unit])) for column in table.columns]
    rule = ["---:" if column.style else "---" for column in table.columns]
    lines = [_markdown_text(table.caption), "", *map(line, [titles, rule, *table.rows])]
    return "\n".join(lines) + "\n"


def latex(table: Table) -> str:
    def line(cells: Sequence[str]) -> str:
        return f"    {' & '.join(cells)} \\\\"

    def cell(text: str, column: Column) -> str:
        return _latex_text(text).replace("-", "$-$") if column.style else _latex_text(text)

    def heading(column: Column) -> str:
        """A word a line, so that the table fits a page."""
        words = [*column.title.split(), *filter(None, [column.unit])]
        stacked = r" \\ ".join(map(_latex_text, words))
        return f"\\shortstack[{'r' if column.style else 'l'}]{{{stacked}}}"

    alignment = "".join("r" if column.style else "l" for column in table.columns)
    lines = [
        r"\begin{table}",
        r"  \centering\small",
        f"  \\caption{{{_latex_text(table.caption)}}}",
        f"  \\begin{{tabular}}{{{alignment}}}",
        r"    \toprule",
        line([heading(column) for column in table.columns]),
        r"    \midrule",
        *(line(list(map(cell, row, table.columns))) for row in table.rows),
        r"    \bottomrule",
        r"  \end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


FORMATS: dict[str, Callable[[Table], str]] = {"markdown": markdown, "latex": latex}


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&$~]", r"\\\g<0>", " ".join(text.split()))


def _latex_text(text: str) -> str:
    return "".join(_LATEX_SIGNS.get(sign, sign) for sign in " ".join(text.split()))
