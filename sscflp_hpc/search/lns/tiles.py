"""Tiles: regions of a plan that are searched as problems of their own."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

import numpy as np

from ...kernels.types import Ints
from ...model.allocation import Allocation
from ..state.chain import Chain
from ..state.indexing import positions
from ..state.plan import moved, plan_with
from .cells import own_facilities
from .regions import around, customers_of, hosts

# A place with a violation goes before others that have had so many visits fewer.
TROUBLE_VISITS = 5


class TileDone(Exception):  # noqa: N818
    """Ends the search of one tile."""


class Rotation:
    """The order in which a task visits the map: violations first, and then the least visited place.

    It stays in the chain's cell, unless it goes `everywhere`. A share of the customers there is
    `unvisited`. After `next`, `visits` and `troubled` tell of the place, and `host` has each
    customer's facility.
    """

    def __init__(self, chain: Chain) -> None:
        self._chain, self._visits = chain, np.zeros(len(chain.instance.demand))
        self.host, self._mine = chain.incumbent.plan.assignment, self._visits == 0
        self.visits, self.troubled, self._centre = 0.0, False, 0

    @property
    def unvisited(self) -> float:
        return float(np.mean(self._visits[self._mine] == 0))

    def next(self, everywhere: bool = False) -> Ints:
        """The open facilities of the cell or of the map, the nearest to the next place first."""
        chain, plan = self._chain, self._chain.incumbent.plan
        own = plan.open if everywhere else own_facilities(chain)
        self.host = hosts(chain, plan.open, chain.instance.customers, plan.assignment)
        self._mine = (mine := np.isin(self.host, own, kind="table")) | ~mine.any()
        troubled = plan.facility_violation[plan.assignment] > 0
        key = self._visits - TROUBLE_VISITS * troubled + chain.rng.random(len(mine))
        self._centre = centre = int(np.argmin(np.where(self._mine, key, np.inf)))
        self.visits, self.troubled = float(self._visits[centre]), bool(troubled[centre])
        return around(chain, plan, self.host[centre], len(own), own)

    def visit(self, opened: Ints) -> Ints:
        """Count a visit to the place and to the customers of `opened`, and return those."""
        customers = np.flatnonzero(np.isin(self.host, opened, kind="table"))
        self._visits[np.append(customers, self._centre)] += 1
        return customers


def tile_chain(
    chain: Chain, opened: Ints, facilities: Ints, work: float = np.inf
) -> AbstractContextManager[Chain]:
    """As `part_chain`, for the customers of the incumbent's `opened`."""
    plan = chain.incumbent.plan
    outside = chain.instance.real(np.setdiff1d(plan.open, opened))
    return part_chain(chain, customers_of(chain, plan, opened), facilities, outside, work)


@contextmanager
def part_chain(
    chain: Chain,
    customers: Ints,
    facilities: Ints,
    outside: Ints,
    work: float,
    apart: bool = False,
    whole: bool = False,
) -> Iterator[Chain]:
    """A chain for `customers` among the sorted `facilities`, while those `outside` stay open.

    It ends after `work` seconds, or on a proof. What it has gained then goes to the incumbent.
    If it lies `apart`, the rows in which it has no facility are left to other parts. Each part that
    a divided customer has there is a customer of the tile, which may have to stay `whole`.
    """
    instance, plan, end = chain.instance, chain.incumbent.plan, chain.effort.spent + work
    facilities = np.union1d(facilities, instance.dummy)
    parts = Allocation.of(plan.served)
    inside = np.isin(parts.customer, customers) & (apart | np.isin(parts.facility, facilities))
    customers, pieces = parts.customer[inside], np.flatnonzero(inside)
    tile = instance.tile(customers, facilities, outside)
    if plan.parts:
        tile = tile.scaled(parts.share[pieces])
    if whole:
        tile = tile.undivided()
    if apart:
        tile.rules = tile.rules.without_empty_rows()

    def watch() -> None:
        chain.watch()
        if chain.effort.spent > end or inner.incumbent.bound >= inner.incumbent.cutoff:
            raise TileDone

    inner = Chain(tile, chain.solver, chain.rng, watch, chain.say, chain.effort, chain.parameters)
    opened = np.flatnonzero(np.isin(facilities, plan.open))
    start = plan_with(tile, positions(parts.facility[pieces], facilities).clip(0), opened)
    inner.incumbent.offer(start)
    try:
        with suppress(TileDone):
            yield inner
    finally:  # also when the whole run ends
        if (best := inner.incumbent.plan) is not start:
            opened = np.append(np.setdiff1d(plan.open, facilities), facilities[best.open])
            served = best.parts.at(facilities) if best.parts else facilities[best.assignment]
            chain.incumbent.combine(moved(instance, plan, customers, served, opened, pieces))
