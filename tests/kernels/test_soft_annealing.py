"""The soft annealing, against sums from scratch, brute force and planted plans."""

import numpy as np
import pytest
from support import (
    brute_force,
    callable_helper,
    new_chain,
    random_problem,
    random_region,
    ruled_problem,
)

from sscflp_hpc import Problem
from sscflp_hpc.kernels import soft_annealing, soft_moves, soft_plans
from sscflp_hpc.kernels.soft_annealing import Record, anneal_softly
from sscflp_hpc.kernels.soft_plans import CAPACITY, FIXED, LOAD, MAXIMUM, MINIMUM, OVER, UNDER
from sscflp_hpc.search.bound.root import solve_root
from sscflp_hpc.search.heuristics.soft_cooling import SoftCooling
from sscflp_hpc.search.open_sets.coolings import Coolings
from sscflp_hpc.search.state.plan import evaluate

KINDS = {
    "plain": lambda seed: random_problem(seed, 40, 12, ratio=2.5),
    "count": lambda seed: random_problem(seed, 40, 12, ratio=3.5, k=4),
    "overload": lambda seed: random_problem(seed, 40, 12, ratio=1.2, overload_price=3.0),
    "rules": ruled_problem,
    "areas": lambda seed: random_region(seed, 6, 7, 12, ratio=2.5),
}


def warm(problem, seed):
    """The kernel's arguments after some hot stages, and the sites that they go by."""
    chain = new_chain(problem, seed=seed)
    root = solve_root(chain)
    cooling = SoftCooling(chain, chain.incumbent.plan, root.duals, root.reduced.clip(0))
    plan, rows, floors = cooling._weighted()
    required = np.append(chain.instance.rules.required[cooling._sites], True)
    values, troubled = np.full(3, np.inf), np.zeros(len(required) + 1, np.int64)
    record = Record(plan.assignment.copy(), plan.opened.copy(), values, troubled)
    for stage, width in cooling._stages(0.01)[:24]:
        plan.reals[soft_plans.WIDTH] = width
        hot = stage._replace(temperature=10 * stage.temperature, large=stage.large / 20)
        anneal_softly(plan, rows, required, hot, floors, record, chain.seed() << 31)
    return chain, cooling._sites, plan, rows, record


def naive_penalty(site, width, price):
    """The integral of a slope that is the weight at a limit, and 0 one width before it."""

    def square(excess):
        return (max(excess + width, 0) ** 2 - width**2) / (2 * width)

    over = site[LOAD] - site[CAPACITY]
    paid = site[OVER] * square(over)
    if price < np.inf:
        paid = min(site[OVER], price) * (over if over > 0 else square(over))
        paid += site[OVER] * max(site[LOAD] - site[MAXIMUM], 0)
    return paid + (site[MINIMUM] > 0) * site[UNDER] * square(site[MINIMUM] - site[LOAD])


def naive_energy(plan):
    _, width, price = plan.reals
    sites = plan.sites[plan.opened]
    return plan.paid.sum() + sum(one[FIXED] + naive_penalty(one, width, price) for one in sites)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_the_books_agree_with_sums_from_scratch(kind, seed):
    chain, sites, plan, soft, record = warm(KINDS[kind](seed), seed)
    instance, at, m = chain.instance, plan.assignment, len(sites)
    assert plan.opened[at].all()
    assert plan.sites[:, LOAD].tolist() == np.bincount(at, instance.demand, m + 1).tolist()
    for i, first in enumerate(plan.first[:-1]):
        assert sorted(plan.member[first : first + plan.size[i]]) == np.flatnonzero(at == i).tolist()
    for j in instance.customers:
        pairs = np.arange(plan.start[j], plan.start[j + 1])
        assert (plan.opened[plan.site[pairs]] == (pairs < plan.live[j])).all()
        assert (plan.cost[pairs] == instance.cost(np.array([j]), sites[plan.site[pairs]])).all()
    served = np.flatnonzero(at < m)
    assert (plan.paid[served] == instance.cost(served, sites[at[served]])).all()
    used = np.bincount(soft.rows.row, soft.rows.value * plan.opened[soft.rows.site])
    assert soft.slack == pytest.approx(soft.rows.limit - used)
    best = evaluate(instance, sites[record.assignment], sites[record.opened[:-1]])
    assert best.keeps_areas
    assert best.cost == pytest.approx(record.values[soft_annealing.COST])
    assert best.violation == record.values[soft_annealing.FAULTS]


def test_a_trade_knows_its_change_and_leaves_no_trace_if_refused():
    trade = callable_helper(soft_moves.trade)  # once for all kinds, as it takes long to compile
    for kind in KINDS:
        check_trades(kind, trade)


def check_trades(kind, trade):
    chain, sites, plan, soft, _ = warm(KINDS[kind](0), 0)
    n, changes = len(plan.paid), []
    queue = soft_moves.Queue(np.empty(n + 1), np.empty(n + 1, np.int64), np.full(n, np.inf))
    for turn in range(30):
        may_close = plan.opened[:-1] & ~chain.instance.rules.required[sites]
        i, k = (
            chain.rng.choice([-1, *np.flatnonzero(one)]) for one in (may_close, ~plan.opened[:-1])
        )
        energy, before = naive_energy(plan), (plan.assignment.copy(), plan.opened.copy())
        trade(plan, soft, queue, i, k, np.inf if turn % 2 else -np.inf, np.inf)
        if turn % 2:
            changes.append((naive_energy(plan) - energy, plan.reals[soft_plans.CHANGE]))
        else:
            assert (plan.assignment == before[0]).all() and (plan.opened == before[1]).all()
            assert naive_energy(plan) == pytest.approx(energy)
    real, booked = np.array(changes).T
    assert real.any() and booked == pytest.approx(real, abs=1e-6)


@pytest.mark.parametrize("rules", [{}, {"k": 3}, {"min_load": 12}, {"overload_price": 2.0}])
def test_coolings_find_the_optimum_of_small_problems(rules):
    for seed in range(4):
        problem = random_problem(seed, 7, 4, **rules)
        chain = new_chain(problem)
        chain.root, task = solve_root(chain), Coolings(chain)
        for _ in range(3):
            task.step()
        assert chain.incumbent.cost == pytest.approx(brute_force(problem))


def test_a_cooling_fills_tight_sites_with_very_unequal_demands():
    """The capacities are those of a planted plan that ignores the map, plus 1%."""
    rng = np.random.default_rng(0)
    demand = np.minimum(10 * (rng.pareto(1.2, 900) + 1), 1000).round()
    distance = np.linalg.norm(rng.random((900, 1, 2)) - rng.random((30, 2)), axis=2)
    capacity = np.ceil(1.01 * np.bincount(np.arange(900) % 30, demand))
    cost = distance * demand[:, None]
    chain = new_chain(Problem(demand=demand, capacity=capacity, cost=cost, required=range(30)))
    chain.root, task = solve_root(chain), Coolings(chain)
    assert chain.incumbent.gap > 0.1
    for _ in range(3):
        task.step()
    assert chain.incumbent.gap < 0.03
