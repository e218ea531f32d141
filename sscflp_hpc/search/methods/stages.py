"""The stages of a run: a first plan and the root on one chain, then the method on all."""

from dataclasses import dataclass, replace

from ...kernels.types import Ints
from ..bound.root import Root, first_duals, solve_root
from ..heuristics.choice import heuristics_for
from ..heuristics.seeding import seeded_plan, uses_flows
from ..state.chain import Chain
from .auto import run_auto
from .bounding import RootAscent
from .decomposition import DecomposedSearch, needs_decomposition
from .exact import run_exact
from .flows import FlowSearch
from .paper import run_paper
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


def first_plan(chain: Chain, initial: Ints | None) -> None:
    """Give the chain a plan and a bound at once, before any prices are worked out."""
    instance, best, heuristics = chain.instance, chain.incumbent, heuristics_for(chain)
    best.prove(first_duals(instance).bound)
    with chain.task("start"):
        flows = uses_flows(chain)
        if initial is None:
            plan = seeded_plan(chain) if flows else heuristics.construct()
        else:
            plan = heuristics.repair(initial)
        best.offer(plan)
        best.offer(heuristics.repair_loads(plan, search=not flows))
        if instance.today is not None:
            best.offer(plan := heuristics.repair(instance.today))
            best.offer(heuristics.repair_loads(plan, search=not flows))


def prepare(chain: Chain, method: Method) -> None:
    """Work out the root, unless the problem is so large that the search should not wait for it."""
    if method.name == "auto" and needs_decomposition(chain):
        return
    if uses_flows(chain):
        _root_from_flows(chain, method)
    if chain.root is None:
        with chain.task("root"):
            chain.root = solve_root(chain)
    if method.start == "lp" and chain.root:
        chain.root = replace(chain.root, opening=linear_opening(chain, chain.root))


def _root_from_flows(chain: Chain, method: Method) -> None:
    """A good plan first, and then prices from it. The paper's method gets only the prices."""
    guide = chain if method.name != "paper" else chain.scout()
    with chain.task("start"):
        FlowSearch(guide).descend()
    if not uses_flows(chain, len(guide.incumbent.plan.open)):  # more open than capacity asks for
        return
    ascent = RootAscent(guide)
    with chain.task("root"):
        while not ascent.done:
            ascent.step()
    chain.root = guide.root
    chain.incumbent.prove(guide.incumbent.bound)


def search(chain: Chain, method: Method) -> None:
    """Run the method until the chain is stopped."""
    if method.name == "auto" and needs_decomposition(chain):
        DecomposedSearch(chain).run()
    flows = FlowSearch(chain)
    root = chain.root or _own_root(chain, flows)
    if method.name == "auto":
        crowded = uses_flows(chain) and uses_flows(chain, len(chain.incumbent.plan.open))
        run_auto(chain, root, flows if crowded else None, proves=True)
    elif method.name == "paper":
        with chain.task("start"):
            build = STARTS[method.start or "lagrangian"]
            start = chain.incumbent.plan if method.resumed else build(chain, root)
        run_paper(chain, start)
    else:
        run_exact(chain, method.threads)


def _own_root(chain: Chain, flows: FlowSearch) -> Root:
    """Search by flows until the first chain's root has come, or else solve one."""
    with chain.task("start"):
        while chain.root is None and uses_flows(chain):
            flows.step(None)
    with chain.task("root"):
        return chain.root or solve_root(chain)
