"""The default method: one list of tasks, for the whole problem and for any part of it."""

from functools import cached_property

from ..bound.root import RootAscent
from ..heuristics.seeding import uses_flows
from ..lns.borders import even_out
from ..lns.operators import Operators
from ..lns.redrawing import redraw, suits_redrawing
from ..lns.regions import patterns_suffice
from ..lns.regrouping import regroup, regroup_weight, suits_regrouping
from ..lns.repair import Repair
from ..open_sets.add_drop import AddDrop, suits_add_drop
from ..open_sets.building import Builder
from ..open_sets.local_branching import LocalBranching
from ..open_sets.pattern_diving import PatternDives
from ..open_sets.pool import Pool
from ..open_sets.relocation import is_covering
from ..state.chain import Chain
from ..state.duals import Duals, Root
from .cell_roots import SharedRoot
from .exact import WholeModel
from .flows import FlowSearch
from .scheduler import Scheduler, Task
from .tiling import Parts, Tiles
from .tree import Tree

# While other chains wait for the root, or it is not yet known, the first works on little else.
URGENT = 1000.0
# Where patterns solve a plan's regions well, tiles get this multiple of their share.
WITH_PATTERNS = 6.0
# Beside dives on patterns, which place the facilities better, flows get this much less.
BESIDE_DIVES = 0.15
# Beyond so many open facilities, branching on a large problem gets ever less of the effort.
MOST_BRANCHED = 150


