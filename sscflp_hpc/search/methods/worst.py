"""The search for the shortest longest trip: on the limit from both ends, and then on the cost."""

from dataclasses import dataclass, replace

import numpy as np

from ...model.allocation import Allocation, Served
from ...model.coverage import least_limit
from ...model.outcome import Reason, Stopped
from ..state.chain import Chain, Stop
from ..state.plan import evaluate, plan_with
from ..state.trips import TripIncumbent, limited
from .probes import Probes, nested, run_nested
from .stages import Method, first_plan

# A first probe gets these seconds, and more for each customer.
FIRST_SECONDS, CUSTOMER_SECONDS = 0.2, 2e-4
# Once an end is stuck within this share of the gap, it gets more work, and may go twice as far.
STUCK, GROWTH = 0.15, 2.0
# An unfinished probe counts as a failed neighbourhood for each so many of its seconds.
STALL_SECONDS = 0.1
# Among several chains, each favours one end by this factor.
FAVOUR = 4.0
# A limit lies at least this share below the best trip.
BELOW = 1e-9


@dataclass
class End:
    """One end of the gap. It bisects the way to the limit that has `defied` its `work`."""

    is_upper: bool
    weight: float
    work: float
    defied: float = -np.inf
    spent: float = 0.0

    def next_limit(self, best: TripIncumbent, share: float) -> float:
        """The limit at this `share` of the way. Until there is a plan, any trip will do."""
        if not best.feasible:
            self.work *= GROWTH
            return best.longest
        near, far = (best.cost, best.bound) if self.is_upper else (best.bound, best.cost)
        if best.bound <= self.defied < best.cost:
            if abs(self.defied - near) < STUCK * abs(far - near):
                self.work, self.defied = GROWTH * self.work, near + 2 * STUCK * (far - near)
            far = self.defied
        return min(near + share * (far - near), best.cost * (1 - BELOW))


def first_trip(chain: Chain, initial: Served | None) -> None:
    """Give the chain a plan and a bound at once."""
    instance, best = chain.instance, chain.incumbent
    assert isinstance(best, TripIncumbent) and instance.lengths
    if initial is not None and (Allocation.of(initial).facility >= 0).all():
        best.offer(evaluate(instance, initial))
    first_plan(inner := nested(chain, limited(instance, best.longest), lambda _: False), initial)
    best.offer(plan_with(instance, inner.incumbent.plan.served, inner.incumbent.plan.open))
    sites = np.flatnonzero(instance.rules.usable)
    best.prove(least_limit(instance.lengths, sites) if len(sites) else np.inf)


def search_worst(chain: Chain, method: Method) -> None:
    """Search until the chain is stopped. The paper's method proves nothing, so it cannot probe."""
    best, exact = chain.incumbent, method.name == "exact"
    assert isinstance(best, TripIncumbent)
    probes = Probes(chain, best, method if exact else Method("auto"))
    work = np.inf if exact else FIRST_SECONDS + CUSTOMER_SECONDS * len(chain.instance.demand)
    weight = 1.0 if chain.chains == 1 else FAVOUR if chain.rank % 2 else 1 / FAVOUR
    ends = End(True, weight, work), End(False, 1.0, work)
    if best.feasible and best.bound < best.cutoff:  # with sites to spare, the first bound is met
        probes.probe(best.bound, work, hopeful=False)
    while True:
        before, began = (best.cost, best.tidings), chain.effort.spent
        if best.turned and not best.cheapest:
            _lower_cost(chain, best, replace(method, resumed=True))
        else:
            end = min(ends, key=lambda end: end.spent / end.weight)
            limit = end.next_limit(best, chain.rng.uniform(0.1, 0.7) if chain.rank > 1 else 0.5)
            if not probes.probe(limit, end.work, end.is_upper):
                end.defied = limit if best.feasible else end.defied
                best.stalls += int((chain.effort.spent - began) / STALL_SECONDS)
            end.spent += chain.effort.spent - began
        chain.count(before != (best.cost, best.tidings))
        if exact and before == (best.cost, best.tidings):
            raise Stop(Reason(Stopped.PRECISION, "the solver ended without a proof"))


def _lower_cost(chain: Chain, best: TripIncumbent, method: Method) -> None:
    """The ordinary search within the best trip, until a shorter one is found."""
    trip, known = best.cost, best.plan

    def done(inner: Chain) -> bool:
        nonlocal known
        found = inner.incumbent
        if found.plan.cost < best.plan.cost and found.feasible:
            best.offer(known := found.plan)
        if best.cost < trip * (1 - BELOW):
            return True
        if best.plan is not known:  # from another chain
            found.combine(known := best.plan)
        best.cost_bound = max(best.cost_bound, found.bound)
        return best.cheapest

    inner = nested(chain, limited(chain.instance, trip), done)
    inner.incumbent.offer(known)
    with chain.task("cost"):
        run_nested(inner, method, known.served)
