"""The pool of open sets, the search that fills it, and the plans that are built on them."""

from dataclasses import replace

import numpy as np
import pytest
from support import new_chain, random_problem, work_on

from sscflp_hpc.search.bound.root import solve_root
from sscflp_hpc.search.lns.descent import Descent
from sscflp_hpc.search.lns.operators import Operators
from sscflp_hpc.search.open_sets.building import DOMINATED, Builder
from sscflp_hpc.search.open_sets.local_branching import LocalBranching
from sscflp_hpc.search.open_sets.pool import Pool
from sscflp_hpc.search.parameters import Parameters
from sscflp_hpc.search.state.duals import Duals
from sscflp_hpc.search.state.translation import instance_of


def small_pool(**tuned):
    """Any two of its ten facilities hold the demand exactly, and any three have room to spare."""
    problem = random_problem(0, 20, 10, demand=[5] * 20, capacity=[50] * 10)
    return Pool(instance_of(problem), Parameters(**tuned), 2, 100.0)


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
    pool = small_pool(pool_size=3)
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
    """A chain with its greedy plan, its root, a pool with that plan's set, and a builder."""
    chain = new_chain(random_problem(seed, 200, 60, ratio=3, **count))
    pool = Pool.of(chain, root := solve_root(chain))
    (builder := Builder(Operators(chain), root, pool)).descend()
    return chain, root, pool, builder


@pytest.mark.parametrize(("seed", "count"), [(0, {}), (1, {}), (2, {"k": 25})])
def test_local_branching_leads_from_a_poor_set_to_one_near_the_roots_bound(seed, count):
    chain, root, pool, _ = searching(seed, **count)
    (poor,), sets = pool.ranked(np.inf), LocalBranching(chain, root, pool)
    work_on(chain, sets.step, 0.4)
    ranked = pool.ranked(np.inf)
    assert ranked[0].bound < 1.02 * root.duals.bound and poor.bound > 1.1 * root.duals.bound
    for entry in ranked:
        assert chain.instance.spare(entry.facilities) >= 0
        assert len(entry.facilities) == count.get("k", len(entry.facilities))


@pytest.mark.parametrize("seed", range(3))
def test_a_plan_is_built_on_the_best_set_and_descended_from(seed):
    chain, root, pool, builder = searching(seed)
    assert builder.descent_weight() == 1
    LocalBranching(chain, root, pool).plunge(pool.needed_spare)
    entry = pool.ranked(np.inf)[0]
    assert builder.descent_weight() == DOMINATED
    assert builder.build() and entry.builds == 1
    assert np.array_equal(chain.incumbent.plan.open, entry.facilities)
    assert entry.bound <= (built := chain.incumbent.cost) < 1.015 * entry.bound
    assert entry.cost <= built and builder.descent_weight() == 1
    work_on(chain, builder.descend, 0.5)
    assert entry.bound <= chain.incumbent.cost <= built


def test_a_new_plan_that_is_not_the_best_descends_only_while_it_beats_most_others():
    chain, root, pool, builder = searching(0)
    LocalBranching(chain, root, pool).plunge(pool.needed_spare)
    first, entry = chain.incumbent.plan, pool.ranked(np.inf)[0]
    builder.build()
    entry.solved = entry.duals = replace(entry.duals, bound=0.0)  # the set is never ruled out
    racing = []
    for more in (2, 1, 3):
        plan = replace(first, cost=first.cost * more)
        builder._race(entry, Descent(builder._operators, plan, entry.duals, 2))
        racing.append(builder._rival is not None)
    assert racing == [True, True, False]
