"""The keywords `distance` and `max_distance`, and capacities and fixed costs that are left out."""

import numpy as np
import pytest
from support import ROOT, brute_force

from sscflp_hpc import InputError, Problem, read, solve
from sscflp_hpc.model.assumptions import assumptions
from sscflp_hpc.model.changes import flags_of
from sscflp_hpc.model.obstacles import obstacle
from sscflp_hpc.model.problem import fingerprint_of, provenance_of

DEMAND, DISTANCE = np.array([1, 2, 3]), np.array([[1, 4], [3, 2], [6, 5]], float)
COST = np.array([[9, 1], [8, 2], [7, 3]], float)
HOMES, SITES = ROOT / "examples" / "districts.csv", ROOT / "examples" / "schools.csv"


def cut(cost, lengths, limit):
    return np.where(lengths <= np.reshape(limit, (-1, 1)), cost, np.inf).tolist()


def test_a_p_median_takes_only_demands_and_distances():
    problem = Problem(demand=DEMAND, distance=DISTANCE, k=1)
    assert problem.capacity.tolist() == [np.inf] * 2 and problem.fixed_cost.tolist() == [0, 0]
    stated = solve(problem, workers=1, solver="highs").to_dict()
    assert (stated["objective"], stated["distances"]["longest"]) == (23, 5)
    alike = Problem(demand=DEMAND, cost=DEMAND[:, None] * DISTANCE, capacity=5, fixed_cost=2, k=1)
    assert fingerprint_of(alike) == fingerprint_of(problem.changed(capacity=[5, 5], fixed_cost=2))


def test_costs_follow_new_demands_and_distances_unless_they_were_given():
    problem = Problem(demand=DEMAND, distance=DISTANCE)
    assert (problem.changed(demand=[1, 1, 1], distance=2 * DISTANCE).cost == 2 * DISTANCE).all()
    given = problem.changed(cost=COST)
    assert (given.changed(demand=[1, 1, 1], distance=2 * DISTANCE).cost == COST).all()
    assert (given.changed(cost=None).cost == problem.cost).all()


@pytest.mark.parametrize("limit", [4, [1, np.inf, 5], None])
@pytest.mark.parametrize("given", [["distance"], ["cost"], ["distance", "cost"]], ids=" ".join)
def test_a_limit_forbids_the_longer_pairs_whatever_came_before(given, limit):
    arrays = {key: {"distance": DISTANCE, "cost": COST}[key] for key in given}
    cost, lengths = arrays.get("cost", DEMAND[:, None] * DISTANCE), arrays.get("distance", COST)
    expected = cut(cost, lengths, np.inf if limit is None else limit)
    problem = Problem(demand=DEMAND, max_distance=limit, **arrays)
    assert problem.cost.tolist() == expected
    assert problem.changed(demand_scale=2).cost.tolist() == (2 * np.array(expected)).tolist()
    tight = Problem(demand=DEMAND, max_distance=[1, 2, 3], **arrays)
    assert tight.changed(max_distance=limit).cost.tolist() == expected
    if "distance" in given:
        scaled = tight.changed(demand_scale=2).changed(max_distance=limit)
        assert scaled.cost.tolist() == (2 * np.array(expected)).tolist()
        assert problem.changed(cost=COST).cost.tolist() == cut(COST, lengths, limit or np.inf)


@pytest.mark.parametrize("pricing", [{}, {"per_customer": True, "distance_power": 2}])
@pytest.mark.parametrize(("first", "then"), [(None, 3), (3, 5), (5, 3), (3, None)])
def test_a_changed_limit_is_the_one_that_would_have_been_read(first, then, pricing):
    def posed(limit):
        return read(HOMES, facilities=SITES, max_distance=limit, **pricing).changed(demand_scale=2)

    changed = posed(first).changed(max_distance=then)
    assert fingerprint_of(changed) == fingerprint_of(posed(then))
    assert flags_of(changed, provenance_of(changed)).get("max_distance") == then


def test_a_column_gives_each_customer_its_limit_and_the_lower_one_holds(tmp_path):
    homes, sites = tmp_path / "homes.csv", tmp_path / "sites.csv"
    homes.write_text("id,demand,x,y,max_distance\nA,1,0,0,1\nB,1,2,0,\nC,1,5,0,9\n")
    sites.write_text("id,capacity,fixed_cost,x,y\nP,9,9,1,0\nQ,9,1,6,0\n")
    problem = read(homes, facilities=sites)
    assert problem.cost.tolist() == [[1, np.inf], [1, 4], [4, 1]]
    assert "its own limit, where it has one: 1 to 9" in assumptions(problem)[-1]
    assert solve(problem, workers=1, solver="highs").objective == brute_force(problem) == 13
    assert np.isinf(read(homes, facilities=sites, max_distance=3).cost).sum() == 3
    found = obstacle(problem.changed(exclude="P"))
    assert found.causes == ("reach",) and "'A' within the customers' own limits" in found.message


def test_pairs_that_were_never_read_cannot_come_back(tmp_path):
    rows = "from,to,cost,distance\nA,A,5,0\nA,B,2,8\nB,A,4,8\nB,B,3,0\n"
    (costs := tmp_path / "od.csv").write_text(rows)
    (units := tmp_path / "units.csv").write_text("id,demand,capacity\nA,1,2\nB,1,2\n")
    problem = read(units, costs=costs, costs_are="cost", max_distance=5)
    assert np.isfinite(problem.changed(max_distance=1).changed(max_distance=5).cost).sum() == 2
    with pytest.raises(InputError, match="only read up to 5"):
        problem.changed(max_distance=1).changed(max_distance=9)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "needs cost or distance"),
        ({"distance": DISTANCE.T, "capacity": [1, 1]}, "distance has the shape.*transpose"),
        ({"distance": DISTANCE[:2], "cost": COST}, "distance has the shape"),
        ({"distance": -DISTANCE}, r"distance\[0, 0\] is -1"),
        ({"cost": COST, "max_distance": [1, 2]}, "max_distance has 2 values"),
        ({"cost": COST, "max_distance": -1}, "max_distance is -1"),
        ({"cost": COST, "capacity": -1}, "capacity.* is -1"),
    ],
)
def test_a_bad_value_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        Problem(demand=DEMAND, **given)
