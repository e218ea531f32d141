"""The heuristics for plans whose areas must be connected."""

from functools import partial

import numpy as np

from ...kernels.annealing import ADAPT_SWEEPS
from ...kernels.borders import anneal_borders, shift_borders
from ...kernels.contiguity import grow_areas
from ...kernels.neighbourhoods import nearest_facilities
from ...kernels.types import CostView, Floats, Ints
from ..state.chain import Chain
from ..state.cost_views import cost_view, frozen, open_view
from ..state.duals import Duals
from ..state.indexing import positions
from ..state.plan import Plan, evaluate, strays
from .annealing import Cooling
from .construction import Heuristics, Shifter
from .corridors import Corridors

# An area's facility may move to so many of the nearest sites at a time.
CENTRAL_SITES = 25
# A unit without demand looks this many borders far for units that have some.
EMPTY_RINGS = 3
# A penalty on borders sinks to these multiples of the capacity dual and of the temperature.
BASE_PENALTY = (0.5, 0.1)
# Over one cooling, a penalty on borders may rise by this many factors of e. Faster ones disturb
# the walk. While no plan is feasible in this last share of the stages, they `hurry`.
PENALTY_RISE, LAST_STAGES, HURRY, FASTEST_RISE = 19.0, 0.3, 3.0, 0.5
# Seconds that a unit takes to be inserted, and an area and a pair in the choice of a site.
UNIT_WORK, AREA_WORK, PAIR_WORK = 5e-7, 1e-4, 5e-9


