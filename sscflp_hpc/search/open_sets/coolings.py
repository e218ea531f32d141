"""The task `anneal`: ever longer coolings of the whole plan, from itself or from the root."""

import numpy as np

from ..bound.root import first_duals
from ..heuristics.choice import heuristics_for
from ..heuristics.soft_cooling import SoftCooling
from ..state.chain import Chain
from ..state.duals import Root
from ..state.plan import Plan

# Below this gap, other tasks do better.
LEAST_GAP = 0.007
# The first cooling has these seconds for each customer, and for a few more. Each further one has a
# multiple of the last, up to a share of the search so far.
CUSTOMER_SECONDS, FEW_CUSTOMERS, GROWTH, LONGEST = 1.5e-4, 200, 1.5, 0.2
# The first cooling with a root starts from its open set, and so does this share of the later ones.
FROM_ROOT = 0.3


class Coolings:
    """They need neither a root nor a feasible plan, and gain most where loads are tight."""

    def __init__(self, chain: Chain) -> None:
        self._chain, self._rooted = chain, False
        self._first = CUSTOMER_SECONDS * (len(chain.instance.demand) + FEW_CUSTOMERS)
        self._seconds = self._first

    def ready(self) -> bool:
        """Without loads or areas that bind, only a violation calls for it. It knows no ties."""
        chain, instance, root = self._chain, self._chain.instance, self._chain.root
        many = len(instance.demand) > chain.parameters.annealed_customers
        if many or instance.splits or len(instance.ties.pairs):
            return False
        binds = (root.loads_bind or instance.contiguous) if root else instance.large
        binds &= not instance.plain
        wanted = not chain.incumbent.feasible or (binds and chain.incumbent.gap > LEAST_GAP)
        return wanted and instance.total_demand > 0

    def step(self) -> bool:
        """Returns whether the incumbent has improved."""
        chain, root, plan = self._chain, self._chain.root, self._chain.incumbent.plan
        if root is None:
            cooling = SoftCooling(chain, plan, first_duals(chain), np.zeros(len(plan.load)))
        else:
            anew, self._rooted = not self._rooted or chain.rng.random() < FROM_ROOT, True
            plan = self._on(root) if anew and not chain.instance.rules.required.all() else plan
            cooling = SoftCooling(chain, plan, root.duals, root.reduced.clip(0))
        found = cooling.run(self._seconds)
        longest = self._first + LONGEST * (chain.effort.spent - chain.began)
        self._seconds = min(GROWTH * self._seconds, longest)
        chain.count(improved := chain.incumbent.combine(found))
        return improved

    def _on(self, root: Root) -> Plan:
        """A greedy plan on the sites that it opens most. Large customers start where they fit."""
        chain, instance = self._chain, self._chain.instance
        needed = chain.incumbent.needed_capacity(instance.total_demand)
        opened = np.sort(instance.rules.holding(needed, instance.capacity).rounded(root.opening))
        nobody = np.full(len(instance.demand), -1)
        return heuristics_for(chain).complete(nobody, opened, root.duals.capacity_dual)
