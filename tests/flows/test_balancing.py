"""The annealing from a flow to whole assignments: its books, its rules and its results."""

import numpy as np
import pytest
from support import areas_are_valid, brute_force, new_chain, random_problem, random_region

from sscflp_hpc.kernels.balancing import Balance, balance_loads
from sscflp_hpc.search.bound.transportation import transport
from sscflp_hpc.search.heuristics.rounding import round_flow
from sscflp_hpc.search.state.indexing import owners
from sscflp_hpc.search.state.plan import evaluate
from sscflp_hpc.search.state.subproblem import subproblem

KINDS = {
    "plain": lambda seed, **given: random_problem(seed, 36, 4, 1.05, **given),
    "own units": lambda seed, **given: random_problem(
        seed, 36, 4, 1.05, own_unit=True, facility_units=[3, 9, 20, 31], **given
    ),
    "contiguous": lambda seed, **given: random_region(seed, 6, 6, 4, 1.05, **given),
}


@pytest.mark.parametrize("price", [None, 4.0])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_balancing_keeps_its_totals_own_units_and_connected_areas(seed, kind, price):
    chain = new_chain(problem := KINDS[kind](seed, required=range(4), overload_price=price))
    instance, start = chain.instance, chain.incumbent.plan
    sparse = subproblem(instance, instance.customers, start.open, np.full(36, 1e6)).sparse
    arrays = start.assignment, start.service, start.load, np.zeros(4), start.assignment
    totals, movable = np.array([0, 0, np.inf, np.inf, 0]), np.arange(36)
    state = Balance(owners(sparse), movable, *(array.copy() for array in arrays), totals)
    seen = {start.rank}
    for temperature in np.geomspace(100, 0.5, 30):
        balance_loads(sparse, instance.graph, state, temperature, 0.5, 0.1, 3, chain.seed() << 31)
        now, best = (evaluate(instance, one.copy()) for one in (state.assignment, state.best))
        assert now.keeps_areas and best.keeps_areas
        assert kind != "contiguous" or areas_are_valid(problem, state.assignment)
        assert state.load == pytest.approx(now.load) and state.paid == pytest.approx(now.service)
        assert totals[0] == pytest.approx(np.maximum(now.load - instance.capacity, 0).sum())
        assert totals[1] == pytest.approx(now.service.sum() - start.service.sum(), abs=1e-9)
        unchanged = start.service.sum() + problem.fixed_cost.sum()
        assert (totals[2], totals[3] + unchanged) == pytest.approx(best.rank)
        assert ((state.dual >= 0) & (state.dual <= instance.ranges.overload_price)).all()
        seen.add(now.rank)
        assert (best.violation, best.cost - 1e-9) <= min(seen)
    assert len(seen) > 10


@pytest.mark.parametrize("seed", range(6))
def test_a_rounded_flow_is_nearly_the_best_plan_on_its_set(seed):
    chain = new_chain(problem := random_problem(seed, 10, 3, 1.1, required=range(3)))
    flow = transport(chain, np.arange(3), np.zeros(3))
    plan, best = round_flow(chain, flow, 1.0), brute_force(problem)
    assert not plan.violation and flow.cost - 1e-9 <= best <= plan.cost + 1e-9 <= 1.02 * best


def test_a_forbidden_pair_is_a_violation_that_outweighs_all_overload():
    sizes = {"demand": [2, 2], "capacity": [2, 2], "fixed_cost": [1, 1]}
    instance = new_chain(random_problem(0, 2, 2, cost=[[1, np.inf], [1, 1]], **sizes)).instance
    barred, overloaded = (evaluate(instance, np.array(one)) for one in ([1, 0], [0, 0]))
    assert barred.violations.forbidden.tolist() == [0, 1] and not barred.keeps_areas
    assert barred.cost < np.inf and overloaded.keeps_areas
    assert barred.violation > overloaded.violation > 0
