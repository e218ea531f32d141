"""Questions about all pairs of many points, answered without looking at each pair."""

import numpy as np
import pytest
from problems.shapes import shape_problem

from sscflp_hpc import Result
from sscflp_hpc.model import coverage
from sscflp_hpc.model.costs import EARTH_RADIUS, PointCosts
from sscflp_hpc.model.obstacles import obstacle
from sscflp_hpc.model.verify import verify


@pytest.mark.parametrize("radius", [0, EARTH_RADIUS])
@pytest.mark.parametrize(("limit", "zones"), [(np.inf, 1), (np.inf, 40), (0.05, 1), (0.2, 3)])
def test_trees_agree_with_the_matrix(monkeypatch, radius, limit, zones):
    monkeypatch.setattr(coverage, "FEW_PAIRS", 20)
    rng = np.random.default_rng(zones)
    costs = PointCosts.of(rng.random((200, 2)), rng.random((90, 2)), np.ones(200), radius)
    costs = costs.zoned(rng.integers(0, zones, 200), rng.integers(0, zones, 90))
    costs, sites = costs.within(limit * (111 if radius else 1)), np.arange(0, 90, 2)
    table = costs.dense().table
    for values in rng.random(90), rng.choice([-np.inf, 1, 2], 90):
        expected = np.where(np.isfinite(table), values, -np.inf).max(axis=1)
        assert (coverage.largest_allowed(costs, values) == expected).all()
    assert coverage.least_limit(costs, sites) == table[:, sites].min(axis=1).max()


def test_the_work_around_a_search_looks_at_few_pairs_for_each_place(monkeypatch):
    problem, seen, distances = shape_problem("many-hubs"), [], PointCosts.distances

    def counted(*arguments):
        seen.append((found := distances(*arguments)).size)
        return found

    monkeypatch.setattr(PointCosts, "distances", counted)
    places, near = np.arange(len(problem.demand)), problem.costs.within(0.2)
    problem = problem.changed(cost=near, own_unit=True, k=None, capacity=300 + places)
    assert obstacle(problem) is None and verify(problem, places, places) == (0, [])
    assert "no facility may serve" in obstacle(problem.changed(excluded=places[::2])).message
    claims = {"status": "optimal", "objective": 0, "lower_bound": 0, "seconds": 0, "message": ""}
    result = Result(problem=problem, assignment=places, open=places, **claims)
    assert len(result.to_dict()["open"]) == len(places)
    assert sum(seen) < len(places) ** 2 / 20
