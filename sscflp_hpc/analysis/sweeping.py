"""`sweep`: one solve for each value of a rule."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from ..api import check_problem, starting_plan
from ..io.results.plans import PlanSource, StatedPlan
from ..io.results.sources import with_plans
from ..io.results.writers import Columns, columns_of
from ..model.allocation import Served
from ..model.changes import WHAT_IF
from ..model.costs import Floats
from ..model.measures import checked_limits
from ..model.options import Number
from ..model.problem import Problem
from ..model.rules import RULES
from ..model.rules.count import as_count
from ..model.rules.objective import objective_text, objective_words
from ..result import Result
from ..run.settings import Settings
from ..system.amounts import counted, quantity
from ..system.errors import InputError
from ..system.naming import column_setting, flag_of, names_flags, setting
from ..views.facts import Axis
from ..views.figures import PICTURES
from ..views.plans import Plan, against_today
from ..views.text import sweep_text
from . import comparison
from .dispatch import Dispatcher, Solve, dispatched
from .plans import result_in

SUFFIXES = (*comparison.SUFFIXES, *PICTURES)
# By how they are named, the options that are one number, or one for each key, such as a distance.
VARIABLE = {
    option.name + ":KEY" * keyed: option
    for option in (*(one for rule in RULES for one in (*rule.options, *rule.keywords)), *WHAT_IF)
    if (keyed := option.kind.argument().get("nargs") == 2) or isinstance(option.kind, Number)
}


class Range:
    """The `values` that a sweep gives to an `option`, or to its entry for a `key`."""

    def __init__(self, over: Any, k_min: int | None, k_max: int | None) -> None:
        """`over` maps a keyword or a flag to its values. Without it, they are the counts."""
        self._is_span = over is None
        if over is None:
            least, most = as_count(None, k_min, k_max)
            if least is None or most is None:
                needed = f"{setting('over')}, or both {setting('k_min')} and {setting('k_max')}"
                raise InputError(f"sweep needs {needed}")
            over = {"k": range(max(least, 1), most + 1)}
        if not (isinstance(over, Mapping) and len(over) == 1):
            raise InputError(f"{setting('over')} takes one rule, with a list of its values")
        ((name, values),) = over.items()
        self._find(str(name))
        if isinstance(values, str) or not isinstance(values, Iterable):
            values = [values]
        if not self._is_span:
            values = sorted(set(map(self._checked, values)))
        if not values:
            raise InputError(f"{setting('over')} has no values for {name}")
        self.values: Sequence[Any] = values

    def _find(self, name: str) -> None:
        word, colon, key = name.replace("-", "_").partition(":")
        flags = {flag_of(one.name)[2:].replace("-", "_"): one.name for one in VARIABLE.values()}
        with suppress(KeyError, ValueError):
            self.option = VARIABLE[flags.get(word, word) + ":KEY" * bool(colon)]
            self.key = float(key) if colon else None
            key = "" if self.key is None else quantity(self.key)
            self.name = self.option.name + colon + key
            words = f"{flag_of(self.option.name)[2:].replace('-', ' ')} {key}".strip()
            self.words = "the number of open sites" if words == "k" else words
            return
        known = (
            flag_of(one.name)[2:] + text.removeprefix(one.name) if names_flags() else text
            for text, one in VARIABLE.items()
        )
        raise InputError(
            f"{setting('over')} has {name!r}, but takes a rule that is one number: "
            f"{', '.join(known)}. A KEY is the first number of its flag"
        )

    def _checked(self, value: Any) -> Any:
        if self.key is None:
            return self.option.kind.checked(self.option.label, value)
        return dict(self.option.checked({self.key: value}))[self.key]

    def on(self, problem: Problem) -> "Range":
        """Refuse a value that does not suit `problem`, before any is solved."""
        if self._is_span:  # a count above the number of facilities is left out
            self.values = self.values[: max(len(problem.capacity) - self.values[0] + 1, 1)]
        if isinstance(getattr(problem, name := self.option.name, None), np.ndarray):
            raise InputError(
                f"each {self.option.per} has its own {name}, which a sweep would replace. "
                f"Leave that out, as with {column_setting(name, '')}"
            )
        for value in self.values:
            problem.changed(**self.changes(problem, value))
        return self

    def changes(self, problem: Problem, value: Any) -> dict[str, Any]:
        """The keywords of `Problem.changed`. Other keys keep their entries."""
        if self.key is not None:
            value = dict(getattr(problem, self.option.name) or ()) | {self.key: value}
        return {self.option.name: value}

    def label(self, value: Any) -> str:
        if self.name == "k":
            return counted(value, "site")
        return f"{self.words}{':' * (self.key is not None)} {quantity(value)}"


class Sweep(comparison.Comparison, Mapping[Any, Result]):
    """Each value's `Result`, in rising order of the values."""

    _suffixes = SUFFIXES
    _axis: Axis

    def __init__(
        self, problem: Problem, over: Range, results: Mapping[Any, Result], within: Sequence[float]
    ) -> None:
        self._results = dict(sorted(results.items()))
        self._axis = Axis(over.name, over.words, list(self))
        if over.name == "k":  # today's plan need not have any of the counts
            problem = problem.changed(k=None, balance=None)
        self._plans = [against_today(over.label(value), one) for value, one in self.items()]
        super().__init__(self._plans, [problem], within)

    @cached_property
    def _table(self) -> Columns:
        return columns_of([self._step(*pair) for pair in zip(self, self._plans, strict=True)])

    def _step(self, value: Any, plan: Plan) -> dict[str, Any]:
        result, name = plan.result, self._axis.name
        figures = {
            f"plan_{key}" if key == name else key: figure
            for key, figure in plan.figures(self._within).items()
        }
        row = {name: value, "status": result.status}
        row |= {key: figures[key] for key in ("cost", "fixed_cost", "service_cost")}
        row |= {"lower_bound": result.lower_bound, "gap": result.gap, "seconds": result.seconds}
        later = (*comparison.LATER, "real_cost", "open_sites", "peak_utilisation")
        early = (key for key in figures if not key.startswith(later) and key != "overload")
        return row | {key: figures[key] for key in early} | figures

    def __getitem__(self, value: Any) -> Result:
        return self._results[value]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        return sweep_text(self._plans, self._axis, self._within)


