"""An open set that reaches every customer and can hold their demand, or a proof that none does."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...kernels.neighbourhoods import nearest_facilities
from ...kernels.types import FREE, Ints, LoadRanges
from ...model.costs import Costs, ListedCosts
from ..heuristics.seeding import bisect
from ..state.chain import Chain, Stop
from ..state.cost_views import cost_view
from ..state.duals import Duals, Root
from ..state.indexing import owners
from ..state.instance import Instance
from ..state.open_set_rules import NO_SITES
from ..state.plan import evaluate
from ..state.subproblem import subproblem
from ..subsolvers import cover_model as models
from ..subsolvers.compact import CAPACITY_MARGIN, solve_within
from .add_drop import AddDrop

# From so many open sites on, local search and prices come before the model. They take all
# customers at once, if a sample with this stride shows no more than so many pairs.
MANY_SITES, STRIDE, FEW_PAIRS = 30, 30, 1_200_000
# Seconds of that local search, where a proof is more likely than a set.
BRIEF_SECONDS = 0.2
# Regions are tried if prices give this share of the count. With a second for all, each holds so
# many open sites, and more by this power of the seconds.
NEARLY, REGION_SITES, REGION_POWER = 0.975, 8, 0.17
# The map is cut by the distances to so many pairs of open sites.
AXES = 8
# A crowd joins if it lacks this share of its room, which no solver takes for enough.
CLEARLY = 10 * models.MARGIN
# Crowds keep dominated sites in the model. Beyond so many sites, they wait until all are reached.
MOST_SITES = 1500
# Dominated sites are dropped among up to so many customers. A flow takes up to so many pairs.
MOST_COMPARED, MOST_FLOW_PAIRS = 1000, 2_000_000


class Uncovered(Exception):  # noqa: N818
    """No open set suits the customers that are its argument."""


def cheapest(instance: Instance, sites: Ints) -> tuple[Ints, Ints]:
    """Each customer's cheapest of the `sites`, and the customers who may use none."""
    view = cost_view(instance, instance.customers, sites)
    assignment = sites[nearest_facilities(view, np.zeros(len(sites)), 1)[:, 0]]
    return assignment, np.flatnonzero(np.isinf(instance.cost(instance.customers, assignment)))


def _reach(instance: Instance, customers: Ints) -> Any:
    """A 1 for each of their pairs with a usable site, or None if those are too many to list."""
    from scipy.sparse import csr_array  # late, as scipy is slow to load

    sites = np.flatnonzero(instance.rules.usable)
    found = subproblem(instance, customers, sites, np.full(len(customers), np.inf))
    pairs = found.sparse.customer.astype(np.int32), sites[owners(found.sparse)].astype(np.int32)
    reach = csr_array((np.ones(len(pairs[0])), pairs), (len(customers), len(instance.sites)))
    return reach if found.complete else None


