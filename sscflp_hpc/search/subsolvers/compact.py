"""The compact model: a variable for each facility, and one for each chosen pair."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...kernels.types import CLOSED, FREE, OPEN, Flags, Floats, Ints, LoadRanges, SparsePairs
from ...mip.model import Cut, Limits, Model, Outcome
from ...model.allocation import Allocation, Served
from ..state.chain import Chain
from ..state.indexing import owners
from ..state.instance import Instance
from ..state.plan import Plan, plan_with
from ..state.subproblem import Subproblem

# In place of a pair's column: it is left out, or it is its customer's only choice.
ABSENT, SETTLED = -1, -2
# Solvers' tolerances suit demands of up to about this size.
LARGEST_DEMAND = 4096
# Where loads differ by less than a solver's tolerance, it may lose a plan that fits exactly. In
# proofs a capacity is then wider by this share of the largest demand, and cuts forbid the excess.
CAPACITY_MARGIN = 1e-4
# A capacity row does not hold back a customer whose demand is below this share of it.
LOST_DEMAND = 1e-4
# A smaller share in a solution is the solver's noise.
LEAST_SHARE = 1e-11
# Seconds that it takes to hand a model to a solver: in all, and for each variable.
MODEL_WORK, VARIABLE_WORK = 2e-3, 2e-6


def overload_penalty(instance: Instance) -> float:
    """A price for a unit of overload that outweighs what overloading can save."""
    each = instance.trivial_bound / len(instance.demand) + instance.fixed_cost.max()
    return float(2 * each / min(1.0, instance.demand[instance.demand > 0].min(initial=1)))


class Solution(NamedTuple):
    """Each customer's facility, and the facilities that are `open`, some of which may be idle.

    Where a customer is divided, `parts` has all shares.
    """

    assignment: Ints
    open: Ints
    parts: Allocation | None = None

    def served(self, facilities: Ints) -> Served:
        """By the `facilities` whose positions it has."""
        return self.parts.at(facilities) if self.parts else facilities[self.assignment]


def plan_of(instance: Instance, found: Solution, facilities: Ints) -> Plan:
    """The plan of a solution for all customers, with its idle facilities if those are of use."""
    return plan_with(instance, found.served(facilities), facilities[found.open])


@dataclass
class Compact:
    """A subproblem as a `model`. `column` has each pair's variable, and `opens` each facility's."""

    model: Model
    subproblem: Subproblem
    state: Ints
    column: Ints
    opens: Ints

    def assignment(self, values: Floats) -> Ints:
        sparse, used = self.subproblem.sparse, self.column == SETTLED
        used[self.column >= 0] = values[self.column[self.column >= 0]] > 0.5
        assignment = np.full(len(sparse.demand), -1)
        assignment[sparse.customer[used]] = owners(sparse)[used]
        return assignment

    def opened(self, values: Floats) -> Flags:
        return np.asarray((self.state == OPEN) | ((self.opens >= 0) & (values[self.opens] > 0.5)))

    def solution(self, values: Floats | None) -> Solution | None:
        if values is None:
            return None
        sparse, opened, share = self.subproblem.sparse, self.opened(values), self.shares(values)
        used = np.flatnonzero(share > LEAST_SHARE)
        if not np.bincount(customer := sparse.customer[used], minlength=len(sparse.demand)).all():
            return None
        parts = Allocation.gathered(customer.astype(np.int64), owners(sparse)[used], share[used])
        return Solution(parts.assignment, np.flatnonzero(opened), parts.if_divided)

    def shares(self, values: Floats) -> Floats:
        """Each pair's share of its customer, without what the solver's tolerances let through."""
        share = np.where(self.column >= 0, values[self.column.clip(0)], self.column == SETTLED)
        divided = share * self.opened(values)[owners(self.subproblem.sparse)]
        return np.asarray(np.where(self.subproblem.divisible_pairs, divided, share > 0.5))

    def solve(
        self, chain: Chain, work: float, cutoff: float = np.inf
    ) -> tuple[Solution | None, float]:
        """The best solution found within about `work` seconds, and a bound for the model."""
        outcome = solve_within(chain, self.model, work, cutoff)
        return self.solution(outcome.values), outcome.bound


def solve_within(
    chain: Chain, model: Model, work: float, cutoff: float = np.inf, first: bool = False
) -> Outcome:
    """Solve `model` for about `work` seconds, and count them for the chain."""
    budget = (np.inf, work) if chain.effort.repeatable else (work, np.inf)
    limits = Limits(*budget, cutoff=cutoff, seed=chain.seed(), first=first)
    outcome = chain.solver.solve(model, limits, lambda _: chain.interrupted())
    chain.effort.add(outcome.work + VARIABLE_WORK * model.size + MODEL_WORK, outcome.elsewhere)
    return outcome


@dataclass
class CoverCuts:
    """A separator for the limits that a proof has widened.

    It forbids the customers of a facility whose load is out of range, or whose overload costs
    `cutoff` or more, and open sets that break a row. It calls no kernel, as it may run in a
    solver's process.
    """

    compact: Compact
    cutoff: float

    def __call__(self, values: Floats) -> list[Cut]:
        compact, column, opens = self.compact, self.compact.column, self.compact.opens
        sparse, rules, opened = (
            compact.subproblem.sparse,
            compact.subproblem.rules,
            compact.opened(values),
        )
        owner, ranges = owners(sparse), sparse.ranges
        used = compact.assignment(values)[sparse.customer] == owner
        load = np.bincount(owner, used * sparse.demand[sparse.customer], len(opened))
        whole = not ranges.divisible  # else no limit on loads was widened
        over = np.flatnonzero(whole & (load > ranges.capacity))
        dear = (load - ranges.capacity)[over] * ranges.overload_price >= self.cutoff
        over = over[dear | (load > ranges.maximum)[over]]
        covers = [column[used & (owner == i) & (column >= 0)] for i in over]
        cuts = [Cut(cover, np.ones(len(cover)), len(cover) - 1.0) for cover in covers]
        _, row, site, value, _ = rules.rows
        for r in np.flatnonzero(rules.excess(opened) > 0):  # one that does it harm must change
            harms = (row == r) & (opened[site] == (value > 0)) & (opens[site] >= 0)
            signs = np.sign(value[harms])
            cuts.append(Cut(opens[site[harms]], signs, np.count_nonzero(signs > 0) - 1.0))
        for i in np.flatnonzero(whole & opened & (load < ranges.minimum)):  # it needs another
            others, own = column[~used & (owner == i) & (column >= 0)], opens[[i]][opens[[i]] >= 0]
            signs = np.append(-np.ones(len(others)), np.ones(len(own)))
            cuts.append(Cut(np.append(others, own), signs, len(own) - 1.0))
        return cuts


def compact_model(
    problem: Subproblem,
    state: Ints,
    kept: Flags,
    present: Ints | None = None,
    penalty: Floats | float | None = None,
    rows: int = 0,
    presolve: bool = True,
    proves: float | None = None,
) -> Compact:
    """The paper's model on the `kept` pairs, started from `present`.

    With a `penalty` for a unit of violation, loads may leave their ranges.
    Until the model has `rows` rows, a pair gets one that ties it to its facility being
    open. With `presolve`, a customer with one pair gets no variable. A model that `proves` a
    bound up to that cost does not trust the solver to tell a full facility from an overloaded one.
    """
    sparse, rules = problem.sparse, problem.rules
    n, m, owner = len(sparse.demand), len(state), owners(sparse)
    soft = penalty is not None or sparse.ranges.overload_price < np.inf
    kept = kept & (state[owner] != CLOSED)
    if len(taken := sparse.own_unit[(state == OPEN) & (sparse.own_unit >= 0)]):
        kept &= ~np.isin(sparse.customer, taken) | (sparse.own_unit[owner] == sparse.customer)
    choices = np.bincount(sparse.customer[kept], minlength=n)
    alone = presolve & kept & (choices == 1)[sparse.customer]
    settled, pairs = np.full(n, -1), np.flatnonzero(kept & ~alone)
    settled[sparse.customer[alone]] = owner[alone]
    state = np.where(np.bincount(owner[alone], minlength=m) > 0, OPEN, state)
    facility, customer, free = owner[pairs], sparse.customer[pairs], np.flatnonzero(state == FREE)
    unit = 2.0 ** max(np.ceil(np.log2(max(sparse.demand.max(initial=0), 1) / LARGEST_DEMAND)), 0)
    demand, ranges = sparse.demand / unit, sparse.ranges.each(lambda limit: limit / unit)
    inexact = proves is not None and not (ranges.divisible or (demand == np.floor(demand)).all())
    margin = CAPACITY_MARGIN * demand.max(initial=0) * inexact
    held = np.bincount(owner[alone], demand[sparse.customer[alone]], m)

    model = Model(float(sparse.cost[alone].sum() + sparse.fixed_cost[state == OPEN].sum()))
    uses, opens = model.add_columns(sparse.cost[pairs]), np.full(m, -1)
    model.integer[uses] = ~problem.divisible_pairs[pairs]
    opens[free] = model.add_columns(sparse.fixed_cost[free])
    served = np.full(n, -1)
    served[settled < 0] = model.add_rows(np.ones(np.count_nonzero(settled < 0)), equal=True)
    model.add_entries(served[customer], uses, 1)
    start_load = np.zeros(m) if present is None else np.bincount(present, demand, m)
    used = (state == OPEN) | (
        np.bincount(present, minlength=m) > 0 if present is not None else False
    )
    used = rules.completed(used, sparse.fixed_cost)
    start = [used[free]]
    for sign, limit, price, limited in _load_rows(ranges, margin, demand.sum(), penalty):
        row = np.full(m, -1)
        row[limited] = model.add_rows(sign * (limit * (state == OPEN) - held)[limited])
        some, undecided = limited[facility], free[limited[free]]
        model.add_entries(row[facility[some]], uses[some], sign * demand[customer[some]])
        model.add_entries(row[undecided], opens[undecided], -sign * limit[undecided])
        if price is not None:
            slack = model.add_columns((np.full(m, unit) * price)[limited], np.inf, False)
            model.add_entries(row[limited], slack, -1)
            start.append(np.maximum(sign * (start_load - limit * used), 0)[limited])
    if not soft and len(free):
        capacity = ranges.capacity + margin
        cover = model.add_rows(capacity[state == OPEN].sum() - demand.sum())
        model.add_entries(cover, opens[free], -capacity[free])
    weighted = proves is not None and bool((abs(rules.rows.value) > 1).any())
    rules.add_rows(model, state, opens, CAPACITY_MARGIN * weighted)
    _tie(model, sparse, pairs, uses, opens, rows, soft)
    if not len(model.cost):  # solvers refuse a model without variables
        model.add_columns(np.zeros(1))
    elif present is not None:
        model.start = np.concatenate([present[customer] == facility, *start]).astype(float)
    column = np.where(alone, SETTLED, ABSENT)
    column[pairs] = uses
    compact = Compact(model, problem, state, column, opens)
    if (inexact or weighted) and proves is not None:
        model.separators.append(CoverCuts(compact, proves))
    return compact


def _load_rows(
    ranges: LoadRanges, margin: float, total: float, penalty: Floats | float | None
) -> list[tuple[int, Floats, Floats | float | None, Flags]]:
    """The limits on loads: the sign, the limits, the price of passing one, and whom they bind."""
    everyone, short = np.ones(len(ranges.capacity), bool), ranges.minimum > 0
    least = -1, ranges.minimum - margin, penalty, short
    if ranges.overload_price == np.inf:
        return [(1, ranges.capacity + margin, penalty, everyone), least]
    most = 1, ranges.maximum + margin, penalty, ranges.maximum < total
    return [(1, ranges.capacity, ranges.overload_price, everyone), least, most]


def _tie(
    model: Model, sparse: SparsePairs, pairs: Ints, uses: Ints, opens: Ints, rows: int, soft: bool
) -> None:
    """Add the rows that keep customers away from closed facilities."""
    column, demand = opens[owners(sparse)[pairs]], sparse.demand[sparse.customer[pairs]]
    loose = (column >= 0) & (soft | (demand <= LOST_DEMAND * sparse.ranges.capacity.max()))
    columns, which, count = np.unique(column[loose], return_inverse=True, return_counts=True)
    sums = model.add_rows(np.zeros(len(columns)))
    model.add_entries(sums[which], uses[loose], 1)
    model.add_entries(sums, columns, -count)
    tied = np.flatnonzero(column >= 0)
    order = np.argsort(sparse.cost[pairs[tied]] / np.maximum(demand[tied], 1e-100), kind="stable")
    tied = tied[order[: max(rows - len(model.rhs), 0)]]
    ties = model.add_rows(np.zeros(len(tied)))
    model.add_entries(ties, uses[tied], 1)
    model.add_entries(ties, column[tied], -1)
