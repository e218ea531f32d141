"""An open facility serves the customer that it lies in, also without contiguity."""

import json

import numpy as np
import pytest
from differential import OWN_UNITS, verdict
from support import brute_force, cli, random_problem

from sscflp_hpc import InputError, Problem, read, solve
from sscflp_hpc.model.obstacles import obstacle
from sscflp_hpc.model.problem import fingerprint_of
from sscflp_hpc.model.verify import verify

# Without the rule, each facility serves the other's unit at a cost of 1.
CROSSED = {"demand": [2, 2], "capacity": [2, 2], "fixed_cost": [0, 0], "cost": [[5, 1], [1, 7]]}
# The sites a and c hold 3 each. It is cheapest to fill a with b, and send a's own demand to c.
PLACES = "id,demand,x,y,capacity\na,1,0,0,3\nb,3,-1,0,\nc,2,4,0,3\nd,0,0.5,0,\n"


def test_the_rule_changes_the_plan_and_none_lifts_it():
    plain, problem = Problem(**CROSSED), Problem(**CROSSED, own_unit=True)
    assert [solve(one, workers=1).objective for one in (plain, problem)] == [2, 12]
    assert (
        fingerprint_of(plain)
        != fingerprint_of(problem)
        == fingerprint_of(plain.changed(own_unit=True))
    )
    assert fingerprint_of(problem.changed(own_unit=None)) == fingerprint_of(plain)
    assert verify(problem, np.array([1, 0]), np.array([0, 1]))[1] == [
        f"facility '{i}' is open, but does not serve its own unit" for i in (0, 1)
    ]


def test_contiguity_has_the_rule_already():
    problem = Problem(**CROSSED, adjacency=[(0, 1)])
    assert fingerprint_of(problem.changed(own_unit=True)) == fingerprint_of(problem)


def test_wrong_arguments():
    with pytest.raises(InputError, match="own_unit is 'no', but must be True or False"):
        Problem(**CROSSED, own_unit="no")
    with pytest.raises(InputError, match="own_unit needs facility_units"):
        random_problem(0, own_unit=True)


@pytest.mark.parametrize(
    ("changes", "message", "causes"),
    [
        ({"demand": [3, 1], "capacity": [2, 3]}, "must serve its own unit", "capacity own_unit"),
        ({"facility_units": [0, 0], "required": [0, 1], "capacity": [9, 9]}, "share", None),
        ({"facility_units": [0, 0], "k": 2, "capacity": [9, 9]}, "only 1 can", "count own_unit"),
        ({"demand": [9, 1]}, "customer '0' has a demand of 9", "capacity"),
    ],
)
def test_obstacles_name_the_rule_where_it_is_to_blame(changes, message, causes):
    found = obstacle(Problem(**CROSSED | changes, own_unit=True))
    assert message in found.message
    assert set(found.causes) == set((causes or "status own_unit").split())


@pytest.mark.parametrize("rules", [{}, {"k": 3}, {"overload_price": 2.0}, {"required": [1]}])
@pytest.mark.parametrize("seed", range(3))
def test_optima_are_those_of_brute_force(seed, rules):
    problem = random_problem(seed, own_unit=True, facility_units=[6, 0, 3, 5], **rules)
    result = solve(problem, workers=1)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(brute_force(problem))


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_numbers_at_their_limits(method):
    found = [verdict(OWN_UNITS + seed, method, "highs") for seed in range(25)]
    assert found.count("proven") >= 23


def test_a_unit_without_demand_stays_with_its_facility(tmp_path):
    (path := tmp_path / "a.csv").write_text("id,demand,x,y,capacity\na,0,0,0,1\nb,0,0,0,1\n")
    assert solve(read(path, own_unit=True, k=2), workers=1).assignment.tolist() == [0, 1]


def test_sites_of_another_table_lie_in_the_nearest_customer_also_when_asked_later(tmp_path):
    (homes := tmp_path / "a.csv").write_text("id,demand,x,y\n1,1,0,0\n2,1,5,0\n3,1,9,0\n")
    (sites := tmp_path / "b.csv").write_text("id,capacity,x,y\n1,2,8,0\n2,2,1,0\n")
    first = read(homes, facilities=sites, own_unit=True)
    later = read(homes, facilities=sites).changed(own_unit=True)
    assert first.facility_units.tolist() == later.facility_units.tolist() == [2, 0]


def test_the_flag_is_recorded_checked_and_guards_a_checkpoint(capsys, tmp_path):
    (path := tmp_path / "a.csv").write_text(PLACES)
    free, bound = tmp_path / "free.json", tmp_path / "bound.json"
    common = "solve", path, "--workers", 1, "--allow-overload", 100
    assert cli(capsys, *common, "--checkpoint", free)[0] == 0
    assert cli(capsys, *common, "--own-unit", "--output", bound)[0] == 0
    plain, own = (json.loads(file.read_text()) for file in (free, bound))
    assert (plain["objective"], plain["own_unit"]) == (7, False)
    assert (own["objective"], own["own_unit"], own["flags"]["own_unit"]) == (103, True, True)
    status, out, _ = cli(capsys, "check", path, free, "--own-unit")
    assert status == 1 and "facility 'a' is open, but does not serve its own unit" in out
    assert (
        "Its run also had --own-unit --allow-overload=100" in cli(capsys, "check", path, bound)[2]
    )
    status, _, error = cli(capsys, *common, "--own-unit", "--checkpoint", free)
    assert status == 2 and "belongs to another problem" in error
