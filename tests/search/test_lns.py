"""Descent, feasibility repair and the regional moves, with no proof to make up for them."""

import numpy as np
import pytest
from support import areas_are_valid, new_chain, random_problem, random_region, work_on

from sscflp_hpc.search.bound.relaxation import solve_dual
from sscflp_hpc.search.bound.root import solve_root
from sscflp_hpc.search.lns.descent import Descent
from sscflp_hpc.search.lns.intensification import Intensification
from sscflp_hpc.search.lns.operators import Operators
from sscflp_hpc.search.lns.repair import FeasibilityRepair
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
    chain, descent = descent_of(random_problem(0, 200, 60, ratio=1.05))
    assert descent.perturb() is None
    descend_to(descent, chain.parameters.descent.settled)
    settled = descent.plan
    outcomes = [descent.perturb() for _ in range(15)]
    assert any(outcomes) and descent.plan.rank < settled.rank


@pytest.mark.parametrize("seed", range(2))
def test_repair_removes_overload_where_there_is_little_room(seed):
    chain = new_chain(random_problem(seed, 80, 12, ratio=1.04))
    instance = chain.instance
    duals = solve_dual(chain, instance.facilities, solve_root(chain).duals, 4)
    priced = instance.costs.dense().table + duals.capacity_dual * instance.demand[:, None]
    repair = FeasibilityRepair(Operators(chain), evaluate(instance, priced.argmin(axis=1)), duals)
    assert np.count_nonzero(repair.plan.violations.load) >= 3 and repair.fine > 0
    while repair.plan.violation and not repair.cannot_beat(np.inf):
        repair.step()
    assert not repair.plan.violation and repair.plan.cost < 1.03 * duals.bound


def test_repair_gives_up_on_a_set_that_cannot_hold_the_demand():
    chain = new_chain(random_problem(0, 20, 5, ratio=1.1))
    plan = evaluate(chain.instance, np.arange(20) % 3)
    repair, steps = FeasibilityRepair(Operators(chain), plan, solve_root(chain).duals), 0
    while not repair.cannot_beat(np.inf) and steps < 100:
        repair.step()
        steps += 1
        assert repair.cannot_beat(0) or steps < 3
    assert 3 < steps < 100 and repair.plan.violation


@pytest.mark.parametrize("count", [{}, {"k": 12}], ids=str)
@pytest.mark.parametrize("move", ["relocate", "solve_model"])
def test_moves_with_closed_facilities_beat_every_plan_on_the_first_set(move, count):
    chain, descent = descent_of(random_problem(1, 90, 30, ratio=3, **count))
    root = solve_root(chain)
    best, core = Intensification(Operators(chain), root.duals), root.core(chain.parameters.root)
    for _ in range(12):
        getattr(best, move)(core)
        best.follow()
        if chain.incumbent.cost < descent.duals.bound:
            break
    plan = chain.incumbent.plan
    assert plan.rank < (0, descent.duals.bound) and len(plan.open) == count.get("k", len(plan.open))
