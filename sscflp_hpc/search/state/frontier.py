"""The open nodes of the proof that one chain holds."""

import heapq
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from ...kernels.types import FREE, Flags, Floats
from .leaf_pairs import LeafPairs
from .open_set_rules import CountRow

# Bytes that the open nodes may hold in all. Beyond that the search goes depth first.
NODE_BYTES = 200_000_000
# A chain compares so many of its best nodes with a neighbour's.
COMPARED = 12


@dataclass(eq=False)
class OpenNode:
    """The plans with facilities in a `state`, that keep some `counts` and `decisions` on pairs.

    None of them costs less than `bound`. A node with no free facility is a leaf, and only a leaf
    has decisions: see `pair_branching`. The other fields only save work, and may be dropped.

    `price`, `row_dual`, `subsidy` and `opening` are where the parent's ascent ended, and `origin`
    is as in `Node`. Of the `pairs` of a split leaf, some are `kept`. A leaf that is solved in one
    piece gets `boost` times the effort of a first attempt.
    """

    bound: float
    state: NDArray[np.int8]
    decisions: tuple[int, ...] = ()
    price: Floats | None = None
    subsidy: float = 0.0
    opening: NDArray[np.float32] | None = None
    origin: tuple[int, float] | None = None
    pairs: LeafPairs | None = None
    kept: Flags | None = None
    boost: float = 1.0
    counts: tuple[CountRow, ...] = ()
    row_dual: Floats | None = None

    def __post_init__(self) -> None:
        self.is_leaf = self.pairs is not None or not (self.state == FREE).any()

    def bare(self) -> "OpenNode":
        return OpenNode(self.bound, self.state, self.decisions, counts=self.counts)

    @cached_property
    def size(self) -> int:
        """About its bytes. It shares its prices with a sibling."""
        arrays = self.price, self.opening, self.kept, self.row_dual
        return 500 + len(self.state) + sum(one.nbytes for one in arrays if one is not None) // 2


class Workload(NamedTuple):
    """What a chain has to do: its best `nodes`, the bound of the `last` of those, and `leaves`."""

    nodes: int
    last: float
    leaves: int

    @property
    def short(self) -> bool:
        return self.nodes < COMPARED


