"""A plan, and the one evaluator that gives its cost and its violations."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...kernels.contiguity import pieces
from ...kernels.types import Flags, Floats, Ints
from ...model.allocation import Allocation, Served
from ...model.weights import SEARCH_SLACK, part_slack
from .instance import Instance

# Two costs that differ by this share are equal, up to rounding.
ROUNDING = 1e-12


class Violations(NamedTuple):
    """What a plan does wrong at each facility, by kind.

    `load` is the load outside the facility's range. `own_unit` is 1 where an open facility does
    not serve it, and `strays` counts the units that are cut off from it, or from their group.
    `forbidden` counts the customers that it may not serve, which cost the instance's trivial bound
    in place of infinity.
    """

    load: Floats
    own_unit: Floats
    strays: Floats
    forbidden: Floats


@dataclass(frozen=True, eq=False)
class Plan:
    """Each customer's facility, and the `open` ones. Only the evaluator makes a plan.

    `service` has each customer's cost. `facility_cost` has each facility's fixed cost, service
    costs and price of overload, and `facility_violation` weighs its `violations` into one number.
    `violation` adds those, the faults of the open set, and the excess in rows on the assignment.
    The plan is feasible if that is 0.
    If some customers are divided, `parts` has all shares, and `assignment` only the largest.
    """

    assignment: Ints
    open: Ints
    service: Floats
    load: Floats
    facility_cost: Floats
    violations: Violations
    facility_violation: Floats
    cost: float
    violation: float
    parts: Allocation | None = None

    @property
    def served(self) -> Served:
        """What the evaluator makes this plan of."""
        return self.parts or self.assignment

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better."""
        return self.violation, self.cost

    @property
    def keeps_areas(self) -> bool:
        """Whether each area is valid, apart from its load."""
        return not any(kind.any() for kind in self.violations[1:])

    def customers_of(self, facilities: Ints) -> Ints:
        """A divided customer comes once for each of its parts there."""
        chosen, parts = np.zeros(len(self.load), bool), Allocation.of(self.served)
        chosen[facilities] = True
        return parts.customer[chosen[parts.facility]]


def evaluate(
    instance: Instance, served: Served, opened: Ints | None = None, service: Floats | None = None
) -> Plan:
    """The plan in which the facilities that are `served` from are open, and those in `opened`.

    Idle facilities are opened as the rules demand, unless each must serve its own unit.
    `service` has the customers' costs, if they are known and none is divided.
    """
    m, parts = len(instance.capacity), Allocation.of(served)
    at, divided, is_open = parts.facility, parts.if_divided, np.zeros(m, bool)
    is_open[at] = True
    if opened is not None:
        is_open[opened] = True
    is_open[instance.dummy] = True
    if instance.own_unit is None:
        idle_cost = instance.fixed_cost
        if instance.has_minimum:
            idle_cost = np.where(instance.ranges.minimum > 0, np.inf, idle_cost)
        is_open = instance.rules.completed(is_open, idle_cost)
    service = instance.cost(parts.customer, at) if service is None or divided else service
    load = np.bincount(at, parts.amounts(instance.demand), m).astype(float)
    for limit in instance.ranges[:3] if instance.splits else ():
        slack = part_slack(instance.demand, load, SEARCH_SLACK)
        load = np.where(abs(load - limit) <= slack, limit, load)
    beyond, fine = instance.ranges.violations(load)
    beyond *= is_open
    service = np.minimum(service, instance.trivial_bound)
    forbidden = np.bincount(at, service == instance.trivial_bound, m).astype(float)
    service, assignment = service * parts.share, parts.assignment if divided else at
    own_unit, cut_off = _area_violations(instance, parts, is_open)
    violations = Violations(beyond, own_unit, cut_off, forbidden)
    cost = np.bincount(at, service, m) + instance.fixed_cost * is_open + fine
    fault = instance.fault
    violation = violations.load + fault * (own_unit + cut_off + forbidden)
    totals = float(cost.sum()), float(violation.sum() + fault * instance.rules.violation(is_open))
    if totals[1] and instance.rules.has_rows:  # so that a repair looks at those in a broken row
        violation += is_open * (instance.rules.charges(instance.rules.excess(is_open) > 0) > 0)
    if rows := instance.assignment_rows:
        totals = totals[0], totals[1] + float(rows.excess(parts).clip(0).sum())
    opened, service = np.flatnonzero(is_open), parts.by_customer(service) if divided else service
    return Plan(assignment, opened, service, load, cost, violations, violation, *totals, divided)


def _area_violations(
    instance: Instance, parts: Allocation, is_open: Flags
) -> tuple[Floats, Floats]:
    none = np.zeros(len(is_open))
    if instance.own_unit is None:
        return none, none
    home, assignment = instance.own_unit, parts.assignment
    assignment[parts.divided] = -1  # an own unit is served whole
    homeless = 1.0 * (is_open & (home >= 0) & (assignment[home.clip(0)] != instance.facilities))
    if not instance.contiguous:
        return homeless, none
    cut_off = strays(instance, assignment) | instance.ties.broken(assignment)
    return homeless, np.bincount(assignment, cut_off, len(none)).astype(float)


def strays(instance: Instance, assignment: Ints) -> Flags:
    """The units that cannot reach their facility's own unit within its area."""
    assert instance.own_unit is not None
    label, home = pieces(instance.graph, assignment), instance.own_unit[assignment]
    served, home = home >= 0, home.clip(0)
    return np.asarray(served & ((label != label[home]) | (assignment[home] != assignment)))


def plan_with(
    instance: Instance, served: Served, opened: Ints | None, service: Floats | None = None
) -> Plan:
    """The plan of `served`, with those of `opened` that are idle if they are of use.

    Under rows, the evaluator may not find the best idle facilities by itself.
    """
    plan = evaluate(instance, served, service=service)
    if opened is None or not instance.rules.has_rows or not len(_idle(opened, served)):
        return plan
    return best_of(plan, evaluate(instance, served, opened, plan.service))


def _idle(opened: Ints, served: Served) -> Ints:
    return np.setdiff1d(opened, Allocation.of(served).facility)


def moved(
    instance: Instance,
    plan: Plan,
    customers: Ints,
    served: Served,
    opened: Ints | None = None,
    pieces: Ints | None = None,
) -> Plan:
    """`plan` with `customers` as they are now `served`. A facility that loses them all closes.

    Idle facilities are those of `opened`, by default the plan's, as far as they are of use. With
    `pieces`, each of the customers stands only for that one of the plan's parts.
    """
    if opened is None and instance.rules.has_rows:
        opened = _idle(plan.open, plan.served)
    if not (plan.parts or isinstance(served, Allocation)):
        assignment, service = plan.assignment.copy(), plan.service.copy()
        assignment[customers], service[customers] = served, instance.cost(customers, served)
        return plan_with(instance, assignment, opened, service)
    old, new = Allocation.of(plan.served), Allocation.of(served)
    share = new.share if pieces is None else new.amounts(old.share[pieces])
    kept = np.ones(len(old.share), bool)
    kept[np.isin(old.customer, customers) if pieces is None else pieces] = False
    parts = Allocation.gathered(
        np.append(old.customer[kept], customers[new.customer]),
        np.append(old.facility[kept], new.facility),
        np.append(old.share[kept], share),
    )
    return plan_with(instance, parts, opened)


def better(plan: Plan, other: Plan) -> bool:
    """Whether `plan` is better by more than rounding."""
    return plan.rank < (other.violation, other.cost * (1 - ROUNDING))


def best_of(*plans: Plan) -> Plan:
    return min(plans, key=lambda plan: plan.rank)
