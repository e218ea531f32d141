"""The search by flows on a large plan, tile by tile.

A flow's work grows with its customers times its facilities, so small tiles are far quicker than
the whole. Each is also judged alone, and chains can search theirs at the same time.
"""

from functools import cached_property

import numpy as np

from ...kernels.types import Ints
from ..bound.root import Root
from ..heuristics.choice import heuristics_for
from ..heuristics.rounding import round_flow
from ..lns.regions import closed_among
from ..lns.tiles import Tour, tile_chain
from ..open_sets.diving import dive
from ..open_sets.relocation import Relocation, nearby_sites
from ..state.chain import Chain
from .flows import fits_one_flow


def suits_flow_tiles(chain: Chain) -> bool:
    """Whether the plan is large, unless all its sites are required and one flow settles it."""
    pairs = len(chain.instance.demand) * len(chain.incumbent.plan.open)
    settled = chain.instance.rules.required.all() and fits_one_flow(chain)
    return pairs > chain.parameters.flows.tiled_pairs and not settled


def dive_without_flow(chain: Chain, root: Root) -> None:
    """A dive and a greedy plan on its set, where the whole flow is slow or too large.

    Tiles keep their counts, so only this moves facilities across the map.
    """
    best, heuristics = chain.incumbent, heuristics_for(chain)
    opened, dual = dive(chain, root, best.plan.open, 0.0)
    plan = heuristics.complete(np.full(len(chain.instance.demand), -1), opened, dual)
    chain.count(best.combine(heuristics.local_search(plan)))


class FlowTiles:
    """The task `transport_tile`. It works in the chain's own cell, where visits are fewest."""

    def __init__(self, chain: Chain) -> None:
        self._chain, self._tuned = chain, chain.parameters.flows
        self._tour = Tour(chain)

    @cached_property
    def _near(self) -> Ints:
        return nearby_sites(self._chain)

    def descend(self, everywhere: bool) -> None:
        """Search tiles until most of the cell has been visited, or most of the map."""
        while self._tour.unvisited > self._tuned.unvisited:
            self.step(None, everywhere)

    def step(self, root: Root | None, everywhere: bool = False) -> bool:
        """Search one tile, and return whether the incumbent has improved."""
        chain, plan, tuned = self._chain, self._chain.incumbent.plan, self._tuned
        size = np.sqrt(chain.draw_scale(tuned.tile_pairs) * len(plan.open) / len(plan.assignment))
        opened = self._tour.next(everywhere)[: max(int(size), 2)]
        customers, again = self._tour.visit(opened), self._tour.visits > 0
        opened = np.union1d(opened, chain.instance.dummy)
        closed = closed_among(chain, plan, opened, customers, self._near[customers])
        with tile_chain(chain, opened, facilities := np.union1d(opened, closed)) as inner:
            relocation = Relocation(inner, inner.incumbent.plan)
            part = root.part(customers, facilities) if root else None
            for sweep in range(1 if part else tuned.tile_sweeps):
                relocation.sweep(part, float(again and (sweep > 0 or part is not None)))
            if relocation.flow.cost < inner.incumbent.cutoff:
                effort = 1.0 if again else tuned.first_rounding
                inner.incumbent.combine(round_flow(inner, relocation.flow, effort))
        chain.count(improved := chain.incumbent.plan is not plan)
        return improved