class ContiguousHeuristics(Heuristics):
    """A unit may only move across a border, and only if its area stays connected."""

    def __init__(self, chain: Chain) -> None:
        super().__init__(chain)
        assert chain.instance.own_unit is not None
        self._own_unit, self._graph = chain.instance.own_unit, chain.instance.graph

    def anneal(self, facilities: Ints, duals: Duals, sweeps: int, heat: float = 1.0) -> Plan | None:
        if (cooling := Cooling.of(self.chain, facilities, duals, sweeps, heat)) is None:
            return None
        plan = self._assign(facilities[cooling.near[:, 0]], facilities, duals.capacity_dual)
        if not np.array_equal(plan.open, facilities) or plan.violations.strays.any():
            return plan
        return self._cool(cooling, plan, sweeps, False)

    def anneal_with_sites(self, plan: Plan, duals: Duals, sweeps: int, heat: float) -> Plan:
        """A cooling from `plan`, which begins at `heat` times the usual temperature.

        Between its stages, each area moves its facility to the best site within it.
        """
        cooling = Cooling.of(self.chain, plan.open, duals, sweeps, heat)
        return self._cool(cooling, plan, sweeps, True) if cooling and plan.keeps_areas else plan

    def _cool(self, cooling: Cooling, plan: Plan, sweeps: int, moves_sites: bool) -> Plan:
        view, sites, kept = cooling.view, plan.open, plan.open
        walk, best = cooling.walk(positions(plan.assignment, sites)), (np.inf, np.inf)
        base = np.minimum(cooling.penalty(*BASE_PENALTY), walk.penalty)
        for progress, temperature, seed in cooling.stages():
            late = best[0] > 0 and progress > 1 - LAST_STAGES
            pace = PENALTY_RISE * ADAPT_SWEEPS / sweeps * HURRY**late
            pace = min(pace, FASTEST_RISE)
            fixed = float(view.fixed_cost.sum())  # the kernel leaves that out
            old = best[0], best[1] - fixed
            new = anneal_borders(
                view, self._graph, walk, base, temperature, pace, cooling.each, old, seed
            )
            if new != old:
                best, kept = (new[0], new[1] + fixed), sites
            if moves_sites and ((central := self._central(sites, walk.assignment)) != sites).any():
                sites, view = central, open_view(self.instance, central)
        found = kept[walk.best] if min(best) < np.inf else sites[walk.assignment]
        return evaluate(self.instance, found)

    def _central(self, sites: Ints, area: Ints) -> Ints:
        """For each area, the cheapest site that lies in it and suits its load no worse."""
        instance, ranges, sites = self.instance, self.instance.ranges, sites.copy()
        load, home = np.bincount(area, instance.demand, len(sites)), self._own_unit
        for a in np.flatnonzero(~instance.rules.required[sites]):
            fits = (
                instance.rules.usable_beside(np.delete(sites, a)) & (area[home] == a) & (home >= 0)
            )
            fits &= ranges.capacity >= min(load[a], ranges.capacity[sites[a]])
            fits &= ranges.minimum <= max(load[a], ranges.minimum[sites[a]])
            others, units = np.flatnonzero(fits), np.flatnonzero(area == a)
            distance = instance.map.cost(home[sites[a : a + 1]], others)
            others = np.append(sites[a], others[np.argsort(distance)[:CENTRAL_SITES]])
            cost = instance.costs.matrix(units, others).sum(axis=0) + instance.fixed_cost[others]
            sites[a] = others[cost.argmin()]
            self.chain.effort.add(AREA_WORK + PAIR_WORK * len(units) * len(others))
        return sites

    def rounded(self, assignment: Ints, opened: Ints, capacity_dual: Floats) -> Plan:
        instance, (start, neighbour) = self.instance, self._graph
        opened = self._one_for_a_unit(assignment, opened)
        view, dual = open_view(instance, opened), capacity_dual[opened]
        # A unit without demand costs nothing anywhere. It goes where its neighbours would.
        known = view.demand > 0
        unit = view.cost / np.where(known, view.demand, 1)[:, None]
        unit[np.ix_(~known, view.own_unit < 0)] = np.inf  # it may have to link an area
        for _ in range(EMPTY_RINGS):
            source, target = np.repeat(instance.customers, np.diff(start)), neighbour
            used = ~known[source] & known[target]
            empty, first, count = np.unique(source[used], return_index=True, return_counts=True)
            if len(empty):
                unit[empty] += np.add.reduceat(unit[target[used]], first) / count[:, None]
            known[empty] = True
        local = positions(assignment, opened)
        local = np.where(local < 0, (unit + dual).argmin(axis=1), local)
        real = np.flatnonzero(view.own_unit >= 0)
        local[view.own_unit[real]] = real
        local[strays(instance, opened[local])] = -1
        unlimited = view.ranges._replace(capacity=np.full(len(opened), np.inf))
        view = view._replace(demand=np.ones(len(unit)), ranges=unlimited, cost=frozen(unit))
        grow_areas(view, self._graph, dual, local)
        return self._assign(np.where(local < 0, -1, opened[local]), opened, capacity_dual)

    def _assign(
        self, assignment: Ints, opened: Ints, capacity_dual: Floats, waste_price: float = 0.0
    ) -> Plan:
        """The paper's repair of service areas: find the fragments, and reinsert them greedily.

        Units that no area may reach get a facility of their own where there is one, or else a
        corridor.
        """
        instance, home = self.instance, self._own_unit[self.instance.sites]
        opened = self._one_for_a_unit(assignment, np.union1d(opened, instance.dummy))
        assignment = np.where(np.isin(assignment, opened), assignment, -1)
        corridors = Corridors(self.chain, opened)
        while True:
            if len(opened):
                assignment[home[instance.real(opened)]] = instance.real(opened)
                assignment = self._regrown(assignment, opened, capacity_dual)
            assignment[(assignment < 0) & np.isfinite(instance.unserved_cost)] = len(home)
            usable = instance.rules.usable[instance.sites]
            if len(candidates := np.flatnonzero(usable & (assignment[home] < 0))):
                opened = np.union1d(opened, candidates[np.argmax(instance.capacity[candidates])])
                corridors = Corridors(self.chain, opened)
            elif not corridors.link(assignment):
                break
        if len(left := np.flatnonzero(assignment < 0)):  # forbidden pairs hem these in
            view = cost_view(instance, left, instance.facilities)
            assignment[left] = nearest_facilities(view, self._no_duals, 1)[:, 0]
        return evaluate(instance, assignment)

    def _regrown(self, assignment: Ints, opened: Ints, capacity_dual: Floats) -> Ints:
        """`assignment` without its strays, and with the areas grown as far as they can."""
        instance = self.instance
        local = positions(np.where(strays(instance, assignment), -1, assignment), opened)
        view = cost_view(instance, instance.customers, opened)
        grow_areas(view, self._graph, capacity_dual[opened], local)
        self.chain.effort.add(UNIT_WORK * len(assignment))
        return np.where(local < 0, -1, opened[local])

    def _open(self, plan: Plan, added: Ints, first: Ints, capacity_dual: Floats) -> Plan:
        used = np.union1d(plan.open, np.flatnonzero(self.instance.rules.required))
        return self._assign(plan.assignment, np.union1d(used, added), capacity_dual)

    def _unloaded(self, plan: Plan) -> Ints | None:
        """Open a facility in the area with the most overload."""
        instance, home, assignment = self.instance, self._own_unit, plan.assignment.copy()
        sites = instance.real(np.flatnonzero(instance.rules.usable_beside(plan.open)))
        sites = sites[home[assignment[home[sites]]] != home[sites]]
        overloaded = (plan.load > instance.capacity).any() or not plan.violations.load.any()
        if not (len(sites) and overloaded) or len(plan.open) >= instance.rules.k_max:
            return None
        added = sites[np.argmax((plan.load - instance.capacity)[assignment[home[sites]]])]
        assignment[home[added]] = added
        return assignment

    def _shifter(self, view: CostView) -> Shifter:
        return partial(shift_borders, view, self._graph)
