"""The steps of the search, one by one."""

import numpy as np
import pytest
from support import areas_are_valid, needs_gurobi, new_chain, random_problem, random_region

from sscflp_hpc import solve
from sscflp_hpc.kernels.ejection import eject
from sscflp_hpc.kernels.neighbourhoods import nearest_facilities
from sscflp_hpc.model.weights import weights_of
from sscflp_hpc.run.settings import Settings
from sscflp_hpc.run.stopping import Clock, rules_for
from sscflp_hpc.search.bound.relaxation import solve_dual
from sscflp_hpc.search.bound.root import solve_root
from sscflp_hpc.search.heuristics.choice import heuristics_for
from sscflp_hpc.search.heuristics.ejection import ejection_chains
from sscflp_hpc.search.heuristics.rolling import roll
from sscflp_hpc.search.methods.paper import select_neighbourhood
from sscflp_hpc.search.methods.starts import lagrangian_start
from sscflp_hpc.search.state.chain import Chain
from sscflp_hpc.search.state.cost_views import cost_view
from sscflp_hpc.search.state.crossover import crossover
from sscflp_hpc.search.state.duals import Duals
from sscflp_hpc.search.state.plan import evaluate
from sscflp_hpc.search.subsolvers.partitioning import Partitioner


def test_the_rolling_horizon_fills_a_set_with_almost_no_room():
    chain = new_chain(random_problem(1, 200, 30, ratio=1.0))
    instance, root = chain.instance, solve_root(chain)
    duals = solve_dual(chain, instance.facilities, root.duals, 4)
    plan = roll(chain, Partitioner(chain), instance.facilities, duals)
    assert instance.capacity.sum() - instance.total_demand < 30
    assert plan.violation == 0 and duals.bound <= plan.cost < 1.05 * duals.bound


@pytest.mark.parametrize("seed", range(1, 5))
def test_prices_fall_together_where_fixed_costs_outweigh_the_others(seed):
    """The root's prices pay for capacity. In a set with room to spare, it is worth nothing."""
    problem = random_problem(seed, 100, 10, ratio=2.0)
    problem = random_problem(seed, 100, 10, ratio=2.0, fixed_cost=1e4 * problem.capacity)
    chain = new_chain(problem)
    duals = solve_dual(chain, chain.instance.facilities, solve_root(chain).duals, 3)
    nearest = problem.cost.min(axis=1).sum()
    assert duals.bound - problem.fixed_cost.sum() > 0.95 * nearest


def test_the_bound_counts_whole_facilities():
    """The demand needs 2.1 facilities, so three fixed costs are paid."""
    sizes = {"demand": [1] * 21, "capacity": [10] * 40, "fixed_cost": [1000] * 40}
    chain = new_chain(random_problem(0, 21, 40, cost=np.ones((21, 40)), **sizes))
    assert 3020 < solve_root(chain).duals.bound <= 3021 + 1e-6


@pytest.mark.parametrize("seed", range(8))
def test_an_ejection_chain_lowers_one_overload_and_raises_none(seed):
    instance = new_chain(random_problem(seed, 120, 15, ratio=1.01)).instance
    view, capacity_dual = cost_view(instance, instance.customers, instance.facilities), np.zeros(15)
    near = nearest_facilities(view, capacity_dual, 8)
    assignment = near[:, 0].copy()

    def overload():
        return np.maximum(np.bincount(assignment, instance.demand, 15) - instance.capacity, 0)

    assert overload().any()
    while (before := overload()).any():
        eased, _ = eject(view, near, capacity_dual, 1.0, source := int(before.argmax()), assignment)
        assert eased and (overload() <= before).all() and overload()[source] < before[source]


def test_an_ejection_chain_passes_through_a_full_facility_and_uses_no_forbidden_pair():
    cost = np.array([[0, np.inf, np.inf], [0, 1, np.inf], [np.inf, 0, 1], [9, 9, 0]])
    sizes = {"demand": [5, 3, 3, 2], "capacity": [5, 3, 5]}
    chain = new_chain(random_problem(0, 4, 3, cost=cost, **sizes))
    duals = Duals(0, np.zeros(4), np.zeros(3))
    plan = ejection_chains(chain, np.arange(3), np.array([0, 0, 1, -1]), duals)
    assert plan.assignment.tolist() == [0, 1, 2, 2] and not plan.violation


def test_prices_rise_past_their_first_ceilings():
    """One open facility serves everyone, however far above the first prices its costs are."""
    problem = random_problem(2, 40, 10, capacity=np.full(10, 1e4), fixed_cost=np.zeros(10))
    chain = new_chain(problem)
    duals = solve_dual(chain, np.array([0]), solve_root(chain).duals, 10)
    assert duals.bound == pytest.approx(problem.cost[:, 0].sum(), rel=1e-3)


