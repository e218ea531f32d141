"""The kernels that build and improve plans, against their twins."""

import itertools

import numpy as np
import pytest
import twins
from support import brute_force, new_chain, random_problem

from sscflp_hpc.kernels.annealing import Walk, anneal
from sscflp_hpc.kernels.construction import assign_greedily, unload
from sscflp_hpc.kernels.cover import CoverConstraint
from sscflp_hpc.kernels.crossover import linked_facilities
from sscflp_hpc.kernels.neighbourhoods import list_pairs, nearest_facilities
from sscflp_hpc.kernels.shifts import shift
from sscflp_hpc.search.state.cost_views import cost_view
from sscflp_hpc.search.state.indexing import owners

pytestmark = pytest.mark.parametrize("seed", range(6))


def block_of(problem):
    instance = new_chain(problem).instance
    return cost_view(instance, instance.customers, instance.facilities)


def with_holes(seed, n, m, ratio):
    cost = random_problem(seed, n, m).cost.copy()
    cost[:, 1:][np.random.default_rng(seed).random((n, m - 1)) < 0.2] = np.inf
    return random_problem(seed, n, m, ratio, cost=cost)


@pytest.mark.parametrize("count", [1, 3, 20])
def test_nearest_facilities_come_cheapest_first(seed, count):
    view, capacity_dual = (
        block_of(with_holes(seed, 15, 9, 1.1)),
        np.random.default_rng(seed).random(9),
    )
    assert (
        nearest_facilities(view, capacity_dual, count) == twins.nearest(view, capacity_dual, count)
    ).all()


def test_a_part_has_the_cheap_the_present_and_the_own_pairs(seed):
    view, rng = block_of(random_problem(seed, 12, 5, 1.1)), np.random.default_rng(seed)
    ceiling, present, home = (
        np.median(view.cost, axis=1),
        rng.integers(-1, 5, 12),
        np.arange(5) - 1,
    )
    sparse = list_pairs(view._replace(own_unit=home), ceiling, present, 64.0, 10**6)
    expected = {
        (j, i): cost - 64 * (home[i] == j)
        for (j, i), cost in np.ndenumerate(view.cost)
        if (cost < ceiling[j] and view.demand[j] <= view.ranges.capacity[i])
        or i == present[j]
        or j == home[i]
    }
    pairs = zip(sparse.customer, owners(sparse), strict=True)
    assert dict(zip(pairs, sparse.cost, strict=True)) == expected
    assert (sparse.fixed_cost == view.fixed_cost + 64).all()


def test_greedy_assignment_takes_the_cheapest_facility_with_room(seed):
    view, rng = block_of(with_holes(seed, 20, 6, 1.2)), np.random.default_rng(seed)
    dual, order, opened, plans = rng.random(6), rng.permutation(20), np.array([2]), set()
    # At most one of the sites 1 and 3, and a budget that two more sites use up.
    matrix, limit = np.array([[0.0, 1, 0, 1, 0, 0], [2, 3, 2, 3, 4, 3]]), np.array([1.0, 11])
    for most, waste_price, count in (6, 0.0, 0), (3, 0.0, 0), (6, 9.0, 0), (6, 0.0, 2):
        assignment, rows = np.where(np.arange(20) < 3, 0, -1), (matrix[:count], limit[:count])
        given = view, dual, waste_price, order, opened
        expected = twins.greedy(*given, most, rows, assignment)
        rules = CoverConstraint(0.0, 0, most, twins.as_rows(*rows))
        assert assign_greedily(*given, rules, rows[1].copy(), 10**6, assignment) == 20
        assert (assignment == expected).all()
        plans.add(tuple(assignment))
    assert len(plans) == 4 and (matrix[:, np.unique(assignment)].sum(axis=1) <= limit).all()


def test_unloading_takes_customers_in_order_until_nothing_is_overloaded(seed):
    view, rng = block_of(random_problem(seed, 20, 5, 1.1)), np.random.default_rng(seed)
    assignment, order = rng.integers(0, 3, 20), rng.permutation(20)
    expected = assignment.copy()
    for j in order:
        if view.demand[expected == expected[j]].sum() > view.ranges.capacity[expected[j]]:
            expected[j] = -1
    unload(view, order, assignment)
    assert (assignment == expected).all() and (assignment < 0).any()


def test_shifts_end_where_no_hopeful_shift_improves(seed):
    view = block_of(random_problem(seed, 14, 4, 1.15))
    near, assignment = nearest_facilities(view, np.zeros(4), 4), np.arange(14) % 4
    ranks = [twins.rank(view, assignment)]
    while shift(view, near, np.arange(14), 1e-9, assignment):
        ranks.append(twins.rank(view, assignment))
    assert len(ranks) > 1 and all(after < before for before, after in itertools.pairwise(ranks))
    over, cost = ranks[-1]
    for j, k, _, other in twins.shifted(assignment, lambda *_: range(4)):
        if view.cost[j, k] < view.cost[j, assignment[j]]:
            assert twins.rank(view, other) > (over, cost - 1e-6)


def test_annealing_reaches_the_optimum_of_a_tiny_problem(seed):
    problem = random_problem(seed, 8, 3, 1.3, fixed_cost=np.zeros(3))
    view, best = block_of(problem), np.inf
    near, walk = nearest_facilities(view, np.zeros(3), 3), Walk(*np.zeros((2, 8), int), np.ones(3))
    for temperature in np.geomspace(60, 1, 10):
        best = anneal(view, near, walk, temperature, 2000, best, 12345 + int(temperature * 1e9))
    assert twins.rank(view, walk.best) == pytest.approx((0, best))
    assert best == pytest.approx(brute_force(problem))


def test_facilities_are_linked_by_the_customers_that_moved(seed):
    first, second = np.random.default_rng(seed).integers(0, 15, (2, 8))
    expected = twins.pieces(list(zip(first, second, strict=True)), np.zeros(15))
    assert (linked_facilities(first, second, 15) == expected).all()
