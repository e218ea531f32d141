"""Every method and variant against brute force, and against published optima."""

import numpy as np
import pytest
from differential import FORCED
from support import (
    DATA,
    areas_are_valid,
    brute_force,
    grid_edges,
    needs_data,
    needs_gurobi,
    random_problem,
    random_region,
)

from sscflp_hpc import Problem, read, solve

COUNTS = [{}, {"k": 2}, {"k": 4}, {"k_min": 3}, {"k_max": 2}]
PROVING = ["auto", "exact"]
SOLVERS = ["highs", pytest.param("gurobi", marks=[needs_gurobi, pytest.mark.slow])]
# `search` is `auto` without the whole model, which would solve every tiny problem at once.
METHODS = ["search", *PROVING, "paper"]


def first_is_quick(values):
    return [values[0], *(pytest.param(one, marks=pytest.mark.slow) for one in values[1:])]


def assert_true(problem, method="auto", solver="highs", **settings):
    """The run ends with a proof of the right answer, or for the paper's method with a valid one."""
    settings |= {"mloops": 15} if method == "paper" else {"time_limit": 30}
    with pytest.MonkeyPatch.context() as patch:
        if method == "search":
            patch.setenv("SSCFLP_PARAMETERS", FORCED[method])
            method = "auto"
        result = solve(problem, method=method, solver=solver, workers=1, **settings)
    if (best := brute_force(problem)) == np.inf:
        assert result.assignment is None
        assert result.status == "infeasible" or method == "paper"
    elif method == "paper" and result.assignment is None:
        assert result.status == "unknown" and result.lower_bound <= best * (1 + 1e-9)
    else:
        assert result.lower_bound <= best * (1 + 1e-9) and best <= result.objective * (1 + 1e-9)
        assert result.status == "optimal" or method == "paper"
        assert result.status != "optimal" or result.objective == pytest.approx(best, rel=1e-6)
        assert problem.edges is None or areas_are_valid(problem, result.assignment)
    return result


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("method", first_is_quick(METHODS))
@pytest.mark.parametrize("count", COUNTS, ids=str)
@pytest.mark.parametrize("make", [random_problem, random_region])
def test_tiny_problems_of_all_four_kinds(make, count, method, solver):
    results = [
        assert_true(make(seed, ratio=ratio, **count), method, solver)
        for seed, ratio in enumerate([1.02, 1.2, 1.6, 2.0, 2.0, 2.5, 3.0, 5.0])
    ]
    assert sum(result.assignment is not None for result in results) >= 2


def awkward(seed):
    """A tiny problem with some of the features that real data have."""
    rng = np.random.default_rng(seed)
    rows, columns, m = rng.integers(1, 3), rng.integers(1, 5), rng.integers(1, 5)
    n, plain = rows * columns, random_problem(seed, rows * columns, m, rng.choice([1.1, 2, 4]))
    load, money = rng.choice([1, 1, 0.1, 1e9, np.pi * 1e-4]), rng.choice([1, 1, 1e-5, 1e8])
    demand = plain.demand * load * (rng.random(n) > rng.choice([0, 0.3, 1]))
    cost = np.round(plain.cost, rng.choice([-2, 0, 9])) * money * (rng.random() > 0.1)
    cost[rng.random((n, m)) < rng.choice([0, 0.25])] = np.inf
    capacity = plain.capacity * load * rng.choice([0, 1, 1, 1, 1, 1, 1, 2], m)
    capacity[rng.random(m) < 0.1] = np.inf
    given = [{}, {}, {"k": int(rng.integers(1, m + 1))}, {"k_max": 2}][rng.integers(4)]
    if rng.random() < 0.5:
        edges = [edge for edge in grid_edges(rows, columns) if rng.random() > 0.15]
        given |= {"adjacency": edges, "facility_units": rng.integers(0, n, m)}
    fixed_cost = np.round(plain.fixed_cost) * money * (rng.random(m) > rng.choice([0, 0.5, 1]))
    return Problem(demand=demand, capacity=capacity, fixed_cost=fixed_cost, cost=cost, **given)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("batch", first_is_quick(range(5)))
def test_zeros_holes_islands_and_extreme_units(batch, method, solver):
    for seed in range(60 * batch, 60 * batch + 60):
        print("seed", seed)
        assert_true(awkward(seed), method, solver)


