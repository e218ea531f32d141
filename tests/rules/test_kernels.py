"""The kernels that know load ranges, against their twins."""

import itertools

import numpy as np
import pytest
import twins
from scipy.optimize import linprog
from support import callable_helper

from sscflp_hpc.kernels import loads
from sscflp_hpc.kernels.areas import new_area_search
from sscflp_hpc.kernels.ascent import StepSizes, ascend
from sscflp_hpc.kernels.cover import CoverConstraint
from sscflp_hpc.kernels.knapsack import new_workspace
from sscflp_hpc.kernels.relaxation import new_relaxed_solution
from sscflp_hpc.kernels.smoothing import fractional_values
from sscflp_hpc.kernels.transportation import fill_flow, new_flow, solve_flow
from sscflp_hpc.kernels.types import LoadRanges, SparsePairs
from sscflp_hpc.search.bound.relaxation import new_ascent
from sscflp_hpc.search.state.instance import NO_GRAPH
from sscflp_hpc.search.state.open_set_rules import no_rows

LOADS = [0.0, 1.0, 2.0, 3.5, 4.0, 6.0, 7.5, 9.0, 30.0]
prices = pytest.mark.parametrize("price", [np.inf, 0.0, 1.5])
added_barred, fits = map(callable_helper, (loads.added_barred, loads.fits))


def relaxed_at(sparse, price, state, cover, guess=0.0):
    """The relaxation's bound and solution at these prices: an ascent of no steps."""
    relaxed = new_relaxed_solution(sparse, np.full(len(state), guess))
    sizes, ascent = (
        StepSizes(0, 1.0, 1.0, 1.0, 0.0, 0.0, np.ones(len(price)), np.zeros(0), price - np.inf),
        new_ascent(price, np.zeros(len(state))),
    )
    workspace = new_workspace(max(len(price), len(state)))
    buffers = relaxed, workspace, new_area_search(NO_GRAPH, len(state))
    return ascend(sparse, state, cover, False, sizes, np.inf, ascent, np.zeros(0), *buffers)[
        0
    ], relaxed


def ranges_of(limits, price):
    """From three limits for each facility. Without a price, the capacity is the maximum."""
    minimum, capacity, maximum = np.sort(np.array(limits, float)).T.copy()
    return LoadRanges(minimum, capacity, maximum if price < np.inf else capacity, price)


def some_ranges(price):
    return ranges_of([(0, 4, 30), (2, 4, 7.5), (6, 6, 6), (0, 0, 2)], price)


def one_facility(rng, price, subsidy):
    """Its pairs with seven customers, their prices, and the profits at those."""
    demand, cost = rng.integers(0, 9, 7).astype(float), rng.uniform(0, 20, 7)
    ranges = ranges_of([rng.integers(0, demand.sum() + 1, 3)], price)
    pairs = np.array([0, 7]), np.arange(7, dtype=np.uint32), cost, np.full(7, np.inf)
    sparse = SparsePairs(demand, ranges, np.array([5.0]), np.array([-1]), *pairs, subsidy)
    paid = cost + rng.normal(rng.choice([-6, 0, 12]), 6, 7)
    return sparse, paid, paid - cost


@prices
def test_a_load_out_of_range_is_barred_or_paid_for(price):
    ranges = some_ranges(price)
    for load in LOADS:
        expected = [twins.judged_range(ranges, i, load) for i in range(4)]
        assert list(zip(*ranges.violations(np.full(4, load)), strict=True)) == expected
        for i, other in itertools.product(range(4), LOADS):
            change = twins.judged_range(ranges, i, other)[0] - expected[i][0]
            assert added_barred(ranges, i, load, other - load) == change
            assert fits(ranges, i, load) == (load <= ranges.maximum[i])


@prices
@pytest.mark.parametrize("dual", [-2.0, 0.0, 1.0, 1.5, 4.0])
def test_the_earning_is_that_of_the_best_load(price, dual):
    ranges = some_ranges(price)
    for i, earned in enumerate(loads.earnings(ranges, np.full(4, dual))):
        judged = ((load, *twins.judged_range(ranges, i, load)) for load in LOADS)
        assert earned == max(dual * load - paid for load, barred, paid in judged if not barred)


@prices
@pytest.mark.parametrize("subsidy", [0.5, 100.0])
def test_a_fractional_knapsack_with_a_range_is_that_of_the_linear_program(price, subsidy):
    rng, duals = np.random.default_rng(0), []
    for _ in range(60):
        sparse, paid, profit = one_facility(rng, price, subsidy)
        fractional_values(sparse, paid, dual := np.empty(1), value := np.empty(1))
        best = twins.split_knapsack(profit, sparse.demand, sparse.ranges, 0, subsidy)
        assert 5 - value[0] == pytest.approx(best, abs=1e-7)
        duals += [*dual]
    assert -subsidy <= min(duals) < 0 < max(duals)


@prices
@pytest.mark.parametrize("subsidy", [0.5, 100.0])
def test_a_knapsack_with_a_range_lies_between_the_whole_and_the_fractional_one(price, subsidy):
    rng, binding = np.random.default_rng(1), 0
    for _ in range(60):
        sparse, paid, profit = one_facility(rng, price, subsidy)
        _, relaxed = relaxed_at(
            sparse, paid, np.ones(1, int), CoverConstraint(0.0, 0, 1, no_rows(1)), rng.normal()
        )
        arguments, found = (profit, sparse.demand, sparse.ranges, 0), 5 - relaxed.value[0]
        assert twins.ranged_knapsack(*arguments) - 1e-7 <= found
        assert found <= twins.split_knapsack(*arguments, subsidy) + 1e-7
        binding += relaxed.capacity_dual[0] < 0
    assert binding > 5


@prices
def test_a_flow_within_ranges_is_that_of_the_linear_program(price):
    rng, penalty, n, k = np.random.default_rng(3), 50.0, 12, 4
    for _ in range(40):
        demand, unit = rng.uniform(1, 20, n), rng.uniform(0, 10, (n, k))
        ranges = ranges_of(rng.uniform(0.2, 2, (k, 3)) * demand.sum() / k, price)
        ranges = ranges._replace(overload_price=min(price, penalty))
        fill_flow(flow := new_flow(demand, unit, ranges, penalty, rng.uniform(-5, 5, k)))
        assert solve_flow(flow, 10**8)
        held = [(flow.member[s, :size], flow.amount[s, :size]) for s, size in enumerate(flow.size)]
        assert sum(np.bincount(*one, n) for one in held) == pytest.approx(demand)
        cost = sum(
            amount @ unit[member, s]
            + np.dot(twins.judged_range(ranges, s, amount.sum()), [penalty, 1])
            for s, (member, amount) in enumerate(held)
        )
        # After the pairs, the columns are what each load passes each of its three limits by.
        load = np.tile(np.eye(k), n)
        rows = np.hstack([np.vstack([-load, load, load]), -np.eye(3 * k)])
        limits = np.concatenate([-ranges.minimum, ranges.capacity, ranges.maximum])
        fines = np.repeat([penalty, ranges.overload_price, penalty - ranges.overload_price], k)
        served = np.hstack([np.eye(n).repeat(k, axis=1), np.zeros((n, 3 * k))])
        assert cost == pytest.approx(
            linprog(np.append(unit, fines), rows, limits, served, demand).fun
        )
