"""The transportation flow against a linear program, and its open sets against enumeration."""

import itertools

import numpy as np
import pytest
import twins
from scipy.optimize import linprog
from support import callable_helper, new_chain, random_problem

from sscflp_hpc.kernels import ordering
from sscflp_hpc.kernels.cover import CoverConstraint
from sscflp_hpc.kernels.relocation import NONE, Placement, Sites, anneal_open_set
from sscflp_hpc.kernels.transportation import fill_flow, new_flow, solve_flow, unit_costs
from sscflp_hpc.kernels.types import LoadRanges
from sscflp_hpc.search.bound.transportation import Transportation, transport
from sscflp_hpc.search.state.cost_views import cost_view
from sscflp_hpc.search.state.open_set_rules import no_rows


def least_cost(demand, unit, capacity, price):
    """Of the linear program. `unit[j, i]` is infinite for a forbidden pair."""
    (n, k), cost = unit.shape, np.append(unit, np.full(len(capacity), price))
    loads = np.hstack([np.tile(np.eye(k), n), -np.eye(k)])
    served = np.hstack([np.eye(n).repeat(k, axis=1), np.zeros((n, k))])
    bounds = [(0, None if allowed else 0) for allowed in np.isfinite(cost)]
    return linprog(np.nan_to_num(cost, posinf=0), loads, capacity, served, demand, bounds).fun


def drawn(rng, n, k):
    """Demands, unit costs, capacities and a price. Half of the draws are full of ties."""
    demand, unit = rng.uniform(1, 20, n), rng.uniform(0, 10, (n, k))
    capacity = rng.dirichlet(np.full(k, 3)) * demand.sum() * rng.choice([0.7, 1, 1.1, 2.5])
    capacity *= rng.random(k) > rng.choice([0, 0.3])
    if rng.random() < 0.5:
        demand, unit, capacity = demand.round(), unit.round(), capacity.round()
    return demand, unit, capacity, rng.choice([0, 2.0, 50.0, 1000.0], p=[0.1, 0.3, 0.3, 0.3])


def proven_cost(flow):
    """The cost of a flow, after a check that it serves everyone and that its duals prove it."""
    amounts, (_, capacity, _, price, *_) = np.zeros(flow.unit.shape), flow.ranges
    for s, size in enumerate(flow.size):
        assert len(set(flow.member[s, :size])) == size
        amounts[flow.member[s, :size], s] = flow.amount[s, :size]
    assert amounts.sum(axis=1) == pytest.approx(flow.demand) and (amounts >= 0).all()
    assert amounts.sum(axis=0) == pytest.approx(flow.load, abs=1e-7)
    cost = amounts[amounts > 0] @ flow.unit[amounts > 0]
    cost += price * np.maximum(flow.load - capacity, 0).sum()
    bound = flow.demand @ (flow.unit + flow.dual).min(axis=1) - flow.dual @ capacity
    assert ((flow.dual >= 0) & (flow.dual <= price)).all()
    assert cost == pytest.approx(bound, abs=1e-5)
    return cost


@pytest.mark.parametrize("warm", [False, True], ids=["cold", "warm"])
@pytest.mark.parametrize("forbidden", [0, 0.4])
def test_the_flow_is_that_of_the_linear_program(forbidden, warm):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        n, k = rng.integers(1, 40), rng.integers(1, 9)
        demand, unit, capacity, price = drawn(rng, n, k)
        barred = rng.random((n, k)) < forbidden
        barred[np.arange(n), rng.integers(0, k, n)] = False
        unit[barred] = np.inf
        dual = np.minimum(rng.uniform(0, 15, k), price) * warm
        fill_flow(flow := new_flow(demand, unit, LoadRanges.of(capacity, price), price, dual))
        assert any(solve_flow(flow, 50) for _ in range(10_000)), seed
        best = least_cost(demand, unit, capacity, price)
        assert proven_cost(flow) == pytest.approx(best, abs=1e-5), seed


def test_a_flow_stops_when_its_operations_are_used_up():
    demand, unit, *_ = drawn(np.random.default_rng(0), 300, 6)
    ranges = LoadRanges.of(np.arange(6) * demand.sum() / 15, 100.0)
    fill_flow(flow := new_flow(demand, unit, ranges, 100.0, np.zeros(6)))
    assert not solve_flow(flow, 100) and solve_flow(flow, 10**8)