def regulated(seed):
    """An awkward or an ordinary problem, with statuses and often a price for overload."""
    rng = np.random.default_rng([seed, 1])
    make = [random_problem, random_region][seed % 2]
    problem = awkward(seed) if seed % 3 else make(seed, ratio=rng.choice([0.6, 1, 1.5]))
    status = rng.choice(3, len(problem.capacity), p=[0.7, 0.15, 0.15])
    scale = (problem.costs.worst().sum() or 1) / (problem.demand.sum() or 1)
    price = [None, 0, 0.1 * scale, scale, 5 * scale, 1e4 * scale][rng.integers(6)]
    required, excluded = np.flatnonzero(status == 1), np.flatnonzero(status == 2)
    return problem.changed(required=required, excluded=excluded, overload_price=price)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("method", first_is_quick(METHODS))
@pytest.mark.parametrize("batch", first_is_quick(range(3)))
def test_required_and_excluded_sites_and_priced_overload(batch, method, solver):
    for seed in range(60 * batch, 60 * batch + 60):
        print("seed", seed)
        assert_true(regulated(seed), method, solver)


@pytest.mark.parametrize("price", [None, 3.0])
@pytest.mark.parametrize("method", first_is_quick([*PROVING, "paper"]))
@pytest.mark.parametrize(("load", "money"), [(1e-3, 1e7), (1e9, 1e-5), (1 / 3, 1 / 7)])
def test_a_change_of_units_changes_neither_quality_nor_bound(load, money, method, price):
    for seed in range(3):
        base = random_problem(seed, 30, 8, 2, overload_price=price)
        best = solve(base, workers=1, time_limit=120)
        scaled = Problem(
            demand=base.demand * load,
            capacity=base.capacity * load,
            fixed_cost=base.fixed_cost * money,
            cost=base.cost * money,
            overload_price=price and price * money / load,
        )
        limit = {"mloops": 20} if method == "paper" else {"time_limit": 120}
        result = solve(scaled, workers=1, method=method, **limit)
        assert best.status == "optimal"
        assert 0.9 <= result.lower_bound / money / best.objective <= 1 + 1e-9
        slack = 0.03 if method == "paper" else 2e-6
        assert result.objective / money == pytest.approx(best.objective, rel=slack)


@pytest.mark.parametrize("method", first_is_quick(METHODS[:3]))
@pytest.mark.parametrize("make", [random_problem, random_region])
def test_a_huge_cost_in_place_of_a_forbidden_pair_rounds_nothing_away(make, method):
    for seed in range(6):
        cost = make(seed).cost.copy()
        cost[cost == cost.max()] = 1e18
        if brute_force(problem := make(seed, ratio=3, cost=cost)) < 1e9:
            assert assert_true(problem, method).objective < 1e9


@pytest.mark.parametrize("method", METHODS[:3])
def test_capacity_that_suffices_but_cannot_be_packed_is_proven_infeasible(method):
    problem = random_problem(0, 3, 2, demand=[6, 6, 6], capacity=[10, 10])
    assert assert_true(problem, method).status == "infeasible"


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    "given",
    [
        {},
        {"k_min": 2, "k_max": 4},
        {"k_min": 8, "k_max": 10},
        {"k": 5, "fixed_cost": np.zeros(12)},
        {"k": 3, "fixed_cost": np.zeros(12), "capacity": np.full(12, 1e9)},
    ],
    ids=["plain", "few", "many", "p-median", "uncapacitated p-median"],
)
def test_fifty_customers_match_the_whole_model(given, solver):
    problem = random_problem(7, 50, 12, 3, **given)
    auto, exact = (
        solve(problem, method=m, solver=solver, workers=1, time_limit=120) for m in PROVING
    )
    assert auto.status == exact.status == "optimal"
    assert auto.objective == pytest.approx(exact.objective, rel=1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_region_matches_the_flow_model(solver):
    problem = random_region(3, 4, 5, m=5, ratio=2)
    auto, exact = (
        solve(problem, method=m, solver=solver, workers=1, time_limit=120) for m in PROVING
    )
    assert auto.status == exact.status == "optimal"
    assert auto.objective == pytest.approx(exact.objective, rel=1e-6)


@needs_data
@pytest.mark.parametrize(
    ("name", "optimum"), [("holmberg/p1", 8848), ("holmberg/p2", 7913), ("orlib/cap124", 950608.4)]
)
def test_published_optima_are_proven(name, optimum):
    result = solve(read(DATA / name), workers=1, time_limit=120)
    assert result.status == "optimal" and result.objective == pytest.approx(optimum, rel=1e-7)
