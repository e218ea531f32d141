"""Costs without a matrix, and tiles, on problems small enough to know the truth."""

import numpy as np
import pytest
from support import grid_edges

from sscflp_hpc import Problem, solve
from sscflp_hpc.kernels.neighbourhoods import list_pairs, nearest_facilities
from sscflp_hpc.model.costs import EARTH_RADIUS, DenseCosts, ListedCosts, PointCosts
from sscflp_hpc.search.state import cost_views, instance, subproblem
from sscflp_hpc.search.state.cost_views import cost_view
from sscflp_hpc.search.state.indexing import owners
from sscflp_hpc.search.state.translation import instance_of

KINDS = ["plane", "sphere", "near", "listed"]


def spread_out(kind, seed, side=12, m=30, **changes):
    """Customers on a shaken grid, with a site in some of them."""
    rng, n = np.random.default_rng(seed), side * side
    homes = np.indices((side, side)).reshape(2, -1).T + rng.random((n, 2))
    units, demand = rng.choice(n, m, replace=False), rng.integers(0, 20, n).astype(float)
    radius, scale = (EARTH_RADIUS, 0.01) if kind == "sphere" else (0.0, 1.0)
    farthest = np.inf if kind in ("plane", "sphere") else 7.0
    costs = PointCosts.of(homes, homes[units], scale * demand, radius, farthest)
    if kind == "listed":
        pairs = np.indices((n, m)).reshape(2, -1)
        costs = ListedCosts.of((n, m), *pairs, costs.pairs(*pairs))
    capacity, fixed = rng.uniform(2, 5, m) * demand.sum() / m, rng.uniform(100, 300, m)
    arrays = {"demand": demand, "capacity": capacity, "fixed_cost": fixed, "cost": costs}
    return Problem(**arrays | changes, facility_units=units)


@pytest.fixture
def shrink(monkeypatch):
    """Lowers the sizes from which a problem counts as large."""

    def apply():
        monkeypatch.setattr(instance, "DENSE_PAIRS", 1000)
        monkeypatch.setattr(cost_views, "DENSE_VIEW", 300)
        monkeypatch.setattr(subproblem, "MOST_PAIRS", 1500)
        sizes = '{"tile_customers": 40, "annealed_customers": 100, "shares.tile": 20}'
        monkeypatch.setenv("SSCFLP_PARAMETERS", sizes)

    return apply


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_kernels_find_the_same_pairs_without_the_matrix(shrink, kind, seed):
    shrink()
    whole, rng = instance_of(spread_out(kind, seed)), np.random.default_rng(seed)
    assert not isinstance(whole.costs, DenseCosts)
    view, dense = (cost_view(whole, whole.customers, whole.facilities, d) for d in (False, True))
    (n, m), capacity_dual = dense.cost.shape, rng.random(30)
    keys = np.where(whole.demand[:, None] <= whole.capacity, dense.cost, np.inf)
    near = nearest_facilities(view, capacity_dual, 2)
    priced = keys + capacity_dual * whole.demand[:, None]
    assert np.take_along_axis(priced, near, 1) == pytest.approx(np.sort(priced)[:, :2])
    ceiling = rng.uniform(0, 90, n)
    sparse = list_pairs(view, ceiling, np.full(n, -1), 0.0, 5)
    listed = np.zeros((n, m), bool)
    listed[sparse.customer, owners(sparse)] = True
    assert sparse.cost == pytest.approx(keys.T[listed.T])
    assert (listed.sum(axis=1) == np.minimum((keys < ceiling[:, None]).sum(axis=1), 5)).all()
    assert (listed | (keys >= sparse.ceiling[:, None] * (1 - 1e-12))).all()


@pytest.mark.parametrize(
    ("kind", "given"),
    [
        ("plane", {}),
        ("listed", {}),
        ("sphere", {"k": 14}),
        ("near", {"adjacency": grid_edges(12, 12)}),
        ("near", {"required": [0, 1], "excluded": [2, 3], "k_max": 7, "overload_price": 9.0}),
    ],
)
def test_tiles_reach_a_good_plan_under_a_valid_bound(shrink, kind, given):
    problem = spread_out(kind, 1, **given)
    known = solve(problem, workers=1, mloops=8)
    shrink()
    tiled = solve(problem, workers=1, mloops=12)
    assert "tile" in tiled.run["tasks"]
    assert 0.9 * known.objective <= tiled.lower_bound <= known.objective * (1 + 1e-9)
    assert known.lower_bound <= tiled.objective * (1 + 1e-9) <= 1.05 * known.objective


def test_the_papers_method_needs_no_matrix_either(shrink):
    problem = spread_out("near", 2)
    known = solve(problem, workers=1, mloops=8)
    shrink()
    found = solve(problem, workers=1, mloops=5, method="paper")
    assert found.lower_bound <= known.objective and found.objective <= 1.05 * known.objective
