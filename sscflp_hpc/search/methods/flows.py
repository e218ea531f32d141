"""The search by transportation flows: open sets are improved, and rounded to plans when due."""

from functools import cached_property

import numpy as np

from ...kernels.types import Ints
from ..bound.transportation import Transportation, fits_one_flow
from ..heuristics.choice import heuristics_for
from ..heuristics.rounding import round_flow
from ..lns.cells import cell_count, shared_cells
from ..lns.regions import closed_among, customers_of
from ..lns.tiles import Rotation, tile_chain
from ..open_sets.diving import dive
from ..open_sets.relocation import (
    LEAST_SAVING,
    MOST_STRICTNESS,
    STRICTER,
    Relocation,
    has_service,
    nearby_sites,
)
from ..state.chain import Chain
from ..state.duals import Root
from ..state.plan import Plan

# Sweeps only descend until one gains less than this share. From then on they anneal, longer by
# this much for each sweep in a row that gains nothing, up to a limit.
SETTLED, PATIENCE, MOST_EFFORT = 0.003, 0.5, 8.0
# A set is rounded if it would win with this share of the least loss seen in a rounding, and if
# this multiple of the last rounding's time has passed. Those of the descent get less effort.
OPTIMISM, ROUNDING_PAUSE, FIRST_ROUNDING = 0.5, 4.0, 0.2
# The first descent ends after so many seconds and those for each customer, without its roundings.
DESCENT_SECONDS, CUSTOMER_SECONDS = 1.0, 2e-4
# Dives get this share of the sweeps' time. Later ones start this near to the best set.
SHARE, PULL = 0.7, (0.0, 0.6)
# Without a root a tile gets so many sweeps, and the first descent leaves out this share of the
# customers. Later, a chain's tiles get this share of the time of the whole, for each cell.
TILE_SWEEPS, UNVISITED, TILE_SHARE = 3, 0.1, 0.15


class Rounder:
    """The rule for when a flow is worth rounding. It learns what rounding adds to the cost."""

    def __init__(self, chain: Chain) -> None:
        self._chain, self.seconds = chain, 0.0
        self._rounded, self._loss, self._due = np.inf, np.inf, 0.0

    def promises(self, flow: Transportation, optimism: float = 1.0) -> bool:
        """Whether `flow` would beat the incumbent, with this share of the least loss so far."""
        unknown = self._loss == np.inf or not self._chain.incumbent.feasible
        return unknown or flow.cost * (1 + optimism * self._loss) < self._chain.incumbent.cost

    def offer(self, flow: Transportation, urgent: bool, effort: float) -> None:
        """Round `flow` if it is new and promising, and `urgent` or its turn has come."""
        chain, began = self._chain, self._chain.effort.spent
        new = flow.cost < self._rounded or not chain.incumbent.feasible
        if new and (urgent or began >= self._due) and self.promises(flow, OPTIMISM):
            chain.incumbent.combine(plan := round_flow(chain, flow, effort))
            self.seconds += (seconds := chain.effort.spent - began)
            self._rounded, self._due = flow.cost, chain.effort.spent + ROUNDING_PAUSE * seconds
            if not plan.violation:
                self._loss = min(self._loss, max(plan.cost / (flow.cost or 1) - 1, 0))


