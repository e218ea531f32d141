"""Probes: whether any plan keeps all trips within a limit. An unfinished probe proves nothing."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...kernels.neighbourhoods import nearest_facilities
from ...kernels.types import Flags, Ints, LoadRanges
from ...model.allocation import Served
from ...model.costs import ListedCosts
from ..state.chain import Chain, Stop
from ..state.cost_views import cost_view
from ..state.indexing import owners, positions
from ..state.instance import Instance
from ..state.plan import evaluate, plan_with
from ..state.subproblem import subproblem
from ..state.trips import TripIncumbent, limited
from .exact import WholeModel
from .stages import Method, first_plan, prepare, search

# From so many open sites on, a covering needs most of the customers, and so takes all at once.
MANY_SITES = 30
# Dominated sites are looked for among up to so many customers, in blocks of so many sites.
MOST_COMPARED, BLOCK = 1000, 256


def nested(chain: Chain, instance: Instance, done: Callable[[Chain], bool]) -> Chain:
    """A chain for another `instance`, which stops once it is `done`. Its stalls count for both."""
    stalls = 0

    def watch() -> None:
        nonlocal stalls
        chain.incumbent.stalls += max(inner.incumbent.stalls - stalls, 0)
        stalls, ends = inner.incumbent.stalls, done(inner)
        chain.watch()
        if ends:
            raise Stop

    inner = Chain(instance, chain.solver, chain.rng, watch, chain.say, chain.effort)
    return inner


def run_nested(inner: Chain, method: Method, initial: Served | None) -> None:
    """All stages of a run, until the chain or the whole run is stopped."""
    with suppress(Stop):
        model = WholeModel(inner)
        if method.name == "auto" and inner.parameters.shares["model"] and model.ready():
            model.step()
            inner.watch()
        first_plan(inner, initial)
        inner.watch()
        if method.name != "auto":
            prepare(inner, method)
        search(inner, method, None, model)


def fewest_sites(instance: Instance) -> Instance:
    """With the same feasible plans, at the cost of 1 for each site.

    A bound above the largest count then shows that there is none, which real costs show far later.
    """
    free = instance.costs.times(np.zeros(len(instance.demand)))
    ranges = instance.ranges
    if instance.soft:
        ranges = ranges._replace(capacity=ranges.maximum, overload_price=np.inf)
    counted = replace(instance, ranges=ranges, fixed_cost=np.ones(len(instance.sites)), costs=free)
    counted.trivial_bound = float(np.ceil(free.worst().sum())) + instance.rules.k_max + 1
    return counted


def undominated(reach: Flags) -> Ints:
    """The rows of [site, customer] that no other row contains, and one of those that are equal."""
    order, kept = np.argsort(-reach.sum(axis=1), kind="stable"), np.zeros(0, np.int64)
    for block in np.array_split(order, len(order) // BLOCK + 1):
        missed = (~reach[np.append(kept, block)]).astype(np.float32)
        within = reach[block].astype(np.float32) @ missed.T == 0
        kept = np.append(kept, block[~np.tril(within, len(kept) - 1).any(axis=1)])
    return np.sort(kept)


def _cheapest(instance: Instance, sites: Ints) -> tuple[Ints, Ints]:
    """Each customer's cheapest of the `sites`, and the customers who may use none."""
    view = cost_view(instance, instance.customers, sites)
    assignment = sites[nearest_facilities(view, np.zeros(len(sites)), 1)[:, 0]]
    return assignment, np.flatnonzero(np.isinf(instance.cost(instance.customers, assignment)))


