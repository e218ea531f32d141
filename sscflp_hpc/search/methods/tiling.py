"""Parts of a problem that are searched as problems of their own: tiles, and independent parts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...kernels.crossover import linked_facilities
from ...kernels.types import Ints
from ..heuristics.dividing import divided
from ..lns.regions import customers_of, promising_sites
from ..lns.tiles import Rotation, part_chain, tile_chain
from ..state.chain import Chain
from ..state.duals import Duals, Root
from ..state.indexing import owners
from ..state.instance import Instance
from ..state.open_set_rules import NO_SITES
from ..state.subproblem import subproblem

# A random factor on the size of a tile, and its fewest open facilities.
SIZE_NOISE, FEWEST_OPEN = (0.7, 1.3), 6
# Closed facilities in a tile: this many for each open one, within this many pairs.
CANDIDATES, PAIRS = 4, 1_000_000
# A tile gets time for at most so many customers. Later visits get up to a multiple.
TIMED_CUSTOMERS, MOST_BOOST = 1500, 5.0
# Later tiles in one place are larger, up to this multiple.
MOST_GROWTH = 2.0
# The share of a tile's facilities, nearest its centre, that counts as searched afterwards.
INNER = 0.6
# Independent parts are solved apart unless one has more than this share of the customers. Tiny ones
# are taken together, until they have so many.
LARGEST_PART, FEWEST_CUSTOMERS = 0.8, 16
# A part first gets these seconds, and those of a tile. Each later visit gets a multiple.
PART_SECONDS, PART_GROWTH = 0.1, 3.0

# Searches a chain until it is stopped, from duals that are nearly right.
Searcher = Callable[[Chain, Duals | None], None]


class Tiles:
    """The task `tile`: regions of a large plan, the least visited first (POPMUSIC)."""

    def __init__(self, chain: Chain, search: Searcher) -> None:
        self._chain, self._search, self._rotation = chain, search, Rotation(chain)

    def _choose(self) -> Ints:
        """The open facilities of the next tile."""
        tuned, rotation, opened = self._chain.parameters, self._rotation, self._rotation.next()
        served = np.bincount(rotation.host, minlength=opened.max() + 1)[opened].cumsum()
        # A tile that has kept its overload needs room from further away.
        boost = min(1 + rotation.visits, MOST_BOOST if rotation.troubled else MOST_GROWTH)
        boost *= self._chain.rng.uniform(*SIZE_NOISE)
        count = min(
            float(np.searchsorted(served, tuned.tile_customers * boost)), tuned.tile_open * boost
        )
        opened = opened[: max(int(count), FEWEST_OPEN)]
        rotation.visit(opened[: int(INNER * len(opened)) + 1])
        return opened

    def step(self, root: Root) -> bool:
        """Search one tile, and return whether the incumbent has improved."""
        chain, plan = self._chain, self._chain.incumbent.plan
        opened, visits = self._choose(), self._rotation.visits + 0.5
        customers, opened = (
            customers_of(chain, plan, opened),
            np.union1d(opened, chain.instance.dummy),
        )
        most = min(CANDIDATES * len(opened), max(PAIRS // len(customers) - len(opened), 2))
        facilities = np.union1d(opened, promising_sites(chain, root, plan, opened, customers, most))
        work = chain.parameters.tile_seconds * min(len(customers), TIMED_CUSTOMERS)
        with tile_chain(chain, opened, facilities, work * min(visits, MOST_BOOST)) as inner:
            self._search(inner, root.part(customers, facilities).duals)
        chain.count(improved := chain.incumbent.plan is not plan)
        return improved


class Pieces:
    """The task `pieces`, where only some customers may be divided.

    The search for whole customers takes each part of the best plan as one. A flow then cuts anew.
    """

    def __init__(self, chain: Chain, search: Searcher) -> None:
        self._chain, self._search, self._visits = chain, search, 0

    def step(self) -> bool:
        chain, instance, best = self._chain, self._chain.instance, self._chain.incumbent
        plan, self._visits = best.plan, self._visits + 1
        work = chain.parameters.tile_seconds * min(len(instance.demand), TIMED_CUSTOMERS)
        work *= min(self._visits, MOST_BOOST)
        everything = instance.customers, instance.facilities, NO_SITES
        with part_chain(chain, *everything, work, whole=True) as inner:
            self._search(inner, None)
        best.offer(divided(chain, best.plan, best.plan.open, np.zeros(len(plan.load))))
        chain.count(improved := best.plan is not plan)
        return improved


@dataclass
class Part:
    """Customers and facilities that no pair and no rule links to others.

    None of their plans costs less than `bound`, and the best one is `gap` above it. Its next visit
    gets so many `seconds`.
    """

    customers: Ints
    facilities: Ints
    seconds: float
    bound: float = 0.0
    gap: float = np.inf


def _part_labels(instance: Instance) -> tuple[Ints, Ints] | None:
    """The independent part of each customer and each site, or None if they are all linked."""
    rules, sites, n = instance.rules, instance.sites, len(instance.demand)
    counted = rules.k_min > len(instance.dummy) or rules.k_max < len(instance.capacity)
    if counted or np.isfinite(instance.cost(instance.customers[:1], sites)).mean() > LARGEST_PART:
        return None
    problem = subproblem(instance, instance.customers, sites, np.full(n, np.inf))
    site, head = np.zeros(n, np.int64), np.zeros(len(rules.rows.limit), np.int64)
    site[customer := problem.sparse.customer] = owner = owners(problem.sparse)
    head[rules.rows.row] = rules.rows.site
    ends = [(site[customer], owner), (head[rules.rows.row], rules.rows.site)]
    if instance.own_unit is not None:
        ends.append((site[instance.own_unit[sites]], sites))
    first, second = np.concatenate(ends, axis=1)
    label = linked_facilities(first, second, len(sites))
    return (label[site], label) if problem.complete else None


class Parts:
    """The task `parts`. Independent parts are far easier apart, and their bounds add up."""

    def __init__(self, chain: Chain, search: Searcher) -> None:
        self._chain, self._search = chain, search

    @cached_property
    def _parts(self) -> list[Part]:
        instance, each = self._chain.instance, self._chain.parameters.tile_seconds
        if not len(instance.sites) or (labels := _part_labels(instance)) is None:
            return []
        size = np.bincount(labels[0], minlength=len(instance.sites))
        order, batch = np.argsort(size, kind="stable"), np.empty(len(size), np.int64)
        batch[order] = (size[order].cumsum() - size[order]) // FEWEST_CUSTOMERS
        if np.bincount(batch, size).max() > LARGEST_PART * size.sum():
            return []
        customer, site = (batch[label] for label in labels)
        found = (
            (np.flatnonzero(customer == k), np.flatnonzero(site == k)) for k in np.unique(batch)
        )
        parts = [Part(some, sites, PART_SECONDS + each * len(some)) for some, sites in found]
        return [parts[k] for k in self._chain.rng.permutation(len(parts))]

    def ready(self) -> bool:
        return any(part.gap > 0 for part in self._parts)

    def step(self) -> bool:
        """Visit all parts once, and from then on that with the widest gap for its seconds."""
        chain, plan = self._chain, self._chain.incumbent.plan
        new = [part for part in self._parts if part.gap == np.inf]
        for part in new or [max(self._parts, key=lambda part: part.gap / part.seconds)]:
            with part_chain(
                chain, part.customers, part.facilities, NO_SITES, part.seconds, apart=True
            ) as inner:
                inner.incumbent.prove(part.bound)
                self._search(inner, None)
            found, part.seconds = inner.incumbent, part.seconds * PART_GROWTH
            part.bound, part.gap = found.bound, max(found.cutoff - found.bound, 0)
            if found.proven_infeasible:
                part.bound = chain.instance.trivial_bound
            chain.incumbent.prove(min(sum(one.bound for one in self._parts), chain.incumbent.cost))
        chain.count(improved := chain.incumbent.plan is not plan)
        return improved