@pytest.mark.parametrize("price", [None, 3.0])
@pytest.mark.parametrize("seed", range(5))
def test_a_problems_flow_has_fixed_costs_and_skips_empty_customers_and_holes(seed, price):
    rng, plain = np.random.default_rng(seed), random_problem(seed, 40, 6)
    demand, cost = plain.demand * (rng.random(40) > 0.2), plain.cost.copy()
    cost[np.arange(40), rng.integers(0, 6, 40)] = np.inf
    capacity, opened = np.full(6, demand.sum() // (5 if price else 3.5)), np.array([0, 2, 3, 5])
    given = {"demand": demand, "cost": cost, "capacity": capacity, "overload_price": price}
    chain = new_chain(problem := random_problem(seed, 40, 6, **given))
    flow, some = transport(chain, opened, rng.random(6)), np.flatnonzero(demand)
    unit = cost[some][:, opened] / demand[some, None]
    best = least_cost(demand[some], unit, capacity[opened], price or np.inf)
    assert flow.optimal and flow.cost == pytest.approx(best + problem.fixed_cost[opened].sum())
    assert ((flow.assignment() < 0) == (demand == 0)).all()
    shipments, instance = flow.shipments(), chain.instance
    assert np.bincount(shipments.customer, shipments.amount, 40) == pytest.approx(instance.demand)
    found = unit_costs(cost_view(instance, some, opened))
    assert pytest.approx(cost[some][:, opened] / instance.demand[some, None]) == found.T


def placed(seed, n, m, spread=1.0):
    """An optimal flow on as many sites as must open, with a slot for each that may."""
    rng = np.random.default_rng(seed)
    demand, unit, capacity, price = drawn(rng, n, m)
    demand[::2], capacity = demand[::2] * spread, capacity * (1 + spread) / 2
    k_min, k_max = np.sort(rng.integers(1, m, 2))
    required = np.arange(m) < rng.integers(0, 2)
    arrays = rng.uniform(0, 10 * n, m), required, unit.argmin(axis=0)
    by_site, rules = (
        np.ascontiguousarray(unit.T),
        CoverConstraint(0.0, k_min, k_max, no_rows(unit.shape[1])),
    )
    sites = Sites(by_site, by_site, LoadRanges.of(2 * capacity, price), *arrays, rules)
    site = np.where(np.arange(k_max) < k_min, np.arange(k_max), NONE)
    ranges = LoadRanges.of(sites.ranges.capacity[site] * (site != NONE), price)
    slots = np.ascontiguousarray(np.where(site != NONE, unit[:, site], np.inf))
    fill_flow(flow := new_flow(demand, slots, ranges, price, np.zeros(k_max)))
    assert solve_flow(flow, 10**8)
    return flow, sites, Placement(site, site.copy(), flow.dual.copy(), np.zeros(2), np.zeros(0))


def cost_of_set(flow, sites, site):
    opened = [i for i in site if i != NONE]
    arguments = sites.unit[opened].T, sites.ranges.capacity[opened], flow.ranges.overload_price
    return least_cost(flow.demand, *arguments) + sites.fixed_cost[opened].sum()


@pytest.mark.parametrize("seed", range(20))
def test_the_flow_stays_optimal_whether_a_move_is_made_or_undone(seed):
    (flow, sites, placement), rng = placed(seed, 30, 9), np.random.default_rng(seed)
    site, start = placement.site, cost_of_set(flow, sites, placement.site)
    for temperature in np.repeat([start / 5, start / 100, 0], 30):
        before, proposals = placement.value[0], rng.integers(0, 9, 3)
        anneal_open_set(flow, sites, placement, proposals, temperature, rng.integers(2**62))
        opened = site[site != NONE]
        assert sites.rules.k_min <= len(set(opened)) == len(opened) <= sites.rules.k_max
        assert sites.required[opened].sum() == sites.required.sum()
        assert (flow.unit[:, site != NONE] == sites.unit[opened].T).all()
        assert (flow.ranges.capacity == sites.ranges.capacity[site] * (site != NONE)).all()
        cost = proven_cost(flow) + sites.fixed_cost[opened].sum()
        assert cost == pytest.approx(start + placement.value[0])
        assert temperature or placement.value[0] <= before
    assert cost_of_set(flow, sites, placement.best) == pytest.approx(start + placement.value[1])


def test_undone_moves_lose_no_customer_where_demands_differ_vastly():
    for seed in range(100):
        (flow, sites, placement), rng = placed(seed, 30, 9, 1e10), np.random.default_rng(seed)
        for proposals in rng.integers(0, 9, (10, 20)):
            anneal_open_set(flow, sites, placement, proposals, 1e10, rng.integers(2**62))
            held = np.arange(31) < flow.size[:, None]
            served = np.bincount(flow.member[held], flow.amount[held], 30)
            assert served == pytest.approx(flow.demand, rel=1e-4), seed


@pytest.mark.parametrize("seed", range(15))
def test_annealing_finds_the_best_open_set(seed):
    (flow, sites, placement), rng = placed(seed, 12, 6), np.random.default_rng(seed)
    start = cost_of_set(flow, sites, placement.site)
    best = min(
        cost_of_set(flow, sites, opened)
        for k in range(sites.rules.k_min, sites.rules.k_max + 1)
        for opened in itertools.combinations(range(6), k)
        if 0 in opened or not sites.required[0]
    )
    for temperature in start * np.geomspace(1, 1e-3, 10):
        proposals = rng.integers(0, 6, 300)
        anneal_open_set(flow, sites, placement, proposals, temperature, rng.integers(2**62))
    assert start + placement.value[1] == pytest.approx(best)


def test_annealing_keeps_the_rows_and_finds_the_best_set_that_does():
    found = bound = 0
    for seed in range(20):
        (flow, sites, placement), rng = placed(seed, 12, 6), np.random.default_rng(seed)
        rules, start = sites.rules, cost_of_set(flow, sites, placement.site)
        matrix, limit = twins.signed_rows(rng, first := np.isin(range(6), placement.site), 2)
        sites = sites._replace(rules=rules._replace(rows=twins.as_rows(matrix, limit)))
        placement = placement._replace(slack=limit - matrix @ first)
        for temperature in start * np.geomspace(1, 1e-3, 100):
            proposals = rng.integers(0, 6, 30)
            anneal_open_set(flow, sites, placement, proposals, temperature, rng.integers(2**62))
            slack = limit - matrix @ np.isin(range(6), placement.site)
            assert (placement.slack == slack).all() and (slack >= 0).all()
        costs = {
            tuple(opened): cost_of_set(flow, sites, opened)
            for opened in twins.subsets(range(6))
            if rules.k_min <= len(opened) <= rules.k_max and (0 in opened or not sites.required[0])
        }
        best = min(c for s, c in costs.items() if (matrix[:, s].sum(axis=1) <= limit).all())
        found += start + placement.value[1] == pytest.approx(best)
        bound += best > min(costs.values())
    assert found >= 18 and bound >= 8  # single moves cannot reach every set that keeps the rows


def test_an_annealed_flow_ends_on_its_best_set_and_tells_the_saving():
    chain = new_chain(random_problem(1, 60, 12, ratio=4))
    instance = chain.instance
    flow = Transportation(chain, instance.demand, np.arange(12), np.arange(5), np.zeros(12), 3)
    before = flow.cost
    saving = flow.anneal(instance.rules, np.ones(12), np.array([before / 20]), 500, np.zeros(12))
    assert 0 < saving == pytest.approx(before - flow.cost)
    assert flow.cost == pytest.approx(transport(chain, flow.opened, np.zeros(12)).cost)


def test_the_critical_ratio_is_that_of_the_first_item_that_does_not_fit():
    critical_ratio, rng = callable_helper(ordering.critical_ratio), np.random.default_rng(0)
    for _ in range(500):
        count, capacity = rng.integers(0, 20), float(rng.integers(0, 40))
        ratio, weight = rng.integers([[1], [0]], [[9], [6]], (2, 20)).astype(float)
        items = sorted(zip(ratio[:count], weight[:count], strict=True), reverse=True)
        beyond = np.cumsum([size for _, size in items]) > capacity
        expected = items[beyond.argmax()][0] if beyond.any() else -np.inf
        assert critical_ratio(ratio, weight, count, capacity) == expected
        assert sorted(zip(ratio[:count], weight[:count], strict=True), reverse=True) == items
