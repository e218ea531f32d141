"""What a run has reached, as a verified result. It carries on that of a checkpoint."""

import platform
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib import metadata
from typing import Any

from ..model.outcome import Outcome, Reason, relative_gap
from ..model.problem import Problem
from ..model.rules.objective import objective_of
from ..model.verify import OPTIMAL_GAP, verify
from ..result import Result
from ..search.state.chain import Chain
from ..search.state.translation import to_problem
from ..search.state.trips import TripIncumbent
from ..version import __version__


class Record:
    """The history of a run's best objectives, from which it makes verified results.

    Seconds are given from the start of this run. `fault` is set if a plan fails its check.
    `gains` counts the better plans.
    """

    def __init__(self, problem: Problem, earlier: Outcome | None) -> None:
        self._earlier = (
            Result(**vars(earlier))
            if earlier
            else Result(
                problem=problem,
                status="unknown",
                objective=None,
                lower_bound=None,
                seconds=0.0,
                message="",
            )
        )
        self.spent, self.history = self._earlier.seconds, list(self._earlier.history)
        self.fault: str | None = None
        self.gains, self._cost = 0, self._earlier.rank[1]

    def note(self, seconds: float, objective: float, cost: float) -> bool:
        """Returns whether a plan of this `objective` and `cost` beats the last beyond rounding."""
        if lower := not self.history or objective < self.history[-1][1] * (1 - 1e-13):
            self.history.append((self.spent + seconds, objective))
        if improved := lower or cost < self._cost * (1 - 1e-13):
            self.gains, self._cost = self.gains + 1, cost
        return improved

    def result(self, chain: Chain | None, seconds: float, reason: Reason, run: Any) -> Result:
        """The better of the chain's plan and the earlier one, under the better bound."""
        best = replace(self._earlier, seconds=self.spent + seconds, run=run, **reason._asdict())
        bound = max(chain.incumbent.bound, best.lower_bound or 0.0) if chain else best.lower_bound
        if chain and chain.incumbent.feasible:
            parts, opened = to_problem(best.problem, chain.incumbent.plan)
            cost, faults = verify(best.problem, parts, opened)
            if faults:
                self.fault = f"the best plan failed its verification: {faults[0]}"
            else:
                value = objective_of(best.problem, parts, cost)
                history = (*self.history[:-1], (self.history[-1][0], value))
                found = replace(
                    best,
                    objective=value,
                    assignment=parts.assignment,
                    parts=parts.if_divided,
                    open=opened,
                    history=history,
                )
                best = min(best, found, key=lambda one: one.rank)
                if isinstance(chain.incumbent, TripIncumbent):
                    cost_bound = min(chain.incumbent.cost_bound, best.rank[1])
                    best = replace(best, run=run | {"cost_bound": cost_bound})
        if best.objective is None:
            return replace(best, lower_bound=bound)
        bound = min(bound or 0.0, best.objective)
        proven = relative_gap(best.objective, bound) <= OPTIMAL_GAP
        return replace(best, status="optimal" if proven else "feasible", lower_bound=bound)


@cache
def versions() -> dict[str, str]:
    found = {"sscflp-hpc": __version__, "python": platform.python_version()}
    for name in ("numpy", "numba", "highspy", "gurobipy", "mpi4py"):
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found