class FlowSearch:
    """The task `transport`: sweeps and dives over the open set, of the whole plan or of a tile.

    A flow's work grows with its customers times its facilities, so tiles are far quicker, and
    chains can search theirs at the same time. But only the whole flow can carry overload, or a
    facility, across the map. `saving` is what the last step has gained in the flow, if that
    promises a better plan.
    """

    def __init__(self, chain: Chain) -> None:
        self._chain, self._rounder, self._rotation = chain, Rounder(chain), Rotation(chain)
        self._relocation: Relocation | None = None
        self._seen: Plan | None = None
        self.descended = self._annealing = self._in_tiles = False
        self._sweep_seconds = self._dive_seconds = self._tile_seconds = self.saving = 0.0
        self._stalls = 0

    @property
    def may_gain(self) -> bool:
        """Where all sites are required, the first flow settles the matter."""
        settled = self._chain.instance.rules.required.all() and fits_one_flow(self._chain)
        return not (settled and self.descended)

    @property
    def _tiled(self) -> bool:
        chain = self._chain
        pairs = len(chain.instance.demand) * len(chain.incumbent.plan.open)
        return pairs > chain.parameters.tiled_flow_pairs and not chain.instance.rules.required.all()

    def descend(self) -> None:
        """Move facilities until that gains little, and round the result.

        With few chains the first takes all tiles, as the others start later and take the whole.
        """
        chain = self._chain
        in_cells = not fits_one_flow(chain) or bool(
            shared_cells(chain) and chain.incumbent.feasible
        )
        everywhere = not in_cells and chain.leads and chain.incumbent.feasible
        self._in_tiles = not fits_one_flow(chain) or (self._tiled and (in_cells or everywhere))
        end = chain.effort.spent + DESCENT_SECONDS + CUSTOMER_SECONDS * len(chain.instance.demand)
        while self._in_tiles and self._rotation.unvisited > UNVISITED and chain.effort.spent < end:
            chain.count(self._search_tile(None, everywhere))
        while not (self._in_tiles or self._annealing) and fits_one_flow(chain):
            plan = chain.incumbent.plan
            chain.count(self._search(None) or chain.incumbent.plan is not plan)
            self._annealing |= chain.effort.spent > end + self._rounder.seconds
        self.descended = True

    def step(self, root: Root | None) -> bool:
        """Returns whether the flow or the incumbent has improved."""
        chain, plan, began, self.saving = (
            self._chain,
            self._chain.incumbent.plan,
            self._chain.effort.spent,
            0.0,
        )
        whole = TILE_SHARE * cell_count(chain) * (self._sweep_seconds + self._dive_seconds)
        gained = False
        if not self.descended:
            self.descend()
        elif self._in_tiles and root:
            self._in_tiles = False
            self._dive_without_flow(root)
        elif (
            self._in_tiles
            or not fits_one_flow(chain)
            or (self._tiled and self._tile_seconds < whole)
        ):
            self._search_tile(root, False)
            self._tile_seconds += (chain.effort.spent - began) * (root is not None)
        else:
            gained = self._search(root)
        chain.count(gained := gained or chain.incumbent.plan is not plan)
        return gained

    def _dive_without_flow(self, root: Root) -> None:
        """Tiles keep their counts. A dive, and a greedy plan on its set, moves those."""
        chain, heuristics = self._chain, heuristics_for(self._chain)
        if not chain.instance.rules.required.all():
            opened, dual = dive(chain, root, chain.incumbent.plan.open, 0.0)
            plan = heuristics.complete(np.full(len(chain.instance.demand), -1), opened, dual)
            chain.incumbent.combine(heuristics.local_search(plan))

    @cached_property
    def _near(self) -> Ints:
        return nearby_sites(self._chain)

    def _search_tile(self, root: Root | None, everywhere: bool) -> bool:
        chain, plan, rotation = self._chain, self._chain.incumbent.plan, self._rotation
        pairs = chain.draw_scale(chain.parameters.flow_tile_pairs)
        size = np.sqrt(pairs * len(plan.open) / len(plan.assignment))
        opened = rotation.next(everywhere)[: max(int(size), 2)]
        customers, again = rotation.visit(opened), rotation.visits > 0
        opened = np.union1d(opened, chain.instance.dummy)
        customers = customers_of(chain, plan, opened) if plan.parts else customers
        closed = closed_among(chain, plan, opened, customers, self._near[customers])
        with tile_chain(chain, opened, facilities := np.union1d(opened, closed)) as inner:
            relocation = Relocation(inner, inner.incumbent.plan)
            part = root.part(customers, facilities) if root else None
            for sweep in range(1 if part else TILE_SWEEPS):
                relocation.sweep(part, float(again and (sweep > 0 or part is not None)))
            if relocation.flow.cost < inner.incumbent.cutoff:
                effort = 1.0 if again else FIRST_ROUNDING
                inner.incumbent.combine(round_flow(inner, relocation.flow, effort))
        return chain.incumbent.plan is not plan

    def _search(self, root: Root | None) -> bool:
        best = self._chain.incumbent
        if self._relocation and best.feasible and not self._relocation.flow.keeps_ranges:
            # The open set rests on a violation, which must get dearer.
            self._chain.strictness = min(STRICTER * self._chain.strictness, MOST_STRICTNESS)
            self._relocation.reprice()
        if self._relocation is None:
            self._relocation = Relocation(self._chain, best.plan)
        elif self._seen is not best.plan and best.feasible:
            self._relocation.consider(best.plan.open)
        self._seen, saving = best.plan, self._improve(self._relocation, root)
        flow = self._relocation.flow
        gained, small = saving > LEAST_SAVING * flow.cost, saving <= SETTLED * flow.cost
        self.saving = saving * self._rounder.promises(flow)
        self._stalls = 0 if gained else self._stalls + 1
        # The end of the descent, a stall and a leap of the annealing are all worth a plan at once.
        urgent = not gained or small != self._annealing
        self._annealing |= small
        self._rounder.offer(flow, urgent, 1.0 if self._annealing else FIRST_ROUNDING)
        return gained

    def _improve(self, relocation: Relocation, root: Root | None) -> float:
        chain, began = self._chain, self._chain.effort.spent
        if not relocation.may_move:
            return 0.0
        if root and has_service(chain) and self._dive_seconds <= SHARE * self._sweep_seconds:
            pull = chain.rng.uniform(*PULL) if self._dive_seconds else 0.0
            saving = relocation.dive(root, pull)
            self._dive_seconds += chain.effort.spent - began
            return saving
        effort = min(1 + PATIENCE * self._stalls, MOST_EFFORT)
        saving = relocation.sweep(root, effort * self._annealing)
        self._sweep_seconds += (chain.effort.spent - began) * (root is not None)
        return saving
