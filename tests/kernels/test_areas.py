"""The relaxation with connected areas, against a search through all sets of units."""

import itertools

import numpy as np
import pytest
from support import brute_force, grid_edges, is_connected, new_chain, random_region

from sscflp_hpc.kernels.types import FREE
from sscflp_hpc.search.bound.reduced_costs import probed_reduced_costs
from sscflp_hpc.search.bound.relaxation import Relaxation, new_ascent, solve_dual
from sscflp_hpc.search.bound.root import solve_root
from sscflp_hpc.search.state.indexing import owners
from sscflp_hpc.search.state.subproblem import subproblem

ROWS, COLUMNS, N = 3, 4, 12
SETS = np.array(list(itertools.product((False, True), repeat=N)))
PIECES = SETS[[is_connected(np.flatnonzero(one), grid_edges(ROWS, COLUMNS)) for one in SETS]]


def relaxed(seed, minimum, nodes, ceiling=1e6):
    """A chain, its relaxation at noisy prices, and each facility's value for each connected set."""
    problem = random_region(seed, ROWS, COLUMNS, m=3, ratio=1.5)
    demand = problem.demand * (np.arange(N) % 5 > 0)  # units without demand may link others
    problem = problem.changed(demand=demand, min_load=np.floor(minimum * problem.capacity))
    chain = new_chain(problem)
    chain.parameters = chain.parameters.changed({"area_nodes": nodes})
    instance, duals = chain.instance, solve_root(chain).duals
    price = instance.costs.table.mean(axis=1) + np.random.default_rng(seed).normal(0, 15, N)
    places = instance, instance.customers, instance.facilities
    relaxation = Relaxation(chain, subproblem(*places, price + ceiling, subsidy=2.0), duals)
    relaxation.ascend_open(price, 0)
    plain = relaxation.relaxed.value.copy()
    relaxation.connect()
    relaxation._areas = relaxation._areas._replace(reach=1e4)
    relaxation.ascend_open(price, 0)
    load = (PIECES @ instance.demand)[:, None]
    fits = PIECES[:, instance.own_unit] & (load <= instance.capacity)
    value = PIECES @ (instance.costs.table - price[:, None]) + instance.fixed_cost
    return relaxation, plain, np.where(fits & (load >= instance.ranges.minimum), value, np.inf)


def test_each_facility_gets_its_best_connected_area():
    risen = 0
    for seed in range(25):
        relaxation, plain, value = relaxed(seed, 0.0, (0, 100_000))
        assert relaxation.relaxed.value == pytest.approx(value.min(axis=0), abs=1e-6)
        sparse, taken = relaxation.sparse, relaxation.relaxed.taken
        for i in range(3):
            units = sparse.customer[taken & (owners(sparse) == i)]
            assert is_connected(units, grid_edges(ROWS, COLUMNS))
        risen += np.count_nonzero(relaxation.relaxed.value > plain + 1e-6)
    assert risen > 30


@pytest.mark.parametrize("ceiling", [1e6, 0.0], ids=["all pairs", "some pairs"])
@pytest.mark.parametrize("minimum", [0.0, 0.6])
def test_a_search_that_is_cut_short_or_lacks_pairs_still_gives_a_bound(minimum, ceiling):
    risen = dict.fromkeys([1, 8, 100_000], 0)
    for nodes, seed in itertools.product(risen, range(12)):
        relaxation, plain, value = relaxed(seed, minimum, (0, nodes), ceiling)
        assert (plain <= relaxation.relaxed.value + 1e-9).all()
        assert (relaxation.relaxed.value <= value.min(axis=0) + 1e-6).all()
        risen[nodes] += np.count_nonzero(relaxation.relaxed.value > plain + 1e-6)
    assert max(risen[1], 5) <= risen[8] <= risen[100_000]


@pytest.mark.parametrize("seed", range(6))
def test_a_probed_pair_adds_no_more_than_the_best_areas_with_and_without_it_lose(seed):
    relaxation, _, value = relaxed(seed, 0.0, (0, 100_000))
    loss, sparse = value - value.min(axis=0), relaxation.sparse
    out, into = ([loss[PIECES[:, j] == side].min(axis=0) for j in range(N)] for side in (0, 1))
    out = np.minimum(out, 1e9)
    true = (into + out.sum(axis=1, keepdims=True) - out)[sparse.customer, owners(sparse)]
    assert (relaxation.forced_pair_costs(30.0) <= true + 1e-4).all()
    assert relaxation.forced_pair_costs(30.0).sum() > 0.8 * np.minimum(true, 30).sum()
    assert (probed_reduced_costs(relaxation, 30.0) <= true + 1e-4).all()


def test_connected_areas_raise_the_bound_but_never_above_the_optimum():
    plain_gaps, kept_gaps, gaps = [], [], []
    for seed in range(12):
        problem = random_region(seed, 2, 4, m=3, k=3)
        if (optimum := brute_force(problem)) < np.inf:
            duals = solve_root(chain := new_chain(problem)).duals
            plain_gaps.append(optimum - duals.bound)
            solved = solve_dual(chain, chain.instance.facilities, duals, 5)
            gaps.append(optimum - solved.bound)
            kept_gaps.append(optimum - solved.plain_bound)
    assert min(gaps) > -1e-6 and sum(gaps) < sum(plain_gaps) / 2
    assert sum(kept_gaps) == pytest.approx(sum(plain_gaps), rel=0.1)


@pytest.mark.parametrize("seed", range(8))
def test_undecided_facilities_get_connected_areas_once_they_open(seed):
    problem = random_region(seed)
    duals = solve_root(chain := new_chain(problem)).duals
    (relaxation := Relaxation.whole(chain, chain.instance.facilities, duals)).connect()
    bound = relaxation.ascend(np.full(4, FREE), new_ascent(duals.price, np.zeros(4)), 100)
    assert duals.bound - 1e-6 <= bound <= brute_force(problem) + 1e-6