class Covering:
    """A relaxation that grows: some `customers` need a site, and some `crowds` need room.

    Those join whom a solution fails. Both stay for the next limit, which is mostly near the last.
    """

    def __init__(self, lengths: Costs) -> None:
        self._lengths, self._customers, self._crowds = lengths, NO_SITES, list[Ints]()

    def find(self, chain: Chain, opened: Ints, end: float, hopeful: bool) -> Ints:
        """Search from the `opened` until the effort reaches `end`. Raises `Uncovered` or `Stop`.

        If it is `hopeful`, a set is more likely than a proof.
        """
        instance, rules = chain.instance, chain.instance.rules
        self._chain, self._end, opened = chain, end, opened[rules.usable[opened]]
        if not rules.has_rows and rules.k_max >= rules.usable.sum():
            opened = np.flatnonzero(rules.usable)
        many = MANY_SITES <= len(opened) < rules.usable.sum() and end < np.inf
        self._reach: Any = None if instance.uncapacitated else _reach(instance, instance.customers)
        self._rows = [self._rows_of(crowd) for crowd in self._crowds if self._reach is not None]
        while not len(opened) or self._grow(opened):
            chain.watch()
            found = self._without_model(opened, hopeful) if many and not self._rows else None
            many = found is not None
            opened = self._solve() if found is None else found
        return opened

    def _rows_of(self, crowd: Ints) -> Any:
        instance = self._chain.instance
        demand, most = instance.demand[crowd], instance.ranges.maximum
        return models.crowd_rows(self._reach[crowd], demand, most)

    def _grow(self, opened: Ints) -> bool:
        """Add some of those whom the `opened` fail. Returns whether there are any."""
        instance, known = self._chain.instance, len(self._rows)
        if len(missed := cheapest(instance, opened)[1]):  # the farthest from each site
            table = self._lengths.matrix(missed, opened)
            order = np.argsort(-table.min(axis=1), kind="stable")
            first = np.unique(table.argmin(axis=1)[order], return_index=True)[1]
            self._customers = np.union1d(self._customers, missed[order[first]])
        waits = len(missed) > 0 and instance.rules.usable.sum() > MOST_SITES
        if self._reach is not None and not (instance.uncapacitated or waits):
            reach, most = self._reach[:, opened], instance.ranges.maximum[opened]
            fits = reach.nnz <= MOST_FLOW_PAIRS
            for crowd in models.crowds(reach, instance.demand, most) if fits else ():
                if len(crowd) == 1 and crowd[0] in missed:
                    continue
                if (rows := self._rows_of(crowd))[:, opened].sum(axis=1).min() < 1 - CLEARLY:
                    self._crowds.append(crowd)
                    self._rows.append(rows)
        return len(missed) > 0 or len(self._rows) > known

    def _solve(self) -> Ints:
        """A set that meets the rows so far, from the MIP solver."""
        from scipy.sparse import csr_array, vstack  # late, as scipy is slow to load

        chain, customers = self._chain, self._customers if len(self._customers) else np.arange(1)
        rules, sites = chain.instance.rules, np.flatnonzero(chain.instance.rules.usable)
        if (rows := _reach(chain.instance, customers)) is None:
            raise Stop
        if self._rows:
            rows = vstack([rows, csr_array(np.vstack(self._rows))], format="csr")
        elif not rules.has_rows and len(customers) <= MOST_COMPARED:
            kept, rules = sites[models.undominated(rows[:, sites])], replace(rules, k_min=0)
            sites = np.union1d(kept, np.flatnonzero(rules.required))
        rows, rules, opens = rows[:, sites], rules.select(sites, NO_SITES), np.arange(len(sites))
        # Any solution will do, but one that exceeds the rows is likely to suit the others too.
        model = models.cover_model(rows, -rows.sum(axis=0))
        rules.add_rows(model, np.full(len(sites), FREE), opens, CAPACITY_MARGIN)
        model.add_entries(model.add_rows(-rules.required.sum()), opens, -1 * rules.required)
        outcome = solve_within(chain, model, max(self._end - chain.effort.spent, 0), first=True)
        if outcome.values is not None:
            return sites[outcome.values > 0.5]
        if outcome.bound == np.inf:
            raise Uncovered(np.unique(np.concatenate([customers, *self._crowds])))
        raise Stop

    def _without_model(self, opened: Ints, hopeful: bool) -> Ints | None:
        """Try for a set by adding and dropping sites, and then for a proof by prices."""
        chain, instance = self._chain, self._chain.instance
        sample = _reach(instance, instance.customers[::STRIDE])
        few = sample is not None and STRIDE * sample.nnz <= FEW_PAIRS
        customers = instance.customers if few else self._customers
        if (reach := _reach(instance, customers)) is None:
            return None
        (n, m), pairs = reach.shape, reach.tocoo()
        room = np.full(m, float(n))
        costs = ListedCosts.of((n, m), pairs.row.astype(np.int64), pairs.col, 0 * pairs.data)
        ranges = LoadRanges(np.zeros(m), room, room, np.inf)
        plain = Instance(np.ones(n), ranges, np.ones(m), costs, instance.rules)
        inner = Chain(plain, chain.solver, chain.rng, chain.watch, chain.say, chain.effort)
        inner.incumbent.offer(evaluate(plain, cheapest(instance, opened)[0][customers], opened))
        root = Root(Duals(-np.inf, np.ones(n), np.zeros(m)), np.zeros(m), np.zeros(m), -np.inf)
        # Rows on the open set can defeat this search, so it then leaves the model half the time.
        seconds = (self._end - chain.effort.spent) / (1 + instance.rules.has_rows)
        end = chain.effort.spent + (seconds if hopeful else BRIEF_SECONDS)
        search = AddDrop(inner, root, steady=True)
        while not inner.incumbent.feasible and chain.effort.spent < end:
            search.step()
        if inner.incumbent.feasible:
            return inner.incumbent.plan.open
        if self._too_many_needed(customers, reach, opened):
            raise Uncovered(customers)
        return None

    def _too_many_needed(self, customers: Ints, reach: Any, opened: Ints) -> bool:
        """By the linear program, and then by what whole sites add to it in each region."""
        chain = self._chain
        most = chain.instance.rules.k_max + 1e-3  # far more than the solver's tolerances add up to
        price, bound = models.cover_prices(chain, reach, most)
        if not NEARLY * most < bound <= most:
            return bound > most
        # In the plane, a difference of squared distances is a coordinate along a straight axis.
        table = self._lengths.matrix(customers, chain.rng.choice(opened, 2 * AXES))
        table = table.clip(max=table.max(where=table < np.inf, initial=0)) ** 2
        places = table[:, :AXES] - table[:, AXES:]
        size = REGION_SITES * max(self._end - chain.effort.spent, 1) ** REGION_POWER
        count = int(len(opened) / size) + 1
        region = bisect(places / (places.std(axis=0) + 1e-100), np.ones(len(places)), count)[0]
        for k in range(count := region.max() + 1):
            work = max(self._end - chain.effort.spent, 0) / (count - k)
            bound += models.regional_gain(chain, reach, price, np.flatnonzero(region == k), work)
            if bound > most:
                break
        return bound > most
