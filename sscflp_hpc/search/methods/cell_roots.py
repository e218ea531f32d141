"""The first rounds of a large problem's root, shared among the chains by their cells.

Prices depend mostly on what lies near. So each chain solves the linear relaxation of its cell as a
problem of its own, with a rim of the neighbours. The first chain puts the cells' values together,
and needs only a few rounds on the whole problem from there. Its bound alone is reported.
"""

import numpy as np

from ...kernels.neighbourhoods import nearest_facilities
from ..lns.cells import cell_count, own_sites
from ..lns.regions import closed_among, customers_of
from ..lns.tiles import tile_chain
from ..open_sets.relocation import nearby_sites
from ..state.chain import CellRoot, Chain
from ..state.cost_views import cost_view
from .bounding import smooth_ascent


def shared_cells(chain: Chain) -> int:
    """The cells in which the root is begun. With only a few, the rims would take the gain."""
    cells = cell_count(chain)
    return cells if cells >= chain.parameters.cells.fewest_for_root else 0


def solve_cell(chain: Chain) -> None:
    """Add the values of this chain's cell to its `cell_roots`."""
    instance, plan, tuned = chain.instance, chain.incumbent.plan, chain.parameters.cells
    own, opened = own_sites(chain, drifts=False), instance.real(plan.open)
    if not len(inner := customers_of(chain, plan, opened[own[opened]])):
        return
    near = nearest_facilities(
        cost_view(instance.map, inner, opened), np.zeros(len(opened)), tuned.rim
    )
    wide = np.union1d(opened[own[opened]], opened[near])
    customers = customers_of(chain, plan, wide)
    wanted = np.append(nearby_sites(chain)[customers], np.flatnonzero(own))
    facilities = np.union1d(wide, closed_among(chain, plan, wide, customers, wanted))
    with tile_chain(chain, wide, facilities) as tile:
        ascent = smooth_ascent(tile)
        for _ in range(tuned.rounds):
            ascent.step(chain.parameters.smoothing.steps)
        mine, sites = np.isin(customers, inner), np.flatnonzero(own[facilities])
        values = facilities[sites], ascent.opening[sites], ascent.dual[sites]
        chain.cell_roots.append(CellRoot(customers[mine], ascent.price[mine], *values))
