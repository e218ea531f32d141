"""The whole problem in the MIP solver: as the task `model`, and as the method `exact`."""

import numpy as np

from ...kernels.types import Ints
from ...mip.model import Limits, Outcome
from ...model.outcome import Reason, Stopped
from ..bound.reduced_costs import probed_reduced_costs
from ..state.chain import Chain, Stop
from ..state.duals import Root
from ..state.subproblem import all_pairs, is_exhaustive, subproblem
from ..subsolvers.compact import Solution, compact_model, plan_of
from ..subsolvers.connectivity import add_flows, reserved_rows
from ..subsolvers.core_model import (
    LEAST_REACH,
    level_count,
    model_size,
    relax_within,
    solve_core,
    solve_pairs,
)
from ..subsolvers.row_limits import add_row_limits

# Up to this many pairs, each is tied to its facility by a row of its own.
TIED_PAIRS = 50_000
# Seconds for the first attempt of the task, and their growth from one attempt to the next.
FIRST_SECONDS, GROWTH = 0.25, 2.0
# Where loads matter our own tree is mostly sooner, so an attempt has this share of the time so far.
LONGEST_SHARE = 0.3
# The weight of the task where loads do not matter.
WITHOUT_LOADS = 12.0
# There, while no plan is known, the model may be so many times as large.
WITHOUT_PLAN = 4
# A model is passed over if so many customers show it to be this many times too large.
SAMPLE, SAMPLE_ERROR = 40, 3.0
# Without the root's reduced costs, a problem is looked at only up to so many pairs.
PLAIN_PAIRS = 100_000

# A solution if one was found, a bound, and the facilities that the solution goes by.
Attempt = tuple[Solution | None, float, Ints]


class WholeModel:
    """The task `model`: attempts on the whole problem, under a limit on work that grows.

    A small problem gets the first before all else. That needs no first plan and, without
    contiguity, no kernels. Later ones hold the pairs that the root's reduced costs leave.
    """

    def __init__(self, chain: Chain) -> None:
        self._chain, self._work, self._waits = chain, FIRST_SECONDS, False
        # Whether the model must know the loads, and the gap and the work at which it was too large.
        self._loads = chain.instance.own_unit is not None or bool(chain.instance.assignment_rows)
        self._refused = np.inf

    def ready(self) -> bool:
        chain = self._chain
        if not (chain.leads and is_exhaustive(chain.instance)):
            return False
        return not self._waits if self._root is None else self._ratio() < self._refused

    @property
    def _root(self) -> Root | None:
        return self._chain.root

    def weight(self) -> float:
        """Without loads, the solver's cuts and branching are far ahead of our own tree."""
        return 1.0 if self._needs_loads else WITHOUT_LOADS

    @property
    def _needs_loads(self) -> bool:
        root = self._chain.root
        return self._loads or (root.loads_bind if root else not self._chain.instance.uncapacitated)

    def _ratio(self) -> float:
        """It is worth another look once the gap has shrunk, or there is more time for it."""
        best, chain = self._chain.incumbent, self._chain
        return (best.cost - best.bound) / (chain.effort.spent - chain.began + 1)

    def step(self, boost: float = 1.0) -> bool | None:
        """Make an attempt, with a `boost` to its work. Returns None if the model is too large."""
        chain, root, work, self._waits = self._chain, self._root, self._work * boost, True
        loads, seconds = self._needs_loads, chain.effort.spent - chain.began
        seconds *= LONGEST_SHARE if loads else 1
        self._work = min(GROWTH * self._work, 2 * FIRST_SECONDS + seconds)
        solved = self._on_core(root, work, loads) if root else self._on_all_pairs(work, loads)
        if solved is None:
            self._refused = self._ratio() / GROWTH if root else np.inf
            return None
        found, bound, facilities = solved
        if found:
            chain.incumbent.offer(plan := plan_of(chain.instance, found, facilities))
            self._loads |= bool(plan.violation or (plan.load > chain.instance.capacity).any())
        chain.incumbent.prove(min(bound, chain.incumbent.cost))
        return True

    def _on_all_pairs(self, work: float, loads: bool) -> Attempt | None:
        chain, instance, size = self._chain, self._chain.instance, model_size(work)
        if len(instance.demand) * len(instance.capacity) > PLAIN_PAIRS:
            return None
        problem = all_pairs(instance)
        sparse, kept = problem.sparse, np.ones(len(problem.sparse.cost), bool)
        if (len(kept) if loads else level_count(sparse)) + 2 * len(instance.capacity) > size:
            return None
        if not np.bincount(sparse.customer, minlength=len(instance.demand)).all():
            return None, np.inf, instance.facilities
        return *solve_pairs(
            chain, problem, instance.rules.undecided, kept, size, work, loads
        ), instance.facilities

    def _on_core(self, root: Root, work: float, loads: bool) -> Attempt | None:
        chain, size = self._chain, model_size(work)
        size *= 1 if loads or chain.incumbent.feasible else WITHOUT_PLAN
        facilities, cutoff = chain.useful_facilities(root), chain.incumbent.cutoff
        if not len(facilities):
            return None, cutoff, facilities
        if sampled_size(chain, root, facilities, cutoff, loads) > SAMPLE_ERROR * size:
            return None
        state = chain.instance.rules.undecided[facilities]
        relaxation, bound = relax_within(chain, facilities, state, root.duals, cutoff)
        if bound >= cutoff:
            return None, cutoff, facilities
        if not relaxation.subproblem.complete:
            return None
        reduced_cost = probed_reduced_costs(relaxation, cutoff - bound)
        solved = solve_core(
            chain, relaxation.subproblem, state, bound, reduced_cost, size, work, loads
        )
        return solved and (*solved, facilities)


