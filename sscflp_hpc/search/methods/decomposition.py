"""The default method on a large problem: the plan is solved tile by tile (POPMUSIC)."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from ..bound.count_branching import CountBranching
from ..bound.root import Root
from ..heuristics.seeding import uses_flows
from ..lns.borders import even_out
from ..lns.cells import cell_count
from ..lns.operators import Operators
from ..lns.regions import patterns_suffice
from ..lns.regrouping import regroup, suits_regrouping
from ..open_sets.pattern_diving import suits_pattern_dives
from ..open_sets.pool import Pool
from ..state.chain import Chain
from .bounding import RootAscent
from .branch_and_bound import BranchAndBound
from .cell_roots import shared_cells, solve_cell
from .flow_tiles import FlowTiles, dive_without_flow, suits_flow_tiles
from .flows import FlowSearch, fits_one_flow
from .scheduler import Scheduler, Task
from .tiling import PatternDives, Tiles


def needs_decomposition(chain: Chain) -> bool:
    """Whether steps over the whole problem would take too long."""
    tuned = chain.parameters.decomposition
    return len(chain.instance.demand) > tuned.fewest_tiles * tuned.customers and uses_flows(chain)


class DecomposedSearch:
    """A chain's search of a large problem. The one that leads works out the root on the way."""

    def __init__(self, chain: Chain) -> None:
        self._chain, self._tuned = chain, chain.parameters.decomposition
        self._flows, self._flow_tiles = FlowSearch(chain), FlowTiles(chain)
        self._ascent, self._tiled, self._dives = RootAscent(chain), suits_flow_tiles(chain), False
        # The first chain raises the root for all. Gains on the whole plan do not add up in merging.
        self._bound = Task("bound", self._ascent.step, chain.seat.leads, lambda: chain.seat.chains)
        self._balance = Task("balance", lambda: even_out(chain))
        self._whole = Task(
            "transport",
            lambda: self._flows.step(chain.root),
            self._flows.may_gain,
            lambda: self._flow_weight() / (cell_count(chain) if self._tiled else 1),
            pending=lambda: self._flows.saving,
        )
        self._parts = Task(
            "transport_tile",
            lambda: self._flow_tiles.step(chain.root),
            self._tiled,
            self._flow_weight,
        )

    def run(self) -> None:
        """Search until the chain is stopped."""
        chain = self._chain
        with chain.task("start"):
            in_tiles = self._descend()
        self._dives = suits_pattern_dives(chain, chain.parameters.columns.most_each[1])
        self._find_root([self._parts if in_tiles else self._whole, self._balance])
        if in_tiles and not (self._dives or chain.instance.rules.required.all()):
            with chain.task("transport"):
                dive_without_flow(chain, self._root)
        tiles, dives = Tiles(chain), PatternDives(chain)
        # Dives gain most from a new root, and so come first. A tile is a long step.
        tasks = [
            Task("dive", lambda: dives.step(self._root), self._dives),
            self._whole,
            self._bound,
            self._parts,
            Task("regroup", lambda: regroup(chain, self._root), suits_regrouping(chain)),
            self._balance,
            Task("tile", lambda: tiles.step(self._root), weight=self._tile_weight),
        ]
        if len(chain.incumbent.plan.open) <= self._tuned.most_branched:
            tasks += self._branching_tasks()
        self._run_until(lambda: False, tasks)

    def _descend(self) -> bool:
        """The first descent by flows. Returns whether it went by tiles, and not by the whole.

        Only the whole flow can carry overload, or a facility, across the map. With few chains the
        first takes all tiles, as the others start later, and those go on with the whole.
        """
        chain = self._chain
        if self._tiled:
            if not fits_one_flow(chain) or (shared_cells(chain) and chain.incumbent.feasible):
                self._flow_tiles.descend(everywhere=False)
                return True
            if chain.seat.leads and chain.incumbent.feasible:
                self._flow_tiles.descend(everywhere=True)
                return True
        self._flows.descend()
        return False

    @property
    def _root(self) -> Root:
        assert self._chain.root
        return self._chain.root

    def _flow_weight(self) -> float:
        return self._tuned.beside_dives if self._dives else 1.0

    def _tile_weight(self) -> float:
        suits = patterns_suffice(self._chain, self._chain.incumbent.plan.open)
        return self._tuned.with_patterns if suits else 1.0

    def _run_until(self, done: Callable[[], object], tasks: list[Task]) -> None:
        chain, scheduler = self._chain, Scheduler(self._chain, tasks, by_gain=True)
        while not done():
            if chain.seat.leads and not self._ascent.done:  # so far, the search has not stalled
                chain.incumbent.stalls = 0
            scheduler.step()

    def _find_root(self, meanwhile: list[Task]) -> None:
        """Do this chain's part of the root, and search until the rest is there."""
        chain, cells = self._chain, shared_cells(self._chain)
        if not chain.root and chain.seat.rank < cells:
            with chain.task("bound"):
                solve_cell(chain)
        if not chain.seat.leads:
            self._run_until(lambda: chain.root, meanwhile)
            return
        now = chain.effort.spent
        end = now + chain.parameters.cells.patience * (now - chain.began)
        self._run_until(
            lambda: len(chain.cell_roots) >= cells or chain.effort.spent > end, meanwhile
        )
        # All wait for the root, so only a violation may hold it up. Patterns need whole knapsacks.
        mending = [replace(task, ready=lambda: not chain.incumbent.feasible) for task in meanwhile]
        self._run_until(
            lambda: self._ascent.done if self._dives else chain.root, [self._bound, *mending]
        )

    @cached_property
    def _proof(self) -> BranchAndBound:
        chain, root = self._chain, self._root
        return BranchAndBound(Operators(chain), root, Pool.of(chain, root), fine=True)

    @cached_property
    def _counts(self) -> CountBranching:
        return CountBranching(self._chain, self._root)

    def _branching_tasks(self) -> list[Task]:
        """The tasks that raise the bound further. The first chain begins each tree at its root."""
        follows, ascent, tree = not self._chain.seat.leads, self._ascent, self._chain.count_frontier
        tree.willing = True
        return [
            Task(
                "branch",
                lambda: self._counts.step(),
                pending=lambda: self._counts.rise,
                ready=lambda: (follows or not ascent.linear) and tree.has_nodes,
            ),
            Task(
                "prove",
                lambda: self._proof.step(),
                weight=lambda: self._proof.weight(),
                ready=lambda: (follows or ascent.done) and self._proof.ready(),
            ),
        ]
