"""What differs between two sides by more than their seeds do, as tables in Markdown."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from statistics import fmean, variance
from typing import NamedTuple

from scipy.special import stdtrit

from .runs import Run

# How sure a verdict is.
LEVEL = 0.95
# A change below this share counts as none, however alike the seeds are.
NEGLIGIBLE = 5e-5

# For each problem, the runs of each side.
Grouped = dict[str, list[list[Run]]]
Measure = Callable[[Run], float]


class Change(NamedTuple):
    """A mean difference, where less is better, and the most that chance would explain."""

    mean: float
    noise: float

    @property
    def verdict(self) -> str:
        if not abs(self.mean) > max(self.noise, NEGLIGIBLE):
            return ""
        return "better" if self.mean < 0 else "WORSE"

    def __str__(self) -> str:
        noise = f"{self.noise:.3%}" if self.noise < math.inf else "?"
        return (
            "" if math.isnan(self.mean) else f"{self.mean:+z.3%} ± {noise} {self.verdict}".strip()
        )


def change(samples: list[tuple[list[float], list[float]]]) -> Change:
    """Welch's test on the mean over problems, each with its old values and its new ones.

    Fewer than two values tell nothing of the noise, which is then infinite.
    """
    if not (samples := [pair for pair in samples if all(pair)]):
        return Change(math.nan, math.inf)
    mean = fmean(fmean(new) - fmean(old) for old, new in samples)
    sides = [values for pair in samples for values in pair]
    if min(map(len, sides)) < 2:
        return Change(mean, math.inf)
    parts = [(variance(values) / len(values), len(values) - 1) for values in sides]
    if not (total := sum(part for part, _ in parts)):
        return Change(mean, 0.0)
    freedom = 1 / sum((part / total) ** 2 / own for part, own in parts)
    return Change(mean, stdtrit(freedom, (1 + LEVEL) / 2) * math.sqrt(total) / len(samples))


def _changes(problems: Iterable[list[list[Run]]]) -> list[Change]:
    """In cost and in proven gap, over the problems on which every run has a plan."""
    costs, gaps = [], []
    for sides in problems:
        if len(sides) == 2 and all(run.planned for runs in sides for run in runs):
            scale = fmean(run.cost for run in sides[0]) or 1.0
            costs.append(tuple([run.cost / scale for run in runs] for runs in sides))
            gaps.append(tuple([run.gap for run in runs] for runs in sides))
    return [change(costs), change(gaps)]


def _mean(measure: Measure, form: str) -> Callable[[list[Run]], str]:
    def cell(runs: list[Run]) -> str:
        values = [value for run in runs if run.planned and not math.isnan(value := measure(run))]
        return format(fmean(values), form) if values else "-"

    return cell


def _count(measure: Measure) -> Callable[[list[Run]], str]:
    return lambda runs: str(sum(map(measure, runs)))


FAILURES: dict[str, Measure] = {
    "No plan": lambda run: not run.planned,
    "Late": lambda run: run.late,
}
COLUMNS = {
    "Above best known": _mean(lambda run: run.cost / run.best - 1, "+z.3%"),
    "Proven gap": _mean(lambda run: run.gap, ".3%"),
    "Seconds": _mean(lambda run: run.seconds, ".1f"),
    "Proven": _count(lambda run: run.status == "optimal"),
    **{name: _count(failed) for name, failed in FAILURES.items()},
}


def _pooled(problems: list[list[list[Run]]]) -> list[list[Run]]:
    """Each side's runs of all these problems."""
    return [[run for runs in side for run in runs] for side in zip(*problems, strict=True)]


def _table(title: str, rows: dict[str, list[list[list[Run]]]]) -> str:
    """Each row is of some problems. A cell has a figure for each side."""
    lines = []
    for name, problems in rows.items():
        sides = _pooled(problems)
        cost, gap = map(str, _changes(problems))
        cells = {title: name} | ({"Cost change": cost, "Gap change": gap} if sides[1:] else {})
        cells |= {head: " → ".join(map(cell, sides)) for head, cell in COLUMNS.items()}
        lines.append([*cells.values()])
    lines = [[*cells], ["---"] * len(cells), *lines]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def _regressions(family: str, problems: list[list[list[Run]]]) -> list[str]:
    changes = zip(("cost", "proven gap"), _changes(problems), strict=True)
    found = [f"{family}: {what} {one}" for what, one in changes if one.verdict == "WORSE"]
    for name, failed in FAILURES.items():
        counts = [sum(map(failed, runs)) for runs in _pooled(problems)]
        if counts[-1] > counts[0]:
            found.append(f"{family}: {name.lower()} in {counts[1]} runs, and before in {counts[0]}")
    return found


def report(grouped: Grouped) -> tuple[str, bool]:
    """The tables, and whether no run is faulty and no family is worse."""
    families = defaultdict(list)
    for problem, sides in grouped.items():
        families[problem.partition("/")[0]].append(sides)
    runs = dict.fromkeys(run for sides in grouped.values() for side in sides for run in side)
    faults = [
        f"FAULT: {run.label}, {run.problem}, seed {run.seed}: {run.fault}"
        for run in runs
        if run.fault
    ]
    worse = [line for family in families for line in _regressions(family, families[family])]
    parts = [
        _table("Problem", {name: [sides] for name, sides in grouped.items()}),
        _table("Family", families),
        "\n".join(faults + worse) or "No run is faulty, and no family is seen to be worse.",
    ]
    return "\n\n".join(parts), not (faults or worse)
