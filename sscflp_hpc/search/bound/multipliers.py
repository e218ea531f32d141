"""The multipliers of the rows on the assignment, steered by the plans that they lead to."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...kernels.types import Flags, Floats
from ..state.assignment_rows import AssignmentRows
from ..state.duals import Duals
from ..state.open_set_rules import OpenSetRules
from ..state.plan import Plan

# A multiplier starts at this multiple of its unit. It stays between the next two, or else is 0.
FIRST, LEAST, MOST = 2.0, 1e-3, 1e4
# It changes by a factor, whose logarithm starts at the last of these limits. From round to round
# that follows the secant of the excess, but only within the second limits, as plans are noisy.
STEPS, CHANGE = (0.02, 1.4), (0.3, 1.6)
# It is at least this multiple of the share of the cost that the excess is worth, up to a limit.
URGE = (12.0, 0.3)
# Multipliers have settled if others could close at most this share of what the rows lose. The
# halves of a branch then start at the second number as their step.
SETTLED, HALF_STEP = 0.4, 0.3
# Among more open sites than this, plans lie so close together that a branch gains nothing.
MOST_BRANCHED = 80


@dataclass
class Branch:
    """The multipliers for the open sets that keep some `rules`.

    A row's `unit` is a plan's cost for each unit of its total. `level` is its multiplier, which
    applies only where it is `priced`. `plans` has the last that broke a row, and the last that was
    feasible. The `estimate` is the bound that the rounds would give if their plans were optimal.
    """

    rows: AssignmentRows
    rules: OpenSetRules
    unit: Floats
    priced: Flags
    level: Floats
    step: Floats
    excess: Floats
    plans: dict[bool, Plan] = field(default_factory=dict)
    duals: Duals | None = None
    estimate: float = 0.0
    rounds: int = 0
    seconds: float = 0.0
    tried_none: bool = False

    @classmethod
    def whole(cls, rows: AssignmentRows, rules: OpenSetRules, plan: Plan, cost: float) -> "Branch":
        """They start high where the first `plan` breaks a row, to have a feasible one soon."""
        unit, broken = (cost or 1) / rows.total, rows.excess(plan.served) > 0
        step = np.full(len(unit), STEPS[1])
        return cls(
            rows, rules, unit, broken, FIRST * unit, step, 0 * unit, tried_none=not any(broken)
        )

    @property
    def multipliers(self) -> Floats:
        return np.asarray(self.level * self.priced)

    def steer(self, plan: Plan) -> None:
        """Move each multiplier towards where its row is just kept, after a round's `plan`."""
        excess, priced = self.rows.excess(plan.served), self.priced
        self.plans[not plan.violation], self.rounds = plan, self.rounds + 1
        self.estimate = max(self.estimate, plan.cost + float(self.multipliers @ excess))
        secant = abs(excess) / np.maximum(abs(excess - self.excess), 1e-100)
        least = np.minimum(URGE[0] * self.multipliers * abs(excess) / (plan.cost or 1), URGE[1])
        step = self.step * np.where(priced, secant.clip(*CHANGE), 1)
        self.step = np.maximum(step, least).clip(*STEPS)
        self.excess = np.where(priced, excess, self.excess)
        level = self.level * np.exp(np.sign(excess) * self.step * priced)
        self.level = level.clip(LEAST * self.unit, MOST * self.unit)
        self.priced = (excess > 0) | (priced & (level >= LEAST * self.unit))
        if not (self.tried_none or plan.violation):  # good plans may keep the rows anyway
            self.tried_none, self.priced = True, excess > 0

    def halves(self, best: float) -> list["Branch"]:
        """Two branches, if the multipliers have settled between plans on different open sets.

        A plan that beats the `best` cost may then win at no multipliers at all.
        """
        if len(self.plans) < 2 or self.estimate >= best:
            return []
        kept, broken = self.plans[True], self.plans[False]
        slack, excess = (abs(self.multipliers @ self.rows.excess(p.served)) for p in (kept, broken))
        mixed = kept.cost + (broken.cost - kept.cost) * slack / (slack + excess or 1)
        few, many = sorted((kept, broken), key=lambda plan: len(plan.open))
        rules, count, differing = self.rules, len(few.open), np.setxor1d(few.open, many.open)
        settled = mixed - self.estimate <= SETTLED * (best - self.estimate)
        if not (settled and count <= MOST_BRANCHED and len(differing)):
            return []
        if count < len(many.open):
            parted = replace(rules, k_max=count), replace(rules, k_min=count + 1)
        else:
            site = differing[np.argmax((few.load + many.load)[differing])]
            chosen = np.arange(len(few.load)) == site
            parted = replace(rules, usable=rules.usable & ~chosen), rules.with_required(chosen)
            few, many = (many, few) if site in few.open else (few, many)
        fresh = replace(self, step=0 * self.step + HALF_STEP, excess=0 * self.excess, seconds=0.0)
        fresh.estimate, fresh.rounds = min(self.estimate, float(mixed)), 0
        return [
            replace(fresh, rules=half, plans={plan is kept: plan})
            for half, plan in zip(parted, (few, many), strict=True)
        ]