class Probes:
    """One chain's probes. What they find and refute goes to its incumbent.

    Where rules limit the open set, a covering of some `customers` comes first. It knows no loads
    and no other customers, so it is a relaxation. Those whom its solutions miss join them.
    """

    def __init__(self, chain: Chain, best: TripIncumbent, method: Method) -> None:
        self._chain, self._best, self._method = chain, best, method
        instance = chain.instance
        self._scarce = instance.rules.has_rows or instance.rules.k_max < len(instance.sites)
        self._customers = np.zeros(0, np.int64)
        # The least limit at which all customers are known to be covered.
        self._covered = np.inf if self._scarce else -np.inf
        self._limit, self._end = np.inf, np.inf

    @property
    def _decided(self) -> bool:
        return not self._best.bound <= self._limit < self._best.cost

    def probe(self, limit: float, work: float) -> bool:
        """Spend up to `work` seconds on a limit. Returns whether that is decided, by any chain."""
        chain, best = self._chain, self._best
        self._limit, self._end = limit, chain.effort.spent + work
        instance, start = limited(chain.instance, limit), best.plan.served
        usable = np.flatnonzero(instance.rules.usable)
        if not len(usable) or (instance.rules.required > instance.rules.usable).any():
            best.refute(limit, instance.customers)
        elif len(missed := _cheapest(instance, usable)[1]):
            best.refute(limit, missed)
        elif best.feasible and limit < self._covered:
            with chain.task("cover"):
                if (covered := self._cover(instance)) is None:
                    return self._decided
                best.offer(evaluate(chain.instance, covered))
            self._covered, self._end = limit, chain.effort.spent + work
        if not self._decided:
            with chain.task("probe"):
                found = self._solve(fewest_sites(instance), start, instance.customers).incumbent
                if found.feasible:
                    best.offer(plan_with(chain.instance, found.plan.served, found.plan.open))
        return self._decided

    def _solve(self, instance: Instance, start: Served | None, customers: Ints | None) -> Chain:
        """Search for any plan. If there is none, the limit is refuted for those `customers`."""

        def done(inner: Chain) -> bool:
            answered = inner.incumbent.feasible or inner.incumbent.proven_infeasible
            return answered or self._decided or self._turned or inner.effort.spent > self._end

        run_nested(inner := nested(self._chain, instance, done), self._method, start)
        if customers is not None and inner.incumbent.proven_infeasible:
            self._best.refute(self._limit, customers)
        self._chain.neighbourhoods += inner.neighbourhoods
        return inner

    @property
    def _turned(self) -> bool:
        return self._best.turned and not self._best.cheapest

    def _cover(self, instance: Instance) -> Ints | None:
        """An assignment within the limit on an open set that keeps the rules, if one is found."""
        opened = self._best.plan.open
        if len(opened) >= MANY_SITES:
            self._customers = instance.customers
        while True:
            assignment, missed = _cheapest(instance, opened)
            if not len(missed):
                return assignment
            self._customers = np.union1d(self._customers, self._farthest(missed, opened))
            self._chain.watch()
            if (found := self._cover_some(instance, assignment)) is None:
                return None
            opened = found

    def _farthest(self, missed: Ints, opened: Ints) -> Ints:
        """For each open site, the farthest of the `missed` customers to whom it is nearest."""
        assert self._chain.instance.lengths
        table = self._chain.instance.lengths.matrix(missed, opened)
        order = np.argsort(-table.min(axis=1), kind="stable")
        return missed[order[np.unique(table.argmin(axis=1)[order], return_index=True)[1]]]

    def _cover_some(self, instance: Instance, start: Ints) -> Ints | None:
        customers, rules = self._customers, instance.rules
        sites, n = np.flatnonzero(rules.usable | rules.required), len(customers)
        problem = subproblem(instance, customers, sites, np.full(n, np.inf))
        customer, site = problem.sparse.customer.astype(np.int64), sites[owners(problem.sparse)]
        if not rules.has_rows and n <= MOST_COMPARED:
            reach = np.zeros((len(instance.sites), n), bool)
            reach[site, customer] = True
            sites = np.union1d(sites[undominated(reach[sites])], np.flatnonzero(rules.required))
        m, place = len(sites), positions(site, sites)
        costs = ListedCosts.of((n, m), customer, place, np.where(place < 0, np.inf, 0.0))
        ranges = LoadRanges(np.zeros(m), np.full(m, float(n)), np.full(m, float(n)), np.inf)
        rules = replace(rules.select(sites, np.zeros(0, np.int64)), k_min=0)
        covering = fewest_sites(Instance(np.ones(n), ranges, np.ones(m), costs, rules))
        start = positions(start[customers], sites)
        found = self._solve(covering, start, customers if problem.complete else None).incumbent
        return sites[found.plan.open] if found.feasible else None
