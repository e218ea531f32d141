"""The cooling schedule of simulated annealing on a given open set."""

from collections.abc import Iterator

import numpy as np

from ...kernels.annealing import Walk
from ...kernels.neighbourhoods import nearest_facilities
from ...kernels.types import CostView, Floats, IntMatrix, Ints
from ..state.chain import Chain
from ..state.cost_views import open_view
from ..state.duals import Duals

NEAR, STAGES = 6, 40
# The first temperature, as a share of what the median customer loses at its second facility.
# The last is lower by the number of customers that a facility has, and at least by this factor.
TEMPERATURE, LEAST_COOLING = 0.25, 4.0
# A penalty starts at these multiples of the capacity dual and the temperature, for a mean demand.
FIRST_PENALTY = (1.5, 1.0)
# Seconds that a move takes, and moves in one call of the kernel.
MOVE_WORK, CALL_MOVES = 1.2e-8, 4e6


class Cooling:
    """One cooling in stages of `each` sweeps. `near` has each customer's nearest facilities."""

    def __init__(
        self,
        chain: Chain,
        view: CostView,
        near: IntMatrix,
        dual: Floats,
        hot: float,
        sweeps: int,
        heat: float,
    ) -> None:
        self._heat = heat
        self.chain, self.view, self.near = chain, view, near
        self._dual, self._hot, self._tuned = dual, hot, chain.parameters
        self._stages = max(STAGES, int(sweeps * len(near) / CALL_MOVES))
        self.each = sweeps // self._stages + 1

    @classmethod
    def of(
        cls, chain: Chain, facilities: Ints, duals: Duals, sweeps: int, heat: float = 1.0
    ) -> "Cooling | None":
        """The cooling that suits the costs, or None if a customer may use none of `facilities`.

        It begins at `heat` times the usual temperature.
        """
        view = open_view(chain.instance, facilities)
        dual = duals.capacity_dual[facilities]
        near = nearest_facilities(view, dual, NEAR)
        priced = np.take_along_axis(view.cost, near, axis=1) + dual[near] * view.demand[:, None]
        if np.isinf(priced[:, 0]).any():
            return None
        regret = priced[:, min(1, len(facilities) - 1)] - priced[:, 0]
        regret = regret[(regret > 0) & np.isfinite(regret)]
        typical = float(np.median(regret)) if len(regret) else duals.mean_price or 1.0
        return cls(chain, view, near, dual, TEMPERATURE * typical, sweeps, heat)

    def penalty(self, duals: float, temperatures: float) -> Floats:
        """A price of overload for each facility, in multiples of its dual and the temperature."""
        penalty = duals * abs(self._dual) + temperatures * self._hot / (
            self.view.demand.mean() or 1
        )
        highest = np.inf if self.chain.instance.has_minimum else self.view.ranges.overload_price
        return np.asarray(np.minimum(penalty, highest))

    def walk(self, start: Ints) -> Walk:
        return Walk(start, start.copy(), self.penalty(*FIRST_PENALTY))

    def stages(self) -> Iterator[tuple[float, float, int]]:
        """For each stage: the share of the cooling that is done, its temperature, and a seed."""
        (n, m), (first, last) = self.view.cost.shape, self._tuned.heating
        cold = last * self._hot / max(n / m, LEAST_COOLING)
        hot = max(self._heat * first * self._hot, cold)
        for stage, temperature in enumerate(np.geomspace(hot, cold, self._stages)):
            yield stage / self._stages, temperature, self.chain.seed() << 31
            self.chain.charge(MOVE_WORK * n * self.each)
