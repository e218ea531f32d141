"""The search under split demand, against separate models."""

import numpy as np
import pytest
from differential import FORCED, SPLIT, drawn, judged, solved
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import diags_array, eye_array, hstack, kron
from support import incumbent_after, new_chain, random_problem

from sscflp_hpc import check, solve
from sscflp_hpc.model.verify import verify
from sscflp_hpc.search.bound.relaxation import solve_dual
from sscflp_hpc.search.bound.root import solve_root
from sscflp_hpc.search.lns.tiles import tile_chain
from sscflp_hpc.search.methods.exact import WholeModel
from sscflp_hpc.search.state.translation import to_problem


def by_milp(problem, opened=None):
    """The optimum of a problem without further rules, on any open set or on this one."""
    (n, m), ones = problem.cost.shape, np.ones((1, len(problem.capacity)))
    served = hstack([kron(eye_array(n), ones), np.zeros((n, m))])
    loads = hstack([kron(problem.demand[None], eye_array(m)), -diags_array(problem.capacity)])
    ties = hstack([eye_array(n * m), -kron(np.ones((n, 1)), eye_array(m))])
    low, high = (np.zeros(m), np.ones(m)) if opened is None else [np.isin(range(m), opened)] * 2
    return milp(
        np.append(problem.cost, problem.fixed_cost),
        constraints=[
            LinearConstraint(served, 1, 1),
            *(LinearConstraint(a, ub=0) for a in (loads, ties)),
        ],
        integrality=np.append(~np.full(n, problem.split).repeat(m), np.ones(m)),
        bounds=Bounds(np.append(np.zeros(n * m), low), np.append(np.ones(n * m), high)),
        options={"mip_rel_gap": 0},
    ).fun


@pytest.mark.parametrize("method", ["auto", "exact", pytest.param("paper", marks=pytest.mark.slow)])
def test_mixes_of_all_rules_agree_with_a_model_for_each_open_set(method):
    results = [solved(seed, method, "highs") for seed in range(SPLIT, SPLIT + 24)]
    verdicts = [judged(result.problem, result, f"seed {k}") for k, result in enumerate(results)]
    assert method == "paper" or "withheld" not in verdicts
    assert sum(result.parts is not None for result in results) >= 4


@pytest.mark.parametrize("path", ["search", pytest.param("tiled", marks=pytest.mark.slow)])
def test_the_search_itself_proves_them(monkeypatch, path):
    """Rows on the assignment are proven only by the model, which is left out here."""
    monkeypatch.setenv("SSCFLP_PARAMETERS", FORCED[path])
    problems = {seed: drawn(seed)[0] for seed in range(SPLIT + 24, SPLIT + 54)}
    verdicts = [
        judged(problem, solved(seed, "auto", "highs"), f"seed {seed}")
        for seed, problem in problems.items()
        if problem.serve_within is None and problem.max_moved is None
    ]
    assert len(verdicts) > 15 and verdicts.count("withheld") <= 1


@pytest.mark.parametrize("seed", range(3))
def test_the_relaxation_of_an_open_set_comes_up_to_its_flow_and_never_above(seed):
    problem = random_problem(seed, 20, 6, ratio=1.05, split=True)
    chain, best = new_chain(problem), by_milp(problem, range(6))
    duals = solve_dual(chain, np.arange(6), solve_root(chain).duals, rounds=10)
    assert best * (1 - 1e-3) < duals.bound <= best * (1 + 1e-9)


@pytest.mark.parametrize("share", [1, 0.3])
@pytest.mark.parametrize("seed", range(2))
def test_the_tree_proves_the_optimum_of_a_separate_model(monkeypatch, seed, share):
    monkeypatch.setenv("SSCFLP_PARAMETERS", FORCED["search"])
    split = np.random.default_rng(seed).random(30) < share
    problem = random_problem(seed, 30, 10, ratio=2.5, split=split)
    best = incumbent_after(problem, 30)
    assert best.bound >= best.cutoff and best.cost == pytest.approx(by_milp(problem), rel=1e-6)
    assert verify(problem, *to_problem(problem, best.plan)) == (pytest.approx(best.cost), [])


@pytest.mark.slow
def test_a_few_divisible_customers_soon_beat_the_best_whole_plan():
    problem = random_problem(3, 100, 40, ratio=3)
    whole = incumbent_after(problem, 10, gap=0.001)
    assert incumbent_after(problem.changed(split=np.arange(100) < 20), 2).cost < whole.cost


def test_a_tile_takes_the_parts_at_its_sites_and_puts_them_back():
    problem = random_problem(1, 60, 12, split=True, unit_cost=np.arange(12))
    chain = new_chain(problem)
    plan = chain.incumbent.plan
    opened = plan.open[: len(plan.open) // 2]
    assert len(set(plan.customers_of(opened)) & set(plan.customers_of(plan.open[len(opened) :])))
    with tile_chain(chain, opened, np.setdiff1d(range(12), plan.open[len(opened) :])) as inner:
        start = inner.incumbent.plan
        assert start.cost == pytest.approx(plan.facility_cost[opened].sum()) and not start.violation
        WholeModel(inner).step()
    saving = start.cost - inner.incumbent.cost
    found = verify(problem, *to_problem(problem, chain.incumbent.plan))
    assert saving > 0 and found == (pytest.approx(plan.cost - saving), [])


def test_a_run_starts_from_the_shares_of_its_initial_plan():
    problem = random_problem(0, 40, 12, ratio=2.5, split=np.arange(40) % 2 == 0)
    best = solve(problem, workers=1, time_limit=120)
    assert best.parts is not None and check(problem, best)
    again = solve(problem, workers=1, initial=best, method="paper", mloops=1)
    assert again.history[0][1] == pytest.approx(best.objective)
