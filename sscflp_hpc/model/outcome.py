"""What a run returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .allocation import UNSERVED, Allocation
from .assumptions import assumptions, standings
from .changes import flags_of
from .fingerprints import checksum_of
from .measures import checked_limits, distances_of, moves_of
from .problem import Problem, fingerprint_of, provenance_of
from .rules import own_units_of, rules_in_force
from .rules.cover import Cover, backups
from .rules.objective import comparable, is_worst, objective_words
from .verify import loads, overloads, total_costs

FORMAT_VERSION = 1


class Stopped(StrEnum):
    """Why a run ended. Result files hold these values, and the job scripts rely on them."""

    # The plan is optimal, or there is none.
    PROVEN = "proven"
    GAP = "gap"
    TIME = "time"
    STALL = "stall"
    # By `on_progress`.
    ASKED = "asked"
    # The solver, or rounding, allows no closer bound.
    PRECISION = "precision"
    # These three have not reached their end.
    RUNNING = "running"
    INTERRUPTED = "interrupted"
    FAILED = "failed"


class Reason(NamedTuple):
    """Why a run ends: as a word for programs, and as a message for people."""

    stopped: Stopped
    message: str


RUNNING = Reason(Stopped.RUNNING, "still running")
FAILED = Reason(Stopped.FAILED, "a chain failed")


def interrupted_by(cause: str) -> Reason:
    return Reason(Stopped.INTERRUPTED, f"interrupted by {cause}")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Outcome:
    """The fields of a `Result`, and what follows from them. The writers of files take this."""

    problem: Problem
    status: str
    objective: float | None
    lower_bound: float | None
    seconds: float
    message: str
    stopped: Stopped | None = None
    assignment: NDArray[np.int64] | None = None
    open: NDArray[np.int64] | None = None
    history: tuple[tuple[float, float], ...] = ()
    run: dict[str, Any] = field(default_factory=dict)
    causes: tuple[str, ...] = ()
    # Set where some customer is divided, so that `assignment` does not say it all.
    parts: Allocation | None = None

    @property
    def allocation(self) -> Allocation | None:
        """The plan's parts, which are its customers if none is divided."""
        return None if self.assignment is None else self.parts or Allocation.of(self.assignment)

    @property
    def shares(self) -> Any:
        """A scipy `csr_array` with the share of each customer that each facility serves."""
        from scipy.sparse import csr_array  # late, as scipy is slow to load

        if (parts := self.allocation) is None:
            return None
        served = parts.facility != UNSERVED
        places = parts.customer[served], parts.facility[served]
        return csr_array((parts.share[served], places), shape=self.problem.costs.shape)

    @property
    def gap(self) -> float | None:
        """The share of the objective by which a better plan could at most be lower."""
        if self.objective is None or self.lower_bound is None:
            return None
        return relative_gap(self.objective, self.lower_bound)

    @property
    def cost(self) -> float | None:
        """The sum of the `costs`. It is the objective, unless that is the longest trip."""
        costs = is_worst(self.problem) and self.costs
        return math.fsum(costs.values()) if costs else self.objective

    @property
    def rank(self) -> tuple[float, float]:
        """Lower for the better plan: the objective, and then the cost."""
        if self.objective is None:
            return math.inf, math.inf
        trip = is_worst(self.problem)
        return comparable(self.objective) if trip else self.objective, self.cost or 0.0

    @property
    def costs(self) -> dict[str, float] | None:
        """The cost by kind: fixed, service, handling, overload, unserved and moving."""
        if (parts := self.allocation) is None or self.open is None:
            return None
        return total_costs(self.problem, parts, self.open)

    @property
    def open_ids(self) -> list[str] | None:
        """The ids of the open facilities, as constraints take them."""
        return None if self.open is None else [self.problem.facility_ids[i] for i in self.open]

    @property
    def overload(self) -> dict[str, float]:
        """The load beyond the capacity, by the ids of the facilities that have any."""
        if (parts := self.allocation) is None:
            return {}
        excess, names = overloads(self.problem, parts), self.problem.facility_ids
        return {names[i]: float(excess[i]) for i in np.flatnonzero(excess)}

    def to_dict(self, *, within: Sequence[float] = ()) -> dict[str, Any]:
        """The content of the JSON result file, with ids in place of positions.

        It has the shares of demand that are served `within` each of these distances.
        """
        problem, names = self.problem, self.problem.facility_ids
        provenance, within = provenance_of(problem), checked_limits(problem, within)
        distances = moves = None
        plan: dict[str, Any] = {"open": [], "assignment": {}, "loads": {}}
        if (parts := self.allocation) and self.open is not None:
            load, served_by = loads(problem, parts), np.array([*names, None])[parts.assignment]
            distances, moves = distances_of(problem, parts), moves_of(problem, parts)
            plan["open"] = self.open_ids
            plan["assignment"] = dict(zip(problem.customer_ids, served_by, strict=True))
            plan["loads"] = {names[i]: float(load[i]) for i in self.open}
            if Cover().holds(problem):
                others = backups(problem, parts.assignment, self.open)
                plan["backup_facility"] = dict(zip(problem.customer_ids, others, strict=True))
            plan |= {"shares": _shares_by_id(problem, parts)} if self.parts else {}
        content = {
            "format_version": FORMAT_VERSION,
            "instance": problem.name,
            "status": self.status,
            "objective": self.objective,
            "costs": self.costs,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "seconds": self.seconds,
            "stopped": self.stopped and self.stopped.value,
            "message": self.message,
            "causes": list(self.causes),
            "k_min": problem.k_min,
            "k_max": problem.k_max,
            "contiguous": problem.edges is not None,
            "own_unit": own_units_of(problem) is not None,
            "overload_price": problem.overload_price,
            "rules": list(rules_in_force(problem)),
            "flags": flags_of(problem, provenance),
            "assumptions": assumptions(problem),
            "standing": standings(problem, self.allocation, self.open),
            "notes": list(provenance.notes),
            "warnings": list(provenance.warnings),
            **plan,
            "overload": self.overload,
            "distances": distances and distances.figures(within),
            "moves": moves and moves.figures(),
            "history": [list(point) for point in self.history],
            "run": self.run,
            "fingerprint": fingerprint_of(problem),
        }
        return content | {"checksum": checksum_of(content)}

    def __repr__(self) -> str:
        facts = [self.status]
        if self.objective is not None and self.open is not None:
            sites = f"{len(self.open)} of {len(self.problem.capacity)} facilities open"
            facts += [f"{objective_words(self.problem)} {self.objective:.8g}", sites]
            facts += [f"gap {self.gap:.3%}"] if self.gap and self.status != "optimal" else []
        elif self.message:
            facts.append(self.message)
        name = f" {self.problem.name!r}" if self.problem.name else ""
        return f"<Result{name}: {', '.join(facts)}>"


def _shares_by_id(problem: Problem, parts: Allocation) -> dict[str, dict[str, float]]:
    """Of the customers that are divided. What their shares lack of 1 is unserved."""
    return {
        problem.customer_ids[j]: {
            problem.facility_ids[parts.facility[k]]: float(parts.share[k])
            for k in range(*parts.start[j : j + 2])
            if parts.facility[k] != UNSERVED
        }
        for j in parts.divided
    }


def relative_gap(cost: float, bound: float) -> float:
    return max(cost - bound, 0.0) / cost if cost else 0.0
