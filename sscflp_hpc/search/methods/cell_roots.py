"""The first rounds of a large problem's root, shared among the chains by their cells.

Prices depend mostly on what lies near. So each chain solves the linear relaxation of its cell as a
problem of its own, with a rim of the neighbours. The first chain puts the cells' values together,
and needs only a few rounds on the whole problem from there. Its bound alone is reported.
"""

import numpy as np

from ...kernels.neighbourhoods import nearest_facilities
from ..bound.root import SMOOTHING_STEPS, smooth_ascent
from ..lns.cells import own_sites, shared_cells
from ..lns.regions import closed_among, customers_of
from ..lns.tiles import tile_chain
from ..open_sets.relocation import nearby_sites
from ..state.chain import CellRoot, Chain
from ..state.cost_views import cost_view

# A cell's rim has so many nearest open facilities of each customer. It gets so many rounds.
RIM, ROUNDS = 5, 9
# The first chain searches on for this multiple of its own cell's time, if others are missing.
PATIENCE = 1.0


class SharedRoot:
    """A chain's part in beginning the root in cells."""

    def __init__(self, chain: Chain) -> None:
        self._chain, self._end = chain, np.inf

    @property
    def due(self) -> bool:
        """Whether this chain has yet to solve a cell."""
        return self._end == np.inf and self._chain.rank < shared_cells(self._chain)

    @property
    def under_way(self) -> bool:
        """Whether it is too early for the ascent on the whole problem."""
        chain, waiting = self._chain, self._chain.effort.spent <= self._end
        if waiting and not self.due and len(chain.cell_roots) >= shared_cells(chain):
            self._end = -np.inf
        return chain.effort.spent <= self._end

    def solve_cell(self) -> None:
        solve_cell(chain := self._chain)
        self._end = chain.effort.spent + PATIENCE * (chain.effort.spent - chain.began)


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
