"""The annealing of the borders in a region of the best plan."""

import numpy as np

from ..bound.transportation import transport
from ..heuristics.rounding import rebalance
from ..state.chain import Chain
from .cells import own_facilities
from .regions import around, customers_of, troubled_first
from .tiles import tile_chain

# Open facilities in a region of the best plan, and the effort for one.
REGION, REGION_EFFORT = (5, 40), (0.5, 4.0)


def even_out(chain: Chain) -> bool | None:
    """The task `borders`. It takes a region with a violation first, and returns if it improved."""
    plan = chain.incumbent.plan
    if len(plan.open) < 2:
        return None
    own = own_facilities(chain)
    centre = troubled_first(chain, plan, own)
    opened = np.sort(around(chain, plan, centre, int(chain.draw_scale(REGION)), own))
    if len(customers_of(chain, plan, opened)):
        with tile_chain(chain, opened, opened) as inner:
            flow, best = (
                transport(inner, inner.instance.facilities, np.zeros(len(inner.instance.capacity))),
                inner.incumbent,
            )
            if flow.cost < best.cutoff:
                effort = chain.draw_scale(REGION_EFFORT)
                best.combine(rebalance(inner, best.plan, flow.dual, effort))
    chain.count(improved := chain.incumbent.plan is not plan)
    return improved