class Steps:
    """The schedule of a sweep. A team goes up from value to value, each from the nearest plan."""

    def __init__(
        self,
        problem: Problem,
        over: Range,
        initial: Served | None,
        keep: Callable[[Any, Result], None] = lambda *_: None,
    ) -> None:
        """`keep` gets each value with its result, as that comes."""
        self._problem, self._over, self._initial, self._keep = problem, over, initial, keep
        # Values are known by their positions.
        self._waiting = list(range(len(over.values)))
        self._last: dict[int, int] = {}
        self._results: dict[int, Result] = {}

    def run(self, dispatcher: Dispatcher, settings: Settings) -> None:
        self._say, self._time_limit = dispatcher.progress.say, settings.time_limit
        dispatcher.run(self._problem, settings, self, len(self._waiting))
        if not self._results:
            raise KeyboardInterrupt(dispatcher.interrupt.name)
        done = sorted(self._results)
        for source, target in (*pairwise(done), *pairwise(reversed(done))):
            self._pass_on(source, target)

    def _pass_on(self, source: int, target: int) -> None:
        """Take a neighbour's plan if it is valid and better: a looser rule never looks dearer."""
        new, old = self._results[source], self._results[target]
        if not new.allocation or new.open is None or old.status in ("optimal", "infeasible"):
            return
        found = result_in(StatedPlan(new.allocation, new.open, {}), old.problem, False)
        if found.status == "feasible" and found.objective is not None and found.rank < old.rank:
            self._results[target] = replace(
                found,
                lower_bound=min(old.lower_bound or 0.0, found.objective),
                message=f"its plan was found with {self._over.label(self._over.values[source])}",
                history=(*old.history, (old.seconds, found.objective)),
                **{key: getattr(old, key) for key in ("seconds", "stopped", "run")},
            )
            self._keep(self._over.values[target], self._results[target])

    def next(self, team: int, teams: int) -> Solve | None:
        if not self._waiting:
            return None
        if (k := self._last.get(team, -2) + 1) not in self._waiting:
            # Take over the longest stretch, or its upper half if another team is coming to it.
            runs = groupby(enumerate(self._waiting), lambda pair: pair[1] - pair[0])
            longest = max(([step for _, step in run] for _, run in runs), key=len)
            k = longest[len(longest) // 2 if longest[0] - 1 in self._last.values() else 0]
        self._waiting.remove(k)
        self._last[team], value = k, self._over.values[k]
        self._say(f"Solving with {self._over.label(value)}")
        solved = [step for step, result in self._results.items() if result.assignment is not None]
        nearest = min(solved, key=lambda step: abs(step - k), default=None)
        initial = self._initial if nearest is None else self._results[nearest].allocation
        return Solve(k, self._over.changes(self._problem, value), initial, self._time_limit)

    def take(self, solve: Solve, result: Result, prices: Floats | None) -> None:
        self._results[solve.key], value = result, self._over.values[solve.key]
        label = self._over.label(value)
        if result.objective is None:
            self._say(f"No plan with {label}: {result.message}")
        else:
            kind, text = (
                objective_words(self._problem),
                objective_text(self._problem, result.objective),
            )
            self._say(f"With {label}: {kind} {text}, gap {result.gap:.3%}")
        self._keep(value, result)

    def so_far(self, within: Sequence[float]) -> Sweep:
        results = {self._over.values[k]: result for k, result in self._results.items()}
        return Sweep(self._problem, self._over, results, within)


def sweep(
    problem: Problem,
    k_min: int | None = None,
    k_max: int | None = None,
    *,
    over: Mapping[str, Iterable[float]] | None = None,
    within: Sequence[float] = (),
    initial: PlanSource | None = None,
    comm: Any = None,
    verbose: bool = False,
    **settings: Any,
) -> Sweep:
    """Solve `problem` for each number of open facilities from `k_min` to `k_max`, or else `over`
    the values of one rule, such as `{"budget": [100, 150]}` or `{"serve_within:300": [0.8, 0.9]}`.

    The `settings` are those of `solve`, and the limits hold for each value. The table has the
    shares of demand that are served `within` these distances. Ctrl-C returns what is done.
    """

    def lead(dispatcher: Dispatcher) -> Sweep:
        check_problem(problem, "sweep")
        if over is not None and (k_min, k_max) != (None, None):
            raise InputError(
                "give either over, or k_min and k_max. The problem may limit the count"
            )
        values, limits = Range(over, k_min, k_max).on(problem), checked_limits(problem, within)
        steps = Steps(with_plans(problem, initial), values, starting_plan(problem, initial))
        steps.run(dispatcher, Settings(**settings))
        return steps.so_far(limits)

    return dispatched(comm, verbose, lead)
