"""The whole problem in the MIP solver: the model by levels, and the task `model`."""

import os
import sys
from dataclasses import replace

import numpy as np
import pytest
import twins
from support import SOLVERS, brute_force, new_chain, random_problem, run, write_problem

from sscflp_hpc.kernels.types import OPEN
from sscflp_hpc.search.bound.root import solve_root
from sscflp_hpc.search.methods.exact import WholeModel
from sscflp_hpc.search.state.incumbent import Incumbent
from sscflp_hpc.search.state.indexing import owners
from sscflp_hpc.search.state.subproblem import all_pairs
from sscflp_hpc.search.subsolvers.compact import plan_of
from sscflp_hpc.search.subsolvers.core_model import solve_pairs

N, M = 6, 5
RULES = [
    {},
    {"k": 4},
    {"k_max": 2},
    {"required": [3], "k_min": 3},
    {"unserved_price": 0.4},
    {"unserved_price": 0.8, "k": 2},
    {"site_group": [*"aabbb"]},
    {"budget": 7, "investment": [5, 4, 3, 2, 2]},
]
# It solves, and tells how many kernels have been compiled.
COLD = """
import sys
from sscflp_hpc import read, solve
from sscflp_hpc.kernels.jit import KERNELS
result = solve(read(sys.argv[1]), workers=1, solver="highs")
print(result.status, result.objective, sum(len(one.signatures) for one in KERNELS), len(KERNELS))
"""


def with_levels(seed, **rules):
    """No capacities, and few different costs, so that several sites share a customer's level."""
    rng = np.random.default_rng(seed)
    cost = rng.choice([0, 3, 3, 10, np.inf], (N, M))
    cost[np.arange(N), rng.integers(0, M, N)] = 10
    sites = {"capacity": np.full(M, np.inf), "fixed_cost": rng.integers(0, 12, M)}
    return random_problem(seed, N, M, cost=cost, **sites, **rules)


def without_a_plan(problem, solver="highs"):
    chain = new_chain(problem, solver)
    chain.incumbent = Incumbent(chain.instance)
    return chain


def by_levels(chain, kept=True):
    instance, problem = chain.instance, all_pairs(chain.instance)
    kept = np.broadcast_to(kept, len(problem.sparse.cost))
    found, bound = solve_pairs(chain, problem, instance.rules.undecided, kept, 2000, 10.0, False)
    return found and plan_of(instance, found, instance.facilities), bound


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("rules", RULES, ids=str)
def test_the_model_by_levels_has_the_optimum(rules, solver):
    solved = 0
    for problem in (with_levels(seed, **rules) for seed in range(8)):
        plan, bound = by_levels(chain := without_a_plan(problem, solver))
        if (best := brute_force(problem)) == np.inf:
            assert plan is None and bound >= chain.incumbent.cutoff * (1 - 1e-7)
        else:
            assert (*plan.rank, bound) == pytest.approx((0, best, best), rel=1e-6)
            solved += 1
    assert solved >= 5


def test_on_some_pairs_and_under_any_rows_it_has_their_optimum():
    idle = 0
    for seed in range(40):
        chain, rng = without_a_plan(with_levels(seed)), np.random.default_rng(seed)
        instance, planted = chain.instance, rng.random(M) < 0.8
        matrix, limit = twins.signed_rows(rng, planted, 3)
        rules = replace(instance.rules, rows=twins.as_rows(matrix, limit))
        chain.instance, sparse = replace(instance, rules=rules), all_pairs(instance).sparse
        kept, cost = rng.random(len(sparse.cost)) < 0.6, np.full((N, M), np.inf)
        kept[np.unique(sparse.customer, return_index=True)[1]] = True
        cost[sparse.customer[kept], owners(sparse)[kept]] = sparse.cost[kept]
        best = min(
            cost[:, s].min(axis=1, initial=np.inf).sum() + instance.fixed_cost[s].sum()
            for s in twins.subsets(range(M))
            if (matrix[:, s].sum(axis=1) <= limit).all()
            and set(np.flatnonzero(rules.undecided == OPEN)) <= set(s)
        )
        plan, bound = by_levels(chain, kept)
        assert bound == pytest.approx(min(best, chain.incumbent.cutoff), rel=1e-6), seed
        assert (plan.rank if plan else (0, np.inf)) == (0, best), seed
        idle += bool(plan and len(plan.open) > len(set(plan.assignment)))
    assert idle >= 5


def test_where_loads_bind_its_bound_still_holds():
    below = 0
    for problem in (random_problem(seed, 6, 4, ratio=1.5) for seed in range(8)):
        (plan, bound), best = by_levels(without_a_plan(problem)), brute_force(problem)
        assert bound <= best
        below += bound < 0.99 * best and plan.violation > 0
    assert below >= 6


@pytest.mark.parametrize("rules", [{}, {"overload_price": 5.0}], ids=["hard", "soft"])
def test_the_task_takes_up_the_loads_once_a_solution_misses_them(rules):
    """Here the root's duals say that no load binds, though one does."""
    problem = random_problem(0, 7, 4, ratio=1.5, **rules)
    root = solve_root(chain := new_chain(problem))
    chain.root = replace(root, duals=replace(root.duals, capacity_dual=np.zeros(4)))
    chain.incumbent.bound, model = 0.0, WholeModel(chain)
    model.step()
    assert chain.incumbent.bound < chain.incumbent.cutoff
    model.step()
    best = brute_force(problem)
    assert (chain.incumbent.bound, chain.incumbent.cost) == pytest.approx((best, best), rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("capacity", [40, 1000], ids=["with loads", "without"])
def test_a_small_problem_is_proven_from_an_empty_cache_without_compiling(tmp_path, capacity):
    problem = random_problem(0, capacity=np.full(4, capacity))
    path, cache = write_problem(tmp_path / "p", problem), str(tmp_path / "cache")
    done = run(sys.executable, "-c", COLD, path, env=os.environ | {"NUMBA_CACHE_DIR": cache})
    status, cost, compiled, kernels = done.stdout.split()
    assert (status, compiled) == ("optimal", "0") and int(kernels) > 10
    assert float(cost) == pytest.approx(brute_force(problem), rel=1e-6)
    assert not list(tmp_path.rglob("*.nbc"))
