"""The best assignment to open facilities among their patterns of low reduced cost."""

from typing import NamedTuple

import numpy as np

from ...kernels.partition import Tree, best_partition
from ...kernels.patterns import Patterns, list_patterns
from ...kernels.types import Floats, Ints, SparsePairs
from ..bound.relaxation import Relaxation
from ..state.chain import Chain

# The search first looks for a solution in which a facility loses this share of the mean price.
ASPIRATION = 0.004
# Numbers in all the bases of one search. Pages that are never touched take no memory.
TREE_REALS = 8_000_000
# Patterns in one search: at most in all, and at least for a facility.
MOST_PATTERNS, FEWEST_PATTERNS = 40_000, 8
# Flips that there is room for in the mean pattern.
FLIPS = 12
# Seconds that listing a pattern takes, and an operation of the search.
PATTERN_WORK, OPERATION_WORK = 6e-7, 8e-9
# The kernel cannot be interrupted, so its effort in seconds has a cap.
MOST_EFFORT = 0.6


class Partition(NamedTuple):
    """The outcome of a search. If `proven`, no `assignment` within the gap is better."""

    assignment: Ints | None
    proven: bool


def _without_last(sparse: SparsePairs) -> SparsePairs:
    end = sparse.start[-2]
    sparse = sparse._replace(customer=sparse.customer[:end], cost=sparse.cost[:end])
    return sparse._replace(fixed_cost=sparse.fixed_cost[:-1], start=sparse.start[:-1])


def listed_patterns(
    relaxation: Relaxation, allowed: float, spare: float, each: int, present: Ints
) -> tuple[Patterns, int, bool]:
    """The patterns of `list_patterns` for all but the dummy, their number, and if they are all."""
    problem = relaxation.subproblem
    sparse = _without_last(problem.sparse) if problem.has_dummy else problem.sparse
    each = max(min(each, MOST_PATTERNS // len(sparse.fixed_cost)), FEWEST_PATTERNS)
    room = 2 * each * len(sparse.fixed_cost)
    patterns = Patterns(
        np.empty(room, np.int64),
        np.empty(room + 1, np.int64),
        np.empty(room * FLIPS + len(sparse.cost), np.uint32),
        np.empty(room),
        np.empty(len(sparse.cost), np.bool_),
    )
    solved = sparse, problem.graph, relaxation.price, relaxation.relaxed
    return patterns, *list_patterns(*solved, present, allowed, spare, each, patterns)


class Partitioner:
    """The set partitioning solver. It holds the memory of its search tree."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self._tree = Tree(
            np.empty(TREE_REALS), np.empty(100_000, np.int64), np.empty(2_000_000, np.uint32)
        )

    def solve(
        self,
        relaxation: Relaxation,
        gap: float,
        *,
        share: float,
        each: int,
        effort: float,
        present: Ints | None = None,
        leave: Floats | None = None,
        spare: float | None = None,
    ) -> Partition:
        """Look for an assignment that costs less than `gap` above the bound of the last ascent.

        About `each` patterns a facility are tried, none with a reduced cost above `share` of
        the gap, for `effort` seconds. `leave` is the cost of giving a customer away.
        """
        sparse, price = relaxation.sparse, relaxation.price
        (n, m), problem = (len(price), len(sparse.fixed_cost)), relaxation.subproblem
        leave, unserved = np.full(n, np.inf) if leave is None else leave, np.full(n, np.inf)
        if problem.has_dummy:  # it has no patterns: a customer just leaves, at its reduced cost
            unserved = self.chain.instance.unserved_cost[problem.customers] - price
            sparse, leave, m = _without_last(sparse), np.minimum(leave, unserved), m - 1
        if not m:
            return Partition(np.zeros(n, np.int64) if unserved.sum() < gap else None, True)
        present = np.full(n, -1) if present is None else present
        spare = relaxation.spare if spare is None else spare
        patterns, count, listed = listed_patterns(relaxation, gap * share, spare, each, present)
        assignment = np.empty(n, np.int64)
        aspiration = ASPIRATION * m * float(np.abs(price).mean()) or gap
        effort = min(effort, MOST_EFFORT) / OPERATION_WORK
        reduced_cost, spent, searched = best_partition(
            sparse, patterns, count, leave, gap, aspiration, int(effort), self._tree, assignment
        )
        if problem.has_dummy:
            assignment[(assignment < 0) & (unserved <= leave)] = m
        self.chain.charge(PATTERN_WORK * count + OPERATION_WORK * spent + 1e-4)
        return Partition(
            assignment if reduced_cost < np.inf else None, listed and searched and share == 1
        )
