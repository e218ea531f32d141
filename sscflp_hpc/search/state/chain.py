"""A chain: one independent run of the search, in one process."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...kernels.types import Floats, Ints
from ...mip.solver import Solver
from ..parameters import Parameters
from .effort import Effort, TaskStatistics
from .frontier import Frontier, OpenNode, PseudoCosts
from .incumbent import Incumbent
from .instance import Instance

if TYPE_CHECKING:
    from ..bound.root import Root


class Stop(Exception):  # noqa: N818
    """Ends a chain from wherever it is. The argument is the `Reason`."""


class Seat(NamedTuple):
    """A chain's `rank` among all `chains` of a job."""

    rank: int = 0
    chains: int = 1

    @property
    def leads(self) -> bool:
        return self.rank == 0


class CellRoot(NamedTuple):
    """The linear relaxation in one cell of a large problem, as a guess for that of the whole."""

    customers: Ints
    price: Floats
    facilities: Ints
    opening: Floats
    capacity_dual: Floats


class Chain:
    """What every step of the search is handed: the instance, its tools, and the incumbent.

    `watch` is called often, to exchange plans and to raise `Stop`. `say` tells the user.
    `root` is the solved relaxation, once this chain or the first one has it, and `cell_roots` are
    on their way to the first. The `frontier` holds this chain's share of the proof, which at first
    is all with the one that leads. The `count_frontier` is that of a second tree, on counts.
    """

    def __init__(
        self,
        instance: Instance,
        solver: Solver,
        rng: np.random.Generator,
        watch: Callable[[], None],
        say: Callable[[str], None],
        effort: Effort,
        parameters: Parameters | None = None,
        seat: Seat | None = None,
    ) -> None:
        self.instance, self.solver, self.rng = instance, solver, rng
        self.watch, self.say, self.effort = watch, say, effort
        self.parameters = parameters or Parameters.chosen(instance.contiguous)
        self.incumbent = Incumbent(instance)
        self.root: Root | None = None
        self.cell_roots: list[CellRoot] = []
        self.neighbourhoods, self.seat = 0, seat or Seat()
        top = OpenNode(0.0, instance.rules.undecided.astype(np.int8))
        self.frontier, self.count_frontier = [
            Frontier([top]) if self.seat.leads else Frontier(elsewhere=-np.inf) for _ in range(2)
        ]
        self.pseudo_costs, self.began = PseudoCosts.none(len(instance.capacity)), effort.spent

    @property
    def frontiers(self) -> tuple[Frontier, Frontier]:
        return self.frontier, self.count_frontier

    def settle_bound(self) -> None:
        """Take note of the bound that the open nodes of all chains give."""
        for frontier in self.frontiers:
            self.incumbent.prove(min(frontier.floor, frontier.elsewhere, self.incumbent.cutoff))

    def scout(self) -> "Chain":
        """A chain that starts from the same plan, and keeps what it finds to itself."""
        tools = self.solver, self.rng, self.watch, self.say, self.effort, self.parameters
        scout = Chain(self.instance, *tools)
        scout.incumbent.offer(self.incumbent.plan)
        return scout

    def count(self, improved: bool, restart: bool = False) -> None:
        """Take note of a searched neighbourhood. With `restart`, stalls are counted anew."""
        self.neighbourhoods += 1
        self.incumbent.stalls = 0 if restart else self.incumbent.stalls + (not improved)
        self.watch()

    def charge(self, seconds: float) -> None:
        """Count an estimate of work, and stop here if it is time."""
        self.effort.add(seconds)
        self.watch()

    def interrupted(self) -> bool:
        """Whether it is time to stop, for a caller that has something to save first."""
        try:
            self.watch()
        except Stop:
            return True
        return False

    @contextmanager
    def task(self, name: str) -> Iterator[None]:
        """Book the time and the gain of the work inside to the statistics of a task."""
        best, began = self.incumbent, self.effort.spent
        before, feasible = best.cost + best.received_gain, best.feasible
        statistics = self.effort.tasks.setdefault(name, TaskStatistics())
        try:
            yield
        finally:
            gain = before - best.cost - best.received_gain if feasible else 0.0
            gain = gain if gain > 1e-12 * before else 0.0
            statistics.calls += 1
            statistics.seconds += self.effort.spent - began
            statistics.improvements += bool(gain) or best.feasible > feasible
            statistics.gain += gain

    def draw_scale(self, limits: tuple[float, float]) -> float:
        """A random size within `limits`, in which each doubling is as likely as any other."""
        return float(np.exp(self.rng.uniform(*np.log(limits))))

    def seed(self) -> int:
        return int(self.rng.integers(2**31 - 1))
