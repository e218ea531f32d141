"""A report as Markdown and as CSV."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import astuple, fields

from ...io.results.writers import csv_bytes, inert
from ...system.amounts import amount
from .runs import Gap
from .statistics import AVERAGED, Row, Tables

SHARED = {
    "runs": "Runs",
    "left_out": "Left out",
    "deviation": "Deviation",
    "best_above_known": "Best above known",
    "mean_above_known": "Mean above known",
    "paper_above_known": "Kong's mean above known",
    "mean_above_known_bound": "Mean above published bound",
    "proven_gap": "Proven gap",
    "seconds": "Seconds",
    "optima_hit": "Optima hit",
    "proven_optimal": "Proven here",
    "new_bests": "New bests",
}
GROUPS = {"group": "Group", "problems": "Problems"} | SHARED
PROBLEMS = {"instance": "Problem", "best_known": "Best known", "best": "Best", "mean": "Mean"}
PROBLEMS |= SHARED | {"source": "Source"}
SOURCES = (
    "Kong: arXiv:2112.12974, and yfkong/Unified on GitHub. PaKS: Bakker et al., arXiv:2512.08576. "
    "NCS: gbalmeida/NCS on GitHub. PAR: domenici-et-al/PromisingArcReduction on GitHub. "
    "Kong 2312.14408: on arXiv. "
    "Stefanello 2015: with de Araújo and Müller, ITOR 22. Names with a slash: on GitHub."
)


def _plain(text: str) -> str:
    """Text that Markdown shows as it is. An underscore inside a word is no mark."""
    return re.sub(r"([\\`*\[\]<>|&~$]|(?<!\w)_|_(?!\w))", r"\\\1", " ".join(text.split()))


def _cell(row: Row, column: str) -> str:
    value = getattr(row, column)
    if column == "optima_hit":
        return f"{value} of {row.optima_known}" if row.optima_known else ""
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if column == "seconds":
        return f"{value:.1f}"
    return f"{round(value, 5) + 0.0:.3%}" if column in AVERAGED else amount(value)


def _table(title: str, header: Iterable[str], rows: Iterable[Sequence[str]]) -> str:
    names, *lines = ("| " + " | ".join(map(_plain, row)) + " |" for row in (list(header), *rows))
    return "\n".join([f"## {title}\n", names, "|---" * (names.count("|") - 1) + "|", *lines])


def as_markdown(tables: Tables, gaps: list[Gap]) -> str:
    parts = [_plain(note) for note in tables.notes]
    if gaps:
        rows = ((gap.name, gap.state, gap.cause) for gap in gaps)
        parts.append(_table("Runs that are in no mean", ("Run", "State", "Cause"), rows))
    sections = ("Groups", GROUPS, tables.groups), ("Problems", PROBLEMS, tables.problems)
    for title, columns, members in sections:
        cells = ([_cell(row, column) for column in columns] for row in members)
        parts.append(_table(title, columns.values(), cells))
    parts += [SOURCES] if any(row.source for row in tables.problems) else []
    return "\n\n".join(parts) + "\n"


def as_csv(tables: Tables, gaps: list[Gap]) -> bytes:
    """The first column says what a row is: a group, a problem, or the state of a run left out."""
    names = [field.name for field in fields(Row)]
    rows = [["group", *astuple(row), None] for row in tables.groups]
    rows += [["problem", *astuple(row), None] for row in tables.problems]
    rows += [[gap.state, None, gap.name, *[None] * (len(names) - 2), gap.cause] for gap in gaps]
    cells = ([inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    return csv_bytes(["row", *names, "cause"], cells)
