"""Copies of a problem with other data or rules."""

import numpy as np
import pytest
from support import ROOT, cli, random_problem

from sscflp_hpc import InputError, read, solve
from sscflp_hpc.model.problem import fingerprint_of

pytestmark = pytest.mark.filterwarnings("error::sscflp_hpc.InputWarning")
DISTRICTS, SCHOOLS = ROOT / "examples/districts.csv", ROOT / "examples/schools.csv"


def town(**keywords):
    return read(DISTRICTS, facilities=SCHOOLS, rate=100, **keywords)


def statuses(problem):
    return [[problem.facility_ids[i] for i in s] for s in (problem.required, problem.excluded)]


@pytest.mark.parametrize(
    ("first", "then", "limits"),
    [
        ({"k_max": 2}, {"k_min": 1}, (1, 2)),
        ({"k_min": 2}, {"k_max": 3}, (2, 3)),
        ({"k_min": 2, "k_max": 2}, {"k_min": 1}, (1, 2)),
        ({"k_min": 1, "k_max": 3}, {"k": 2}, (2, 2)),
        ({"k": 2}, {"k_min": 1}, (1, None)),
        ({"k": 2}, {"k_max": 3}, (None, 3)),
        ({"k": 2}, {"overload_price": 1}, (2, 2)),
        ({"k_max": 2}, {"k_min": 3}, (3, None)),
        ({"k_min": 3}, {"k_max": 2}, (None, 2)),
    ],
)
def test_a_new_limit_on_the_count_keeps_the_other(first, then, limits):
    problem = random_problem(0, **first).changed().changed(**then)
    assert (problem.k_min, problem.k_max) == limits


def test_none_lifts_a_rule():
    plain = random_problem(0, 4, 4)
    rules = {"k": 2, "adjacency": [(0, 1)], "required": [0], "excluded": [1], "overload_price": 3}
    ruled = plain.changed(**rules)
    assert fingerprint_of(ruled) == fingerprint_of(random_problem(0, 4, 4, **rules))
    assert fingerprint_of(ruled.changed(**dict.fromkeys(rules))) == fingerprint_of(plain)
    lifted = plain.changed(k_min=1, k_max=3).changed(k_max=None)
    assert (lifted.k_min, lifted.k_max) == (1, None)


def test_require_and_exclude_keep_the_status_of_all_others():
    problem = town()
    without = problem.changed(exclude=["Riverside"])
    assert statuses(without) == [["Old Town"], ["Riverside", "Quarry"]]
    assert statuses(problem.changed(require="Quarry", exclude="Old Town")) == [
        ["Quarry"],
        ["Old Town"],
    ]
    assert statuses(problem) == [["Old Town"], ["Quarry"]] and without.places is problem.places
    assert solve(without, workers=1).objective >= solve(problem, workers=1).objective


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"require": ["Heath"], "exclude": ["Heath"]}, "both required and excluded"),
        ({"exclude": ["Nowhere"]}, "no facility with the id 'Nowhere'"),
        ({"demand_scale": -1}, "must be a number, 0 or more"),
        ({"demand_scale": 1e99}, "costs reach beyond"),
        ({"capacity": [1, 2]}, "capacity has 2"),
    ],
)
def test_a_bad_change_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        town().changed(**changes)


def test_an_unknown_keyword_is_refused():
    with pytest.raises(TypeError, match="'rate'"):
        town().changed(rate=3)


@pytest.fixture(params=["coordinates", "distance", "cost", "matrix"])
def source(request, tmp_path):
    """A problem with a forbidden pair, and whether its costs come from distances."""
    if request.param == "matrix":
        return random_problem(0, 2, 2, demand=[2, 4], cost=[[6, np.inf], [16, 4]]), False
    (tmp_path / "c.csv").write_text("id,demand,x,y\na,2,0,0\nb,4,7,0\n")
    (tmp_path / "f.csv").write_text("id,capacity,x,y\nX,9,3,0\nY,9,8,0\n")
    rows = "a,X,6\nb,X,16\nb,Y,4" if request.param == "cost" else "a,X,3\na,Y,8\nb,X,4\nb,Y,1"
    (tmp_path / "d.csv").write_text(f"customer,facility,{request.param}\n{rows}\n")
    costs = None if request.param == "coordinates" else tmp_path / "d.csv"
    problem = read(tmp_path / "c.csv", facilities=tmp_path / "f.csv", costs=costs, max_distance=5)
    return problem, request.param != "cost"


def test_demand_scale_multiplies_demands_and_all_service_costs(source):
    problem, _ = source
    assert problem.cost.tolist() == [[6, np.inf], [16, 4]]
    more = problem.changed(demand_scale=1.5)
    assert more.demand.tolist() == [3, 6] and more.cost.tolist() == [[9, np.inf], [24, 6]]
    assert (more.capacity == problem.capacity).all()
    assert problem.changed(demand_scale=0).cost.tolist() == [[0, np.inf], [0, 0]]


def test_costs_from_distances_follow_a_new_demand(source):
    problem, follows = source
    expected = [[3, np.inf], [40, 10]] if follows else [[6, np.inf], [16, 4]]
    assert problem.changed(demand=[0, 0]).changed(demand=[1, 10]).cost.tolist() == expected
    own = problem.changed(cost=[[1, 2], [3, 4]]).changed(demand=[1, 10])
    assert own.cost.tolist() == [[1, 2], [3, 4]]


def test_statuses_follow_their_sites_through_new_ids():
    problem = random_problem(0, 2, 2, facility_ids="XY", required=["Y"])
    assert statuses(problem.changed(facility_ids="YZ")) == [["Z"], []]
    wider = problem.changed(
        facility_ids="WXY", capacity=[9] * 3, fixed_cost=[1] * 3, cost=np.ones((2, 3))
    )
    assert wider.required.tolist() == [2]


def test_the_flags_ask_what_if(capsys, tmp_path):
    flags = "--exclude", "Riverside", "--exclude", "Heath", "--require", "Harbour"
    words = DISTRICTS, "--facilities", SCHOOLS, "--rate", 100, *flags, "--demand-scale", 1.1
    status, out, _ = cli(capsys, *words, "--workers", 1)
    asked = town().changed(exclude=["Riverside", "Heath"], require=["Harbour"], demand_scale=1.1)
    result = solve(asked, workers=1)
    assert status == 0 and f"cost         {result.objective:.2f}\n" in out
    assert "Harbour" in result.open_ids and not {"Quarry", "Heath"} & set(result.open_ids)
