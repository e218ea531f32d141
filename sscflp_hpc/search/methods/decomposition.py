"""The default method on a large problem: the plan is solved tile by tile (POPMUSIC)."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from ...kernels.types import Ints
from ..bound.count_branching import CountBranching
from ..bound.root import Root, solve_root
from ..heuristics.seeding import uses_flows
from ..lns.borders import even_out
from ..lns.cells import own_facilities
from ..lns.operators import Operators
from ..lns.regions import around, customers_of, hosts, patterns_suffice, promising_sites
from ..lns.regrouping import regroup, suits_regrouping
from ..lns.tiles import tile_chain
from ..open_sets.pattern_diving import dive_on_patterns, suits_pattern_dives
from ..open_sets.pool import Pool
from ..state.chain import Chain
from ..state.plan import Plan
from .auto import run_auto
from .bounding import RootAscent
from .branch_and_bound import BranchAndBound
from .cell_roots import shared_cells, solve_cell
from .flow_tiles import FlowTiles, dive_without_flow, suits_flow_tiles
from .flows import FlowSearch, fits_one_flow
from .scheduler import Scheduler, Task


def needs_decomposition(chain: Chain) -> bool:
    """Whether steps over the whole problem would take too long."""
    tuned = chain.parameters.decomposition
    return len(chain.instance.demand) > tuned.fewest_tiles * tuned.customers and uses_flows(chain)


def run_decomposed(chain: Chain) -> None:
    """Search until the chain is stopped. The one that leads works out the root on the way."""
    flows, flow_tiles, ascent = FlowSearch(chain), FlowTiles(chain), RootAscent(chain)
    tuned, tiled, leads = chain.parameters.decomposition, suits_flow_tiles(chain), chain.seat.leads
    with chain.task("start"):
        (flow_tiles if tiled else flows).descend()
    dives = suits_pattern_dives(chain, chain.parameters.columns.most_each[1])

    def flow_weight() -> float:
        return tuned.beside_dives if dives else 1.0

    def run_until(done: Callable[[], object], tasks: list[Task]) -> None:
        scheduler = Scheduler(chain, tasks, by_gain=True)
        while not done():
            if leads and not ascent.done:  # a search has not stalled while its root is unfinished
                chain.incumbent.stalls = 0
            scheduler.step()

    bound, balance = Task("bound", ascent.step, leads), Task("balance", lambda: even_out(chain))
    whole = Task(
        "transport",
        lambda: flows.step(chain.root),
        flows.may_gain,
        flow_weight,
        pending=lambda: flows.saving,
    )
    parts = Task("transport_tile", lambda: flow_tiles.step(chain.root), tiled, flow_weight)
    rootless = [parts if tiled else whole, balance]
    if not chain.root and chain.seat.rank < (cells := shared_cells(chain)):
        with chain.task("bound"):
            solve_cell(chain)
        end = chain.effort.spent + chain.parameters.cells.patience * (
            chain.effort.spent - chain.began
        )
        run_until(
            lambda: not leads or len(chain.cell_roots) >= cells or chain.effort.spent > end,
            rootless,
        )
    if leads:  # all wait for its root, so only a violation may hold that up
        rootless = [replace(task, ready=lambda: not chain.incumbent.feasible) for task in rootless]
    run_until(lambda: chain.root, [bound, *rootless])

    def root() -> Root:
        assert chain.root
        return chain.root

    def tile_weight() -> float:
        return tuned.with_patterns if patterns_suffice(chain, chain.incumbent.plan.open) else 1.0

    # Dives gain most from a new root, and so come first. A tile is a long step.
    tiles = Tiles(chain)
    if not (fits_one_flow(chain) or dives or chain.instance.rules.required.all()):
        with chain.task("transport"):
            dive_without_flow(chain, root())
    tasks = [
        Task("dive", lambda: dive_on_patterns(chain, root()), dives),
        whole,
        bound,
        parts,
        Task("regroup", lambda: regroup(chain, root()), suits_regrouping(chain)),
        balance,
        Task("tile", lambda: tiles.step(root()), weight=tile_weight),
    ]
    if len(chain.incumbent.plan.open) <= tuned.most_branched:
        tasks += _branching_tasks(chain, root, ascent)
    run_until(lambda: False, tasks)


def _branching_tasks(chain: Chain, root: Callable[[], Root], ascent: RootAscent) -> list[Task]:
    """The tasks that raise the bound further. The first chain begins each tree from its root."""
    follows = not chain.seat.leads

    @cache
    def proof() -> BranchAndBound:
        return BranchAndBound(Operators(chain), root(), Pool.of(chain, root()), fine=True)

    @cache
    def counts() -> CountBranching:
        return CountBranching(chain, root())

    def may_branch() -> bool:
        return (follows or not ascent.linear) and chain.count_frontier.has_nodes

    def may_prove() -> bool:
        return (follows or ascent.done) and proof().ready()

    chain.count_frontier.willing = True
    return [
        Task("branch", lambda: counts().step(), ready=may_branch, pending=lambda: counts().rise),
        Task("prove", lambda: proof().step(), weight=lambda: proof().weight(), ready=may_prove),
    ]


class Tiles:
    """The tiles of a large problem, each searched like a small one, the least visited first."""

    def __init__(self, chain: Chain) -> None:
        self._chain, self._tuned = chain, chain.parameters.decomposition
        self._visits = np.zeros(len(chain.instance.demand))

    def _choose(self, plan: Plan) -> tuple[Ints, float]:
        """The open facilities of the next tile, and how often it has been visited."""
        chain, tuned = self._chain, self._tuned
        visits = self._visits + chain.rng.random(len(self._visits))
        host = hosts(chain, plan.open, chain.instance.customers, plan.assignment)
        own, troubled = (
            own_facilities(chain),
            plan.facility_violation[plan.assignment] > 0,
        )
        centre = np.lexsort((visits, ~troubled, ~np.isin(host, own, kind="table")))[0]
        opened = around(chain, plan, host[centre], len(own), own)
        served = np.bincount(host, minlength=len(plan.load))[opened].cumsum()
        # A tile that has kept its overload needs room from further away.
        boost = min(1 + self._visits[centre] * troubled[centre], tuned.most_boost)
        size = tuned.customers * chain.rng.uniform(*tuned.size_noise) * boost
        opened = opened[: max(int(np.searchsorted(served, size)), tuned.fewest_open)]
        self._visits[np.isin(host, opened[: int(tuned.inner * len(opened)) + 1])] += 1
        return opened, float(self._visits[centre])

    def step(self, root: Root) -> bool:
        """Search one tile, and return whether the incumbent has improved."""
        chain, plan, tuned = self._chain, self._chain.incumbent.plan, self._tuned
        opened, visits = self._choose(plan)
        customers, opened = (
            customers_of(chain, plan, opened),
            np.union1d(opened, chain.instance.dummy),
        )
        most = min(
            tuned.candidates * len(opened), max(tuned.pairs // len(customers) - len(opened), 2)
        )
        facilities = np.union1d(
            opened, promising_sites(chain, root, plan, customers, opened)[:most]
        )
        work = tuned.seconds * min(len(customers), tuned.timed_customers)
        with tile_chain(chain, opened, facilities, work * min(visits, tuned.most_boost)) as inner:
            run_auto(inner, solve_root(inner, root.part(customers, facilities).duals), None, False)
        chain.count(improved := chain.incumbent.plan is not plan)
        return improved
