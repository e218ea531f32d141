"""Redrawing some connected areas: their borders and their sites are annealed together.

The bound and the flows ignore contiguity. Where it binds, as on a map with bays or with narrow
ranges of loads, the best sites are not theirs, and only a search on the areas finds them.
"""

import numpy as np

from ...kernels.types import Ints
from ..bound.relaxation import Duals
from ..heuristics.contiguous import ContiguousHeuristics
from ..heuristics.rounding import rebalance
from ..state.chain import Chain
from ..subsolvers.transportation import transport
from .regions import around, closed_among, customers_of, troubled_first
from .tiles import tile_chain


def suits_redrawing(chain: Chain) -> bool:
    instance = chain.instance
    return instance.contiguous and bool(instance.total_demand)


def redraw(chain: Chain) -> bool | None:
    """The task `redraw`. It takes a region with a violation first, and returns if it improved."""
    instance, plan, tuned = chain.instance, chain.incumbent.plan, chain.parameters.redrawing
    if len(opened := instance.real(plan.open)) < 2 or not plan.keeps_areas:
        return None
    centre = troubled_first(chain, plan, opened)
    opened = instance.real(
        np.sort(around(chain, plan, centre, int(chain.draw_scale(tuned.region))))
    )
    customers = customers_of(chain, plan, opened)
    closed = closed_among(chain, plan, opened, customers, instance.sites)
    closed = chain.rng.permutation(closed)[: tuned.pairs // len(customers)]
    with tile_chain(chain, opened, np.union1d(opened, closed)) as inner:
        _redraw_whole(inner)
    chain.count(improved := chain.incumbent.plan is not plan)
    return improved


def _redraw_whole(chain: Chain) -> None:
    best, tuned, heuristics = (
        chain.incumbent,
        chain.parameters.redrawing,
        ContiguousHeuristics(chain),
    )
    no_duals = np.zeros(len(best.plan.load))
    flow = transport(chain, _shaken(chain, best.plan.open), no_duals)
    start = best.plan
    if not np.array_equal(flow.opened, start.open):
        start = heuristics.rounded(flow.assignment(), flow.opened, flow.dual)
    sweeps, heat = int(chain.draw_scale(tuned.sweeps)), chain.draw_scale(tuned.heat)
    plan = heuristics.anneal_with_sites(start, Duals(0.0, start.service, flow.dual), sweeps, heat)
    best.combine(plan)
    if plan.cost < best.cost * (1 + tuned.promising):
        best.combine(rebalance(chain, plan, transport(chain, plan.open, flow.dual).dual, 1.0))


def _shaken(chain: Chain, opened: Ints) -> Ints:
    """`opened`, of which some may have given way to random sites."""
    instance, rules, rng = chain.instance, chain.instance.rules, chain.rng
    assert instance.own_unit is not None
    while rng.random() < chain.parameters.redrawing.shaking:
        if not len(free := opened[~rules.required[opened]]):
            break
        kept = opened[opened != rng.choice(free)]
        fits = rules.usable_beside(kept) & ~np.isin(instance.own_unit, instance.own_unit[kept])
        if fits.any():
            opened = np.union1d(kept, rng.choice(np.flatnonzero(fits)))
    return opened
