"""The moves on the chain's best plan."""

import numpy as np

from ...kernels.types import Ints
from ..bound.relaxation import Duals
from ..state.plan import Plan
from ..subsolvers.compact import overload_penalty
from .descent import Descent
from .operators import Operators
from .regions import around, in_places, region_of, with_candidates


class Intensification:
    """The moves on the incumbent. Each returns whether it improved, or None if it cannot apply.

    `descent` holds the incumbent's plan, and `root` has the duals of the whole problem.
    """

    def __init__(self, operators: Operators, root: Duals) -> None:
        self._operators, self._chain, self._root = operators, operators.chain, root
        self._tuned = self._chain.parameters.regions
        self.descent = Descent(operators, self._chain.incumbent.plan, root)

    def follow(self, descent: Descent | None = None) -> None:
        """Take up the best plan, which a `descent`, another task or another chain has found."""
        self.descent, plan = descent or self.descent, self._chain.incumbent.plan
        if plan is not self.descent.plan:
            self.descent.adopt(plan, 1)

    def _publish(self, plan: Plan | None) -> bool:
        improved = plan is not None and self._chain.incumbent.combine(plan)
        self._chain.count(improved)
        return improved

    @property
    def _set_may_improve(self) -> bool:
        """Whether the plan is feasible, and its open set may hold a better one."""
        descent = self.descent
        return not descent.plan.violation and descent.duals.bound < self._chain.incumbent.cutoff

    def descend(self) -> bool | None:
        """A step of the variable neighbourhood descent."""
        if not self._set_may_improve:
            return None
        return self._publish(self.descent.plan if self.descent.step() else None)

    def perturb(self) -> bool | None:
        """Build a region anew."""
        improved = self.descent.perturb() if self._set_may_improve else None
        return None if improved is None else self._publish(self.descent.plan if improved else None)

    def relocate(self, core: Ints) -> bool | None:
        """Open facilities of the `core` and close others, in one region or in two."""
        chain, plan, tuned = self._chain, self.descent.plan, self._tuned
        if plan.violation:
            return None
        size = chain.rng.integers(*tuned.relocation_size)
        opened = in_places(chain, plan, size, tuned.two_places, plan.open)
        region = with_candidates(chain, plan, opened, core, self._root.price)
        return self._publish(self._operators.relocate(plan, region, self._root))

    def solve_model(self, core: Ints) -> bool | None:
        """Hand a region to the MIP solver, around a load that is out of range if there is one."""
        chain, plan, tuned = self._chain, self.descent.plan, self._tuned
        full = np.flatnonzero((plan.load > chain.instance.capacity) | (plan.violations.load > 0))
        centre = chain.rng.choice(full if len(full) else plan.open)
        opened = around(chain, plan, centre, chain.rng.integers(*tuned.model_size))
        region, duals, penalty = region_of(chain, plan, opened), self.descent.duals, None
        if plan.violation:
            core = chain.instance.facilities
            penalty = np.full(len(core), overload_penalty(chain.instance))
        if plan.violation or chain.rng.random() < tuned.model_relocates:
            region, duals = with_candidates(chain, plan, opened, core, self._root.price), self._root
        found = self._operators.solve_model(plan, region, duals, tuned.model_seconds, penalty)
        return self._publish(found)
