"""The pool of open sets, the search that fills it, and the race of plans on them."""

import numpy as np
import pytest
from support import new_chain, random_problem, work_on

from sscflp_hpc.search.bound.relaxation import Duals, solve_dual
from sscflp_hpc.search.bound.root import solve_root
from sscflp_hpc.search.heuristics.ejection import ejection_chains
from sscflp_hpc.search.lns.intensification import Intensification
from sscflp_hpc.search.lns.operators import Operators
from sscflp_hpc.search.open_sets.local_branching import LocalBranching
from sscflp_hpc.search.open_sets.pool import Pool
from sscflp_hpc.search.open_sets.racing import Candidate, Race
from sscflp_hpc.search.parameters import PoolParameters
from sscflp_hpc.search.state.translation import instance_of


def small_pool(**tuned):
    """Any two of its ten facilities hold the demand exactly, and any three have room to spare."""
    problem = random_problem(0, 20, 10, demand=[5] * 20, capacity=[50] * 10)
    return Pool(instance_of(problem), PoolParameters(**tuned), 2, 100.0)


def add(pool, facilities, bound):
    return pool.add(np.array(facilities), Duals(bound, np.zeros(20), np.zeros(10)))


def test_the_pool_ranks_sets_by_their_bound_and_their_room():
    pool = small_pool()
    dear, tight = add(pool, [0, 1, 2], 1100), add(pool, [0, 1], 999)
    roomy = add(pool, [3, 4, 5], 1000)
    assert [one.bound for one in pool.ranked(np.inf)] == [1000, 999, 1100]
    assert tight.tightness == 1 and dear.tightness == roomy.tightness < 0.01
    roomy.proven = 1100
    assert [one.bound for one in pool.ranked(1100)] == [999]


def test_a_set_does_not_fall_back_for_having_had_its_areas_connected():
    pool = small_pool()
    pool.record(add(pool, [6, 7, 8], 1000), 1020)
    add(pool, [0, 1, 2], 1005)
    duals = Duals(1010, np.zeros(20), np.zeros(10), unconnected=990)
    connected = pool.add(np.array([3, 4, 5]), duals)
    assert pool.ranked(np.inf)[0] is connected and len(pool.ranked(1010)) == 2


def test_a_full_pool_drops_its_worst_set_but_never_the_new_one():
    pool = small_pool(size=3)
    first = add(pool, [0, 1, 2], 1000)
    for last, bound in (3, 1300), (4, 1100), (5, 1400):
        add(pool, [0, 1, last], bound)
    assert add(pool, [0, 1, 2], 5) is first is pool.find(np.array([0, 1, 2]))
    assert [one.bound for one in pool.ranked(np.inf)] == [1000, 1100, 1400]


def test_the_pool_learns_the_gap_of_tight_and_roomy_sets_and_ignores_an_outlier():
    pool = small_pool()
    for i in range(2, 8):
        pool.record(add(pool, [0, i], 1000), 1030)
        pool.record(add(pool, [0, 1, i], 1000), 1020)
    assert (pool.gap(0), pool.gap(1)) == pytest.approx((20, 30), rel=0.02)
    pool.record(add(pool, [7, 8, 9], 1000), 9000)
    assert (pool.gap(0), pool.gap(1)) == pytest.approx((20, 30), rel=0.05)


def test_a_set_gives_way_to_the_next_after_some_builds():
    pool = small_pool()
    first, second = add(pool, [0, 1, 2], 1000), add(pool, [0, 1, 3], 1000.5)
    assert pool.ranked(np.inf)[0] is first
    first.builds = 5
    assert pool.ranked(np.inf)[0] is second


def searching(seed, **count):
    """A chain with its greedy plan, its root, an empty pool, and a race."""
    chain = new_chain(random_problem(seed, 200, 60, ratio=3, **count))
    root, operators = solve_root(chain), Operators(chain)
    pool = Pool(chain.instance, chain.parameters.pool, root.opening.sum(), root.duals.mean_price)
    best = Intensification(operators, root.duals)
    return chain, root, pool, best, Race(operators, pool, best, root.duals)


@pytest.mark.parametrize(("seed", "count"), [(0, {}), (1, {}), (2, {"k": 25})])
def test_local_branching_leads_from_a_poor_set_to_one_near_the_roots_bound(seed, count):
    chain, root, pool, _, race = searching(seed, **count)
    race.follow_incumbent()
    poor, sets = pool.find(chain.incumbent.plan.open), LocalBranching(chain, root, pool)
    work_on(chain, sets.step, 0.4)
    ranked = pool.ranked(np.inf)
    assert ranked[0].bound < 1.02 * root.duals.bound and poor.bound > 1.1 * root.duals.bound
    for entry in ranked:
        assert chain.instance.spare(entry.facilities) >= 0
        assert len(entry.facilities) == count.get("k", len(entry.facilities))


@pytest.mark.parametrize("seed", range(3))
def test_a_plan_on_a_better_set_wins_the_race_and_its_descent_goes_on(seed):
    chain, root, pool, best, race = searching(seed)
    race.follow_incumbent()
    assert not race.incumbent_outclassed
    LocalBranching(chain, root, pool).dive(pool.needed_spare)
    entry = pool.ranked(np.inf)[0]
    assert race.incumbent_outclassed
    race.enter()
    assert not race.candidates and entry.builds == 1
    assert np.array_equal(chain.incumbent.plan.open, entry.facilities)
    assert entry.bound <= chain.incumbent.cost < 1.015 * entry.bound
    assert best.descent.plan is chain.incumbent.plan and best.descent.level >= 1
    assert entry.cost <= chain.incumbent.cost


@pytest.mark.parametrize("seed", range(2))
def test_a_candidate_that_starts_behind_overtakes_and_a_hopeless_one_is_retired(seed):
    chain, root, pool, best, race = searching(seed)
    operators, greedy = Operators(chain), chain.incumbent.plan
    LocalBranching(chain, root, pool).dive(10 * pool.needed_spare)
    good = pool.ranked(np.inf)[0]
    poor = pool.add(greedy.open, solve_dual(chain, greedy.open, root.duals, 2))
    rough = (operators.heuristics.anneal(good.facilities, good.duals, 40) for _ in range(8))
    plans = (ejection_chains(chain, good.facilities, one.assignment, good.duals) for one in rough)
    ahead, behind = sorted((one for one in plans if not one.violation), key=lambda p: p.cost)[-2:]
    chain.incumbent.offer(ahead)
    best.follow()
    assert ahead.cost < behind.cost and ahead.cost < poor.bound
    race.candidates += [Candidate(operators, poor, greedy, poor.duals)]
    race.candidates += [runner := Candidate(operators, good, behind, good.duals)]
    work_on(chain, race.step, 0.5)
    assert not race.candidates and race.step() is None
    assert best.descent is runner.state and chain.incumbent.cost <= runner.plan.cost < ahead.cost
    assert poor.cost < np.inf


def test_the_race_holds_no_more_candidates_than_it_may(monkeypatch):
    monkeypatch.setenv("SSCFLP_PARAMETERS", '{"racing.candidates": 2}')
    chain, root, pool, _, race = searching(0)
    work_on(chain, LocalBranching(chain, root, pool).step, 0.2)
    sizes = [(race.enter(), len(race.candidates))[1] for _ in range(10)]
    assert max(sizes) == 2 and sizes.count(2) > 2
