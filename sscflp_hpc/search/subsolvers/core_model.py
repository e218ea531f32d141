"""Models of the pairs of least reduced cost. Any plan with another pair costs at least the next."""

import numpy as np

from ...kernels.types import FREE, OPEN, Flags, Floats, Indices, Ints, SparsePairs
from ...mip.gurobi import LICENCE_SIZE
from ...mip.model import Model
from ..bound.reduced_costs import pair_places
from ..bound.relaxation import Relaxation, new_ascent
from ..state.chain import Chain
from ..state.duals import Duals
from ..state.indexing import owners
from ..state.subproblem import Subproblem, subproblem
from .compact import CAPACITY_MARGIN, Solution, compact_model, solve_within
from .connectivity import add_supports
from .row_limits import add_row_limits

# Variables of a model for each second that it gets.
SIZE_PER_SECOND = 2000
# A model is worth solving if it holds all pairs that lose up to this share of the gap.
LEAST_REACH = 0.3


def model_size(work: float) -> int:
    return max(LICENCE_SIZE, int(SIZE_PER_SECOND * work))


def relax_within(
    chain: Chain,
    facilities: Ints,
    state: Ints,
    duals: Duals,
    cutoff: float,
    demand: float | None = None,
) -> tuple[Relaxation, float]:
    """The relaxation at `duals` and its bound, on every pair that the gap to `cutoff` may leave."""
    instance, gap = chain.instance, 0.0
    while True:
        ceiling = duals.price + gap + 1e-9 * abs(cutoff)
        ceiling[instance.may_divide] = np.inf  # a small share of any pair may stay within the gap
        problem = subproblem(
            instance, instance.customers, facilities, ceiling, subsidy=duals.subsidy
        )
        relaxation = Relaxation(chain, problem, duals, demand)
        relaxation.connect()
        if relaxation.ascend(state, new_ascent(duals.price, np.zeros(len(state))), 0) >= cutoff:
            return relaxation, cutoff
        bound, _ = relaxation.facility_reduced_costs()
        if cutoff - bound <= gap:
            return relaxation, bound
        gap = (cutoff - bound) * 1.01


def solve_core(
    chain: Chain,
    problem: Subproblem,
    state: Ints,
    bound: float,
    reduced_cost: Floats,
    size: int,
    work: float,
    loads: bool = True,
) -> tuple[Solution | None, float] | None:
    """A solution and a bound from a model of this `size`, or None if that would hold too little.

    `reduced_cost` is what each pair adds to the `bound`. For `loads`, see `solve_pairs`.
    """
    cutoff, n, tuned = chain.incumbent.cutoff, len(problem.customers), chain.parameters
    sparse, gap = problem.sparse, cutoff - bound
    if loads and np.count_nonzero(reduced_cost < LEAST_REACH * gap) > size + n:
        return None
    useful = np.flatnonzero(reduced_cost < gap)
    order = useful[np.argsort(reduced_cost[useful], kind="stable")]
    if loads:  # a customer with one pair takes no variable
        place = pair_places(sparse.customer[order], reduced_cost[order])
        others = 2 * int(np.count_nonzero(state == FREE)) + len(state) * chain.instance.soft
        sizes = (
            np.select([place == 0, place == 1], [0, 2], 1).cumsum()
            + others
            + size * (1 - tuned.leaf_pair_share)
        )
    else:
        levels = _firsts(_levels(sparse.customer[order], sparse.cost[order])).cumsum()
        sizes = np.maximum(levels, levels - n + _firsts(owners(sparse)[order]).cumsum()) + 2
    count = np.searchsorted(sizes, size, side="right")
    reach = float(reduced_cost[order[count]]) if count < len(order) else gap
    if reach < LEAST_REACH * gap:
        return None
    kept, found, proven = reduced_cost < reach, None, np.inf
    if np.bincount(sparse.customer[kept], minlength=n).all():
        found, proven = solve_pairs(chain, problem, state, kept, size, work, loads)
    return found, min(proven, bound + reach if reach < gap else cutoff)


