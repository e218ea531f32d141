"""Figures for each problem and each group, as in table 2 and the appendix of Kong (2021)."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, fields
from statistics import fmean, stdev

from ...model.outcome import relative_gap
from .reference import WIDER, Key, Known, reference
from .runs import Run, Runs


@dataclass
class Row:
    """A problem or a group. Shares are fractions, and a group's are means over its problems."""

    group: str
    instance: str | None
    problems: int
    runs: int
    left_out: int
    best_known: float | None = None
    best: float | None = None
    mean: float | None = None
    deviation: float | None = None
    best_above_known: float | None = None
    mean_above_known: float | None = None
    mean_above_known_bound: float | None = None
    paper_above_known: float | None = None
    proven_gap: float | None = None
    seconds: float | None = None
    optima_known: int = 0
    optima_hit: int = 0
    proven_optimal: int = 0
    new_bests: int = 0
    source: str | None = None


# A group has the sums of the counts, and the means of the other numbers but the costs.
SUMMED = [one.name for one in fields(Row) if one.type is int]
COSTS = ("best_known", "best", "mean")
AVERAGED = [one.name for one in fields(Row) if one.type == float | None and one.name not in COSTS]


@dataclass
class Tables:
    groups: list[Row]
    problems: list[Row]
    notes: list[str]


def _natural(text: str) -> list[tuple[int, str]]:
    return [(len(part) * part.isdigit(), part) for part in re.split(r"(\d+)", text)]


def _group_of(key: Key) -> str:
    if (known := reference().get(key)) and known.family in WIDER:
        return known.family
    known = reference().get(Key(key.instance))
    kinds = ["count" if word[:2] == "k=" else word.partition("=")[0] for word in key.variant]
    return " ".join([known.family if known else "other", *kinds])


def _fitting(key: Key, runs: list[Run], notes: list[str]) -> Known | None:
    """The reference values, unless the runs prove that they are not this problem's."""
    if (known := reference().get(key)) is None:
        return None
    cost, bound = min(r.cost for r in runs), max(r.bound for r in runs)
    slack = known.tolerance * known.best
    if altered := dict.fromkeys(flag for run in runs for flag in run.altered):
        cause = f"it was run with {' and '.join(altered)}"
    elif cost < known.lower_bound - known.rounding - slack:
        cause = f"a plan of {cost:.2f} is below the published bound of {known.lower_bound:.2f}"
    elif bound > known.best + known.rounding + slack:
        cause = f"a proven bound of {bound:.2f} is above the published cost of {known.best:.2f}"
    else:
        return known
    notes.append(f"{key} is compared with nothing: {cause}.")
    return None


def _problem_row(key: Key, runs: list[Run], left_out: int, notes: list[str]) -> Row:
    costs = [run.cost for run in runs]
    best, mean = min(costs), fmean(costs)
    row = Row(_group_of(key), str(key), 1, len(runs), left_out, best=best, mean=mean)
    row.deviation = stdev(costs) / (mean or 1) if len(runs) > 1 else None
    row.proven_gap = fmean(relative_gap(run.cost, run.bound) for run in runs)
    row.seconds = fmean(run.seconds for run in runs)
    row.proven_optimal = int(any(run.optimal for run in runs))
    if known := _fitting(key, runs, notes):
        row.best_known, row.source = known.best, known.source
        row.best_above_known, row.mean_above_known = best / known.best - 1, mean / known.best - 1
        row.mean_above_known_bound = mean / known.lower_bound - 1 if known.lower_bound else None
        row.paper_above_known = known.paper_mean and known.paper_mean / known.best - 1
        row.optima_known = int(known.proven)
        row.optima_hit = int(known.proven and best <= known.best + known.rounding)
        row.new_bests = int(known.is_beaten_by(best))
    return row


def _group_row(name: str, rows: Iterable[Row]) -> Row:
    row, members = Row(name, None, 0, 0, 0), list(rows)
    for column in SUMMED:
        setattr(row, column, sum(getattr(member, column) for member in members))
    for column in AVERAGED:
        values = [value for member in members if (value := getattr(member, column)) is not None]
        setattr(row, column, fmean(values) if values else None)
    return row


def tabulate(runs: Runs) -> Tables:
    by_key, by_problem, notes = defaultdict(list), [], []
    for run in runs.finished:
        by_key[run.key].append(run)
    left_out = [gap.instance for gap in runs.gaps if gap.instance]
    for key in sorted(by_key, key=lambda key: _natural(str(key))):
        marks = {run.fingerprint for run in by_key[key]} - {None}
        if len(marks) > 1:
            notes.append(f"{key} names {len(marks)} different problems, which have a row each.")
        for mark in dict.fromkeys(r.fingerprint for r in by_key[key]) if len(marks) > 1 else [None]:
            same = [run for run in by_key[key] if len(marks) < 2 or run.fingerprint == mark]
            by_problem.append(_problem_row(key, same, left_out.count(key.instance), notes))
            left_out = [name for name in left_out if name != key.instance]
    for name in dict.fromkeys(left_out):
        by_problem.append(Row(_group_of(Key(name)), name, 0, 0, left_out.count(name)))
    by_problem.sort(key=lambda row: (_natural(row.group), _natural(row.instance or "")))
    names = list(dict.fromkeys(row.group for row in by_problem))
    groups = [_group_row(name, (row for row in by_problem if row.group == name)) for name in names]
    if len(settings := sorted({run.settings for run in runs.finished} - {""})) > 1:
        notes.append(f"These runs mix {len(settings)} settings: {'; '.join(settings[:5])}.")
    elif settings:
        notes.insert(0, f"Settings: {settings[0]}.")
    return Tables(groups + [_group_row("all", by_problem)] * (len(groups) > 1), by_problem, notes)
