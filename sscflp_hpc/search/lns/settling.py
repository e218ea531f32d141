"""Regrouping where a plan differs from the linear program over patterns.

With one or two customers a facility, that program is sure of most. The others may lie all over the
map, as sizes matter more than places. This is RINS, of Danna, Rothberg and Le Pape (2005).
"""

from typing import NamedTuple

import numpy as np

from ...kernels.types import Flags, Ints
from ..state.chain import Chain
from ..state.duals import Root
from ..state.plan import Plan
from .regions import customers_of, promising_sites, region_of
from .regrouping import regrouped

# It pays while at most this share of the open facilities differs.
MOST_DIFFERING = 0.5
# Each failure makes the next model larger by this factor. At this multiple of the first, it ends.
GROWTH, MOST_BOOST = 1.4, 16.0
# A region has so many customers, these closed sites for an open one, and these seconds.
CUSTOMERS, CANDIDATES, SECONDS = (200, 700), 2, 1.0


class Dive(NamedTuple):
    """What a dive on patterns leaves: its `last` plan, and the program's solution before it began.

    The `root` has the program's prices and openings, at which the relaxation gave the `value`.
    `sure` has each customer's facility, or -1 where the program divides it.
    """

    root: Root
    value: float
    sure: Ints
    last: Plan


class Settling:
    """The task `settle`. A dive's plan comes first if it is the cheapest but for some loads."""

    def __init__(self, chain: Chain) -> None:
        self._chain, self._boost = chain, 1.0
        self._dive: Dive | None = None

    def begin(self, dive: Dive) -> None:
        self._dive, self._boost = dive, min(self._boost, MOST_BOOST)

    def _plan(self, dive: Dive) -> Plan:
        best = self._chain.incumbent
        return dive.last if dive.last.violation and dive.last.cost < best.cost else best.plan

    def ready(self) -> bool:
        dive = self._dive
        if dive is None or self._boost > MOST_BOOST or not self._chain.incumbent.feasible:
            return False
        plan = self._plan(dive)
        return bool(_differing(plan, dive.sure)[plan.open].mean() <= MOST_DIFFERING)

    def step(self) -> bool | None:
        """Returns whether the incumbent has improved. Facilities that agree fill the region up."""
        assert self._dive
        chain, instance, (root, _, sure, _) = self._chain, self._chain.instance, self._dive
        plan, boost = self._plan(self._dive), self._boost
        self._boost *= GROWTH
        opened = instance.real(plan.open)
        distance = instance.map.cost(chain.rng.choice(instance.customers, 1), opened)
        keys = distance, ~_differing(plan, sure)[opened], plan.violations.load[opened] == 0
        opened = opened[np.lexsort(keys)]
        served = np.bincount(plan.assignment, None, len(plan.load))[opened].cumsum()
        size = chain.draw_scale(CUSTOMERS) * np.sqrt(boost)
        opened = np.sort(opened[: np.searchsorted(served, size) + 1])
        if not len(customers := customers_of(chain, plan, opened)):
            return None
        closed = promising_sites(chain, root, plan, opened, customers, CANDIDATES * len(opened))
        found = regrouped(chain, root, plan, region_of(chain, plan, opened, closed), SECONDS, boost)
        if improved := found is not None and chain.incumbent.combine(found):
            self._boost = boost
        chain.count(improved)
        return improved


def _differing(plan: Plan, sure: Ints) -> Flags:
    """The facilities that have a customer whom the program is not `sure` to send there."""
    return np.bincount(plan.assignment[plan.assignment != sure], None, len(plan.load)) > 0
