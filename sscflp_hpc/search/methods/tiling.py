"""The task `tile`: a region of a large plan is searched by `auto`, as a problem of its own."""

import numpy as np

from ...kernels.types import Ints
from ..bound.root import Root, solve_root
from ..lns.cells import own_facilities
from ..lns.regions import around, customers_of, hosts, promising_sites
from ..lns.tiles import tile_chain
from ..state.chain import Chain
from ..state.plan import Plan
from .auto import run_auto


class Tiles:
    """The tiles of a large problem, each searched like a small one, the least visited first."""

    def __init__(self, chain: Chain) -> None:
        self._chain, self._tuned = chain, chain.parameters.decomposition
        self._visits = np.zeros(len(chain.instance.demand))

    def _choose(self, plan: Plan) -> tuple[Ints, float]:
        """The open facilities of the next tile, and how often it has been visited."""
        chain, tuned = self._chain, self._tuned
        visits = self._visits + chain.rng.random(len(self._visits))
        host = hosts(chain, plan.open, chain.instance.customers, plan.assignment)
        own, troubled = (
            own_facilities(chain),
            plan.facility_violation[plan.assignment] > 0,
        )
        centre = np.lexsort((visits, ~troubled, ~np.isin(host, own, kind="table")))[0]
        opened = around(chain, plan, host[centre], len(own), own)
        served = np.bincount(host, minlength=len(plan.load))[opened].cumsum()
        # A tile that has kept its overload needs room from further away.
        boost = min(1 + self._visits[centre] * troubled[centre], tuned.most_boost)
        size = tuned.customers * chain.rng.uniform(*tuned.size_noise) * boost
        opened = opened[: max(int(np.searchsorted(served, size)), tuned.fewest_open)]
        self._visits[np.isin(host, opened[: int(tuned.inner * len(opened)) + 1])] += 1
        return opened, float(self._visits[centre])

    def step(self, root: Root) -> bool:
        """Search one tile, and return whether the incumbent has improved."""
        chain, plan, tuned = self._chain, self._chain.incumbent.plan, self._tuned
        opened, visits = self._choose(plan)
        customers, opened = (
            customers_of(chain, plan, opened),
            np.union1d(opened, chain.instance.dummy),
        )
        most = min(
            tuned.candidates * len(opened), max(tuned.pairs // len(customers) - len(opened), 2)
        )
        facilities = np.union1d(
            opened, promising_sites(chain, root, plan, customers, opened)[:most]
        )
        work = tuned.seconds * min(len(customers), tuned.timed_customers)
        with tile_chain(chain, opened, facilities, work * min(visits, tuned.most_boost)) as inner:
            run_auto(inner, solve_root(inner, root.part(customers, facilities).duals), None, False)
        chain.count(improved := chain.incumbent.plan is not plan)
        return improved
