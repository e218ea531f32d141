"""`explain`: a solve for each site, with the opposite of what the plan has decided for it."""

import math
import os
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..api import check_problem
from ..io.files import write_atomically
from ..io.results.plans import PlanSource, StatedPlan, is_damaged, read_plan, stated_number
from ..io.results.sources import with_plans
from ..io.results.writers import columns_as_csv, columns_of
from ..model.adjacency import Units
from ..model.costs import Floats
from ..model.outcome import relative_gap
from ..model.problem import Problem, fingerprint_of
from ..model.rules.objective import is_worst
from ..model.verify import OPTIMAL_GAP, verify
from ..result import Result
from ..run.settings import Settings
from ..system.errors import InputError
from ..views.frames import frame_of
from ..views.outputs import check_output
from ..views.plans import Plan, against_today
from ..views.text import answer_text, explanation_text
from ..views.workbook import workbook_of
from .dispatch import Dispatcher, Solve, dispatched
from .plans import result_in

SUFFIXES = (".csv", ".xlsx")
# Seconds for all sites together, unless a limit is given.
DEFAULT_SECONDS = 50.0
# No solve gets less, while so much is left: with many sites, some answers beat none.
LEAST_SECONDS = 0.5
# A site is solved again only if it then gets this many times the seconds that it has had.
LONGER = 1.5
# In place of a site: the problem as posed. It gets at most this share of the time.
AS_POSED, AS_POSED_SHARE = -1, 0.1


class Explanation:
    """`alternatives` has a `Result` for each site's id, with the opposite decision for that site.

    `better` is a plan for the problem as posed that is cheaper than `plan`, if one was found.
    """

    def __init__(self, plan: Result, found: Mapping[int, Result], better: Result | None) -> None:
        """The results that are `found` still have the problem of the `plan`."""
        self.plan, self.better, self._found = plan, better, found
        self._shown, changes = Plan("plan", plan), dict[int, dict[str, Any]]()
        for other in found.values():  # one plan often answers for many sites
            if other.assignment is not None and id(other.assignment) not in changes:
                changes[id(other.assignment)] = Plan("", other, self._shown).figures()
        self._rows = [
            _row(plan, site, other, changes.get(id(other.assignment), {}))
            for site, other in found.items()
        ]

    @cached_property
    def alternatives(self) -> dict[str, Result]:
        """Thousands of problems take long to pose, so that waits until they are asked for."""
        problem = self.plan.problem
        return {
            problem.facility_ids[i]: replace(one, problem=problem.changed(**_flip(self.plan, i)))
            for i, one in self._found.items()
        }

    def table(self) -> Any:
        """A DataFrame with a row for each site, which has `extra_cost` and `extra_at_least`."""
        return frame_of(columns_of(self._rows), "facility", self.plan.problem)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the table as `.csv`, or as the sheet of sites in the plan's `.xlsx` workbook."""
        check_output(path := Path(path), SUFFIXES, self.plan.problem)
        table, is_text = columns_of(self._rows), path.suffix.lower() == ".csv"
        plans = [against_today("plan", self.plan)]
        write_atomically(path, columns_as_csv(table) if is_text else workbook_of(plans, (), table))

    def __repr__(self) -> str:
        return explanation_text(self._rows, self._shown, self.better)


def _flip(plan: Result, site: int) -> dict[str, Any]:
    """The keywords of `Problem.changed` for the opposite decision."""
    if site == AS_POSED or plan.open is None:
        return {}
    return {"exclude" if site in plan.open else "require": plan.problem.facility_ids[site]}


def _row(plan: Result, site: int, other: Result, figures: dict[str, Any]) -> dict[str, Any]:
    problem, ids = plan.problem, plan.problem.facility_ids
    assert plan.objective is not None and plan.open is not None and plan.assignment is not None
    impossible = other.status == "infeasible"
    cost, bound = (math.inf,) * 2 if impossible else (other.objective, other.lower_bound or 0.0)
    status = "required" if site in problem.required else "candidate"
    row: dict[str, Any] = {
        "facility": ids[site],
        "extra_cost": None if cost is None else cost - plan.objective,
        "extra_at_least": bound - plan.objective,
        "opposite": "close" if site in plan.open else "open",
        "status": "excluded" if site in problem.excluded else status,
        "proven": int(impossible or other.status == "optimal"),
        **dict.fromkeys(("also_opens", "also_closes", "moved_customers", "moved_demand")),
        "cause": other.message if impossible else None,
    }
    if other.assignment is None or other.open is None:
        return row
    for key, more, fewer in ("opens", other.open, plan.open), ("closes", plan.open, other.open):
        row[f"also_{key}"] = [ids[i] for i in np.setdiff1d(more, fewer) if i != site]
    if is_worst(problem):  # the extra figures above are of the trip
        row["cost_change"] = other.rank[1] - plan.rank[1]
    keys = "moved_customers", "moved_demand", "unserved_demand", "mean_distance", "max_distance"
    return row | {key: figures[key] for key in (*keys, "distance_unit") if key in figures}


