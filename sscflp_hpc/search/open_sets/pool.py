"""A pool of open sets, ranked by the cost that a plan on each is expected to have."""

from dataclasses import dataclass

import numpy as np

from ...kernels.types import Ints
from ..parameters import Parameters
from ..state.chain import Chain
from ..state.duals import Duals, Root
from ..state.instance import Instance

# The weight of the prior gap in the fit, beside 1 for each plan.
PRIOR_WEIGHT = 0.02
# The fit never falls below this share of the prior, or of the gaps that were seen.
LEAST_FIT = 0.05
# A plan is expected at least this share of the usual gap above the best proven bound.
LEAST_GAP = 0.25
# A set falls back by this share of its expected gap each time a plan is built on it.
SETBACK = 0.12


@dataclass
class OpenSet:
    """A set of open `facilities`, with the `duals` that first ranked it.

    `tightness` is 1 with no spare capacity, and falls to 0. `cost` is of its best plan so far.
    `solved` are duals from a longer ascent, once a plan is built on it. `proven` is a bound from
    attempts to solve the set exactly.
    """

    facilities: Ints
    duals: Duals
    tightness: float
    solved: Duals | None = None
    cost: float = np.inf
    builds: int = 0
    proven: float = -np.inf

    @property
    def bound(self) -> float:
        return max(self.proven, self.duals.bound, self.solved.bound if self.solved else -np.inf)


class Pool:
    """The most promising open sets.

    The less spare capacity a set has, the further its plans end above its bound. The pool learns
    that gap as a linear function of tightness. `needed_spare` is the room that plans need.
    """

    def __init__(
        self, instance: Instance, tuned: Parameters, opened: float, mean_price: float
    ) -> None:
        self._instance, self._tuned = instance, tuned
        self._sets: dict[bytes, OpenSet] = {}
        n, opened = len(instance.demand), max(opened, 1.0)
        self.needed_spare = tuned.needed_spare * instance.total_demand * (opened / n) ** 2 or 1.0
        self._prior = self._fit = np.array(tuned.prior_gap) * opened * mean_price

    @classmethod
    def of(cls, chain: Chain, root: Root) -> "Pool":
        return cls(chain.instance, chain.parameters, root.opening.sum(), root.duals.mean_price)

    def __len__(self) -> int:
        return len(self._sets)

    def find(self, facilities: Ints) -> OpenSet | None:
        return self._sets.get(facilities.tobytes())

    def tightness(self, spare: float) -> float:
        return float((1 + max(spare, 0) / self.needed_spare) ** -2)

    def gap(self, tightness: float) -> float:
        """How far above the bound a plan is expected to end."""
        return float(self._fit[0] + self._fit[1] * tightness)

    def expected_cost(self, entry: OpenSet) -> float:
        """The cost that the next plan on `entry` is expected to reach."""
        gap = self.gap(entry.tightness)
        if entry.cost < np.inf:
            gap = (gap + max(entry.cost - entry.duals.plain_bound, 0)) / 2
        expected = max(entry.duals.plain_bound + gap, entry.bound + gap * LEAST_GAP)
        return expected + SETBACK * gap * entry.builds

    def record(self, entry: OpenSet, cost: float) -> None:
        """Learn from the cost that a plan on `entry` has reached."""
        entry.cost, weight = min(entry.cost, cost), PRIOR_WEIGHT
        tried = [other for other in self._sets.values() if other.cost < np.inf] or [entry]
        features = np.array([(1.0, other.tightness) for other in tried])
        gaps = np.array([other.cost - other.duals.plain_bound for other in tried])
        # Sets whose plans end far from their bound for other reasons must not steer the fit.
        weights = 1 / np.maximum(gaps / (np.median(gaps) or 1), 1) ** 2
        normal = features.T * weights @ features + weight * np.eye(2)
        fit = np.linalg.solve(normal, features.T * weights @ gaps + weight * self._prior)
        least = LEAST_FIT * np.minimum(self._prior, abs(gaps).mean())
        self._fit = np.maximum(fit, least)

    def add(self, facilities: Ints, duals: Duals) -> OpenSet:
        """The entry of a set. If it is new and the pool is full, the worst other one is dropped."""
        new = OpenSet(facilities, duals, self.tightness(self._instance.spare(facilities)))
        entry = self._sets.setdefault(facilities.tobytes(), new)
        if len(self._sets) > self._tuned.pool_size:
            others = (key for key, other in self._sets.items() if other is not entry)
            del self._sets[max(others, key=lambda key: self.expected_cost(self._sets[key]))]
        return entry

    def ranked(self, cutoff: float) -> list[OpenSet]:
        """The sets that may hold a plan below `cutoff`, the most promising first."""
        return sorted(
            (one for one in self._sets.values() if one.bound < cutoff), key=self.expected_cost
        )
