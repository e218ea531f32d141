"""The stages of a run: a first plan on one chain, then the method on all."""

from dataclasses import dataclass, replace

import numpy as np

from ...model.allocation import Allocation, Served
from ..bound.root import RootAscent, first_duals, solve_root
from ..bound.transportation import fits_one_flow, transport
from ..heuristics.choice import heuristics_for
from ..heuristics.rounding import round_flow
from ..heuristics.seeding import seeded_plan, uses_flows
from ..state.chain import Chain
from ..state.duals import Duals
from ..state.plan import evaluate
from .auto import Search
from .exact import WholeModel, run_exact
from .flows import FIRST_ROUNDING, FlowSearch
from .paper import run_paper
from .row_search import search_with_rows
from .starts import STARTS, linear_opening


@dataclass(frozen=True)
class Method:
    """A method by `name`, with the paper's kind of `start` and the `threads` of `exact`.

    It is `resumed` if the chain has a plan that the user gave, or that a checkpoint held.
    """

    name: str
    start: str | None = None
    threads: int = 1
    resumed: bool = False


def first_plan(chain: Chain, initial: Served | None) -> None:
    """Give the chain a plan and a bound at once, before any prices are worked out."""
    instance, best, heuristics = chain.instance, chain.incumbent, heuristics_for(chain)
    with chain.task("start"):
        flows = uses_flows(chain)
        if initial is None:
            plan = seeded_plan(chain) if flows else heuristics.construct()
        else:
            plan = heuristics.repair(Allocation.of(initial).assignment)
            if isinstance(initial, Allocation) and (initial.facility >= 0).all():
                best.offer(evaluate(instance, initial))
        best.offer(plan)
        best.offer(heuristics.repair_loads(plan, search=not flows))
        if instance.splits and fits_one_flow(chain):
            flow = transport(chain, plan.open, np.zeros(len(plan.load)))
            best.offer(round_flow(chain, flow, FIRST_ROUNDING))
        if instance.today is not None:
            best.offer(plan := heuristics.repair(instance.today))
            best.offer(heuristics.repair_loads(plan, search=not flows))
        best.prove(min(first_duals(chain).bound, best.cost))


def prepare(chain: Chain, method: Method, start: Duals | None = None) -> None:
    """Work out the root for the methods that have no task for it.

    With many customers a facility, a good plan comes first, and then prices from it. The paper's
    method gets only the prices.
    """
    guide = chain.private_copy() if method.name == "paper" else chain
    if crowded := uses_flows(chain):
        with chain.task("start"):
            FlowSearch(guide).descend()
    with chain.task("bound"):
        if crowded and uses_flows(chain, len(guide.incumbent.plan.open)):
            chain.root = RootAscent(guide, linear=True).finish()
            chain.incumbent.prove(guide.incumbent.bound)
        else:
            chain.root = solve_root(chain, start)
    if method.start == "lp":
        chain.root = replace(chain.root, opening=linear_opening(chain, chain.root))


def search(
    chain: Chain, method: Method, start: Duals | None = None, model: WholeModel | None = None
) -> None:
    """Run the method until the chain is stopped. For the last two arguments, see `Search`."""
    if method.name == "auto" and chain.instance.assignment_rows:
        search_with_rows(chain, lambda inner, duals: Search(inner, duals).steps())
    elif method.name == "auto":
        Search(chain, start, model=model).run()
    elif method.name == "paper":
        assert chain.root
        with chain.task("start"):
            build = STARTS[method.start or "lagrangian"]
            plan = chain.incumbent.plan if method.resumed else build(chain, chain.root)
        run_paper(chain, plan)
    else:
        run_exact(chain, method.threads)
