"""The smoothed relaxation against numpy, and its bound against the linear program."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog
from support import new_chain, random_problem

from sscflp_hpc.kernels.smoothing import Smoothing, fractional_values, smooth_service, smooth_values
from sscflp_hpc.search.bound.lbfgs import Lbfgs, Point
from sscflp_hpc.search.bound.root import duals_of_plan
from sscflp_hpc.search.bound.smooth import SmoothAscent
from sscflp_hpc.search.state.open_set_rules import OpenSetRules, no_rows
from sscflp_hpc.search.state.subproblem import subproblem
from sscflp_hpc.search.state.translation import instance_of

N, M = 40, 7


def relaxed(seed, overload_price):
    """All pairs of a problem in which some customers have no demand, their matrix, and prices."""
    rng = np.random.default_rng(seed)
    demand = random_problem(seed, N, M).demand * (rng.random(N) > 0.15)
    problem = random_problem(seed, N, M, 2.5, demand=demand, overload_price=overload_price)
    instance = instance_of(problem)
    sparse = subproblem(instance, instance.customers, instance.facilities, np.full(N, 1e9)).sparse
    assert len(sparse.cost) == N * M
    return sparse, problem.cost, problem.cost.mean(axis=1) * rng.uniform(0.3, 1.5, N)


def smoothed(sparse, price, width, guess=0.0):
    dual, value = np.full(M, guess), np.zeros(M)
    smoothing = Smoothing(price + width / 2, width, 1 / width)
    smooth_values(sparse, smoothing, np.arange(M), dual, value)
    return smoothing, dual, value


@pytest.mark.parametrize("guess", [0.0, 300.0])
@pytest.mark.parametrize("overload_price", [None, 1.5])
@pytest.mark.parametrize("seed", range(5))
def test_smoothed_values_match_numpy_and_service_is_their_gradient(seed, overload_price, guess):
    (sparse, cost, price), rng = relaxed(seed, overload_price), np.random.default_rng(seed)
    width, opening, capacity = rng.uniform(1, 15, N), rng.random(M), sparse.ranges.capacity
    smoothing, dual, value = smoothed(sparse, price, width, guess)
    margin = smoothing.raised - cost.T - dual[:, None] * sparse.demand
    share = np.clip(margin / width, 0, 1)
    profit = (share * margin - width * share**2 / 2).sum(axis=1) + dual * capacity
    assert value == pytest.approx(sparse.fixed_cost - profit)
    excess = share @ sparse.demand / capacity - 1
    assert dual.any() and ((dual >= 0) & (dual <= sparse.ranges.overload_price)).all()
    assert (excess[dual > 0] > -1e-3).all()
    assert (excess[dual < sparse.ranges.overload_price] < 1e-3).all()
    served = smooth_service(sparse, smoothing, np.arange(M), dual, opening)
    assert served == pytest.approx(opening @ share)
    for j, step in enumerate(0.02 * np.eye(N)):
        below, above = (smoothed(sparse, price + sign * step, width)[2] for sign in (-1, 1))
        assert opening @ (below - above) / 0.04 == pytest.approx(served[j], abs=0.02)


@pytest.mark.parametrize("overload_price", [None, 1.5])
@pytest.mark.parametrize("seed", range(5))
def test_fractional_values_are_those_of_the_linear_knapsacks(seed, overload_price):
    sparse, cost, price = relaxed(seed, overload_price)
    fractional_values(sparse, price, dual := np.empty(M), value := np.empty(M))
    bounds, load = [(0, 1)] * N + [(0, None if overload_price else 0)], [[*sparse.demand, -1]]
    for i, capacity in enumerate(sparse.ranges.capacity):
        costs = np.append(cost[:, i] - price, overload_price or 0)
        least = linprog(costs, load, [capacity], bounds=bounds).fun
        assert value[i] == pytest.approx(sparse.fixed_cost[i] + least)
        gain = np.maximum(price - cost[:, i] - dual[i] * sparse.demand, 0)
        assert gain.sum() + dual[i] * capacity == pytest.approx(-least)


def linear_optimum(problem, fewest):
    """Of the strong relaxation. Its columns are the pairs, the openings and the overloads."""
    (n, m), price = problem.cost.shape, problem.overload_price
    pairs, opens, over = np.split(np.eye(n * m + 2 * m), [n * m, n * m + m])
    pairs, count = pairs.reshape(n, m, -1), opens.sum(axis=0)
    loads = np.tensordot(problem.demand, pairs, 1) - problem.capacity[:, None] * opens - over
    rows = np.vstack([*(pairs - opens), loads, count, -count])
    limits = np.append(np.zeros(n * m + m), [problem.k_max or m, -fewest])
    cost = np.concatenate([problem.cost.ravel(), problem.fixed_cost, np.full(m, price or 0)])
    bounds = [(0, 1)] * (n * m) + [(int(i in problem.required), 1) for i in range(m)]
    bounds += [(0, None if price else 0)] * m
    return linprog(cost, rows, limits, pairs.sum(axis=1), np.ones(n), bounds).fun


@pytest.mark.parametrize(
    "given",
    [{}, {"k": 5}, {"k_min": 9}, {"k_max": 4}, {"required": [0, 1]}, {"overload_price": 1.0}],
    ids=str,
)
@pytest.mark.parametrize("seed", range(2))
def test_the_smoothed_ascent_nears_the_linear_optimum_from_below(seed, given):
    chain = new_chain(problem := random_problem(seed, 70, 14, ratio=4, **given))
    held = np.sort(problem.capacity)[::-1].cumsum()
    fewest = 1 if problem.overload_price else (held < problem.demand.sum()).sum() + 1
    best = linear_optimum(problem, max(fewest, problem.k_min or 0))
    ascent = SmoothAscent(chain, chain.instance.facilities, duals_of_plan(chain), np.zeros(14))
    bounds = []
    for _ in range(30):
        ascent.step(15)
        bounds.append(ascent.root().base)
    assert 0.997 * best <= max(bounds) <= best * (1 + 1e-9)


def test_lbfgs_maximises_a_badly_scaled_quadratic():
    rng, lbfgs = np.random.default_rng(0), Lbfgs(10)
    curvature, top = np.geomspace(1, 300, 8), rng.normal(size=8)

    def function(x):
        return Point(x, -curvature @ (x - top) ** 2 / 2, curvature * (top - x))

    point = function(np.zeros(8))
    for _ in range(60):
        found = lbfgs.step(function, point, np.ones(8), np.full(8, 0.5)) or point
        assert found.value >= point.value and abs(found.x - point.x).max() <= 0.5 + 1e-12
        point = found
    assert point.x == pytest.approx(top, abs=1e-4)


def test_the_cheapest_set_and_the_fewest_that_hold_a_demand_match_enumeration():
    rng, sets = np.random.default_rng(0), np.array([*itertools.product([False, True], repeat=6)])
    for _ in range(300):
        required, value = rng.random(6) < 0.2, rng.integers(-4, 5, 6).astype(float)
        k_min, k_max = np.sort(rng.integers(required.sum(), 7, 2))
        rules, counts = (
            OpenSetRules(k_min, k_max, required, np.ones(6, bool), no_rows(6)),
            sets.sum(axis=1),
        )
        valid = np.array([not rules.violation(one) for one in sets])
        opened, dual = rules.cheapest(value)
        assert not rules.violation(np.isin(np.arange(6), opened))
        assert value[opened].sum() == (sets @ value)[valid].min()
        priced = np.where(required, value + dual, np.minimum(value + dual, 0)).sum()
        assert priced - dual * (k_max if dual > 0 else k_min) == value[opened].sum()
        capacity = rng.integers(0, 9, 6).astype(float)
        demand = rng.integers(1, 25)
        fewest = counts[sets @ capacity >= demand].min(initial=k_max)
        assert rules.holding(demand, capacity).k_min == max(k_min, fewest)