def solve_pairs(
    chain: Chain, problem: Subproblem, state: Ints, kept: Flags, size: int, work: float, loads: bool
) -> tuple[Solution | None, float]:
    """A solution on the `kept` pairs that beats the incumbent, and a bound on those.

    Without `loads` the model knows no ranges and no areas. It is then far smaller, and its bound
    still holds, but its solution may break them.
    """
    cutoff = chain.incumbent.cutoff
    if not loads:
        return _solve_by_levels(chain, problem, state, kept, work)
    ties = int(size * chain.parameters.leaf_tie_share)
    compact = compact_model(problem, state, kept, rows=ties, proves=cutoff)
    add_row_limits(compact, chain.instance)
    add_supports(compact, np.full(len(problem.customers), -1), None, size)
    return compact.solve(chain, work, cutoff)


def level_count(sparse: SparsePairs) -> int:
    """The rows of a model without loads."""
    return int(_levels(sparse.customer, sparse.cost).max(initial=-1)) + 1


def _firsts(values: Ints) -> Flags:
    first = np.zeros(len(values), bool)
    first[np.unique(values, return_index=True)[1]] = True
    return first


def _levels(customer: Ints | Indices, cost: Floats) -> Ints:
    """For each pair, the number of its level: its customer and its cost, in rising order."""
    order, level = np.lexsort((cost, customer)), np.empty(len(cost), np.int64)
    new = (np.diff(customer[order], prepend=customer[order[:1]]) != 0) | (
        np.diff(cost[order], prepend=cost[order[:1]]) != 0
    )
    level[order] = new.cumsum()
    return level


def _solve_by_levels(
    chain: Chain, problem: Subproblem, state: Ints, kept: Flags, work: float
) -> tuple[Solution | None, float]:
    """The model of Cornuéjols, Nemhauser and Wolsey (1980), which has no variables for pairs.

    At each level of a customer's costs, a facility is open or the customer pays the rise to the
    next. With one level each, this is the set covering problem.
    """
    sparse, pairs = problem.sparse, np.flatnonzero(kept)
    owner, customer, cost = (
        owners(sparse)[pairs],
        sparse.customer[pairs].astype(np.int64),
        sparse.cost[pairs],
    )
    level = _levels(customer, cost)
    one = np.unique(level, return_index=True)[1]
    first = np.diff(customer[one], prepend=-1) != 0
    state = np.where(
        np.isin(np.arange(len(state)), owner) | _has_other_use(problem), state, np.maximum(state, 0)
    )
    model = Model(float(cost[one][first].sum() + sparse.fixed_cost[state == OPEN].sum()))
    opens, free, later = np.full(len(state), -1), state == FREE, np.flatnonzero(~first)
    opens[free] = model.add_columns(sparse.fixed_cost[free])
    beyond = model.add_columns(np.diff(cost[one])[later - 1], integer=False)
    rows = model.add_rows(np.bincount(level, state[owner] == OPEN) - first)
    model.add_entries(rows[level[free[owner]]], opens[owner[free[owner]]], -1)
    model.add_entries(rows[later - 1], beyond, -1)
    model.add_entries(rows[later], beyond, 1)
    problem.rules.add_rows(model, state, opens, CAPACITY_MARGIN)
    model.add_columns(np.zeros(1))  # solvers refuse a model without variables
    outcome = solve_within(chain, model, work, chain.incumbent.cutoff)
    if outcome.values is None:
        return None, outcome.bound
    opened = (state == OPEN) | (free & (outcome.values[opens] > 0.5))
    used, assignment = np.flatnonzero(opened[owner]), np.zeros(len(problem.customers), np.int64)
    used = used[np.argsort(-cost[used], kind="stable")]
    assignment[customer[used]] = owner[used]
    return Solution(assignment, np.flatnonzero(opened)), outcome.bound


def _has_other_use(problem: Subproblem) -> Flags:
    """The facilities that a rule may want open although they serve nobody."""
    rules = problem.rules
    return np.asarray((rules.charges(rules.rows.limit < 0) < 0) | (rules.k_min > problem.has_dummy))
