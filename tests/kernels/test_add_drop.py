"""The search by adding and dropping sites, against a twin and against brute force."""

import itertools

import numpy as np
import pytest
import twins

from sscflp_hpc.kernels.add_drop import BEST, COST, NONE, WORK, Choices, Selection, add_and_drop
from sscflp_hpc.kernels.cover import CoverConstraint
from sscflp_hpc.kernels.open_rows import admit
from sscflp_hpc.kernels.types import LoadRanges, SparsePairs

N, M, GROWTH = 25, 10, 0.5
SETS = np.array(list(itertools.product([False, True], repeat=M)))
KINDS = pytest.mark.parametrize("kind", ["covering", "uncapacitated", "median", "maximal covering"])


def drawn(kind, rng):
    """The costs of pairs and of sites, the limits of the count, and a set that serves all."""
    cost, fixed_cost = 1.0 * rng.integers(0, 30, (N, M)), 1.0 * rng.integers(5, 60, M)
    planted, counts = np.isin(range(M), rng.choice(M - 1, 4, replace=False)), (0, M)
    near = rng.random((N, M)) < 0.25
    if kind == "covering":
        near[np.arange(N), rng.choice(np.flatnonzero(planted), N)] = True
        cost = np.where(near, 0.0, np.inf)
    elif kind == "median":
        fixed_cost, counts = np.zeros(M), (4, 4)
    elif kind == "maximal covering":  # the last site is the dummy
        cost = np.column_stack([np.where(near, 0.0, np.inf)[:, :-1], 1 + cost[:, -1]])
        fixed_cost, counts, planted[-1] = np.zeros(M), (0, 5), True
    return cost, fixed_cost, counts, planted


def search_of(cost, fixed_cost, rules, required):
    """The kernel's first arguments, with no site open."""
    allowed, weight = np.isfinite(cost), np.full(N, GROWTH)
    site, customer = np.nonzero(allowed.T)
    pairs = np.searchsorted(site, range(M + 1)), customer.astype(np.uint32), cost[customer, site]
    loads = np.ones(N), LoadRanges.of(np.full(M, np.inf)), fixed_cost, np.full(M, -1)
    sparse, order = SparsePairs(*loads, *pairs, np.full(N, np.inf)), np.lexsort(pairs[:0:-1])
    dearest = cost.max(axis=1, where=allowed, initial=0)
    lists = np.append(0, allowed.sum(axis=1).cumsum()), site[order].astype(np.uint32)
    choices = Choices(*lists, sparse.cost[order], dearest, required, (3, 2), GROWTH)
    figures, total = twins.selection(cost, fixed_cost, np.zeros(M, bool), weight)
    at = Selection(
        **{name: np.full(N, NONE) for name in ("host", "runner")},
        **{name: dearest.copy() for name in ("paid", "second")},
        **{name: np.arange(N) for name in ("unserved", "unserved_place")},
        **{name: np.zeros(M, int) for name in ("opened", "changed", "free")},
        **{name: values.copy() for name, values in figures.items()},
        weight=weight,
        place=np.full(M, NONE),
        best=np.zeros(M, bool),
        slack=rules.rows.limit.copy(),
        totals=np.array([total, np.inf]),
        counts=np.array([0, N, 0, 0]),
    )
    return sparse, rules, choices, at


def set_up(kind, seed, rows):
    """A search, the planted set, the costs, the rows, and the cost of each set that is allowed."""
    cost, fixed_cost, counts, planted = drawn(kind, rng := np.random.default_rng(seed))
    matrix, limit = twins.signed_rows(rng, planted, rows)
    required = planted & (np.arange(M) == M - 1)
    rules = CoverConstraint(0.0, *counts, twins.as_rows(matrix, limit))
    valid = (limit >= SETS @ matrix.T).all(axis=1) & (required <= SETS).all(axis=1)
    valid &= (counts[0] <= SETS.sum(axis=1)) & (SETS.sum(axis=1) <= counts[1])
    totals = np.where(SETS[:, None], cost, np.inf).min(axis=2).sum(axis=1) + SETS @ fixed_cost
    search = search_of(cost, fixed_cost, rules, required)
    return search, np.flatnonzero(planted), cost, matrix, np.where(valid, totals, np.inf)


@KINDS
@pytest.mark.parametrize("seed", range(3))
def test_the_books_stay_true_through_any_switches_and_through_the_search(kind, seed):
    (search, _, cost, matrix, _), rng = set_up(kind, seed, 2), np.random.default_rng(seed)
    sparse, rules, _, at = search
    for work in [0] * 15 + [500] * 15:
        add_and_drop(*search, rng.integers(0, M, 3), 0.5, at.counts[WORK] + work, 2**40 + seed)
        opened = at.place != NONE
        figures, total = twins.selection(cost, sparse.fixed_cost, opened, at.weight)
        assert at.totals[COST] == total
        for name, values in figures.items():
            assert (getattr(at, name) == values).all(), name
        assert sorted(at.opened[: at.counts[0]]) == np.flatnonzero(opened).tolist()
        unserved = np.flatnonzero(np.isinf(cost[:, opened]).all(axis=1))
        assert sorted(at.unserved[: at.counts[1]]) == unserved.tolist()
        assert (at.slack == rules.rows.limit - matrix @ opened).all()
    assert kind != "covering" or at.weight.max() > GROWTH


@KINDS
@pytest.mark.parametrize(("rows", "least"), [(0, 20), (2, 16)], ids=["no rows", "rows"])
def test_the_best_set_is_allowed_and_mostly_the_optimum(kind, rows, least):
    optimal = 0
    for seed in range(20):
        search, planted, _, _, totals = set_up(kind, seed, rows)
        add_and_drop(*search, planted, 0.5, 300_000, 2**40 + seed)
        at = search[-1]
        assert totals[(at.best == SETS).all(axis=1)] == at.totals[BEST] < np.inf, seed
        optimal += at.totals[BEST] == totals.min()
    assert optimal >= least


def test_facilities_are_admitted_in_turn_as_the_rows_allow():
    refused = asked = 0
    for seed in range(300):
        rng = np.random.default_rng(seed)
        matrix, limit = twins.signed_rows(rng, rng.random(M) < 0.4, 3)
        order, reserve = rng.permutation(M), rng.random(3) * (limit > 0)
        counts = tuple(rng.integers([0, 2, 0, 4], [3, M, 5, M]).tolist())
        turn = admit(twins.as_rows(matrix, limit), order, counts, reserve, slack := limit.copy())
        chosen = order[np.argsort(turn)[np.count_nonzero(turn < 0) :]]
        assert chosen.tolist() == twins.admitted(matrix, limit, order, counts, reserve)
        assert (slack == limit - matrix[:, chosen].sum(axis=1)).all()
        refused += len(chosen) < counts[3] and (turn[: counts[1]] < 0).any()
        asked += (turn[counts[1] :] >= 0).any()
    assert refused > 50 and asked > 20
