"""The method `exact`: the whole model in the MIP solver."""

import numpy as np

from ...mip.model import Limits, Outcome
from ...model.outcome import Reason, Stopped
from ..state.chain import Chain, Stop
from ..state.subproblem import subproblem
from ..subsolvers.compact import compact_model, plan_of
from ..subsolvers.connectivity import add_flows, reserved_rows

# Up to this many pairs, each is tied to its facility by a row of its own.
TIED_PAIRS = 50_000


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
    """Pass on plans and bounds as they come. No pair is needed that costs more than a plan."""
    instance, best, (n, m) = chain.instance, chain.incumbent, chain.instance.costs.shape
    present = best.plan.assignment if best.feasible else None
    whole = subproblem(
        instance, instance.customers, instance.facilities, np.full(n, best.cost), present
    )
    pairs, flows = len(whole.sparse.cost), instance.contiguous
    rows = (
        n
        + (2 + instance.has_minimum + instance.soft + instance.rules.restrictive) * m
        + 4
        + pairs * (pairs <= TIED_PAIRS)
    )
    if chain.solver.fit(pairs + m) == pairs + m and not flows:
        rows = chain.solver.fit(rows) - reserved_rows(whole, pairs)
    state, kept = instance.rules.undecided, np.ones(pairs, bool)
    compact = compact_model(whole, state, kept, present, None, rows, not flows, proves=best.cost)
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
