"""Every form of the rules on the open set allows the same sets, whatever the rows."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array
from support import new_chain, random_problem, tiny

from sscflp_hpc.kernels.types import CLOSED, FREE, OPEN
from sscflp_hpc.mip.model import Limits, Model
from sscflp_hpc.search.bound.root import RootAscent
from sscflp_hpc.search.state.open_set_rules import CountRow, OpenSetRules

M = 6
SETS = np.array(list(itertools.product([False, True], repeat=M)))
COST = np.array([3.0, 1.0, 9.0, 2.0, 5.0, 4.0])
seeds = pytest.mark.parametrize("seed", range(60))


def drawn(seed, rows=3):
    """Rules that a planted set keeps, and which of all sets keep them. Every fourth has no rows."""
    rng = np.random.default_rng(seed)
    planted, rows = SETS[rng.integers(1, len(SETS))], rows * bool(seed % 4)
    matrix = rng.integers(1, rng.choice([2, 9], (rows, 1)), (rows, M)) * (
        rng.random((rows, M)) < 0.6
    )
    matrix = np.vstack([matrix, np.ones(M)])
    least = np.maximum(matrix @ planted - rng.choice([0, 1, 99], rows + 1), 0)
    most = matrix @ planted + rng.choice([0, 1, np.inf], rows + 1)
    required, usable = planted & (rng.random(M) < 0.2), planted | (rng.random(M) < 0.9)
    sums, flags = SETS @ matrix.T, (required <= SETS) & (usable >= SETS)
    valid = ((least <= sums) & (sums <= most)).all(axis=1) & flags.all(axis=1)
    return OpenSetRules.of(csr_array(matrix), least, most, required, usable), valid


def allows(rules, opened):
    return not rules.violation(opened) and rules.usable[opened].all()


def flags(opened):
    return np.isin(np.arange(M), opened)


@seeds
def test_just_the_allowed_sets_have_no_violation(seed):
    rules, valid = drawn(seed)
    assert [allows(rules, one) for one in SETS] == valid.tolist()
    assert [allows(rules.with_dummy(), np.append(one, True)) for one in SETS] == valid.tolist()


def test_the_presolve_keeps_only_rows_that_can_bind():
    matrix = csr_array([[1] * 6, [1, 1, 0, 0, 0, 0], COST, [0, 0, 1, 1, 0, 0], [0, 0, 0, 0, 1, 1]])
    limits = np.array([[2, 0, 0, 2, 0], [4, 1, COST.sum(), np.inf, 0]])
    rules = OpenSetRules.of(matrix, *limits, np.zeros(M, bool), np.ones(M, bool))
    assert (rules.k_min, rules.k_max, rules.rows.site.tolist()) == (2, 4, [0, 1, 4, 5])
    assert rules.undecided.tolist() == [FREE, FREE, OPEN, OPEN, CLOSED, CLOSED]


@pytest.mark.parametrize("seed", range(0, 60, 4))
def test_under_a_count_a_set_is_completed_at_the_least_cost(seed):
    rules, valid = drawn(seed)
    for opened in SETS:
        if wider := [one for one in SETS[valid] if (one >= opened).all()]:
            assert (rules.completed(given := opened.copy(), COST) == min(wider, key=COST.dot)).all()
            assert (given == opened).all()


@seeds
def test_an_allowed_set_is_admitted_and_completed_as_it_is_and_closes_only_what_may(seed):
    rules, valid = drawn(seed)
    for opened in SETS[valid & SETS.any(axis=1)]:
        at = np.flatnonzero(opened)
        assert (
            sorted(rules.admitted(at)) == list(at)
            and (rules.completed(opened, COST) == opened).all()
        )
        assert rules.may_close(at).tolist() == [allows(rules, opened & ~flags(i)) for i in at]


def test_nearly_any_order_of_all_sites_is_cut_down_to_an_allowed_set():
    order = np.random.default_rng(0).permutation
    rules = [drawn(seed, rows=1)[0] for seed in range(200)]
    kept = [allows(one, flags(one.admitted(order(np.flatnonzero(one.usable))))) for one in rules]
    assert sum(kept) >= 170


@seeds
def test_the_rules_on_a_part_follow_from_those_on_the_whole(seed):
    (rules, valid), part = drawn(seed), np.array([0, 2, 4])
    for opened, expected in zip(SETS, valid, strict=True):
        outside = np.setdiff1d(np.flatnonzero(opened), part)
        if ((rules.required <= opened) & (rules.usable >= opened))[[1, 3, 5]].all():
            assert allows(rules.select(part, outside), opened[part]) == expected
            lifted = rules.select(part, None).violation(opened[part])
            assert (not lifted) == opened[rules.required].all()


@seeds
def test_branching_loses_no_allowed_set(seed):
    (rules, valid), rng = drawn(seed), np.random.default_rng(seed)
    capacity, row = 1.0 * rng.integers(1, 9, M), CountRow((1, 2, 5), -1, -2)
    counts, held = SETS[valid].sum(axis=1), rules.holding(9, capacity)
    assert counts.max() <= held.k_max and (counts >= held.k_min)[SETS[valid] @ capacity >= 9].all()
    narrower = [allows(rules.with_rows([row], np.arange(M)), one) for one in SETS]
    assert narrower == (valid & (SETS[:, row.sites].sum(axis=1) >= 2)).tolist()
    for state in rng.integers(-1, 2, (20, M)):
        inside = [
            ((one == FREE) | (one == SETS)).all(axis=1) for one in (state, rules.implied(state))
        ]
        assert (inside[0] == inside[1])[valid].all()
        assert (rules.room(state) >= 0).all() or not (inside[0] & valid).any()


@pytest.mark.parametrize("sign", [1, -1], ids=["fewest", "most"])
def test_the_rows_of_a_model_allow_the_same_sets(sign):
    solver = new_chain(tiny()).solver
    for rules, valid in map(drawn, range(40)):
        state, cost, opens = rules.undecided, sign * COST, np.full(M, -1)
        model = Model(float(cost[state == OPEN].sum()))
        opens[state == FREE] = model.add_columns(cost[state == FREE])
        model.add_entries(model.add_rows([5]), model.add_columns(np.zeros(1)), 1)  # never empty
        rules.add_rows(model, state, opens)
        values = solver.solve(model, Limits(), lambda _: False).values
        opened = (state == OPEN) | ((state == FREE) & (values[opens] > 0.5))
        assert allows(rules, opened) and cost @ opened == (SETS[valid] @ cost).min()


@pytest.mark.parametrize("linear", [False, True], ids=["subgradient", "smoothed"])
@pytest.mark.parametrize("seed", range(4))
def test_the_bound_under_many_rows_nears_that_of_the_linear_program(seed, linear):
    (n, m), rng = (60, 24), np.random.default_rng(seed)
    problem = random_problem(seed, n, m, capacity=np.full(m, np.inf))
    matrix = np.vstack(
        [np.eye(8).repeat(3, axis=1), rng.integers(1, 9, m), rng.random((3, m)) < 0.3]
    )
    least, most = np.array([[0] * 9 + [2] * 3, [1] * 8 + [16] + [m] * 3], float)
    chain, free = new_chain(problem), np.ones(m, bool)
    plain = RootAscent(chain, linear).finish().base
    rules = OpenSetRules.of(csr_array(matrix), least, most, ~free, free)
    chain.instance = replace(chain.instance, rules=rules)
    chain.incumbent._plan = replace(chain.incumbent.plan, cost=3 * chain.incumbent.cost)
    pairs, opens = np.split(np.eye(n * m + m), [n * m])
    pairs, cost = pairs.reshape(n, m, -1), np.append(problem.cost, problem.fixed_cost)
    rows = np.vstack([*(pairs - opens), matrix @ opens, -matrix @ opens])
    limits = np.concatenate([np.zeros(n * m), most, -least])
    best = linprog(cost, rows, limits, pairs.sum(axis=1), np.ones(n), (0, 1)).fun
    assert 1.02 * plain < 0.99 * best < RootAscent(chain, linear).finish().base <= best * (1 + 1e-9)
