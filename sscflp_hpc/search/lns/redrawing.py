"""Redrawing some connected areas: their borders and their sites are annealed together.

The bound and the flows ignore contiguity. Where it binds, as on a map with bays or with narrow
ranges of loads, the best sites are not theirs, and only a search on the areas finds them.
"""

import numpy as np

from ...kernels.types import Ints
from ..bound.transportation import transport
from ..heuristics.contiguous import ContiguousHeuristics
from ..heuristics.rounding import rebalance
from ..state.chain import Chain
from ..state.duals import Duals
from .regions import around, closed_among, customers_of, troubled_first
from .tiles import tile_chain

# Open facilities in a region, whose closed sites are taken within so many pairs.
REGION, PAIRS = (2, 10), 2_500_000
# The chance that a site first jumps anywhere in the region, and then another, and so on.
SHAKING = 0.5
# The sweeps of a cooling, and its first temperature as a multiple of the usual one.
SWEEPS, HEAT = (1000, 8000), (0.1, 5.0)
# The borders of a plan within this share of the best get a finer annealing.
PROMISING = 0.01


def suits_redrawing(chain: Chain) -> bool:
    instance = chain.instance
    return instance.contiguous and bool(instance.total_demand)


def redraw(chain: Chain) -> bool | None:
    """The task `redraw`. It takes a region with a violation first, and returns if it improved."""
    instance, plan = chain.instance, chain.incumbent.plan
    if len(opened := instance.real(plan.open)) < 2 or not plan.keeps_areas:
        return None
    centre = troubled_first(chain, plan, opened)
    opened = instance.real(np.sort(around(chain, plan, centre, int(chain.draw_scale(REGION)))))
    customers = customers_of(chain, plan, opened)
    closed = closed_among(chain, plan, opened, customers, instance.sites)
    closed = chain.rng.permutation(closed)[: PAIRS // len(customers)]
    with tile_chain(chain, opened, np.union1d(opened, closed)) as inner:
        _redraw_whole(inner)
    chain.count(improved := chain.incumbent.plan is not plan)
    return improved


def _redraw_whole(chain: Chain) -> None:
    best, heuristics = chain.incumbent, ContiguousHeuristics(chain)
    no_duals = np.zeros(len(best.plan.load))
    flow = transport(chain, _shaken(chain, best.plan.open), no_duals)
    start = best.plan
    if not np.array_equal(flow.opened, start.open):
        start = heuristics.rounded(flow.assignment(), flow.opened, flow.dual)
    sweeps, heat = int(chain.draw_scale(SWEEPS)), chain.draw_scale(HEAT)
    plan = heuristics.anneal_with_sites(start, Duals(0.0, start.service, flow.dual), sweeps, heat)
    best.combine(plan)
    if plan.cost < best.cost * (1 + PROMISING):
        best.combine(rebalance(chain, plan, transport(chain, plan.open, flow.dual).dual, 1.0))


def _shaken(chain: Chain, opened: Ints) -> Ints:
    """`opened`, of which some may have given way to random sites."""
    instance, rules, rng = chain.instance, chain.instance.rules, chain.rng
    assert instance.own_unit is not None
    while rng.random() < SHAKING:
        if not len(free := opened[~rules.required[opened]]):
            break
        kept = opened[opened != rng.choice(free)]
        fits = rules.usable_beside(kept) & ~np.isin(instance.own_unit, instance.own_unit[kept])
        if fits.any():
            opened = np.union1d(kept, rng.choice(np.flatnonzero(fits)))
    return opened
