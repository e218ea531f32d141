"""The default method: one list of tasks, for the whole problem and for any part of it."""

from collections.abc import Iterator
from functools import cached_property

from ..lns.borders import even_out
from ..lns.operators import Operators
from ..lns.redrawing import redraw, suits_redrawing
from ..lns.regions import patterns_suffice
from ..lns.regrouping import regroup, regroup_weight, suits_regrouping
from ..lns.repair import Repair
from ..lns.settling import Dive, Settling
from ..open_sets.add_drop import AddDrop, suits_add_drop
from ..open_sets.building import Builder
from ..open_sets.coolings import Coolings
from ..open_sets.local_branching import LocalBranching
from ..open_sets.pattern_diving import PatternDives
from ..open_sets.pool import Pool
from ..open_sets.relocation import is_covering
from ..state.chain import Chain
from ..state.duals import Duals, Root
from .bounding import Bounding
from .exact import FIRST_SECONDS, WholeModel
from .flows import FlowSearch
from .pinning import Pins
from .scale import Scale
from .scheduler import Scheduler, Task
from .tiling import Parts, Pieces, Tiles
from .tree import Tree

# Where patterns solve a plan's regions well, tiles get this multiple of their share. Up to so many
# customers a facility, `regroup` does that work sooner.
WITH_PATTERNS, REGROUPED = 3.0, 8
# A tile is soon solved by patterns, or as one model without loads. It then pays from so many on.
FEWEST_QUICK_TILES = 1.5
# Beside dives on patterns, which place the facilities better, flows get this much less.
BESIDE_DIVES = 0.15
# Beside flows, coolings of the whole plan get this much less.
BESIDE_FLOWS = 0.3
# Until a plan is feasible, the tasks that mend violations get this multiple of their share.
WITHOUT_PLAN = 4.0
# About the seconds of a plunge and of a build, for each pair of a customer and an open facility.
PLUNGE_SECONDS, BUILD_SECONDS = 3e-6, 1.5e-6
# Chains mostly find the same open sets, so each explores less: by this power of their number.
SAME_SETS = 0.4
# Beyond so many open facilities, branching on counts gets ever less of the effort.
MOST_BRANCHED = 150


