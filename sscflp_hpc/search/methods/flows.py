"""The search by transportation flows: open sets are improved, and rounded to plans when due."""

import numpy as np

from ..bound.root import Root
from ..heuristics.rounding import round_flow
from ..open_sets.relocation import LEAST_SAVING, Relocation
from ..state.chain import Chain
from ..state.plan import Plan
from ..subsolvers.transportation import Transportation


def fits_one_flow(chain: Chain) -> bool:
    """Whether one flow can hold all customers and the incumbent's open facilities."""
    pairs = len(chain.instance.demand) * len(chain.incumbent.plan.open)
    return pairs <= chain.parameters.flows.whole_pairs


class Rounder:
    """The rule for when a flow is worth rounding. It learns what rounding adds to the cost."""

    def __init__(self, chain: Chain) -> None:
        self._chain, self._tuned = chain, chain.parameters.flows
        self._rounded, self._loss, self._due = np.inf, np.inf, 0.0

    def promises(self, flow: Transportation, optimism: float = 1.0) -> bool:
        """Whether `flow` would beat the incumbent, with this share of the least loss so far."""
        unknown = self._loss == np.inf or not self._chain.incumbent.feasible
        return unknown or flow.cost * (1 + optimism * self._loss) < self._chain.incumbent.cost

    def offer(self, flow: Transportation, urgent: bool, effort: float) -> None:
        """Round `flow` if it is new and promising, and `urgent` or its turn has come."""
        chain, began = self._chain, self._chain.effort.spent
        new = flow.cost < self._rounded or not chain.incumbent.feasible
        if new and (urgent or began >= self._due) and self.promises(flow, self._tuned.optimism):
            chain.incumbent.combine(plan := round_flow(chain, flow, effort))
            pause = self._tuned.rounding_pause * (chain.effort.spent - began)
            self._rounded, self._due = flow.cost, chain.effort.spent + pause
            if not plan.violation:
                self._loss = min(self._loss, max(plan.cost / (flow.cost or 1) - 1, 0))


class FlowSearch:
    """The task `transport`: sweeps and dives over the open set.

    `saving` is what the last step has gained in the flow, if that promises a better plan.
    """

    def __init__(self, chain: Chain) -> None:
        self._chain, self._tuned, self._rounder = chain, chain.parameters.flows, Rounder(chain)
        self._relocation: Relocation | None = None
        self._seen: Plan | None = None
        self._annealing, self._stalls = False, 0
        self._sweep_seconds = self._dive_seconds = self.saving = 0.0

    @property
    def may_gain(self) -> bool:
        """Whether `step` has anything to do after the first descent."""
        return fits_one_flow(self._chain) and not self._chain.instance.rules.required.all()

    def descend(self) -> None:
        """Move facilities until that gains little, and round the result."""
        while fits_one_flow(self._chain) and not self._annealing:
            self.step(None)

    def step(self, root: Root | None) -> bool:
        """A sweep or a dive. Returns whether the flow or the incumbent has improved."""
        chain, plan = self._chain, self._chain.incumbent.plan
        chain.count(gained := self._search(root) or chain.incumbent.plan is not plan)
        return gained

    def _search(self, root: Root | None) -> bool:
        best, tuned = self._chain.incumbent, self._tuned
        if self._relocation is None:
            self._relocation = Relocation(self._chain, best.plan)
        elif self._seen is not best.plan and best.feasible:
            self._relocation.consider(best.plan.open)
        self._seen, saving = best.plan, self._improve(self._relocation, root)
        flow = self._relocation.flow
        gained, small = saving > LEAST_SAVING * flow.cost, saving <= tuned.settled * flow.cost
        self.saving = saving * self._rounder.promises(flow)
        self._stalls = 0 if gained else self._stalls + 1
        # The end of the descent, a stall and a leap of the annealing are all worth a plan at once.
        urgent = not gained or small != self._annealing
        self._annealing |= small
        self._rounder.offer(flow, urgent, 1.0 if self._annealing else tuned.first_rounding)
        return gained

    def _improve(self, relocation: Relocation, root: Root | None) -> float:
        chain, began, diving = self._chain, self._chain.effort.spent, self._chain.parameters.diving
        if not relocation.may_move:
            return 0.0
        if root and self._dive_seconds <= diving.share * self._sweep_seconds:
            pull = chain.rng.uniform(*diving.pull) if self._dive_seconds else 0.0
            saving = relocation.dive(root, pull)
            self._dive_seconds += chain.effort.spent - began
            return saving
        effort = min(1 + self._tuned.patience * self._stalls, self._tuned.most_effort)
        saving = relocation.sweep(root, effort * self._annealing)
        self._sweep_seconds += (chain.effort.spent - began) * (root is not None)
        return saving