class Search:
    """The search of one chain. Its root begins at the duals of a `start`, if any are known.

    The chain of a tile `proves` nothing, as its bound would hold only for that tile. The `model`
    may have had a first turn.
    """

    def __init__(
        self,
        chain: Chain,
        start: Duals | None = None,
        proves: bool = True,
        model: WholeModel | None = None,
    ) -> None:
        self._chain, self._start, self._proves = chain, start, proves
        self._operators, self._model = Operators(chain), model or WholeModel(chain)
        self._flows, self._shared = FlowSearch(chain), SharedRoot(chain)
        self._dives = PatternDives(chain)
        # Flows and the smoothed ascent go by the scale of service, of which a covering has none.
        self._by_flows = (
            proves and uses_flows(chain) and (chain.instance.large or not is_covering(chain))
        )

    def run(self) -> None:
        """Search until the chain is stopped. With the root, all tasks start level again."""
        chain, tasks = self._chain, self._tasks()
        scheduler = Scheduler(chain, tasks)
        while chain.root is None:
            chain.incumbent.stalls *= not chain.leads  # so far, the search has not stalled
            scheduler.step()
        scheduler = Scheduler(chain, tasks)
        while True:
            scheduler.step()

    def _tasks(self) -> list[Task]:
        """In the order of their first turns. Most need the root, and wait for it."""
        chain, best, flows, dives = self._chain, self._chain.incumbent, self._flows, self._dives
        repair, parts, tiles = (
            Repair(self._operators),
            Parts(chain, _search_part),
            Tiles(chain, _search_tile),
        )
        chooses = not chain.instance.rules.required.all()
        return [
            Task("model", self._model.step, self._model.ready, self._model.weight),
            Task("repair", repair.step, lambda: not best.feasible),
            Task("parts", parts.step, parts.ready),
            Task(
                "add_drop",
                lambda: self._add_drop.step(),
                lambda: suits_add_drop(chain) and (self._whole or not chain.instance.large),
            ),
            Task("dive", lambda: dives.step(self._root), self._dives_ready),
            Task(
                "transport",
                lambda: flows.step(chain.root),
                self._flows_ready,
                self._flow_weight,
                lambda: flows.saving,
            ),
            Task("bound", self._raise_bound, self._bound_ready, self._bound_weight),
            Task(
                "regroup",
                lambda: regroup(chain, self._root),
                lambda: chain.root and suits_regrouping(chain),
                lambda: regroup_weight(chain),
            ),
            Task(
                "explore",
                lambda: self._sets.step(),
                lambda: chooses and self._whole and chain.frontier.undecided,
                promise=lambda: self._sets.promise,
            ),
            Task("build", lambda: self._builder.build(), lambda: self._whole),
            Task(
                "descend",
                lambda: self._builder.descend(),
                lambda: self._whole and best.feasible,
                lambda: self._builder.descent_weight(),
            ),
            Task("borders", lambda: even_out(chain), self._borders_ready),
            Task("redraw", lambda: redraw(chain), lambda: chain.root and suits_redrawing(chain)),
            Task(
                "tile",
                lambda: tiles.step(self._root),
                self._tiles_ready,
                self._tile_weight,
                advance=chain.parameters.tile_seconds
                * min(len(chain.instance.demand), chain.parameters.tile_customers)
                / 2,
            ),
            Task(
                "prove",
                lambda: self._tree.step(),
                self._proof_ready,
                self._proof_weight,
                lambda: self._tree.rise,
            ),
        ]

    @property
    def _root(self) -> Root:
        assert self._chain.root
        return self._chain.root

    @property
    def _crowded(self) -> bool:
        """Whether flows suit the plan. Their first descent may show that more facilities open."""
        count = len(self._chain.incumbent.plan.open)
        return self._by_flows and (not self._flows.descended or uses_flows(self._chain, count))

    @property
    def _tiles(self) -> float:
        """The number of tiles that the plan would make."""
        chain, tuned = self._chain, self._chain.parameters
        if self._crowded:
            return len(chain.instance.demand) / tuned.tile_customers * self._proves
        return len(chain.incumbent.plan.open) / tuned.tile_open * self._proves

    @property
    def _large(self) -> bool:
        """Whether a step on the whole plan would take as long as several tiles."""
        return self._tiles > self._chain.parameters.fewest_tiles

    @property
    def _whole(self) -> bool:
        """Whether the tasks on open sets can take the whole problem. Else they work in tiles."""
        return self._chain.root is not None and not self._large

    @property
    def _has_time(self) -> bool:
        """All wait for the first chain's root, so only a violation may hold that up."""
        chain = self._chain
        return bool(chain.root or not chain.incumbent.feasible or not self._bound_ready())

    @cached_property
    def _ascent(self) -> RootAscent:
        return RootAscent(self._chain, self._crowded, None if self._crowded else self._start)

    def _bound_ready(self) -> bool:
        """A chain that does not lead solves a root only where it has nothing else to do."""
        chain = self._chain
        if self._by_flows and not self._flows.descended:
            return False
        if self._crowded and chain.root is None and self._shared.under_way:
            return self._shared.due
        return (chain.leads or not (chain.root or self._crowded)) and not self._ascent.done

    def _raise_bound(self) -> bool:
        (self._shared.solve_cell if self._crowded and self._shared.due else self._ascent.step)()
        return True

    def _bound_weight(self) -> float:
        return float(self._chain.chains if self._chain.root else URGENT)

    def _flows_ready(self) -> bool:
        """In a covering, no other task trades sites whose loads bind."""
        root = self._chain.root
        suits = self._crowded or (root and root.loads_bind and is_covering(self._chain))
        return bool(
            suits and self._flows.may_gain and (self._has_time or not self._flows.descended)
        )

    def _flow_weight(self) -> float:
        return BESIDE_DIVES if self._dives.suit(self._large) else 1.0

    def _borders_ready(self) -> bool:
        instance = self._chain.instance
        return (
            self._crowded and self._has_time and (instance.contiguous or not instance.uncapacitated)
        )

    def _dives_ready(self) -> bool:
        """Patterns need the prices of whole knapsacks."""
        chain = self._chain
        return bool(
            chain.root and self._dives.suit(self._large or not chain.incumbent.feasible)
        ) and (not (chain.leads and self._crowded) or self._ascent.done)

    def _tiles_ready(self) -> bool:
        """Without loads a tile is soon solved as one model, and so pays on a smaller plan too."""
        root = self._chain.root
        return root is not None and (self._large or (self._tiles > 1.5 and not root.loads_bind))

    def _tile_weight(self) -> float:
        return (
            WITH_PATTERNS if patterns_suffice(self._chain, self._chain.incumbent.plan.open) else 1.0
        )

    def _proof_ready(self) -> bool:
        chain = self._chain
        if not (self._proves and chain.root) or (
            chain.leads and self._bound_ready() and (self._ascent.linear or not self._large)
        ):
            return False
        seconds = chain.effort.spent - chain.began
        return (self._reach == 1 or seconds * self._reach > 1) and self._tree.ready()

    @property
    def _reach(self) -> float:
        """Below 1 where a large plan has so many facilities that branching gains little."""
        count = len(self._chain.incumbent.plan.open)
        return min(MOST_BRANCHED / count, 1) ** 2 if self._large else 1.0

    def _proof_weight(self) -> float:
        """Counts gain steadily, and their yield tells what they are worth."""
        if not self._large:
            return self._tree.weight()
        return self._reach * max(self._tree.weight(), self._chain.parameters.count_boost)

    @cached_property
    def _pool(self) -> Pool:
        return Pool.of(self._chain, self._root)

    @cached_property
    def _sets(self) -> LocalBranching:
        return LocalBranching(self._chain, self._root, self._pool)

    @cached_property
    def _builder(self) -> Builder:
        return Builder(self._operators, self._root, self._pool)

    @cached_property
    def _add_drop(self) -> AddDrop:
        return AddDrop(self._chain, self._root)

    @cached_property
    def _tree(self) -> Tree:
        return Tree(self._operators, self._root, self._pool, self._large and self._crowded)


def _search_tile(chain: Chain, start: Duals | None) -> None:
    Search(chain, start, proves=False).run()


def _search_part(chain: Chain, start: Duals | None) -> None:
    Search(chain, start).run()