class Frontier:
    """Open nodes, the least bound first, and `leaves` that wait for a longer attempt.

    Each plan below the cutoff lies in an open node of some chain. A node stays here while it is
    `in_hand`. No node of another chain has a bound below `elsewhere`, and `others_branch` tells
    whether one has a free facility. A chain gets nodes from others only once it is `willing`,
    and its own are `wanted` while a neighbour that is willing has none.
    """

    def __init__(self, nodes: Iterable[OpenNode] = (), elsewhere: float = np.inf) -> None:
        self.leaves: list[OpenNode] = []
        self.in_hand: OpenNode | None = None
        self.elsewhere, self.others_branch, self.willing = elsewhere, elsewhere < np.inf, False
        self.wanted = False
        self._pairs: WeakValueDictionary[bytes, LeafPairs] = WeakValueDictionary()
        self._heap: list[tuple[float, int, OpenNode]] = []
        self._stack: list[OpenNode] = []
        self._order, self._bytes, self._undecided = itertools.count(), 0, 0
        self.add(nodes)

    def __len__(self) -> int:
        return len(self._heap) + len(self._aside())

    def __iter__(self) -> Iterator[OpenNode]:
        yield from (node for _, _, node in self._heap)
        yield from self._aside()

    def _aside(self) -> list[OpenNode]:
        return [*self._stack, *self.leaves, *([self.in_hand] if self.in_hand else [])]

    @property
    def has_nodes(self) -> bool:
        return bool(self._heap or self._stack)

    @property
    def floor(self) -> float:
        """The least bound of this chain's nodes."""
        lowest = self._heap[0][0] if self._heap else np.inf
        return min([lowest, *(node.bound for node in self._aside())])

    @property
    def branches(self) -> bool:
        """Whether a node of this chain has a free facility."""
        return bool(self._undecided or any(not node.is_leaf for node in self._aside()))

    @property
    def undecided(self) -> bool:
        """Whether an open set that may hold a better plan is still to be found, by any chain."""
        return self.branches or self.others_branch

    def add(self, nodes: Iterable[OpenNode]) -> None:
        for node in nodes:
            if node.pairs:
                node.pairs = self._one_copy(node.pairs)
            if node.boost > 1:
                self.leaves.append(node)
            else:
                heapq.heappush(self._heap, (node.bound, -next(self._order), node))
                self._bytes += node.size
                self._undecided += not node.is_leaf

    def _one_copy(self, pairs: LeafPairs) -> LeafPairs:
        """Each batch brings a copy of a leaf's pairs. What these have learnt is kept in one."""
        if (known := self._pairs.setdefault(pairs.digest, pairs)) is not pairs:
            known.pseudo.learn(pairs.pseudo)
        return known

    def _pop(self) -> OpenNode:
        node = heapq.heappop(self._heap)[2]
        self._bytes -= node.size
        self._undecided -= not node.is_leaf
        return node

    def prune(self, cutoff: float) -> None:
        self.leaves = [leaf for leaf in self.leaves if leaf.bound < cutoff]
        if self._heap and self._heap[0][0] >= cutoff:
            self._heap, self._bytes, self._undecided = [], 0, 0

    def take_node(self) -> OpenNode:
        self.in_hand = self._stack.pop() if self._stack else self._pop()
        return self.in_hand

    def take_leaf(self, cutoff: float) -> OpenNode:
        """The leaf with the widest gap for the effort that it has had."""
        self.in_hand = min(self.leaves, key=lambda leaf: leaf.boost / (cutoff - leaf.bound))
        self.leaves.remove(self.in_hand)
        return self.in_hand

    def put_back(self, children: list[OpenNode]) -> None:
        """Replace the node in hand by what is left of it.

        Within a leaf the better half comes next. Such a plunge soon ends in a good plan, which
        the order of the bounds would reach only at the end of the proof.
        """
        self.in_hand, children = None, sorted(children, key=lambda child: child.bound)
        if self._bytes > NODE_BYTES and all(child.boost == 1 for child in children):
            self._stack += children[::-1]
        elif children and children[0].pairs:
            self._stack.append(children[0])
            self.add(children[1:])
        else:
            self.add(children)

    def _best(self, count: int, below: float) -> list[OpenNode]:
        """Take so many of the best nodes off the heap, as far as their bounds are `below`."""
        nodes: list[OpenNode] = []
        while len(nodes) < count and self._heap and self._heap[0][0] < below:
            nodes.append(self._pop())
        return nodes

    def _leaf_count(self) -> int:
        return len(self.leaves) + bool(self.in_hand and self.in_hand.boost > 1)

    def workload(self, cutoff: float) -> Workload:
        best = self._best(COMPARED, cutoff)
        self.add(best[::-1])
        last = best[-1].bound if len(best) == COMPARED else np.inf
        return Workload(len(best), last, self._leaf_count())

    def spare(self, other: Workload, cutoff: float) -> list[OpenNode]:
        """Remove and return the nodes that even out the work with a neighbour.

        It gets every second one of those that are better than its own, so both go on best first.
        """
        self.prune(cutoff)
        best = self._best(3 * COMPARED, min(other.last, cutoff))
        count = (len(best) + bool(self.in_hand) - other.nodes) // 2
        if not other.short and 3 * count < COMPARED:  # not worth a message
            count = 0
        given = best[self.in_hand is None :: 2][: max(count, 0)]
        self.add(node for node in best[::-1] if node not in given)
        self.leaves.sort(key=lambda leaf: leaf.bound)
        count = min((self._leaf_count() - other.leaves) // 2, COMPARED)
        given += self.leaves[::2][: max(count, 0)]
        self.leaves = [leaf for leaf in self.leaves if leaf not in given]
        return given
