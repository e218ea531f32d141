"""Tiles of a large plan that are solved with the root's prices: by `auto`, or by a dive."""

import numpy as np

from ...kernels.types import Ints
from ..bound.root import Root, solve_root
from ..lns.regions import customers_of, promising_sites
from ..lns.tiles import Tour, tile_chain
from ..open_sets.pattern_diving import dive_on_patterns
from ..state.chain import Chain
from .auto import run_auto
from .cell_roots import shared_cells


class Tiles:
    """The tiles of a large problem, each searched like a small one, the least visited first."""

    def __init__(self, chain: Chain) -> None:
        self._chain, self._tuned = chain, chain.parameters.decomposition
        self._tour = Tour(chain)

    def _choose(self) -> Ints:
        """The open facilities of the next tile."""
        tuned, tour, opened = self._tuned, self._tour, self._tour.next()
        served = np.bincount(tour.host, minlength=opened.max() + 1)[opened].cumsum()
        # A tile that has kept its overload needs room from further away.
        boost = min(1 + tour.visits * tour.troubled, tuned.most_boost)
        size = tuned.customers * self._chain.rng.uniform(*tuned.size_noise) * boost
        opened = opened[: max(int(np.searchsorted(served, size)), tuned.fewest_open)]
        tour.visit(opened[: int(tuned.inner * len(opened)) + 1])
        return opened

    def step(self, root: Root) -> bool:
        """Search one tile, and return whether the incumbent has improved."""
        chain, plan, tuned = self._chain, self._chain.incumbent.plan, self._tuned
        opened, visits = self._choose(), self._tour.visits + 0.5
        customers, opened = (
            customers_of(chain, plan, opened),
            np.union1d(opened, chain.instance.dummy),
        )
        most = min(
            tuned.candidates * len(opened), max(tuned.pairs // len(customers) - len(opened), 2)
        )
        facilities = np.union1d(opened, promising_sites(chain, root, plan, opened, customers, most))
        work = tuned.seconds * min(len(customers), tuned.timed_customers)
        with tile_chain(chain, opened, facilities, work * min(visits, tuned.most_boost)) as inner:
            run_auto(inner, solve_root(inner, root.part(customers, facilities).duals), None, False)
        chain.count(improved := chain.incumbent.plan is not plan)
        return improved


class PatternDives:
    """The task `dive` on a large problem. Dives on tiles are quicker than one on the whole."""

    def __init__(self, chain: Chain) -> None:
        self._chain, self._tuned, self._tour = chain, chain.parameters.decomposition, Tour(chain)

    def _takes_tiles(self) -> bool:
        chain, tuned, opened = self._chain, self._tuned, self._chain.incumbent.plan.open
        many = shared_cells(chain) > 0
        if chain.instance.rules.at_limit(opened):  # no tile can move one across the map
            return many and not chain.seat.leads
        return many or len(opened) >= tuned.fewest_tiles * tuned.dive_open[0]

    def step(self, root: Root) -> bool:
        """Returns whether the incumbent has improved."""
        chain, plan, tuned = self._chain, self._chain.incumbent.plan, self._tuned
        if not self._takes_tiles():
            return dive_on_patterns(chain, root)
        opened = np.sort(self._tour.next()[: int(chain.draw_scale(tuned.dive_open))])
        customers, most = self._tour.visit(opened), tuned.candidates * len(opened)
        facilities = np.union1d(opened, promising_sites(chain, root, plan, opened, customers, most))
        with tile_chain(chain, opened, facilities) as inner:
            dive_on_patterns(inner, root.part(customers, facilities))
        chain.count(improved := chain.incumbent.plan is not plan)
        return improved