def sampled_size(chain: Chain, root: Root, facilities: Ints, cutoff: float, loads: bool) -> float:
    """About the size of the least model that is worth solving, from a few customers."""
    instance, duals, gap = chain.instance, root.duals, cutoff - root.base
    some = instance.customers[:: len(instance.demand) // SAMPLE + 1]
    cost = instance.costs.matrix(some, facilities)
    lost = (
        cost
        + duals.capacity_dual[facilities] * instance.demand[some, None]
        - duals.price[some, None]
    )
    lost[np.isfinite(cost) & instance.may_divide[some, None]] = 0
    kept = np.maximum(lost, 0) + np.maximum(root.reduced[facilities], 0) < LEAST_REACH * gap
    sizes = [
        row.sum() - 1 if loads else len(np.unique(costs[row]))
        for row, costs in zip(kept, cost, strict=True)
    ]
    return float(np.mean(sizes)) * len(instance.demand)


def run_exact(chain: Chain, threads: int) -> None:
    """Solve the model, and stop the chain.

    Huge costs can defeat a solver's proof. A better plan rules them out, for another try.
    """
    cost = np.inf
    while chain.incumbent.cost < cost / 2:
        cost = chain.incumbent.cost
        with chain.task("exact"):
            _solve_whole(chain, threads)
    raise Stop(Reason(Stopped.PRECISION, "the solver ended without a proof"))


def _solve_whole(chain: Chain, threads: int) -> None:
    """Pass on plans and bounds as they come. No whole pair may cost more than a plan."""
    instance, best, (n, m) = chain.instance, chain.incumbent, chain.instance.costs.shape
    ceiling = np.where(instance.may_divide, np.inf, best.cost)
    present = best.plan.assignment if best.feasible and not best.plan.parts else None
    whole = subproblem(instance, instance.customers, instance.facilities, ceiling, present)
    pairs, flows = len(whole.sparse.cost), instance.contiguous
    rows = (
        n
        + (2 + instance.has_minimum + instance.soft) * m
        + len(instance.rules.rows.limit)
        + 4
        + pairs * (pairs <= TIED_PAIRS)
    )
    if chain.solver.fit(pairs + m) == pairs + m and not flows:
        rows = chain.solver.fit(rows) - reserved_rows(whole, pairs)
    state, kept = instance.rules.undecided, np.ones(pairs, bool)
    compact = compact_model(whole, state, kept, present, None, rows, not flows, proves=best.cost)
    add_row_limits(compact, instance)
    add_flows(compact)
    chain.watch()

    def take(news: Outcome | None) -> bool:
        if news:
            if found := compact.solution(news.values):
                best.offer(plan_of(instance, found, instance.facilities))
            best.prove(min(news.bound, best.cost))
        return chain.interrupted()

    limits = Limits(seed=chain.seed(), threads=threads, known=best.cost)
    take(chain.solver.solve(compact.model, limits, take))
    chain.watch()
