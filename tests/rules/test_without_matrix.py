"""The rules on costs from points or from a list of pairs, where no matrix is held."""

import numba
import numpy as np
import pytest
from differential import judged, with_rules
from support import pair_costs

from sscflp_hpc import Problem, solve
from sscflp_hpc.kernels.costs import Row, cost_of, gather
from sscflp_hpc.model.costs import EARTH_RADIUS, DenseCosts, ListedCosts, PointCosts
from sscflp_hpc.search.state import cost_views, instance
from sscflp_hpc.search.state.translation import instance_of

pytestmark = pytest.mark.parametrize("kind", ["plane", "sphere", "near", "squared", "listed"])
COST_RULES = {
    "handling": ["unit_cost"],
    "moving": ["current_facility", "move_cost"],
    "fixed": ["fixed_facility"],
    "unserved": ["unserved_price"],
    "sizes": ["current_facility", "move_cost", "site_group"],
}
COST_RULES["all"] = [key for keys in COST_RULES.values() for key in keys]


@pytest.fixture(autouse=True)
def _no_matrix(monkeypatch):
    monkeypatch.setattr(instance, "DENSE_PAIRS", 0)
    monkeypatch.setattr(cost_views, "DENSE_VIEW", 0)


@numba.njit
def gathered(view, j, ceiling, row):
    """What `gather` returns, and the whole row by `cost_of`."""
    count, complete = gather(view, j, ceiling, row)
    return count, complete, [cost_of(view, j, i) for i in range(len(view.fixed_cost))]


def on_a_map(rng, kind, n, m):
    demand, points = rng.integers(0, 10, n).astype(float), rng.uniform(0, 10, (n + m, 2))
    radius, scale = (EARTH_RADIUS, 0.01) if kind == "sphere" else (0.0, 1.0)
    farthest = 7.0 if kind in ("near", "listed") else np.inf
    costs = PointCosts.of(points[:n], points[n:], scale * demand, radius, farthest)
    if kind == "listed":
        pairs = np.indices((n, m)).reshape(2, -1)
        costs = ListedCosts.of((n, m), *pairs, costs.pairs(*pairs))
    return Problem(
        demand=demand,
        capacity=np.ceil(rng.uniform(0.4, 1.2, m) * demand.sum()),
        fixed_cost=rng.integers(0, 60, m),
        cost=costs.raised(2) if kind == "squared" else costs,
    )


@pytest.mark.parametrize("rules", COST_RULES)
def test_costs_under_the_rules_are_those_of_the_matrix_and_no_cheap_pair_is_hidden(kind, rules):
    rng, n, m = np.random.default_rng(0), 24, 120
    given = {
        "unit_cost": rng.uniform(1, 3, m),
        "current_facility": np.where(rng.random(n) < 0.3, None, rng.integers(0, m, n)),
        "move_cost": 2.0,
        "fixed_facility": np.where(rng.random(n) < 0.7, None, rng.integers(0, m, n)),
        "unserved_price": np.where(rng.random(n) < 0.3, np.inf, rng.uniform(0, 9, n)),
        "site_group": np.where(rng.random(m) < 0.2, None, rng.integers(0, m // 3, m)),
    }
    problem = on_a_map(rng, kind, n, m).changed(**{key: given[key] for key in COST_RULES[rules]})
    whole, truth = instance_of(problem), pair_costs(problem)
    assert not isinstance(whole.costs, DenseCosts)
    assert (whole.costs.worst() >= truth.max(axis=1, where=truth < np.inf, initial=0) - 1e-9).all()
    part = np.union1d(rng.choice(m, m // 2), whole.dummy)
    for customers, facilities in (whole.customers, whole.facilities), (np.arange(0, n, 2), part):
        expected, view = (
            truth[customers][:, facilities],
            cost_views.cost_view(whole, customers, facilities),
        )
        np.testing.assert_allclose(whole.costs.matrix(customers, facilities), expected)
        row = Row(np.empty(len(facilities), np.int64), np.empty(len(facilities)))
        for j, cost in enumerate(expected):
            for ceiling in 0, *(np.sort(cost)[[0, 1, 5, 30]] + 1e-6), np.inf:
                count, complete, each = gathered(view, j, float(ceiling), row)
                found = row.facility[:count]
                assert len(set(found)) == count and np.allclose(row.cost[:count], cost[found])
                assert (np.delete(cost, found) >= (np.inf if complete else ceiling)).all()
            np.testing.assert_allclose(each, cost)


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_mixes_agree_with_brute_force(kind, method):
    verdicts = []
    for seed in range(10):
        rng = np.random.default_rng([seed, *kind.encode()])
        problem = with_rules(rng, on_a_map(rng, kind, 6, 3), rng.integers(0, 3, 6))
        assert not isinstance(problem.costs, DenseCosts)
        result = solve(problem, method=method, workers=1, solver="highs", time_limit=120)
        verdicts.append(judged(problem, result, f"seed {seed}"))
    assert set(verdicts) == {"proven"}
