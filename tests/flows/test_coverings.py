"""Coverings whose loads bind: the sites that flows try, and the mending of a set that is short."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from support import new_chain

from sscflp_hpc import Problem, solve
from sscflp_hpc.search.bound.root import solve_root
from sscflp_hpc.search.open_sets.relocation import Relocation, nearby_sites
from sscflp_hpc.search.state.plan import evaluate


def covering(seed, n=300, m=120):
    """Service is free within reach, and sites differ widely in what their capacity costs."""
    rng = np.random.default_rng(seed)
    points = rng.random((n, 2))
    cost = np.where(cdist(points, points[:m]) < 0.3, 0.0, np.inf)
    capacity, fixed_cost = rng.integers(5, 30, m), rng.integers(1, 101, m)
    return Problem(demand=np.ones(n), capacity=capacity, fixed_cost=fixed_cost, cost=cost)


def test_of_the_sites_in_reach_those_of_cheap_capacity_are_tried_whatever_their_order():
    problem = covering(0)
    near, price = nearby_sites(new_chain(problem)), problem.fixed_cost / problem.capacity
    cheapest = (price + problem.cost).argmin(axis=1)
    assert np.isfinite(np.take_along_axis(problem.cost, near, 1)).all()
    assert (near == cheapest[:, None]).any(axis=1).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_cheap_set_that_cannot_carry_the_demand_is_mended_near_to_the_optimum(seed):
    problem = covering(seed)
    best, chain = solve(problem, workers=1), new_chain(problem)
    short = evaluate(chain.instance, (problem.fixed_cost + problem.cost).argmin(axis=1))
    chain.strictness = 64.0
    plan = Relocation(chain, short).mended(solve_root(chain))
    assert best.status == "optimal" and short.violation and not plan.violation
    assert plan.cost <= 1.3 * best.objective and chain.strictness == 64.0
