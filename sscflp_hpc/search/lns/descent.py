"""Variable neighbourhood descent: regions of a plan are solved, larger ones as small ones fail."""

import numpy as np

from ...kernels.types import Ints
from ..heuristics.ejection import can_eject, ejection_chains
from ..state.crossover import crossover
from ..state.duals import Duals
from ..state.plan import Plan, better
from .operators import Operators
from .regions import around, customers_of, is_crowded, patterns_suffice, region_of

# Beyond the largest regions, their effort grows by up to this factor.
MOST_BOOST = 6.0
# The share of a region, nearest its centre, that counts as searched afterwards.
INNER = 0.35
# Where patterns are weak, this share of regions goes to the MIP solver, for these seconds
# a facility.
MODEL_SHARE, MODEL_SECONDS = 0.5, 0.015
# From this level on a plan is perturbed: in regions of this size, refined to a level in range.
SETTLED, PERTURBED, DEPTHS = 3, (5, 15), (2, 4)


class Descent:
    """A plan under descent, with the `duals` of its open set.

    Each facility has a level: the size of the region to try next around it.
    """

    def __init__(
        self, operators: Operators, plan: Plan, duals: Duals, levels: Ints | int = 0
    ) -> None:
        self.plan, self.duals = plan, duals
        self._operators, self._tuned = operators, operators.chain.parameters
        self._levels = np.full(len(plan.load), levels)
        self._searched = self._perturbed = 0.0  # seconds since the plan has settled

    @property
    def level(self) -> int:
        """Every facility has been through the levels below this one."""
        return int(self._levels[self.plan.open].min())

    def adopt(self, plan: Plan, level: int) -> None:
        """Go on from `plan`, and search from `level` again where it differs."""
        moved = plan.assignment != self.plan.assignment
        touched = np.concatenate([plan.assignment[moved], self.plan.assignment[moved]])
        self._levels[touched] = np.minimum(self._levels[touched], level)
        self.plan = plan

    def step(self) -> bool:
        """Search a region, or perturb a plan that has settled. Returns whether it improved."""
        chain = self._operators.chain
        settled = self.level >= SETTLED and not is_crowded(chain, self.plan.open)
        perturbs = settled and can_eject(chain.instance) and self._perturbed <= self._searched
        began, improved = chain.effort.spent, self._perturb() if perturbs else self._search()
        self._perturbed += (chain.effort.spent - began) * perturbs
        self._searched += (chain.effort.spent - began) * (settled and not perturbs)
        return improved

    def _perturb(self) -> bool:
        """Build a region anew and descend.

        Ejection chains fetch the spare capacity that the region needs from anywhere.
        """
        chain, plan = self._operators.chain, self.plan
        centre = chain.rng.choice(plan.open)
        opened = around(chain, plan, centre, chain.rng.integers(*PERTURBED))
        kept = plan.assignment.copy()
        kept[customers_of(chain, plan, opened)] = -1
        rebuilt = ejection_chains(chain, plan.open, kept, self.duals)
        if rebuilt is None or rebuilt.violation:
            return False
        other = Descent(self._operators, plan, self.duals, self._levels)
        other.adopt(self._operators.heuristics.local_search(rebuilt), 0)
        level = chain.rng.integers(*DEPTHS)
        while other.level < level and better(plan, other.plan):
            other._search()
        combined = crossover(chain.instance, plan, other.plan)
        if improved := better(combined, plan):
            self.adopt(combined, SETTLED)
        return improved

    def _search(self) -> bool:
        chain, plan, level, tuned = self._operators.chain, self.plan, self.level, self._tuned
        rng, sizes = chain.rng, tuned.descent_sizes
        centre = rng.choice(plan.open[self._levels[plan.open] == level])
        top = min(len(sizes) - 1, int(np.searchsorted(sizes, len(plan.open))))
        size = sizes[level] if level <= top else rng.integers(sizes[top] // 2, sizes[top] + 1)
        boost = 1.0 if level <= top else rng.uniform(1, min(1 + level - top, MOST_BOOST))
        modelled = level >= tuned.model_level or (
            not patterns_suffice(chain, plan.open) and rng.random() < MODEL_SHARE
        )
        # Among many small customers, the move of a large one is felt far away.
        wide = rng.integers(sizes[-1]) if modelled and is_crowded(chain, plan.open) else 0
        opened = around(chain, plan, centre, max(size, wide))
        region = region_of(chain, plan, opened)
        if modelled:
            work = MODEL_SECONDS * len(opened) * boost
            found = self._operators.solve_model(plan, region, self.duals, work)
        else:
            found = self._operators.reassign(plan, region, self.duals, boost)
        inner = opened if len(opened) == len(plan.open) else opened[: int(INNER * size) + 1]
        self._levels[inner] = np.maximum(self._levels[inner], level + 1)
        if found is None or not better(found, plan):
            return False
        self.adopt(found, min(level, top))
        return True
