"""Regrouping and redrawing against the optimum, and the cells of several chains."""

import numpy as np
import pytest
from problems.shapes import shape_problem
from support import new_chain, random_problem, random_region

from sscflp_hpc import Problem, solve
from sscflp_hpc.search.bound.root import solve_root
from sscflp_hpc.search.lns.cells import own_sites
from sscflp_hpc.search.lns.redrawing import redraw
from sscflp_hpc.search.lns.regrouping import regroup, suits_regrouping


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
