"""A chain: one independent run of the search, in one process."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...kernels.types import Floats, Ints
from ...mip.solver import Solver
from ..parameters import Parameters
from .duals import Root
from .frontier import Frontier, OpenNode
from .incumbent import Incumbent
from .instance import Instance
from .leaf_pairs import PseudoCosts
from .trips import TripIncumbent


class Stop(Exception):  # noqa: N818
    """Ends a chain from wherever it is. The argument is the `Reason`."""


@dataclass
class TaskStatistics:
    """A task's calls, their seconds, those that improved the best plan, and the cost saved."""

    calls: int = 0
    seconds: float = 0.0
    improvements: int = 0
    gain: float = 0.0


class Effort:
    """A chain's own processor time, in seconds.

    If it is `repeatable`, it adds up estimates that are the same on every machine, and never
    reads a clock. A seeded run then makes the same decisions every time.
    """

    def __init__(self, repeatable: bool = False) -> None:
        self.repeatable = repeatable
        self.tasks: dict[str, TaskStatistics] = {}
        self._counted = 0.0

    def add(self, estimate: float, elsewhere: float = 0.0) -> None:
        """Count work: its `estimate`, and the seconds that another process has spent on it."""
        self._counted += estimate if self.repeatable else elsewhere

    @property
    def spent(self) -> float:
        return self._counted + (0.0 if self.repeatable else time.thread_time())


class CellRoot(NamedTuple):
    """The linear relaxation in one cell of a large problem, as a guess for that of the whole."""

    customers: Ints
    price: Floats
    facilities: Ints
    opening: Floats
    capacity_dual: Floats


class Chain:
    """What every step of the search is handed: the instance, its tools, and the incumbent.

    `watch` is called often, to exchange plans and to raise `Stop`. `say` tells the user. The chain
    has a `rank` among all `chains` of a job, and the first one `leads`. `root` is the solved
    relaxation, once this chain or the first has it, and `cell_roots` are on their way to the first.
    The `frontier` holds this chain's share of the proof, which at first is all with the first.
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
        rank: int = 0,
        chains: int = 1,
    ) -> None:
        self.instance, self.solver, self.rng = instance, solver, rng
        self.watch, self.say, self.effort = watch, say, effort
        self.parameters = parameters or Parameters.chosen(
            instance.contiguous, instance.splits and not instance.mixed
        )
        self.incumbent = TripIncumbent(instance) if instance.lengths else Incumbent(instance)
        self.root: Root | None = None
        self.cell_roots: list[CellRoot] = []
        self.strictness = 1.0  # a factor on the flows' penalty for a load out of range
        self.neighbourhoods, self.rank, self.chains, self.leads = 0, rank, chains, rank == 0
        top = OpenNode(0.0, instance.rules.undecided.astype(np.int8))
        self.frontier = Frontier([top]) if self.leads else Frontier(elsewhere=-np.inf)
        self.pseudo_costs, self.began = PseudoCosts.none(len(instance.capacity)), effort.spent

    def settle_bound(self) -> None:
        """Take note of the bound that the open nodes of all chains give."""
        self.incumbent.prove(
            min(self.frontier.floor, self.frontier.elsewhere, self.incumbent.cutoff)
        )

    def useful_facilities(self, root: Root) -> Ints:
        """Those that their reduced costs do not rule out for a better plan."""
        rules, useful = self.instance.rules, root.base + root.reduced < self.incumbent.cutoff
        return np.flatnonzero((useful & rules.usable) | rules.required)

    def private_copy(self) -> "Chain":
        """A chain that starts from the same plan, and keeps what it finds to itself."""
        tools = self.solver, self.rng, self.watch, self.say, self.effort, self.parameters
        copy = Chain(self.instance, *tools)
        copy.incumbent.offer(self.incumbent.plan)
        return copy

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
