"""The one interface between chains, and what they tell each other.

Chains form a tree with rank 0 at its top. Downwards go `Start`, `News`, `Finish`
and `Verdict`, in this order; upwards go `News`, and last a `Report`. While chains search,
a `Batch` or a `Status` of the proof may go either way.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..model.allocation import Served
from ..model.outcome import Reason
from ..result import Result
from ..system.errors import SolveError

if TYPE_CHECKING:
    from ..search.state.frontier import Workload


class Network(Protocol):
    """A chain's links to its parent and children. `send` and `receive` never wait for them."""

    rank: int
    size: int
    parent: int | None
    children: list[int]

    def send(self, target: int, message: object) -> None: ...

    def receive(self) -> list[tuple[int, object]]:
        """The messages that have arrived, each with its sender, in the order of sending."""
        ...

    def close(self, orderly: bool) -> None:
        """Leave the network. It is `orderly` if all children have reported."""
        ...


@dataclass
class Start:
    """The pickled work: a chain passes it on before it loads the modules to unpack it.

    It tells whether the first chain wants `snapshots` of the proof, for its checkpoint.
    """

    payload: bytes
    snapshots: bool = False


@dataclass
class News:
    """A better plan, bound or root, a note for the user, or a reason to end the job.

    The roots of cells go upwards only. A plan's `open` facilities are sent if some are idle.
    """

    assignment: Served | None = None
    bound: float = 0.0
    note: str | None = None
    stop: Reason | None = None
    failure: str | None = None
    root: Any = None
    cell_roots: Sequence[Any] = ()
    open: NDArray[np.int64] | None = None
    tidings: tuple[float, ...] = ()


@dataclass
class Batch:
    """Open nodes, which are now the receiver's, and the sender's pseudo-costs."""

    nodes: list[Any]
    pseudo_costs: Any = None


class Status(NamedTuple):
    """Where a chain stands in the tree, once it has `received` so many batches from the addressee.

    It has a `workload` if it takes nodes. A node on its side of the link `branches` on facilities.
    Upwards goes the `floor`, the least bound at or below the chain, and at times a `snapshot` of
    those nodes. Downwards goes the `bound` of the whole problem.
    """

    received: int = 0
    workload: "Workload | None" = None
    branches: bool = False
    floor: float = math.inf
    snapshot: bytes | None = None
    bound: float = 0.0


@dataclass
class Finish:
    """Stop searching, and report."""


@dataclass
class Report:
    """What the first chains of a subtree have done, and the traffic of its `busiest` one.

    `tasks` adds up the statistics of each task over all its chains.
    """

    chains: list[dict[str, Any]] = field(default_factory=list)
    busiest: dict[str, int] = field(default_factory=dict)
    tasks: dict[str, dict[str, float]] = field(default_factory=dict)


@dataclass
class Verdict:
    """How the job ended, and whether `more` jobs follow on the same ranks."""

    result: Result | None = None
    failure: str | None = None
    more: bool = False

    def unwrap(self) -> Result:
        if self.failure or self.result is None:
            raise SolveError(self.failure or "the job ended without a result", self.result)
        return self.result
