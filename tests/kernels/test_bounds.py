"""The knapsack, the cover and the ascent against their twins."""

import numpy as np
import pytest
import twins
from support import brute_force, callable_helper, new_chain, random_problem, random_region

from sscflp_hpc.kernels.cover import CoverConstraint, CoverSolution, solve_cover
from sscflp_hpc.kernels.heap import pop, push
from sscflp_hpc.kernels.knapsack import NODE_LIMIT, new_workspace, pack
from sscflp_hpc.kernels.ordering import select_largest, sort_falling
from sscflp_hpc.kernels.types import FREE
from sscflp_hpc.search.bound.reduced_costs import pair_reduced_costs
from sscflp_hpc.search.bound.relaxation import Relaxation, new_ascent
from sscflp_hpc.search.bound.root import solve_root
from sscflp_hpc.search.state.indexing import owners
from sscflp_hpc.search.state.open_set_rules import no_rows
from sscflp_hpc.search.state.subproblem import subproblem

pack, solve_cover = callable_helper(pack), callable_helper(solve_cover)


def packed(profit, weight, capacity):
    order, workspace = np.argsort(-profit / np.maximum(weight, 1e-200)), new_workspace(len(profit))
    n = len(order)
    workspace.profit[:n], workspace.weight[:n] = profit[order], weight[order]
    workspace.ratio[:n] = profit[order] / np.maximum(weight[order], 1e-200)
    found, bound, _, _ = pack(workspace, n, float(capacity), 0.0, NODE_LIMIT)
    assert workspace.weight[:n] @ workspace.taken[:n] <= capacity
    assert workspace.profit[:n] @ workspace.taken[:n] == pytest.approx(found)
    return found, bound


@pytest.mark.parametrize("whole", [True, False])
def test_small_knapsacks_are_solved_exactly(whole):
    rng = np.random.default_rng(1)
    for _ in range(150):
        n = rng.integers(1, 10)
        weight = rng.integers(0, 30, n).astype(float) if whole else rng.uniform(0, 30, n)
        profit, capacity = weight + rng.uniform(0.1, 3, n), rng.integers(0, 90)
        best = twins.knapsack(profit, weight, capacity)
        assert packed(profit, weight, capacity) == pytest.approx((best, best))


def test_a_hard_knapsack_still_gets_a_true_bound():
    rng, cut_short = np.random.default_rng(2), 0
    for _ in range(20):
        weight = 2.0 * rng.integers(500, 1500, 50)
        profit = weight + rng.uniform(0, 0.01, 50)
        found, bound = packed(profit, weight, 40_001)
        assert found - 1e-6 <= twins.table_knapsack(profit, weight, 40_001) <= bound + 1e-6
        cut_short += found < bound
    assert cut_short


@pytest.mark.parametrize("whole", [True, False])
def test_the_cover_is_a_bound_and_meets_the_need(whole):
    rng, exact = np.random.default_rng(3), 0
    for _ in range(150):
        value, capacity = rng.normal(3, 8, 7), rng.integers(0, 20, 7).astype(float)
        state, least = rng.choice([-1, -1, -1, -1, 0, 1], 7), int(rng.integers(0, 6))
        cover = CoverConstraint(
            float(rng.integers(0, 50)), least, least + int(rng.choice([0, 1, 9])), no_rows(7)
        )
        out = CoverSolution(value, np.zeros(7), np.zeros(2), np.zeros(14))
        bound = solve_cover(capacity, state, cover, whole, out, new_workspace(7))
        best = twins.cheapest_cover(value, capacity, state, cover)
        assert bound <= best + 1e-9
        if bound < np.inf:
            assert cover.k_min - 1e-6 <= out.opening.sum() <= cover.k_max + 1e-6
            assert capacity @ out.opening >= cover.demand - 1e-6
            assert value @ out.opening == pytest.approx(bound, abs=1e-6)
        if whole and cover.k_min == 0 and cover.k_max > 7:
            assert bound == pytest.approx(best)
            exact += 1
    assert exact or not whole


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_on_few_pairs_is_that_on_all_pairs(seed):
    chain = new_chain(random_problem(seed, n=60, m=10, ratio=3))
    instance, root = chain.instance, solve_root(chain)
    value, cover = (
        twins.facility_values(instance, root.duals.price),
        CoverConstraint(instance.total_demand, 0, 10, no_rows(10)),
    )
    naive = twins.cheapest_cover(value, instance.capacity, np.full(10, FREE), cover)
    assert root.duals.bound == pytest.approx(root.duals.price.sum() + naive)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("count", [{}, {"k": 3}, {"k_min": 4}])
@pytest.mark.parametrize("make", [random_problem, random_region])
def test_no_plan_with_a_pair_costs_less_than_its_loss_says(seed, count, make):
    size = {"n": 6} if make is random_problem else {"columns": 3}
    problem = make(seed, ratio=2.5, **size, **count)
    chain = new_chain(problem)
    instance, root, state = chain.instance, solve_root(chain), np.full(4, FREE)
    whole = subproblem(
        instance,
        instance.customers,
        instance.facilities,
        np.full(6, np.inf),
        outside=np.zeros(0, int),
    )
    relaxation, price = Relaxation(chain, whole, root.duals), root.duals.price
    assert (
        relaxation.ascend(state, new_ascent(price, root.opening), 0) <= brute_force(problem) + 1e-6
    )
    base, _ = relaxation.facility_reduced_costs()
    reduced_costs = pair_reduced_costs(relaxation, proven=True)
    for j, i, reduced_cost in zip(
        whole.sparse.customer, owners(whole.sparse), reduced_costs, strict=True
    ):
        forced = problem.changed()
        forced.cost = problem.cost.copy()
        forced.cost[j, np.arange(4) != i] = np.inf
        assert base + reduced_cost <= brute_force(forced) + 1e-6


def test_sorting_selection_and_the_heap_agree_with_numpy():
    rng = np.random.default_rng(4)
    sort, select, add, remove = map(callable_helper, (sort_falling, select_largest, push, pop))
    for size in (0, 1, 2, 41, 500):
        values = rng.integers(0, 50, size).astype(float)
        key, item = values.copy(), np.arange(size)
        sort(key, item, size)
        assert key.tolist() == values[item].tolist() == sorted(values, reverse=True)
        key, item = values.copy(), np.arange(size)
        select(key, item, size, size // 3)
        assert sorted(values[item[: size // 3]]) == sorted(values)[size - size // 3 :]
        for count, value in enumerate(values):
            add(key, item, count, value, count)
        popped = [(values[item[0]], remove(key, item, left))[0] for left in range(size, 0, -1)]
        assert popped == sorted(values)


def test_a_knapsack_with_a_heavy_item_among_many_light_ones_gets_a_tight_bound():
    rng = np.random.default_rng(3)
    for _ in range(10):
        weight = np.append(2.0 * rng.integers(100, 400, 60), [24_000, 26_000])
        profit = weight * np.append(rng.uniform(1, 1.001, 60), [2, 1.9])
        found, bound = packed(profit, weight, 45_001)
        best = twins.table_knapsack(profit, weight, 45_001)
        assert found - 1e-6 <= best <= bound + 1e-6
        assert bound < 1.001 * best
