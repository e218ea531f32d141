"""Plans for a given open set by a rolling horizon.

A window of neighbouring facilities is solved over patterns, with the others
represented by the prices. Its inner part is fixed, the prices of the rest are
renewed, and the window moves on. This fills even a set with no spare capacity.
"""

import numpy as np

from ...kernels.types import Floats, Ints
from ..bound.relaxation import Relaxation, ceilings
from ..state.chain import Chain
from ..state.cost_views import cost_view, nearest
from ..state.duals import Duals
from ..state.plan import Plan, evaluate
from ..state.subproblem import subproblem
from ..subsolvers.partitioning import Partitioner
from .ejection import ejection_chains

# Without a plan to beat, a facility may lose this share of the mean price.
OPEN_GAP = 0.5
# Facilities in a window of the rolling horizon, those that are then fixed, and in the last.
WINDOW, FIXED, LAST_WINDOW = 11, 5, 14
# In a window: steps for the prices, which need only a touch, patterns, and seconds.
WINDOW_STEPS, WINDOW_SCALE, WINDOW_EACH, WINDOW_SECONDS = 60, 0.07, 100, 0.02


class RollingHorizon:
    """A plan in the making. `assignment` has -1 for the customers that are still to be served."""

    def __init__(
        self, chain: Chain, partitioner: Partitioner, facilities: Ints, duals: Duals
    ) -> None:
        self._chain, self._partitioner = chain, partitioner
        self._left, self._duals = facilities, duals
        self.assignment = np.full(len(duals.price), -1)
        # Windows close in on one customer, so that what is left stays in one piece.
        centre = chain.rng.choice(chain.instance.customers, 1)
        self._remoteness = chain.instance.cost(centre, chain.instance.facilities)

    def _relax(self, customers: Ints, facilities: Ints, demand: float | None = None) -> Relaxation:
        ceiling = ceilings(self._chain, self._duals.price)[customers]
        rest = subproblem(
            self._chain.instance,
            customers,
            facilities,
            ceiling,
            outside=None,
            subsidy=self._duals.subsidy,
        )
        return Relaxation(self._chain, rest, self._duals, demand)

    def _window(self, customers: Ints) -> tuple[Ints, Floats]:
        """Positions in `_left`, the innermost first, and each customer's reduced cost outside."""
        instance, left, dual = self._chain.instance, self._left, self._duals.capacity_dual
        demand, corner = instance.demand[customers], left[[np.argmax(self._remoteness[left])]]
        seed = np.argmin(instance.cost(customers, corner) / np.where(demand > 0, demand, 1e-9))
        window = np.argsort(instance.cost(customers[[seed]], left), kind="stable")[:WINDOW]
        others = np.delete(left, window)
        view = cost_view(instance, customers, others)
        at = others[nearest(view, dual[others], 1, self._chain.watch)[:, 0]]
        lost = instance.cost(customers, at) + dual[at] * demand - self._duals.price[customers]
        return window, np.where(instance.may_serve(customers, at), lost.clip(0), np.inf)

    def advance(self) -> bool:
        """Fix the next window, and return whether that worked."""
        instance, left = self._chain.instance, self._left
        customers = np.flatnonzero(self.assignment < 0)
        relaxation = self._relax(customers, left)
        bound = relaxation.ascend_open(relaxation.price, WINDOW_STEPS, step_scale=WINDOW_SCALE)
        self._duals, spare = relaxation.duals(bound, self._duals), relaxation.spare
        last = len(left) <= LAST_WINDOW
        window, leave = (np.arange(len(left)), None) if last else self._window(customers)
        if not last:
            relaxation = self._relax(customers, left[window], demand=0.0)
            relaxation.ascend_open(relaxation.price, 0)
        found = self._partitioner.solve(
            relaxation,
            OPEN_GAP * float(abs(relaxation.price).mean() or 1.0) * len(window),
            share=1.0,
            each=WINDOW_EACH * (1 + last),
            effort=WINDOW_SECONDS * (1 + 2 * last),
            leave=leave,
            spare=spare,
        ).assignment
        if found is None:
            return False
        load = np.bincount(found + 1, instance.demand[customers], len(window) + 1)[1:]
        unused = (instance.capacity[left[window]] - load).cumsum()
        count = len(window) if last else int((unused[:FIXED] <= spare).sum())
        fixed = (found >= 0) & (found < count)
        self.assignment[customers[fixed]] = left[window[found[fixed]]]
        self._left = np.delete(left, window[:count])
        return count > 0


def roll(chain: Chain, partitioner: Partitioner, facilities: Ints, duals: Duals) -> Plan | None:
    """A plan on `facilities`, or None. Once a window fails, ejection chains place the rest."""
    horizon = RollingHorizon(chain, partitioner, facilities, duals)
    while (horizon.assignment < 0).any():
        if not horizon.advance():
            return ejection_chains(chain, facilities, horizon.assignment, duals)
    return evaluate(chain.instance, horizon.assignment)
