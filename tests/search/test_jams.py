"""Violations that no change nearby can mend, as rows or the count stand in the way."""

import numpy as np
import pytest
from support import new_chain

from sscflp_hpc import Problem
from sscflp_hpc.search.bound.root import solve_root
from sscflp_hpc.search.lns.operators import Operators
from sscflp_hpc.search.lns.regions import around
from sscflp_hpc.search.lns.repair import Repair
from sscflp_hpc.search.open_sets.coolings import Coolings
from sscflp_hpc.search.state.incumbent import Incumbent
from sscflp_hpc.search.state.plan import evaluate

ISLANDS = 60
ISLAND = np.repeat(np.arange(ISLANDS), 2)  # of each customer, and of each site


def jammed(assignment, **rules):
    """A chain with this plan. Each island has two sites, and the first island needs both."""
    cost = np.where(ISLAND[:, None] == ISLAND, 1.0, np.inf)
    fixed = np.tile([1.0, 5.0], ISLANDS)
    problem = Problem(
        demand=np.where(ISLAND == 0, 2, 1), capacity=2, fixed_cost=fixed, cost=cost, **rules
    )
    chain = new_chain(problem)
    chain.root, chain.incumbent = solve_root(chain), Incumbent(chain.instance)
    chain.incumbent.offer(evaluate(chain.instance, assignment))
    assert np.flatnonzero(chain.incumbent.plan.violations.load).tolist() == [0]
    return chain


def mended(chain, task):
    for _ in range(40):
        if not chain.incumbent.feasible:
            task.step()
    return chain.incumbent.feasible


def test_a_cooling_passes_trades_across_the_map():
    """Each island's second site excludes the next one's first."""
    chain = jammed(2 * ISLAND, site_group=[str((i + 1) // 2) for i in range(2 * ISLANDS)])
    assert mended(chain, Coolings(chain))
    assert chain.incumbent.plan.open.tolist() == [0, *range(1, 2 * ISLANDS, 2)]


def test_a_region_takes_in_the_far_site_that_must_make_way():
    groups = [None] * (2 * ISLANDS)
    groups[1] = groups[-2] = "rivals"
    chain = jammed(2 * ISLAND, site_group=groups)
    repair = Repair(Operators(chain))
    repair._failures = 3
    near = {site for _ in range(20) for site in repair._making_way(chain.incumbent.plan, 0)}
    assert near == {2 * ISLANDS - 2}
    assert mended(chain, repair)


@pytest.mark.parametrize("centre", [0, 20, 39])
def test_a_region_grows_by_hops_where_few_sites_reach_a_customer(centre):
    place = np.arange(40)
    cost = np.where(abs(place[:, None] - place) <= 1, abs(place[:, None] - place), np.inf)
    chain = new_chain(Problem(demand=np.ones(40), cost=cost))
    region = around(chain, evaluate(chain.instance, place), centre, 7)
    first = min(max(centre - 3, 0), 33)
    assert region[0] == centre and sorted(region) == [*range(first, first + 7)]
