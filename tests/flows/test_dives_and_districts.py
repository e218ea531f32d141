"""The dives, the branching on a district's count, and crossover under a count."""

import itertools

import numpy as np
import pytest
from problems.shapes import shape_problem
from proving import prover
from support import brute_force, new_chain, random_problem

from sscflp_hpc import Problem, solve
from sscflp_hpc.search.bound import smooth
from sscflp_hpc.search.bound.root import RootAscent, duals_of_plan, solve_root
from sscflp_hpc.search.bound.transportation import transport
from sscflp_hpc.search.open_sets.diving import dive
from sscflp_hpc.search.open_sets.pattern_diving import dive_on_patterns
from sscflp_hpc.search.open_sets.relocation import Relocation
from sscflp_hpc.search.state.crossover import _cheapest_pieces, crossover
from sscflp_hpc.search.state.plan import evaluate

RULES = [{}, {"k": 6}, {"k_max": 5, "overload_price": 8.0}, {"required": [0], "k_min": 7}]


def at_the_root(problem):
    chain = new_chain(problem)
    RootAscent(chain, linear=True).finish()
    return chain


@pytest.mark.slow
@pytest.mark.parametrize("rules", RULES, ids=str)
def test_branching_on_counts_raises_the_bound_and_never_passes_the_optimum(rules):
    """The incumbent stays a first plan, so it cannot hide a bound that is too high."""
    for seed in (1, 2, 4):
        problem = random_problem(seed, 90, 14, ratio=2.5, **rules)
        best, chain = solve(problem, workers=1, time_limit=120), new_chain(problem)
        ascent = RootAscent(chain, linear=True)
        while ascent.linear:  # the nodes are linear programs too
            ascent.step()
        tree = prover(chain, by_counts=True)
        assert best.status == "optimal" and best.objective < chain.incumbent.cutoff
        tree.step()
        assert all(len(node.counts) == 1 for node in chain.frontier) and len(chain.frontier)
        for _ in range(25):
            tree.step()
        assert chain.root.duals.bound < chain.incumbent.bound <= best.objective * (1 + 1e-9)


@pytest.mark.parametrize("budget, expected", [(None, [0, 2]), (5, [0, 3])])
def test_two_open_sets_give_the_better_site_of_each_town_if_the_rules_allow_it(budget, expected):
    """Sites 0 and 2 are the central and dear ones of two distant towns."""
    cost = abs(np.repeat([0.0, 100.0], [6, 4])[:, None] - [0, 3, 100, 103])
    sites = {"capacity": np.full(4, 10), "fixed_cost": [4, 1, 4, 1], "budget": budget}
    chain = new_chain(Problem(demand=np.ones(10), cost=cost, **sites))
    search = Relocation(chain, evaluate(chain.instance, np.repeat([1, 2], [6, 4])))
    search.consider(np.array([0, 3]))
    assert search.flow.opened.tolist() == expected


def test_a_dive_ends_near_the_linear_bound():
    chain = at_the_root(shape_problem("many-hubs", 1, 0.08))
    opened, dual = dive(chain, chain.root, chain.incumbent.plan.open, 0.0)
    assert len(opened) == chain.instance.rules.k_max
    assert (
        transport(chain, opened, dual).cost < 1.02 * chain.root.base < 0.97 * chain.incumbent.cost
    )


def test_pairs_that_are_listed_in_slices_give_the_same_bound(monkeypatch):
    chain, roots = (
        new_chain(random_problem(0, 90, 14, ratio=2.5, own_unit=True, facility_units=range(14))),
        [],
    )
    for pairs in (smooth.SLICE_PAIRS, 300):
        monkeypatch.setattr(smooth, "SLICE_PAIRS", pairs)
        ascent = smooth.SmoothAscent(chain, np.arange(14), duals_of_plan(chain), np.zeros(14))
        ascent.step(5)
        roots.append(ascent.root())
    assert roots[0].base == pytest.approx(roots[1].base)
    assert roots[0].reduced == pytest.approx(roots[1].reduced)