class Alternatives:
    """The schedule of an explanation: each site gets an equal share of the time that is left.

    The problem as posed comes first, for its prices and its bound. Where a site is neither required
    nor excluded, its flip only narrows that problem. So that bound holds for it, and its plans are
    plans as posed, which answer for every other such site that they flip.
    """

    def __init__(
        self,
        problem: Problem,
        plan: StatedPlan,
        sites: Iterable[object] | None,
        keep: Callable[[], None] = lambda: None,
    ) -> None:
        """`keep` is called after each solve."""
        if faults := verify(problem, plan.allocation, plan.open)[1]:
            raise InputError(f"only a valid plan can be explained, and here {faults[0]}")
        self._problem, self._plan, self._keep = problem, result_in(plan, problem, False), keep
        self._is_open = np.isin(np.arange(len(problem.capacity)), plan.open)
        self._free = ~np.isin(np.arange(len(self._is_open)), [*problem.required, *problem.excluded])
        self._sites = _positions(problem, sites)
        order = sorted(self._sites, key=lambda i: not self._is_open[i])
        self._waiting = deque([AS_POSED, *order])
        self._best: dict[int, Result] = {AS_POSED: self._plan}
        self._bound = dict.fromkeys(self._waiting, 0.0)
        self._causes: dict[int, Result] = {}
        self._had: dict[int, float] = {}
        self._prices: Floats | None = None
        if plan.stated.get("fingerprint") == fingerprint_of(problem) and not is_damaged(
            plan.stated
        ):
            self._bound[AS_POSED] = stated_number(plan.stated, "lower_bound") or 0.0
        self._plan = self._result(AS_POSED)

    def run(self, dispatcher: Dispatcher, settings: Settings) -> None:
        self._dispatcher = dispatcher
        self._limit = DEFAULT_SECONDS if settings.time_limit is None else settings.time_limit
        dispatcher.run(self._problem, settings, self, len(self._sites))

    def next(self, team: int, teams: int) -> Solve | None:
        while self._waiting and (left := self._limit - self._dispatcher.seconds) > 0:
            # Sites that wait for a second turn get only what the first turns leave over.
            turns = sum(site not in self._had for site in self._waiting) or len(self._waiting)
            share = min(max(left / math.ceil(turns / teams), LEAST_SECONDS), left)
            site = self._waiting.popleft()
            if site == AS_POSED:
                share = min(share, AS_POSED_SHARE * min(left, DEFAULT_SECONDS))
            if share > LONGER * self._had.get(site, 0.0):
                initial = self._best.get(site, self._best[AS_POSED]).allocation
                return Solve(site, _flip(self._plan, site), initial, share, self._prices)
        return None

    def take(self, solve: Solve, result: Result, prices: Floats | None) -> None:
        site = solve.key
        if result.status == "infeasible":
            self._causes[site] = result
        self._bound[site] = max(self._bound[site], result.lower_bound or 0.0)
        if result.open is not None:
            answered = {site}
            if site == AS_POSED or self._free[site]:
                flipped = np.isin(np.arange(len(self._free)), result.open) != self._is_open
                answered |= {AS_POSED, *np.flatnonzero(flipped & self._free).tolist()}
            for one in answered & self._bound.keys():
                if one not in self._best or result.rank < self._best[one].rank:
                    self._best[one] = result
        if site == AS_POSED:
            self._prices = prices
        else:
            self._had[site] = solve.time_limit or 0.0
            now = self._result(site)
            if now.status in ("feasible", "unknown") and result.seconds >= self._had[site]:
                self._waiting.append(site)
            self._dispatcher.progress.say(self._news(site, now))
        self._keep()

    def _news(self, site: int, result: Result) -> str:
        done = f"{self._dispatcher.seconds:7.1f} s  {len(self._had)} of {len(self._sites)}"
        return f"{done}  {answer_text(_row(self._plan, site, result, {}), self._plan)}"

    def _result(self, site: int) -> Result:
        """All that is known of a site's flip, from whichever solve. It has the problem as posed."""
        if site in self._causes:
            return self._causes[site]
        problem, bound = self._problem, self._bound[site]
        if site == AS_POSED or self._free[site]:
            bound = max(bound, self._bound[AS_POSED])
        if (best := self._best.get(site)) is None:
            why = "no plan was found in time" if site in self._had else "there was no time for it"
            return Result(
                problem=problem,
                status="unknown",
                objective=None,
                lower_bound=bound,
                seconds=0.0,
                message=why,
            )
        bound = min(bound, value := best.objective or 0.0)
        status = "optimal" if relative_gap(value, bound) <= OPTIMAL_GAP else "feasible"
        return replace(best, problem=problem, status=status, lower_bound=bound, message="")

    @property
    def better(self) -> Result | None:
        new, old = self._best[AS_POSED].rank, self._plan.rank
        return self._result(AS_POSED) if new < old and not np.allclose(new, old, 1e-9, 0) else None

    def explanation(self) -> Explanation:
        return Explanation(self._plan, {i: self._result(i) for i in self._sites}, self.better)


def _positions(problem: Problem, sites: Iterable[object] | None) -> list[int]:
    if sites is None:
        return list(range(len(problem.capacity)))
    names = [sites] if isinstance(sites, str) or not isinstance(sites, Iterable) else list(sites)
    if not names:
        raise InputError("sites is empty: leave it out to explain all")
    known = Units(problem.facility_ids, "facility")
    return sorted({known.position(name, "the sites to explain") for name in names})


def explain(
    problem: Problem,
    plan: PlanSource,
    *,
    sites: Iterable[object] | None = None,
    comm: Any = None,
    verbose: bool = False,
    **settings: Any,
) -> Explanation:
    """What it costs to open each site that `plan` leaves closed, and to close each open one.

    `plan` is a result, a result file, or each customer's facility by position. `sites` are the ids
    to answer for (default: all). `time_limit` is for all of them together (default: 50 s). The
    other `settings` are those of `solve`, and hold for each site. Ctrl-C returns what is done.
    """

    def lead(dispatcher: Dispatcher) -> Explanation:
        check_problem(problem, "explain")
        alternatives = Alternatives(with_plans(problem, plan), read_plan(plan, problem), sites)
        alternatives.run(dispatcher, Settings(**settings))
        return alternatives.explanation()

    return dispatched(comm, verbose, lead)
