"""Descent, feasibility repair and the regional moves, with no proof to make up for them."""

import numpy as np
import pytest
from support import areas_are_valid, new_chain, random_problem, random_region, work_on

from sscflp_hpc.search.bound.relaxation import solve_dual
from sscflp_hpc.search.bound.root import solve_root
from sscflp_hpc.search.lns.descent import SETTLED, Descent
from sscflp_hpc.search.lns.operators import Operators
from sscflp_hpc.search.lns.repair import Repair
from sscflp_hpc.search.state.incumbent import Incumbent
from sscflp_hpc.search.state.plan import evaluate, moved


def descent_of(problem):
    """A chain, and a descent from its greedy plan, which no shift improves."""
    chain = new_chain(problem)
    plan = chain.incumbent.plan
    duals = solve_dual(chain, plan.open, solve_root(chain).duals, 4)
    return chain, Descent(Operators(chain), plan, duals)


def descend_to(descent, level):
    for _ in range(1000):
        if descent.level >= level:
            return
        before, improved = descent.plan, descent.step()
        assert descent.plan.rank < before.rank if improved else descent.plan is before
    pytest.fail("the levels do not rise")


@pytest.mark.parametrize("seed", range(3))
def test_descent_closes_most_of_the_gap_of_its_open_set(seed):
    _, descent = descent_of(random_problem(seed, 200, 40, ratio=1.1))
    gap = descent.plan.cost - descent.duals.bound
    descend_to(descent, 3)
    assert not descent.plan.violation
    assert 0 <= descent.plan.cost - descent.duals.bound < 0.5 * gap


def test_descent_keeps_areas_connected():
    problem = random_region(1, 10, 10, m=16, ratio=2.5)
    chain, descent = descent_of(problem)
    before = descent.plan
    work_on(chain, descent.step, 0.4)
    assert descent.plan.cost < 0.97 * before.cost and not descent.plan.violation
    assert areas_are_valid(problem, descent.plan.assignment)


def test_descent_starts_anew_only_where_a_plan_has_changed():
    chain, descent = descent_of(random_problem(0, 200, 40, ratio=1.1))
    descend_to(descent, 2)
    plan = descent.plan
    descent.adopt(evaluate(chain.instance, plan.assignment.copy()), 0)
    assert descent.level == 2
    other = plan.open[plan.open != plan.assignment[0]][:1]
    descent.adopt(moved(chain.instance, plan, np.array([0]), other), 0)
    assert descent.level == 0


def test_perturbation_improves_a_plan_that_descent_has_settled():
    _, descent = descent_of(random_problem(0, 200, 60, ratio=1.05))
    descend_to(descent, SETTLED)
    settled = descent.plan
    outcomes = [descent._perturb() for _ in range(15)]
    assert any(outcomes) and descent.plan.rank < settled.rank


def repairing(problem):
    """A chain whose best plan has each customer at its nearest site, and its repair."""
    chain = new_chain(problem)
    chain.incumbent = Incumbent(chain.instance)
    chain.incumbent.offer(evaluate(chain.instance, problem.cost.argmin(axis=1)))
    assert np.count_nonzero(chain.incumbent.plan.violations.load) >= 2
    return chain, Repair(Operators(chain))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("rules", [{}, {"min_load": 25}], ids=str)
def test_repair_brings_loads_into_their_ranges_where_there_is_little_room(seed, rules):
    chain, repair = repairing(random_problem(seed, 80, 12, ratio=1.04, **rules))
    for _ in range(60):
        if not chain.incumbent.feasible:
            repair.step()
    assert chain.incumbent.feasible


def test_the_first_repair_packs_customers_that_fit_only_by_best_fit():
    size = np.random.default_rng(0).permutation(np.arange(5, 205))
    chain, repair = repairing(random_problem(0, 200, 200, demand=np.sort(size), capacity=size))
    repair.step()
    assert chain.incumbent.feasible