class Search:
    """The search of one chain. Its root begins at the duals of a `start`, if any are known.

    The search of a `tile` has no tree, as its bound would hold only there. The `model` may have had
    a first turn.
    """

    def __init__(
        self,
        chain: Chain,
        start: Duals | None = None,
        tile: bool = False,
        model: WholeModel | None = None,
    ) -> None:
        self._chain, self._operators, self._flows = chain, Operators(chain), FlowSearch(chain)
        self._model, self._dives = model or WholeModel(chain), PatternDives(chain, self._after_dive)
        self._scale, self._repair = Scale(chain, self._flows, tile), Repair(self._operators)
        self._bounding = Bounding(chain, self._scale, start)
        self._settling = Settling(chain)

    def run(self) -> None:
        """Search until the chain is stopped."""
        for _ in self.steps():
            pass

    def steps(self) -> Iterator[None]:
        """Yield after each step. With the root, all tasks start level again."""
        chain, tasks = self._chain, self._tasks()
        scheduler = Scheduler(chain, tasks)
        while chain.root is None:
            chain.incumbent.stalls *= not chain.leads  # so far, the search has not stalled
            scheduler.step()
            yield
        scheduler = Scheduler(chain, tasks)
        while True:
            scheduler.step()
            yield

    def _tasks(self) -> list[Task]:
        """In the order of their first turns. Most need the root, and wait for it."""
        chain, best, flows, model = self._chain, self._chain.incumbent, self._flows, self._model
        bounding, tuned, repair = self._bounding, chain.parameters, self._repair
        parts, tiles = Parts(chain, _search_part), Tiles(chain, _search_tile)
        pins, coolings = Pins(chain, _search_tile), Coolings(chain)
        whole = not chain.instance.splits  # patterns and regions know only whole customers
        half_a_tile = tuned.tile_seconds * min(len(chain.instance.demand), tuned.tile_customers) / 2
        return [
            Task("model", model.step, model.ready, model.weight, advance=lambda: FIRST_SECONDS),
            Task(
                "anneal",
                coolings.step,
                lambda: coolings.ready() and self._may_cool(),
                self._cooling_weight,
            ),
            Task("repair", repair.step, lambda: whole and self._may_repair(), self._mending_weight),
            Task("pin", pins.step, lambda: chain.root and len(chain.instance.ties.pairs)),
            Task("parts", parts.step, parts.ready),
            Task(
                "add_drop",
                lambda: self._add_drop.step(),
                self._may_add_and_drop,
                self._mending_weight,
            ),
            Task(
                "dive",
                lambda: self._dives.step(self._root),
                self._may_dive,
                promise=lambda: self._dives.promise,
            ),
            Task("settle", self._settling.step, self._settling.ready),
            Task(
                "transport",
                lambda: flows.step(chain.root),
                self._may_transport,
                self._flow_weight,
                lambda: flows.saving,
            ),
            Task("bound", bounding.step, bounding.ready, bounding.weight),
            Task(
                "regroup",
                lambda: regroup(chain, self._root),
                lambda: whole and chain.root and suits_regrouping(chain),
                lambda: regroup_weight(chain),
            ),
            Task(
                "explore",
                lambda: self._sets.step(),
                self._may_explore,
                lambda: chain.chains**-SAME_SETS,
                promise=lambda: self._sets.promise,
                advance=lambda: PLUNGE_SECONDS * self._pairs,
            ),
            Task(
                "build",
                lambda: self._builder.build(),
                self._takes_all,
                advance=lambda: BUILD_SECONDS * self._pairs,
            ),
            Task(
                "descend",
                lambda: self._builder.descend(),
                lambda: whole and best.feasible and chain.root and not self._by_counts,
                lambda: self._builder.descent_weight(),
            ),
            Task("borders", lambda: even_out(chain), lambda: whole and self._may_even_out()),
            Task("redraw", lambda: redraw(chain), lambda: chain.root and suits_redrawing(chain)),
            Task(
                "tile",
                lambda: tiles.step(self._root),
                self._may_tile,
                self._tile_weight,
                advance=lambda: half_a_tile,
            ),
            Task(
                "pieces",
                Pieces(chain, _search_tile).step,
                lambda: chain.instance.mixed and self._takes_all(),
            ),
            Task(
                "prove",
                lambda: self._tree.step(),
                self._may_prove,
                self._proof_weight,
                lambda: self._tree.rise,
            ),
        ]

    def _after_dive(self, dive: Dive) -> None:
        """With few customers a facility, its prices come far sooner than those of subgradients."""
        if self._chain.leads and dive.value > self._root.base:
            self._bounding.ascent.resume(self._root, dive.root)
        self._settling.begin(dive)

    def _takes_all(self) -> bool:
        """Whether the tasks on open sets take the whole problem.

        They keep to tiles of a large one that flows or dives can place far sooner.
        """
        sooner = self._scale.crowded or self._dives.suit(False)
        return self._chain.root is not None and not (self._scale.large and sooner)

    def _mending_weight(self) -> float:
        return 1.0 if self._chain.incumbent.feasible else WITHOUT_PLAN

    def _may_cool(self) -> bool:
        """Where flows or dives on patterns suit, they place the facilities far sooner."""
        chain = self._chain
        if self._dives.suit(False) and not self._dives.dived:
            return False
        return not (chain.incumbent.feasible and self._scale.crowded and chain.root is None)

    def _cooling_weight(self) -> float:
        beside = self._scale.crowded and self._chain.incumbent.feasible
        return BESIDE_FLOWS if beside else self._mending_weight()

    def _may_repair(self) -> bool:
        """The first descent by flows mends most violations, and far sooner."""
        return self._repair.ready() and not self._scale.descending

    def _may_add_and_drop(self) -> bool:
        return suits_add_drop(self._chain) and (self._takes_all() or not self._chain.instance.large)

    def _may_explore(self) -> bool:
        chooses = not self._chain.instance.rules.required.all()
        return chooses and self._takes_all() and self._chain.frontier.undecided

    def _may_dive(self) -> bool:
        """Patterns need the prices of whole knapsacks."""
        chain, scale = self._chain, self._scale
        if not (chain.root and self._dives.suit(self._by_counts)):
            return False
        return not (chain.leads and scale.crowded) or self._bounding.ascent.done

    def _may_transport(self) -> bool:
        """In a covering, no other task trades sites whose loads bind. Flows repair split plans."""
        root = self._chain.root
        suits = self._scale.crowded or bool(root and root.loads_bind and is_covering(self._chain))
        suits |= bool(root) and self._chain.instance.splits and not self._chain.incumbent.feasible
        return suits and self._flows.may_gain and not self._bounding.urgent

    def _flow_weight(self) -> float:
        return BESIDE_DIVES if self._dives.suit(self._by_counts) else 1.0

    def _may_even_out(self) -> bool:
        matters = self._chain.instance.contiguous or not self._chain.instance.uncapacitated
        return matters and self._scale.crowded and not self._bounding.urgent

    def _may_tile(self) -> bool:
        if (root := self._chain.root) is None:
            return False
        quick = not root.loads_bind or self._tile_weight() > 1
        return self._scale.large or (quick and self._scale.tiles > FEWEST_QUICK_TILES)

    def _tile_weight(self) -> float:
        plan = self._chain.incumbent.plan
        regrouped = self._takes_all() and len(plan.assignment) <= REGROUPED * len(plan.open)
        return WITH_PATTERNS if patterns_suffice(self._chain, plan.open) and not regrouped else 1.0

    def _may_prove(self) -> bool:
        """The tree waits for the root. On a large problem, that of the smoothed ascent will do."""
        chain, bounding = self._chain, self._bounding
        if self._scale.tile or chain.root is None:
            return False
        if chain.leads and bounding.ready() and (bounding.ascent.linear or not self._by_counts):
            return False
        worth = self._reach == 1 or (chain.effort.spent - chain.began) * self._reach > 1
        return worth and self._tree.ready()

    @property
    def _by_counts(self) -> bool:
        """Among very many sites and customers, another site can take the place of any one."""
        return self._scale.large and self._scale.crowded

    @property
    def _reach(self) -> float:
        """Below 1 where so many facilities are open that branching on counts gains little."""
        count = len(self._chain.incumbent.plan.open)
        return min(MOST_BRANCHED / count, 1) ** 2 if self._by_counts else 1.0

    def _proof_weight(self) -> float:
        """Counts gain steadily, and their yield tells what they are worth."""
        if not self._by_counts:
            return self._tree.weight()
        return self._reach * max(self._tree.weight(), self._chain.parameters.count_boost)

    @property
    def _pairs(self) -> float:
        """Of a customer and an open facility."""
        return len(self._chain.instance.demand) * float(self._root.opening.sum())

    @property
    def _root(self) -> Root:
        assert self._chain.root
        return self._chain.root

    @cached_property
    def _pool(self) -> Pool:
        return Pool.of(self._chain, self._root)

    @cached_property
    def _sets(self) -> LocalBranching:
        return LocalBranching(self._chain, self._root, self._pool)

    @cached_property
    def _builder(self) -> Builder:
        return Builder(self._operators, self._root, self._pool, self._repair.propose)

    @cached_property
    def _add_drop(self) -> AddDrop:
        return AddDrop(self._chain, self._root)

    @cached_property
    def _tree(self) -> Tree:
        return Tree(self._operators, self._root, self._pool, self._by_counts)


def _search_tile(chain: Chain, start: Duals | None) -> None:
    Search(chain, start, tile=True).run()


def _search_part(chain: Chain, start: Duals | None) -> None:
    Search(chain, start).run()
