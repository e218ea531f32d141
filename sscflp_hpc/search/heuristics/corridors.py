"""Corridors: paths of units that link a hemmed-in unit to a facility that may serve it."""

import numpy as np

from ...kernels.types import Ints
from ..state.chain import Chain

# For a corridor, a unit of another area is as long as so many of its own.
CORRIDOR_DETOUR = 3.0
# Seconds that an arc takes in one search.
ARC_WORK = 1e-7


class Corridors:
    """The corridors of one repair. A unit on one stays with its facility, so none is cut later.

    They serve units that no bordering area may take, such as those fixed to a facility.
    """

    def __init__(self, chain: Chain, opened: Ints) -> None:
        instance = self._instance = chain.instance
        assert instance.own_unit is not None
        self._chain, self._opened, self._home = chain, instance.real(opened), instance.own_unit
        self._owner = np.full(len(instance.demand), -1)
        self._owner[self._home[self._opened]] = self._opened

    def link(self, assignment: Ints) -> bool:
        """Lay corridors to the units that have -1, in place. Returns whether any is new."""
        left, linked = np.flatnonzero(assignment < 0), False
        if not (len(left) and len(self._opened)):
            return False
        cost = self._instance.costs.matrix(left, self._opened)
        wanted = np.where(np.isfinite(cost.min(axis=1)), self._opened[cost.argmin(axis=1)], -1)
        for i in self._chain.rng.permutation(np.unique(wanted[wanted >= 0])):
            before = self._paths(assignment, i)
            for j in left[wanted == i]:
                while before[j] >= 0 and self._owner[j] < 0:
                    assignment[j] = self._owner[j] = i
                    j, linked = before[j], True
        return linked

    def _paths(self, assignment: Ints, i: int) -> Ints:
        """For each unit, the one before it on its cheapest path from facility i, if it has one."""
        from scipy.sparse import csgraph, csr_array  # late, as scipy is slow to load

        instance, (start, neighbour), n = self._instance, self._instance.graph, len(assignment)
        free = np.isfinite(instance.cost(instance.customers, np.array([i]))) & (self._owner < 0)
        length = np.where(assignment == i, 1.0, CORRIDOR_DETOUR)
        length = np.where(self._owner == i, 0.5, np.where(free, length, np.inf))
        graph = csr_array((length[neighbour], neighbour, start), (n, n))
        self._chain.effort.add(ARC_WORK * len(neighbour))
        found = csgraph.dijkstra(
            graph, indices=self._home[i], return_predecessors=True, limit=1e100
        )
        return np.asarray(found[1], np.int64)
