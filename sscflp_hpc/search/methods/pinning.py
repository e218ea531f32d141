"""The task `pin`, for ties. The heuristics would break them, but do keep a fixed facility."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..heuristics.choice import heuristics_for
from ..lns.tiles import TileDone
from ..state.adjusted_costs import Adjustment
from ..state.chain import Chain
from ..state.instance import Instance
from ..state.plan import Plan, plan_with
from ..state.ties import NO_TIES
from .tiling import Searcher

# The first searches get these seconds for each customer. Later ones get a multiple.
CUSTOMER_SECONDS, GROWTH = 4e-4, 1.5


class Pins:
    """A search without the ties shows where each group belongs. Another then fixes it there."""

    def __init__(self, chain: Chain, search: Searcher) -> None:
        self._chain, self._search = chain, search
        self._work = CUSTOMER_SECONDS * len(chain.instance.demand)

    def step(self) -> bool:
        """Returns whether the incumbent has improved."""
        chain, loose = self._chain, replace(self._chain.instance, ties=NO_TIES)
        plan = self._searched(loose, chain.incumbent.plan)
        plan = self._searched(self._pinned(loose, plan), plan)
        self._work *= GROWTH
        plan = plan_with(chain.instance, plan.assignment, plan.open)
        chain.count(improved := chain.incumbent.combine(plan))
        return improved

    def _pinned(self, loose: Instance, plan: Plan) -> Instance:
        """A group goes where its largest piece is, unless an open facility lies in another."""
        (pairs, sites), (n, m), home = self._chain.instance.ties, loose.costs.shape, loose.own_unit
        assert home is not None
        first, piece = np.vstack([pairs, pairs[:, [0, 0]]]).T
        order = np.lexsort((loose.demand[piece], np.isin(piece, home[plan.open])))
        site, zero = np.full(n, -1), np.zeros(n)
        site[first[order]] = plan.assignment[piece[order]]
        site[piece] = np.where(site[first] < sites, site[first], m - 1)
        elsewhere = np.where(site < 0, 0, np.inf)
        only = Adjustment(zero, np.zeros(m), elsewhere, site, zero, loose.facilities, None)
        rules = loose.rules.with_required(np.isin(loose.facilities, site))
        costs, distances = only.applied_to(loose.costs), loose.map.costs
        return replace(loose, costs=costs, rules=rules, distances=distances)

    def _searched(self, instance: Instance, start: Plan) -> Plan:
        chain, end = self._chain, self._chain.effort.spent + self._work

        def watch() -> None:
            chain.watch()
            best = inner.incumbent
            if best.found and (chain.effort.spent > end or best.bound >= best.cutoff):
                raise TileDone

        tuned = chain.parameters.changed({"shares.bound": 0})  # the root knows no ties anyway
        inner = Chain(instance, chain.solver, chain.rng, watch, chain.say, chain.effort, tuned)
        inner.root = chain.root
        with suppress(TileDone):
            inner.incumbent.offer(heuristics_for(inner).repair(start.assignment))
            self._search(inner, None)
        return inner.incumbent.plan