def test_a_merge_takes_the_better_half_of_each_plan():
    cost = [[1, 5, 9, 9], [5, 1, 9, 9], [9, 9, 1, 5], [9, 9, 5, 1]]
    problem = random_problem(0, 4, 4, demand=[1] * 4, capacity=[1] * 4, cost=cost)
    instance = new_chain(problem).instance
    plans = (evaluate(instance, np.array(one)) for one in ([0, 1, 3, 2], [1, 0, 2, 3]))
    assert crossover(instance, *plans).assignment.tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("count", [{}, {"k": 3}, {"k": 7}])
def test_mending_connects_any_assignment_and_meets_the_count(count):
    problem = random_region(1, 6, 6, m=8, ratio=4, **count)
    chain = new_chain(problem)
    for used in (1, 5, 8):
        plan = heuristics_for(chain).repair(chain.rng.integers(0, used, 36))
        assert areas_are_valid(problem, plan.assignment)
        assert len(plan.open) == count.get("k", len(plan.open))


def test_decimal_demands_add_up_exactly():
    demand, capacity, _ = weights_of(np.array([0.1, 0.2, 0.29]), np.array([0.3, 0.1 + 0.7, 0.29]))
    assert demand.tolist() == [10, 20, 29] and capacity.tolist() == [30, 59, 29]


def neighbourhoods(chain: Chain):
    plan = chain.incumbent.plan
    for _ in range(40):
        facilities, customers = select_neighbourhood(chain, plan)
        yield len(np.intersect1d(facilities, plan.open)), len(facilities), len(customers)


def test_the_papers_neighbourhood_has_its_q_and_umax():
    sizes = list(neighbourhoods(new_chain(random_problem(0, 300, 300, ratio=5))))
    assert {q for q, _, _ in sizes} == {7, 8, 9, 10}
    assert 2000 < max(m * n for _, m, n in sizes) < 3000


@needs_gurobi
def test_the_papers_models_fit_a_size_limited_licence():
    chain = new_chain(random_problem(0, 1500, 30, ratio=3), solver="gurobi")
    chain.solver._gurobi.limited = True
    assert all(m * (n + 2) <= 2000 and m > q for q, m, n in neighbourhoods(chain))


def test_the_lagrangian_start_ends_near_the_bound():
    ratios = []
    for seed in range(2):
        chain = new_chain(random_problem(seed, 200, 60, ratio=1.5))
        root = solve_root(chain)
        plan = lagrangian_start(chain, root)
        assert not plan.violation
        ratios.append(plan.cost / root.duals.bound)
    assert 1 <= np.mean(ratios) < 1.018  # a greedy repair alone ends above this


@pytest.mark.parametrize("seed", [0, 6, 7])
def test_the_lagrangian_start_does_not_round_the_number_of_facilities_up(seed):
    fixed_cost = 30 * random_problem(seed, 200, 60, ratio=5.0).fixed_cost
    chain = new_chain(random_problem(seed, 200, 60, ratio=5.0, fixed_cost=fixed_cost))
    root = solve_root(chain)
    plan = lagrangian_start(chain, root)
    assert not plan.violation and chain.incumbent.plan.cost == plan.cost
    assert plan.cost < 1.025 * root.duals.bound  # with a facility more, it is above 1.03


@pytest.mark.parametrize("start", ["lagrangian", "lp", "simple"])
@pytest.mark.parametrize("make", [random_problem, random_region])
def test_each_start_of_the_paper_leads_to_a_good_plan(start, make):
    problem = make(5, 40, 12, 3) if make is random_problem else make(5, 4, 5, 5, 3)
    paper = solve(problem, method="paper", start=start, workers=1, mloops=10)
    best = solve(problem, workers=1, time_limit=120)
    assert paper.lower_bound <= best.objective
    assert paper.objective <= (1.03 if problem.edges is None else 1.3) * best.objective


@pytest.mark.parametrize(
    ("settings", "clock", "stalls", "reason"),
    [
        ({}, Clock(11, 0), 10**6, None),
        ({}, Clock(14, 1), 0, "no better plan"),
        ({}, Clock(100, 60), 0, None),
        ({}, Clock(300, 299), 0, "default limit"),
        ({"time_limit": np.inf}, Clock(1e6, 0), 10**6, None),
        ({"time_limit": 500}, Clock(500, 499), 0, "time limit"),
        ({"mloops": 5}, Clock(1e6, 0), 4, None),
        ({"mloops": 5}, Clock(0, 0), 5, "5 neighbourhoods"),
        ({"method": "paper"}, Clock(0, 0), 100, "100 neighbourhoods"),
        ({"gap": 0.9}, Clock(0, 0), 0, "gap"),
    ],
)
def test_stopping_rules(settings, clock, stalls, reason):
    chain = new_chain(random_problem(0, 40, 8, ratio=3))
    chain.incumbent.stalls = stalls
    reasons = [found for rule in rules_for(Settings(**settings)) if (found := rule(chain, clock))]
    assert [reason in found.message for found in reasons if reason] == [True] * len(reasons)
    assert bool(reasons) == bool(reason)
