"""The search for the shortest longest trip: on the limit from both ends, and then on the cost."""

from dataclasses import dataclass, replace

import numpy as np

from ...model.allocation import Allocation, Served
from ...model.coverage import least_limit
from ...model.outcome import Reason, Stopped
from ..state.chain import Chain, Stop
from ..state.plan import Plan, evaluate, plan_with
from ..state.trips import TripIncumbent, limited
from .probes import Probes, nested, run_nested
from .stages import Method, first_plan

# A first probe gets these seconds, and more for each customer.
FIRST_SECONDS, CUSTOMER_SECONDS = 0.5, 3e-4
# After an unfinished probe, the next from its end gets more work and goes less far.
GROWTH, RETREAT = 1.5, 0.4
# Among several chains, each favours one end by this factor.
FAVOUR = 4.0
# A limit lies at least this share below the best trip.
BELOW = 1e-9


@dataclass
class End:
    """One end of the gap. Its next probe goes a share of the way to the other, with some `work`."""

    is_upper: bool
    weight: float
    work: float
    share: float
    spent: float = 0.0


def first_trip(chain: Chain, initial: Served | None) -> None:
    """Give the chain a plan and a bound at once."""
    instance, best = chain.instance, chain.incumbent
    assert isinstance(best, TripIncumbent) and instance.lengths
    if initial is not None and (Allocation.of(initial).facility >= 0).all():
        best.offer(evaluate(instance, initial))
    first_plan(inner := nested(chain, limited(instance, best.longest), lambda _: False), initial)
    _offer(chain, inner.incumbent.plan)
    sites = np.flatnonzero(instance.rules.usable)
    best.prove(least_limit(instance.lengths, sites) if len(sites) else np.inf)


def search_worst(chain: Chain, method: Method) -> None:
    """Search until the chain is stopped. The paper's method proves nothing, so it cannot probe."""
    best, exact = chain.incumbent, method.name == "exact"
    assert isinstance(best, TripIncumbent)
    probes = Probes(chain, best, method if exact else Method("auto"))
    work = np.inf if exact else FIRST_SECONDS + CUSTOMER_SECONDS * len(chain.instance.demand)
    weight = 1.0 if chain.chains == 1 else FAVOUR if chain.rank % 2 else 1 / FAVOUR
    ends = End(False, 1.0, work, 0.0), End(True, weight, work, 0.5)
    while True:
        before, began = (best.cost, best.tidings), chain.effort.spent
        if not best.feasible:
            probes.probe(best.longest, np.inf)
        elif best.turned and not best.cheapest:
            _lower_cost(chain, best, replace(method, resumed=True))
        else:
            end = min(ends, key=lambda end: end.spent / end.weight)
            share = end.share * (chain.rng.uniform(0.5, 1) if chain.rank > 1 else 1)
            limit = best.bound + (1 - share if end.is_upper else share) * (best.cost - best.bound)
            if probes.probe(min(limit, best.cost * (1 - BELOW)), end.work):
                end.share = min(2 * end.share, 0.5) or 0.5
            else:
                end.share, end.work = end.share * RETREAT, end.work * GROWTH
            end.spent += chain.effort.spent - began
        chain.count(before != (best.cost, best.tidings))
        if exact and before == (best.cost, best.tidings):
            raise Stop(Reason(Stopped.PRECISION, "the solver ended without a proof"))


def _offer(chain: Chain, plan: Plan) -> None:
    chain.incumbent.offer(plan_with(chain.instance, plan.served, plan.open))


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
    chain.neighbourhoods += inner.neighbourhoods
