"""The task `bound`: the first chain raises the root for all, with their help on a large problem.

Prices depend mostly on what lies near. So each chain solves the linear relaxation of its cell as a
problem of its own, with a rim of the neighbours. The first chain puts the cells' values together,
and needs only a few rounds on the whole problem from there. Its bound alone is reported.
"""

from functools import cached_property

import numpy as np

from ...kernels.neighbourhoods import nearest_facilities
from ..bound.root import SMOOTHING_STEPS, RootAscent, smooth_ascent
from ..lns.cells import own_sites, shared_cells
from ..lns.regions import closed_among, customers_of
from ..lns.tiles import tile_chain
from ..open_sets.relocation import nearby_sites
from ..state.chain import CellRoot, Chain
from ..state.cost_views import cost_view
from ..state.duals import Duals
from .scale import Scale

# A cell's rim has so many nearest open facilities of each customer. It gets so many rounds.
RIM, ROUNDS = 5, 9
# The first chain searches on for this multiple of its own cell's time, if others are missing.
PATIENCE = 1.0
# The task's weight until there is a root.
URGENT = 1000.0


class Bounding:
    """A chain's part in the root. That begins at the duals of a `start`, if any are known."""

    def __init__(self, chain: Chain, scale: Scale, start: Duals | None) -> None:
        self._chain, self._scale, self._start, self._waits_until = chain, scale, start, np.inf

    @cached_property
    def ascent(self) -> RootAscent:
        linear = self._scale.crowded
        return RootAscent(self._chain, linear, None if linear else self._start)

    @property
    def _in_cells(self) -> bool:
        """Whether it is too early for the ascent on the whole problem."""
        chain = self._chain
        if chain.root or not self._scale.crowded or chain.effort.spent > self._waits_until:
            return False
        return len(chain.cell_roots) < shared_cells(chain)

    def ready(self) -> bool:
        """A chain that does not lead solves a root only where it has nothing else to do."""
        chain, scale = self._chain, self._scale
        if scale.descending:
            return False
        if self._in_cells:
            return self._waits_until == np.inf and chain.rank < shared_cells(chain)
        return (chain.leads or not (chain.root or scale.crowded)) and not self.ascent.done

    @property
    def urgent(self) -> bool:
        """All wait for the root, so only a violation may hold it up."""
        chain = self._chain
        return chain.root is None and chain.incumbent.feasible and self.ready()

    def weight(self) -> float:
        return float(self._chain.chains if self._chain.root else URGENT)

    def step(self) -> bool:
        chain = self._chain
        if self._in_cells:
            solve_cell(chain)
            self._waits_until = chain.effort.spent + PATIENCE * (chain.effort.spent - chain.began)
        else:
            self._waits_until = -np.inf
            self.ascent.step()
        return True


def solve_cell(chain: Chain) -> None:
    """Add the values of this chain's cell to its `cell_roots`."""
    instance, plan = chain.instance, chain.incumbent.plan
    own, opened = own_sites(chain, drifts=False), instance.real(plan.open)
    if not len(inner := customers_of(chain, plan, opened[own[opened]])):
        return
    near = nearest_facilities(cost_view(instance.map, inner, opened), np.zeros(len(opened)), RIM)
    wide = np.union1d(opened[own[opened]], opened[near])
    customers = customers_of(chain, plan, wide)
    wanted = np.append(nearby_sites(chain)[customers], np.flatnonzero(own))
    facilities = np.union1d(wide, closed_among(chain, plan, wide, customers, wanted))
    with tile_chain(chain, wide, facilities) as tile:
        ascent = smooth_ascent(tile)
        for _ in range(ROUNDS):
            ascent.step(SMOOTHING_STEPS)
        mine, sites = np.isin(customers, inner), np.flatnonzero(own[facilities])
        values = facilities[sites], ascent.opening[sites], ascent.dual[sites]
        chain.cell_roots.append(CellRoot(customers[mine], ascent.price[mine], *values))
