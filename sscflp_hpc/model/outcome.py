"""What a run returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .assumptions import assumptions, standings
from .changes import flags_of
from .fingerprints import checksum_of
from .measures import checked_limits, distances_of, moves_of
from .problem import Problem, fingerprint_of, provenance_of
from .rules import own_units_of, rules_in_force
from .rules.cover import Cover, backups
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

    @property
    def gap(self) -> float | None:
        """The share of the objective by which a better plan could at most be cheaper."""
        if self.objective is None or self.lower_bound is None:
            return None
        return relative_gap(self.objective, self.lower_bound)

    @property
    def costs(self) -> dict[str, float] | None:
        """The objective by kind: fixed, service, handling, overload, unserved and moving."""
        if self.assignment is None or self.open is None:
            return None
        return total_costs(self.problem, self.assignment, self.open)

    @property
    def open_ids(self) -> list[str] | None:
        """The ids of the open facilities, as constraints take them."""
        return None if self.open is None else [self.problem.facility_ids[i] for i in self.open]

    @property
    def overload(self) -> dict[str, float]:
        """The load beyond the capacity, by the ids of the facilities that have any."""
        if self.assignment is None:
            return {}
        excess, names = overloads(self.problem, self.assignment), self.problem.facility_ids
        return {names[i]: float(excess[i]) for i in np.flatnonzero(excess)}

    def to_dict(self, *, within: Sequence[float] = ()) -> dict[str, Any]:
        """The content of the JSON result file, with ids in place of positions.

        It has the shares of demand that are served `within` each of these distances.
        """
        problem, names = self.problem, self.problem.facility_ids
        provenance, within = provenance_of(problem), checked_limits(problem, within)
        distances = moves = None
        plan: dict[str, Any] = {"open": [], "assignment": {}, "loads": {}}
        if self.assignment is not None and self.open is not None:
            load, served_by = (
                loads(problem, self.assignment),
                np.array([*names, None])[self.assignment],
            )
            distances = distances_of(problem, self.assignment)
            moves = moves_of(problem, self.assignment)
            plan["open"] = self.open_ids
            plan["assignment"] = dict(zip(problem.customer_ids, served_by, strict=True))
            plan["loads"] = {names[i]: float(load[i]) for i in self.open}
            if Cover().holds(problem):
                others = backups(problem, self.assignment, self.open)
                plan["backup_facility"] = dict(zip(problem.customer_ids, others, strict=True))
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
            "standing": standings(problem, self.assignment, self.open),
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
            facts += [f"cost {self.objective:.8g}", sites]
            facts += [f"gap {self.gap:.3%}"] if self.gap and self.status != "optimal" else []
        elif self.message:
            facts.append(self.message)
        name = f" {self.problem.name!r}" if self.problem.name else ""
        return f"<Result{name}: {', '.join(facts)}>"


def relative_gap(cost: float, bound: float) -> float:
    return max(cost - bound, 0.0) / cost if cost else 0.0
