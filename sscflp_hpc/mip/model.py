"""A solver-neutral model, the limits of one solve, and its outcome."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# Both solvers default to 1e-4, which is wider than the gains that the search looks for.
GAP = 2e-7


class Cut(NamedTuple):
    """The row `values @ x[columns] <= rhs`."""

    columns: Ints
    values: Floats
    rhs: float


@dataclass
class Model:
    """Minimise `offset + cost @ x` for `0 <= x <= upper`, under rows `<= rhs` or `== rhs`.

    A `start` may leave values open, as NaN. Each of the `separators` returns the
    rows that a solution breaks, out of a family too large to write down.
    """

    offset: float = 0.0
    cost: Floats = field(default_factory=lambda: np.zeros(0))
    upper: Floats = field(default_factory=lambda: np.zeros(0))
    integer: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, bool))
    rhs: Floats = field(default_factory=lambda: np.zeros(0))
    equal: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, bool))
    entries: list[tuple[Ints, Ints, Floats]] = field(default_factory=list)
    start: Floats | None = None
    separators: list[Callable[[Floats], list[Cut]]] = field(default_factory=list)

    def broken(self, values: Floats) -> list[Cut]:
        """The rows of all separators that a solution breaks."""
        return [cut for separator in self.separators for cut in separator(values)]

    def add_columns(self, cost: Floats, upper: float = 1.0, integer: bool = True) -> Ints:
        first = len(self.cost)
        self.cost = np.concatenate([self.cost, cost])
        self.upper = np.concatenate([self.upper, np.full(len(cost), upper)])
        self.integer = np.concatenate([self.integer, np.full(len(cost), integer)])
        return np.arange(first, len(self.cost))

    def add_rows(self, rhs: ArrayLike, equal: bool = False) -> Ints:
        first = len(self.rhs)
        self.rhs = np.concatenate([self.rhs, np.atleast_1d(rhs)])
        self.equal = np.concatenate([self.equal, np.full(len(self.rhs) - first, equal)])
        return np.arange(first, len(self.rhs))

    def add_entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Set coefficients. The arguments are broadcast, and no place may be set twice."""
        row, column, value = np.broadcast_arrays(rows, columns, values)
        used = value != 0
        self.entries.append((row[used], column[used], value[used].astype(float)))

    def by_rows(self) -> tuple[Ints, Ints, Floats]:
        """The matrix in compressed rows: starts, columns and values."""
        row, column, value = map(np.concatenate, zip(*self.entries, strict=True))
        order = np.argsort(row, kind="stable")
        start = np.searchsorted(row[order], np.arange(len(self.rhs) + 1))
        return start, column[order], value[order]

    @property
    def size(self) -> int:
        """What a size-limited licence counts."""
        return max(len(self.cost), len(self.rhs))


@dataclass(frozen=True)
class Limits:
    """A solve may take `seconds` of its own processor time, and `work` repeatable units.

    A unit of work is near a second. Solutions that cost `cutoff` or more are of no interest.
    `known` is the cost of a solution that the caller has, if any. With `first`, any solution ends
    the solve.
    """

    seconds: float = np.inf
    work: float = np.inf
    cutoff: float = np.inf
    seed: int = 0
    threads: int = 1
    known: float = np.inf
    first: bool = False


@dataclass(frozen=True)
class Outcome:
    """The best `values` found, and a `bound` on all solutions: infinite if there are none.

    `elsewhere` are the seconds that another process has spent on them.
    """

    values: Floats | None = None
    bound: float = -np.inf
    work: float = 0.0
    elsewhere: float = 0.0


# Called often during a solve, with news or None. It returns whether to stop.
Watcher = Callable[[Outcome | None], bool]


class SolverError(Exception):
    """A solver could not take or finish a model."""
