"""Probes: whether any plan keeps all trips within a limit. An unfinished probe proves nothing."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...kernels.types import Ints
from ...model.allocation import Served
from ..open_sets.covering import MOST_SITES, Covering, Uncovered, cheapest
from ..state.chain import Chain, Stop
from ..state.instance import Instance
from ..state.plan import plan_with
from ..state.trips import TripIncumbent, limited
from .exact import WholeModel
from .stages import Method, first_plan, prepare, search

# The most seconds for a plan on the sites of one covering.
MOST_FOR_SITES = 10.0
# Where loads bind among very many sites, a hopeful covering takes a sample: so many, and so many
# for each open one.
SAMPLE, SAMPLE_EACH = 300, 8


def nested(chain: Chain, instance: Instance, done: Callable[[Chain], bool]) -> Chain:
    """A chain for another `instance`, which stops once it is `done`. Its work counts for both."""
    stalls = counted = 0

    def watch() -> None:
        nonlocal stalls, counted
        chain.neighbourhoods += inner.neighbourhoods - counted
        chain.incumbent.stalls += max(inner.incumbent.stalls - stalls, 0)
        stalls, counted, ends = inner.incumbent.stalls, inner.neighbourhoods, done(inner)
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


class Probes:
    """One chain's probes. What they find and refute goes to its incumbent.

    A covering comes first, which refutes most limits and else suggests sites. The ordinary search,
    which knows all rules, then looks for a plan on those sites, and last on all.
    """

    def __init__(self, chain: Chain, best: TripIncumbent, method: Method) -> None:
        assert chain.instance.lengths
        self._chain, self._best, self._method = chain, best, method
        self._covering, self._limit = Covering(chain.instance.lengths), np.inf
        self._sampled = Covering(chain.instance.lengths)
        self._chance = 0.5  # that the search follows an unfinished covering

    @property
    def _decided(self) -> bool:
        return not self._best.bound <= self._limit < self._best.cost

    def probe(self, limit: float, work: float, hopeful: bool) -> bool:
        """Give each stage up to `work` seconds. Returns whether the limit is decided, by any chain.

        If it is `hopeful`, a plan is more likely than a proof.
        """
        chain, best, self._limit = self._chain, self._best, limit
        instance, opened = limited(chain.instance, limit), None
        with chain.task("cover"), suppress(Stop):
            try:
                opened = self._cover(instance, work, hopeful)
            except Uncovered as proof:
                best.refute(limit, *proof.args)
        with chain.task("probe"):
            if opened is not None:
                self._try_sites(instance, opened, min(work, MOST_FOR_SITES))
            # Where the covering is unfinished, only loads give the search a chance to do better.
            chance = 0 if instance.uncapacitated else self._chance
            sure = opened is not None or work == np.inf or not best.feasible
            if not self._decided and (sure or chain.rng.random() < chance):
                inner = self._search(instance if hopeful else fewest_sites(instance), None, work)
                if inner.incumbent.proven_infeasible:
                    best.refute(limit, instance.customers)
                self._chance = 1.0 if self._decided else self._chance / (1 + self._chance)
        return self._decided

    def _nested(self, instance: Instance, work: float) -> Chain:
        best, end = self._best, self._chain.effort.spent + work

        def done(inner: Chain) -> bool:
            answered = inner.incumbent.feasible or inner.incumbent.proven_infeasible
            needless = self._decided or (best.turned and not best.cheapest)
            return answered or needless or inner.effort.spent > end

        return nested(self._chain, instance, done)

    def _cover(self, instance: Instance, work: float, hopeful: bool) -> Ints:
        rules, usable = instance.rules, np.flatnonzero(instance.rules.usable)
        if not len(usable) or (rules.required > rules.usable).any():
            raise Uncovered(instance.customers)
        if len(missed := cheapest(instance, usable)[1]):
            raise Uncovered(missed)
        opened, end = self._best.plan.open, self._chain.effort.spent + work
        if instance.uncapacitated or len(usable) <= MOST_SITES or not hopeful or work == np.inf:
            return self._covering.find(self._nested(instance, work), opened, end, hopeful)
        sample = self._chain.rng.permutation(usable)[: SAMPLE + SAMPLE_EACH * len(opened)]
        kept = np.isin(instance.facilities, np.append(sample, opened)) | rules.required
        fewer = replace(instance, rules=replace(rules, usable=rules.usable & kept))
        with suppress(Uncovered):  # which says nothing of the other sites
            return self._sampled.find(self._nested(fewer, work), opened, end, hopeful)
        raise Stop

    def _try_sites(self, instance: Instance, opened: Ints, work: float) -> None:
        start, rules = cheapest(instance, opened)[0], instance.rules
        self._best.offer(plan_with(self._chain.instance, start, opened))
        usable = rules.completed(np.isin(instance.facilities, opened), instance.fixed_cost)
        if not self._decided and (usable < rules.usable).any():
            self._search(replace(instance, rules=replace(rules, usable=usable)), start, work)

    def _search(self, instance: Instance, start: Served | None, work: float) -> Chain:
        """For any plan, by default from the best one."""
        inner = self._nested(instance, work)
        run_nested(inner, self._method, self._best.plan.served if start is None else start)
        if inner.incumbent.feasible:
            plan = inner.incumbent.plan
            self._best.offer(plan_with(self._chain.instance, plan.served, plan.open))
        return inner
