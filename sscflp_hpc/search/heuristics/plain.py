"""The heuristics for plans whose areas may have any shape."""

from functools import partial

import numpy as np

from ...kernels.annealing import anneal
from ...kernels.construction import assign_greedily, unload
from ...kernels.neighbourhoods import nearest_facilities
from ...kernels.shifts import shift
from ...kernels.types import CostView, Floats, Ints
from ..state.cost_views import cost_view, nearest
from ..state.duals import Duals
from ..state.indexing import positions
from ..state.plan import Plan, best_of, evaluate, moved
from .annealing import Cooling
from .construction import SHIFT_NEAR, Heuristics, Shifter

# Seconds that a pair takes in a greedy pass, and pairs in one call of the kernel.
PAIR_WORK, CALL_PAIRS = 2e-9, 30_000_000


class PlainHeuristics(Heuristics):
    """A customer may move to any of its nearest facilities."""

    def anneal(self, facilities: Ints, duals: Duals, sweeps: int, heat: float = 1.0) -> Plan | None:
        if (cooling := Cooling.of(self.chain, facilities, duals, sweeps, heat)) is None:
            return None
        walk, best = cooling.walk(cooling.near[:, 0].copy()), np.inf
        for _, temperature, seed in cooling.stages():
            best = anneal(cooling.view, cooling.near, walk, temperature, cooling.each, best, seed)
        return evaluate(self.instance, facilities[walk.best if best < np.inf else walk.assignment])

    def rounded(self, assignment: Ints, opened: Ints, capacity_dual: Floats) -> Plan:
        instance, assignment = self.instance, assignment.copy()
        opened = self._pin_own_units(assignment, opened)
        if len(left := np.flatnonzero(assignment < 0)):
            view = cost_view(instance, left, opened)
            assignment[left] = opened[nearest_facilities(view, capacity_dual[opened], 1)[:, 0]]
        return evaluate(instance, assignment)

    def _assign(
        self, assignment: Ints, opened: Ints, capacity_dual: Floats, waste_price: float = 0.0
    ) -> Plan:
        everyone, assignment = self.instance.facilities, assignment.copy()
        order, opened = self.largest_first(waste_price > 0), self._pin_own_units(assignment, opened)
        fill = partial(self._fill_gaps, assignment, capacity_dual, waste_price)
        if len(left := fill(everyone, opened, order, calls=1)):
            # There is no time to weigh every closed facility for every customer.
            opened = np.union1d(opened, assignment[assignment >= 0])
            fill(opened, opened, left)
            fill(everyone, opened, left)
        if self.instance.own_unit is not None:  # for the facilities that have opened on the way
            used = np.union1d(assignment[assignment >= 0], self.instance.dummy)
            opened = self._pin_own_units(assignment, used)
            fill(opened, opened, order)
            fill(everyone, opened, order)
        return evaluate(self.instance, assignment)

    def _pin_own_units(self, assignment: Ints, opened: Ints) -> Ints:
        """Give facilities their own units, in place. Returns those of `opened` that have one."""
        if self.instance.own_unit is None:
            return opened
        opened = self._one_for_a_unit(assignment, opened)
        assignment[~np.isin(assignment, opened)] = -1
        real = self.instance.real(opened)
        assignment[self.instance.own_unit[real]] = real
        return opened

    def _fill_gaps(
        self,
        assignment: Ints,
        capacity_dual: Floats,
        waste_price: float,
        facilities: Ints,
        opened: Ints,
        order: Ints,
        calls: float = np.inf,
    ) -> Ints:
        """Assign greedily, in place. Returns what is left of `order` after so many `calls`."""
        instance, local = self.instance, positions(assignment, facilities)
        view = cost_view(instance, instance.customers, facilities)
        rules = instance.rules.select(facilities, facilities[:0]).cover(0.0)
        dual, opened = capacity_dual[facilities], positions(opened, facilities)
        while len(order) and len(facilities) and calls > 0:
            done = assign_greedily(
                view,
                dual,
                waste_price,
                order,
                opened,
                rules,
                rules.rows.limit.copy(),
                CALL_PAIRS,
                local,
            )
            order, calls = order[done:], calls - 1
            if len(order):
                self.chain.charge(PAIR_WORK * CALL_PAIRS)
        self.chain.effort.add(PAIR_WORK * view.cost.size)
        assignment[local >= 0] = facilities[local[local >= 0]]
        return order

    def _open(self, plan: Plan, added: Ints, first: Ints, capacity_dual: Floats) -> Plan:
        first = first if self.instance.own_unit is None else self.instance.own_unit[added]
        wider = moved(self.instance, plan, first[first >= 0], added[first >= 0])
        return best_of(plan, wider if self.instance.large else self.local_search(wider))

    def _unloaded(self, plan: Plan) -> Ints:
        instance, assignment = self.instance, plan.assignment.copy()
        view = cost_view(instance, instance.customers, instance.facilities)
        unload(view, self.largest_first()[::-1].copy(), assignment)
        return assignment

    def _shifter(self, view: CostView) -> Shifter:
        near = nearest(view, np.zeros(len(view.fixed_cost)), SHIFT_NEAR, self.chain.watch)
        return partial(shift, view, near)
