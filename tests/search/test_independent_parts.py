"""Districts that nothing links are solved apart, and their bounds add up."""

import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.sparse import csr_array
from support import brute_force, new_chain, random_problem

from sscflp_hpc import Problem, solve
from sscflp_hpc.search.methods.auto import Search
from sscflp_hpc.search.methods.tiling import Parts
from sscflp_hpc.search.state.incumbent import Incumbent
from sscflp_hpc.search.state.open_set_rules import OpenSetRules
from sscflp_hpc.search.state.plan import evaluate

# Parts of fewer customers would be taken together.
N, M, DISTRICTS = 16, 2, 3
FIELDS = "demand", "capacity", "fixed_cost", "min_load"


@pytest.fixture(autouse=True)
def _by_parts(monkeypatch):
    monkeypatch.setenv("SSCFLP_PARAMETERS", json.dumps({"shares.model": 0}))


def district(seed, **changes):
    least = np.floor(0.3 * random_problem(seed, N, M, ratio=2.5).capacity)
    return random_problem(seed, N, M, ratio=2.5, **{"min_load": least} | changes)


def side_by_side(districts, **rules):
    cost = block_diag(*(1 + one.cost for one in districts))
    arrays = {name: np.concatenate([getattr(one, name) for one in districts]) for name in FIELDS}
    return Problem(cost=np.where(cost > 0, cost - 1, np.inf), **arrays, **rules)


def solved(problem):
    return solve(problem, workers=1, solver="highs", mloops=100)


def test_the_parts_prove_the_sum_of_their_optima():
    districts = [district(seed) for seed in range(DISTRICTS)]
    result = solved(side_by_side(districts))
    assert result.status == "optimal" and result.run["tasks"]["parts"]["calls"] == 1
    assert result.objective == pytest.approx(sum(map(brute_force, districts)), rel=1e-6)


def test_one_part_without_a_plan_proves_that_the_whole_has_none():
    """Its demands can be split as 28 and 33, or as 29 and 32, and no nearer."""
    loads = {"demand": [1] + [4] * (N - 1), "capacity": [31, 31], "min_load": [26, 26]}
    result = solved(side_by_side([district(0), district(1), district(2, **loads)]))
    assert result.status == "infeasible" and result.run["tasks"]["parts"]["calls"] == 1


def parts_of(chain):
    return Parts(chain, lambda inner, start: Search(inner, start).run())


def test_districts_that_a_rule_links_are_no_parts():
    districts = [district(seed) for seed in range(DISTRICTS)]
    links = {"k_max": 5}, {"k_min": 5}, {"budget": 6, "investment": [1.1] * 6}
    for rule in {}, {"budget": 7, "investment": [1.1] * 6}, *links:
        assert parts_of(new_chain(side_by_side(districts, **rule))).ready() == (rule not in links)


def test_a_row_that_asks_for_sites_in_one_part_does_not_bind_the_others():
    sizes = {"capacity": [300] * 3, "min_load": [1] * 3, "fixed_cost": [500] * 3}
    districts = [random_problem(seed, N, 3, **sizes) for seed in range(2)]
    chain, free = new_chain(side_by_side(districts)), np.ones(6, bool)
    row = csr_array([[1, 1, 1, 0, 0, 0]]), np.array([2.0]), np.array([np.inf])
    chain.instance = instance = replace(chain.instance, rules=OpenSetRules.of(*row, ~free, free))
    chain.incumbent = best = Incumbent(instance)
    best.offer(evaluate(instance, np.append(np.arange(N) % 3, 3 + np.arange(N) % 3)))
    parts_of(chain).step()
    optimum = sum(
        min(one.cost[:, some].min(axis=1).sum() for some in combinations(range(3), k)) + 500 * k
        for one, k in zip(districts, (2, 1), strict=True)
    )
    assert (best.bound, best.cost) == pytest.approx((optimum, optimum), rel=1e-6)
