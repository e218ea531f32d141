"""The whole model in the MIP solver."""

import numpy as np

from ..kernels.types import FREE
from ..mip.model import Limits, Outcome
from .chain import Chain, Stop
from .compact import compact_model

# Up to this many pairs, each is tied to its facility by a row of its own.
TIED_PAIRS = 50_000


def run_exact(chain: Chain, threads: int) -> None:
    """Solve the model, passing on plans and bounds as they come, and stop the chain."""
    instance, (n, m) = chain.instance, (len(chain.instance.demand), len(chain.instance.capacity))
    present = chain.best.assignment if chain.best and chain.feasible else None
    part = instance.part(instance.customers, instance.facilities, np.full(n, np.inf))
    pairs = len(part.cost)
    rows = n + 2 * m + 1 + pairs * (pairs <= TIED_PAIRS)
    rows = chain.solver.fit(rows) if chain.solver.fit(pairs + m) == pairs + m else rows
    compact = compact_model(part, np.full(m, FREE), np.ones(pairs, bool), present, rows=rows)
    chain.watch()

    def take(news: Outcome | None) -> bool:
        if news:
            if news.values is not None and (found := compact.assignment(news.values)).min() >= 0:
                chain.offer(instance.plan(found))
            chain.prove(min(news.bound, chain.cost))
        return chain.interrupted()

    take(chain.solver.solve(compact.model, Limits(seed=chain.seed(), threads=threads), take))
    chain.watch()
    raise Stop("the solver ended without a proof")
