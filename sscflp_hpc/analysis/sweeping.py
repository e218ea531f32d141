"""`sweep`: one solve for each number of facilities in a range."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from ..api import check_problem, starting_plan
from ..io.files import write_atomically
from ..io.results.plans import PlanSource
from ..io.results.sources import with_plans
from ..io.results.writers import columns_as_csv, columns_of
from ..model.costs import Floats, Ints
from ..model.measures import checked_limits
from ..model.problem import Problem
from ..model.rules.count import as_count
from ..result import Result
from ..run.settings import Settings
from ..system.amounts import amount, counted
from ..system.errors import InputError
from ..views.figures import PICTURES, save_figure, sweep_figure
from ..views.frames import frame_of
from ..views.outputs import check_output
from ..views.page import page_of
from ..views.plans import Plan, against_today, side_by_side
from ..views.text import sweep_text
from ..views.workbook import workbook_of
from .comparison import LATER
from .dispatch import Dispatcher, Solve, dispatched
from .plans import priced_today

SUFFIXES = (".csv", ".xlsx", ".html", *PICTURES)


class Sweep(Mapping[int, Result]):
    """Each count's `Result`, in rising order."""

    def __init__(self, results: Mapping[int, Result], within: Sequence[float], name: str) -> None:
        self._results, self._within, self._name = dict(sorted(results.items())), within, name
        self._plans = [against_today(counted(k, "site"), one) for k, one in self._results.items()]
        self._table = columns_of([self._row(*pair) for pair in zip(self, self._plans, strict=True)])

    def _row(self, k: int, plan: Plan) -> dict[str, Any]:
        result, figures = plan.result, plan.figures(self._within)
        row = {"k": k, "status": result.status}
        row |= {key: figures[key] for key in ("cost", "fixed_cost", "service_cost")}
        row |= {"lower_bound": result.lower_bound, "gap": result.gap, "seconds": result.seconds}
        later = (*LATER, "real_cost", "open_sites", "peak_utilisation")
        early = (key for key in figures if not key.startswith(later) and key != "overload")
        return row | {key: figures[key] for key in early} | figures

    def __getitem__(self, k: int) -> Result:
        return self._results[k]

    def __iter__(self) -> Iterator[int]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def table(self) -> Any:
        """A DataFrame with a row for each count."""
        return frame_of(self._table, "k")

    def write(
        self,
        path: str | os.PathLike[str],
        *,
        title: str | None = None,
        show_customers: bool | None = None,
    ) -> None:
        """Write a `.csv` table, an `.xlsx` workbook, an `.html` page, or a picture."""
        check_output(path := Path(path), SUFFIXES, problem := self._plans[0].problem)
        plans, within = self._plans, self._within
        if path.suffix.lower() in PICTURES:
            return save_figure(sweep_figure(plans, title or self._name), path)
        # Today's plan need not have the count of the first.
        today = priced_today(problem.changed(k=None, balance=None))
        plans = side_by_side([today, *plans] if today else plans)
        writers = {
            ".csv": lambda: columns_as_csv(self._table),
            ".xlsx": lambda: workbook_of(plans, within),
            ".html": lambda: page_of(plans, title, within, show_customers, counts=list(self)),
        }
        write_atomically(path, writers[path.suffix.lower()]())

    def __repr__(self) -> str:
        return sweep_text(self._table, self._plans, self._within)


class Counts:
    """The schedule of a sweep. A team goes up from count to count, each from the nearest plan."""

    def __init__(
        self,
        problem: Problem,
        limits: tuple[int, int],
        initial: Ints | None,
        keep: Callable[[int, Result], None] = lambda *_: None,
    ) -> None:
        """`keep` gets each result as it comes."""
        first = max(limits[0], 1)
        self._waiting = list(range(first, max(min(limits[1], len(problem.capacity)), first) + 1))
        self._problem, self._initial, self._keep = problem, initial, keep
        self._last: dict[int, int] = {}
        self.results: dict[int, Result] = {}

    def run(self, dispatcher: Dispatcher, settings: Settings) -> None:
        self._say, self._time_limit = dispatcher.progress.say, settings.time_limit
        dispatcher.run(self._problem, settings, self, len(self._waiting))
        if not self.results:
            raise KeyboardInterrupt(dispatcher.interrupt.name)

    def next(self, team: int, teams: int) -> Solve | None:
        if not self._waiting:
            return None
        if (k := self._last.get(team, -1) + 1) not in self._waiting:
            # Take over the longest stretch, or its upper half if another team is coming to it.
            runs = groupby(enumerate(self._waiting), lambda pair: pair[1] - pair[0])
            longest = max(([count for _, count in run] for _, run in runs), key=len)
            k = longest[len(longest) // 2 if longest[0] - 1 in self._last.values() else 0]
        self._waiting.remove(k)
        self._last[team] = k
        self._say(counted(k, "facility", "facilities"))
        solved = [count for count, result in self.results.items() if result.assignment is not None]
        nearest = min(solved, key=lambda count: abs(count - k), default=None)
        initial = self._initial if nearest is None else self.results[nearest].assignment
        return Solve(k, {"k": k}, initial, self._time_limit)

    def take(self, solve: Solve, result: Result, prices: Floats | None) -> None:
        self.results[solve.key] = result
        if result.objective is None:
            self._say(f"No plan with {solve.key}: {result.message}")
        else:
            self._say(f"With {solve.key}: cost {amount(result.objective)}, gap {result.gap:.3%}")
        self._keep(solve.key, result)


def sweep(
    problem: Problem,
    k_min: int,
    k_max: int,
    *,
    within: Sequence[float] = (),
    time_limit: float | None = None,
    mloops: int | None = None,
    gap: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    solver: str = "auto",
    method: str = "auto",
    start: str | None = None,
    initial: PlanSource | None = None,
    comm: Any = None,
    verbose: bool = False,
) -> Sweep:
    """Solve `problem` for each number of open facilities from `k_min` to `k_max`.

    The settings are those of `solve`, and the limits hold for each count. The table has the
    shares of demand that are served `within` these distances. Ctrl-C returns what is done.
    """

    def lead(dispatcher: Dispatcher) -> Sweep:
        check_problem(problem, "sweep")
        if None in as_count(None, k_min, k_max):
            raise InputError("sweep needs both k_min and k_max")
        settings = Settings(time_limit, mloops, gap, seed, workers, solver, method, start)
        limits = checked_limits(problem, within)
        first = starting_plan(problem, initial)
        counts = Counts(with_plans(problem, initial), (k_min, k_max), first)
        counts.run(dispatcher, settings)
        return Sweep(counts.results, limits, problem.name)

    return dispatched(comm, verbose, lead)