@pytest.mark.parametrize(
    "rules", [{}, {"k": 8}, {"min_load": 150}, {"own_unit": True, "facility_units": range(120)}]
)
def test_some_sites_stand_for_all_where_pairs_are_too_many(monkeypatch, rules):
    chain, m = new_chain(random_problem(0, 300, 120, ratio=15, **rules)), 120

    def rooted(start, rounds):
        opening = np.isin(np.arange(m), chain.incumbent.plan.open).astype(float)
        ascent = smooth.SmoothAscent(chain, np.arange(m), start, opening)
        for _ in range(rounds):
            ascent.step(15)
            ascent.root()
        return ascent, ascent.root()

    start = duals_of_plan(chain)
    (whole, first), (_, last) = rooted(start, 0), rooted(start, 16)
    monkeypatch.setattr(smooth, "ALL_PAIRS", 0)
    monkeypatch.setattr(smooth, "HELD_PAIRS", whole.pairs // 4)
    monkeypatch.setattr(smooth, "SLICE_PAIRS", whole.pairs // 5)
    ascent, root = rooted(start, 0)
    assert np.count_nonzero(np.diff(ascent._sparse.start)) < m / 2
    assert root.base == pytest.approx(first.base) and root.reduced == pytest.approx(first.reduced)
    assert rooted(start, 16)[1].base == pytest.approx(last.base, rel=0.01)


@pytest.mark.slow
def test_dives_on_patterns_pack_dear_facilities():
    """One dive ends 0.4% to 6% high, by chance and by the processor's rounding."""
    chain = new_chain(shape_problem("packed", 1, 0.2))
    root, first = solve_root(chain), chain.incumbent.cost
    for _ in range(5):
        dive_on_patterns(chain, root, True)
    assert chain.incumbent.cost < 1.012 * chain.incumbent.bound < 0.98 * first


@pytest.mark.slow
@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"k": 3},
        {"overload_price": 4.0},
        {"required": [1]},
        {"min_load": 20},
        {"unserved_price": 6},
        {"site_group": [*"aabb"]},
        {"budget": 200},
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "own", [{}, {"own_unit": True, "facility_units": range(4)}], ids=["any", "own"]
)
def test_a_dive_on_patterns_keeps_the_bound_true(rules, own):
    feasible = 0
    for seed in range(4):
        problem = random_problem(seed, ratio=2.0, **rules, **own)
        chain, best = new_chain(problem), brute_force(problem)
        dive_on_patterns(chain, solve_root(chain))
        assert chain.incumbent.bound <= best * (1 + 1e-9)
        if chain.incumbent.feasible:
            assert best <= chain.incumbent.cost * (1 + 1e-9)
            feasible += 1
    assert feasible >= 2


@pytest.mark.parametrize("seed", range(30))
def test_the_pieces_that_keep_the_count_are_the_cheapest_that_do(seed):
    rng = np.random.default_rng(seed)
    change, added, low, high = rng.normal(size=9), rng.integers(-2, 3, 9), -(seed % 2), seed % 3
    sets = np.array([*itertools.product([0, 1], repeat=9)])
    sets = sets[(low <= sets @ added) & (sets @ added <= high)]
    taken = _cheapest_pieces(change, added, low, high)
    assert low <= added[taken].sum() <= high
    assert change[taken].sum() == pytest.approx((sets @ change).min())


def test_crossover_takes_a_piece_that_removes_overload_and_leaves_one_that_adds_some():
    cost = [[1, 5, 9, 9], [1, 2, 9, 9], [9, 9, 1, 5], [9, 9, 1, 2]]
    instance = new_chain(
        random_problem(0, 4, 4, demand=[1] * 4, capacity=[1] * 4, cost=cost)
    ).instance
    plans = evaluate(instance, np.array([0, 0, 2, 3])), evaluate(instance, np.array([0, 1, 2, 2]))
    assert crossover(instance, *plans).assignment.tolist() == [0, 1, 2, 3]
