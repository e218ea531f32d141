"""The dual values of the relaxation: for any open set, and at the root."""

from dataclasses import dataclass, replace

import numpy as np

from ...kernels.types import Floats, Ints

# The core holds so many more facilities, and all that the relaxation opens by more than a trace.
CORE_EXTRA, CORE_OPENING = 15, 0.005


@dataclass(frozen=True)
class Duals:
    """A `price` for each customer, a `capacity_dual` for each facility, and their `bound`.

    `step` is the scale on which prices move, and `site_step` the least one while facilities are
    undecided. No capacity dual lies below minus the `subsidy`. Each row on the open set has a
    `row_dual`, unless all are 0. If connected knapsacks have raised the bound, it was `unconnected`
    before.
    """

    bound: float
    price: Floats
    capacity_dual: Floats
    step: float = 1.0
    subsidy: float = 0.0
    row_dual: Floats | float = 0.0
    site_step: float = 0.0
    unconnected: float = np.inf

    @property
    def plain_bound(self) -> float:
        """The bound by which open sets are compared, as only a few get connected knapsacks."""
        return min(self.bound, self.unconnected)

    @property
    def free_step(self) -> float:
        return max(self.step, self.site_step)

    @property
    def mean_price(self) -> float:
        return float(abs(self.price).mean())


@dataclass(frozen=True)
class Root:
    """The solved relaxation of the whole problem.

    `opening` is how far it opens each facility, and `reduced` is each one's reduced cost. These
    add to the bound `base`, which may be a little below that of the `duals`.
    """

    duals: Duals
    opening: Floats
    reduced: Floats
    base: float

    def part(self, customers: Ints, facilities: Ints) -> "Root":
        """The values of some customers and facilities, as a guess for a tile. It has no bound."""
        price, dual = self.duals.price[customers], self.duals.capacity_dual[facilities]
        duals = replace(self.duals, bound=-np.inf, price=price, capacity_dual=dual)
        return Root(duals, self.opening[facilities], self.reduced[facilities], -np.inf)

    def core(self, share: float) -> Ints:
        """The facilities that good plans are likely to use: this `share` of those that open."""
        order = np.lexsort((self.reduced, -self.opening.round(2)))
        size = max(self.opening.sum() * share, np.count_nonzero(self.opening > CORE_OPENING))
        return np.sort(order[: int(size) + CORE_EXTRA])

    @property
    def loads_bind(self) -> bool:
        """Whether the ranges of loads shape the relaxation's solution."""
        return bool(self.opening @ (self.duals.capacity_dual != 0) > 0.1 * self.opening.sum())
