"""Regrouping and redrawing against the optimum, and the cells of several chains."""

from dataclasses import replace

import numpy as np
import pytest
from problems.shapes import shape_problem
from support import new_chain, random_problem, random_region

from sscflp_hpc import Problem, solve
from sscflp_hpc.model.verify import verify
from sscflp_hpc.run import stopping
from sscflp_hpc.search.bound.root import RootAscent, solve_root
from sscflp_hpc.search.lns.cells import own_sites
from sscflp_hpc.search.lns.redrawing import redraw
from sscflp_hpc.search.lns.regrouping import regroup, suits_regrouping
from sscflp_hpc.search.lns.settling import Settling
from sscflp_hpc.search.open_sets.pattern_diving import dive_on_patterns
from sscflp_hpc.search.state.chain import TaskStatistics
from sscflp_hpc.search.state.plan import evaluate
from sscflp_hpc.search.state.translation import to_problem


def optimum_of(problem):
    result = solve(problem, method="exact", solver="highs", workers=1)
    assert result.status == "optimal"
    return result.objective


@pytest.mark.parametrize("own_unit", [False, True])
def test_regrouping_alone_takes_a_greedy_p_median_plan_to_the_optimum(own_unit):
    rng = np.random.default_rng(3)
    points, demand = 100 * rng.random((45, 2)), rng.integers(5, 20, 45)
    cost = np.linalg.norm(points[:, None] - points, axis=2)
    sites = {"capacity": np.full(45, demand.sum() // 11), "fixed_cost": np.zeros(45), "k": 14}
    problem = Problem(demand=demand, cost=cost, own_unit=own_unit, **sites)
    chain, optimum = new_chain(problem), optimum_of(problem)
    root = solve_root(chain)
    assert suits_regrouping(chain) and chain.incumbent.plan.cost > 1.05 * optimum
    for _ in range(10):
        regroup(chain, root)
    assert chain.incumbent.cost == pytest.approx(optimum, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_redrawing_alone_finds_the_best_sites_for_connected_areas(seed):
    problem = random_region(seed, 4, 4, m=16, ratio=7, k=3)
    chain, optimum = new_chain(problem), solve(problem, workers=1, mloops=300).objective
    assert chain.incumbent.cost > 1.001 * optimum
    for _ in range(40):
        redraw(chain)
    assert chain.incumbent.cost <= 1.001 * optimum


@pytest.mark.parametrize("chains", [2, 3, 8])
@pytest.mark.parametrize("points", [True, False])
def test_the_cells_of_all_chains_hold_each_site_once_and_drift(points, chains):
    chain = new_chain(
        shape_problem("many-hubs", 1, 0.125)
        if points
        else random_problem(0, 50, 800, k=8, ratio=400)
    )
    chain.parameters = chain.parameters.changed({"cell_open": 1})
    opened, first = chain.instance.facilities, []
    for seconds in 0, 10:
        chain.effort.add(seconds)
        cells = []
        for rank in range(chains):
            chain.rank, chain.chains = rank, chains
            cells.append(np.flatnonzero(own_sites(chain)))
        assert sorted(np.concatenate(cells)) == list(opened)
        first.append(len(cells[0]))
    assert first[0] == pytest.approx(len(opened) / chains, rel=0.3) and first[1] > first[0]


@pytest.mark.parametrize(("task", "calls"), [(regroup, 12), (dive_on_patterns, 2)])
@pytest.mark.parametrize("rule", ["minimum", "unserved", "overload", "groups", "budget"])
def test_patterns_alone_come_near_the_bound_under_a_rule_that_binds(rule, task, calls):
    plain = random_problem(2, 48, 40, ratio=3)
    if rule == "minimum":  # dear facilities are full anyway
        plain = plain.changed(fixed_cost=plain.fixed_cost / 10)
    rules = {
        "minimum": {"min_load": np.floor(0.7 * plain.capacity)},
        "unserved": {"unserved_price": 3.5},
        "overload": {"overload_price": 3.0},
        "groups": {"site_group": [f"site {i // 2}" for i in range(40)]},
        "budget": {"budget": 60, "investment": 1 + np.arange(40) % 9},
    }
    chain = new_chain(problem := plain.changed(**rules[rule]))
    root, best = solve_root(chain), chain.incumbent
    first, bound = best.cost, root.duals.bound
    assert abs(bound / solve_root(new_chain(plain)).duals.bound - 1) > 0.002
    for _ in range(calls):
        task(chain, root)
    cost, faults = verify(problem, *to_problem(problem, best.plan))
    assert not faults and best.bound <= cost == pytest.approx(best.cost)
    # Under minimum loads that bind, two dives end 3% to 17% above the bound, by chance.
    most = 0.2 if (rule, task) == ("minimum", dive_on_patterns) else 0.06
    assert cost - bound < min(most * bound, (first - bound) / 2)


@pytest.mark.parametrize("rule", ["min_load", "budget", "site_group", "unserved_price"])
def test_a_rule_that_a_plan_already_keeps_leaves_the_dive_among_the_tasks(monkeypatch, rule):
    plain = random_problem(0, 150, 150, ratio=2.2)
    value = {
        "min_load": 1,
        "budget": 0.9 * plain.fixed_cost.sum(),
        "site_group": ["one", "one", *[None] * 148],
        "unserved_price": 1e3,
    }
    dived = stopping.Reason(stopping.Stopped.ASKED, "dived")

    def after_a_dive(chain, _):
        return dived if chain.effort.tasks.get("dive", TaskStatistics()).calls else None

    monkeypatch.setattr(stopping, "proven", after_a_dive)
    result = solve(plain.changed(**{rule: value[rule]}), workers=1, solver="highs", mloops=20)
    assert result.message == "dived" and result.run["tasks"]["dive"]["improvements"] == 1


def test_settling_mends_a_cheap_plan_that_overloads_a_facility():
    problem = random_problem(1, 100, 100, ratio=2)
    diver, chain = new_chain(problem), new_chain(problem)
    dive = dive_on_patterns(diver, solve_root(diver))
    good = diver.incumbent.plan
    emptiest, fullest = good.open[np.argsort(good.load[good.open])[[0, -1]]]
    moved = np.where(good.assignment == emptiest, fullest, good.assignment)
    overloaded, settling = evaluate(chain.instance, moved), Settling(chain)
    assert overloaded.violation and max(overloaded.cost, good.cost) < 0.99 * chain.incumbent.cost
    assert not settling.ready()
    settling.begin(dive._replace(sure=good.assignment, last=overloaded))
    while settling.ready():
        settling.step()
    cost, faults = verify(problem, *to_problem(problem, chain.incumbent.plan))
    assert not faults and cost <= good.cost * (1 + 1e-9)


def test_a_root_goes_on_from_the_prices_of_a_dive():
    chain = new_chain(random_problem(1, 100, 100, ratio=2))
    best, ascent = solve_root(chain), RootAscent(chain, False)
    poor = replace(best, base=0.0, duals=replace(best.duals, bound=0.0, price=best.duals.price / 2))
    ascent.resume(poor, dive_on_patterns(chain, best).root)
    assert best.base * 0.999 < ascent.finish().base <= chain.incumbent.cost
