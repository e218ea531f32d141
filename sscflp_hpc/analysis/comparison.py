"""`compare`: several plans, and today's, priced on one input."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..api import check_problem
from ..io.files import write_atomically
from ..io.results.columns import Columns, columns_as_csv, columns_of
from ..io.results.plans import PlanSource, StatedPlan, read_plan
from ..io.results.sweeps import plan_figures
from ..model.assumptions import assumptions, rule_sentences
from ..model.breakdown import real_cost
from ..model.measures import checked_limits, moves_of, sites_against_today, todays_plan
from ..model.problem import Problem
from ..model.verify import loads, verify
from ..result import Result
from ..system.errors import InputError
from ..views.comparison import comparison_text
from ..views.frames import frame_of
from ..views.outputs import check_output
from ..views.page import page_of
from .plans import mismatch_of, result_in
from .repricing import with_a_price, with_own_rules

SUFFIXES, TODAY = (".csv", ".html"), "today"


class Comparison:
    """Plans side by side. Changes count from today's plan if that is known, else from the first."""

    def __init__(
        self, problem: Problem, plans: Mapping[str, StatedPlan], within: Sequence[float]
    ) -> None:
        if today := todays_plan(problem):
            plans = dict(
                zip(
                    distinct([TODAY, *plans]),
                    [StatedPlan(*today, {}), *plans.values()],
                    strict=True,
                )
            )
        first = next(iter(plans.values()))
        served_by = np.array([*problem.facility_ids, None], object)[first.assignment]
        before = problem if today else problem.changed(current_facility=served_by)
        self._results: dict[str, Result] = {}
        self._within, rows, self._flows = within, [], []
        for label, plan in plans.items():
            flags = plan.stated.get("flags")
            posed = with_own_rules(problem, flags if isinstance(flags, dict) else {})
            priced = with_a_price(posed, plan.assignment)
            result = self._results[label] = result_in(plan, priced, not mismatch_of(plan, priced))
            row = {"plan": label} | _figures(result)
            row |= plan_figures(replace(result, problem=before), within)
            rows.append(row | _words(plan, posed, before, None if today else first))
            moves = moves_of(before, plan.assignment)
            self._flows.append(moves.flows if moves and plan is not first else [])
        self._table: Columns = columns_of(rows)

    def table(self) -> Any:
        """A DataFrame with a row for each plan."""
        return frame_of(self._table, "plan")

    def write(self, path: str | os.PathLike[str], *, title: str | None = None) -> None:
        """Write the table as `.csv`, or as `.html` a page whose map switches between the plans."""
        check_output(path := Path(path), SUFFIXES)
        if path.suffix.lower() == ".csv":
            return write_atomically(path, columns_as_csv(self._table))
        made_for = zip(self._results, self._table["made_for"], strict=True)
        notices = [
            f"{name} was made under other assumptions: {' '.join(some)}"
            for name, some in made_for
            if some
        ]
        page = page_of([*self._results.values()], [*self._results], title, self._within, notices)
        write_atomically(path, page.encode("utf-8", "replace"))

    def __repr__(self) -> str:
        return comparison_text(self._table, self._flows)


def _figures(result: Result) -> dict[str, Any]:
    assert result.assignment is not None and result.open is not None
    costs, capacity = result.costs or {}, result.problem.capacity
    rated = (capacity > 0) & np.isfinite(capacity)
    used = loads(result.problem, result.assignment)[rated] / capacity[rated]
    return {
        "cost": result.objective,
        "real_cost": real_cost(costs),
        **{f"{kind}_cost": cost for kind, cost in costs.items()},
        "open_sites": len(result.open),
        "peak_utilisation": float(used.max()) if len(used) else None,
        "overload": float(sum(result.overload.values())),
    }


def _words(
    plan: StatedPlan, posed: Problem, before: Problem, first: StatedPlan | None
) -> dict[str, list[str]]:
    """The cells that hold lists. `first` is the plan to count from, unless that is today's."""
    opens, closes = sites_against_today(before, plan.open)
    if first:  # it may have open sites that serve nobody
        pairs = (plan.open, first.open), (first.open, plan.open)
        opens, closes = ([posed.facility_ids[i] for i in np.setdiff1d(*pair)] for pair in pairs)
    stated, here = plan.stated.get("assumptions"), assumptions(posed)
    return {
        "opens": opens,
        "closes": closes,
        "rules": rule_sentences(posed),
        "made_for": [str(s) for s in stated if s not in here] if isinstance(stated, list) else [],
        "misses": verify(posed, plan.assignment, plan.open)[1],
    }


def distinct(labels: Iterable[str]) -> list[str]:
    """The labels, with a number after each that has come before."""
    found: list[str] = []
    for label in labels:
        numbered = (f"{label} ({k})" for k in range(2, len(found) + 2))
        found.append(next(one for one in (label, *numbered) if one not in found))
    return found


def labels_of(sources: Sequence[PlanSource]) -> list[str]:
    """A file's name, with its folder if another has that name too. Other plans are numbered."""
    paths = [Path(one) if isinstance(one, str | os.PathLike) else None for one in sources]
    stems = [path.stem if path else f"plan {k}" for k, path in enumerate(paths, 1)]
    pairs = zip(paths, stems, strict=True)
    return distinct(str(path) if path and stems.count(stem) > 1 else stem for path, stem in pairs)


def compare(
    problem: Problem,
    plans: Mapping[str, PlanSource] | Sequence[PlanSource],
    *,
    within: Sequence[float] = (),
) -> Comparison:
    """Price `plans` on `problem`, beside today's plan if it has one.

    Each is a result, a result file, or each customer's facility by position. A mapping names them.
    The table has the shares of demand that are served `within` these distances.
    """
    check_problem(problem, "compare")
    if isinstance(plans, Mapping):
        labels, sources = distinct(map(str, plans)), list(plans.values())
    else:
        sources = [plans] if isinstance(plans, Result | str | os.PathLike) else list(plans)
        labels = labels_of(sources)
    if not sources:
        raise InputError("compare needs at least one plan")
    stated = {
        name: read_plan(one, problem, name) for name, one in zip(labels, sources, strict=True)
    }
    return Comparison(problem, stated, checked_limits(problem, within))
