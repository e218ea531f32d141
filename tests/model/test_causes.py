"""Why a problem is infeasible, and what the user is told to try."""

import json
import re

import numpy as np
import pytest
from support import ROOT, brute_force, cli, random_problem

from sscflp_hpc import InputError, read, solve
from sscflp_hpc.model.obstacles import conflict, obstacle

DISTRICTS, SCHOOLS = ROOT / "examples/districts.csv", ROOT / "examples/schools.csv"
TOWN = DISTRICTS, "--facilities", SCHOOLS, "--workers", 1
NO = np.inf
ROW = {"adjacency": [(0, 1), (1, 2)], "facility_units": [0, 1], "demand": [2, 2, 1]}


@pytest.mark.parametrize(
    ("changes", "causes"),
    [
        ({"demand": [4, 4, 4], "capacity": [6, 6]}, {"capacity"}),
        ({"demand": [4, 4, 4], "capacity": [8, 8], "k": 1}, {"capacity", "count"}),
        ({"cost": [[1, NO], [NO, 1], [1, 1]], "k": 1}, {"reach", "count"}),
        ({"cost": [[1, NO], [NO, 1], [1, 1]], "k": 1, "overload_price": 1}, {"reach", "count"}),
        ({"cost": [[1, NO], [NO, 1], [1, 1]], "k": 1, "capacity": [1, 1]}, {"reach", "count"}),
        ({"cost": [[1, 1], [NO, 1], [1, NO]], **ROW}, {"reach", "contiguity"}),
        ({"capacity": [3, 2], **ROW}, {"capacity", "contiguity"}),
        ({"required": [0, 1], "k": 1}, {"status", "count"}),
    ],
)
def test_the_rules_at_odds_are_named(changes, causes):
    result = solve(random_problem(0, 3, 2, **{"capacity": [999, 999]} | changes), workers=1)
    assert result.status == "infeasible" and set(result.causes) == causes
    assert set(json.loads(json.dumps(result.to_dict()))["causes"]) == causes
    assert "capacity" in causes or "capacit" not in result.message


def test_capacity_is_blamed_just_where_overload_would_give_a_plan():
    seen = set()
    for seed in range(40):
        rng, problem = np.random.default_rng(seed), random_problem(seed, m=3, ratio=1.3)
        cost = np.where(rng.random(problem.cost.shape) < 0.2, NO, problem.cost)
        problem = problem.changed(cost=cost, k_max=int(rng.integers(1, 4)))
        if brute_force(problem) == NO:
            helps = brute_force(problem.changed(overload_price=1)) < NO
            assert ("capacity" in (obstacle(problem) or conflict(problem)).causes) == helps, seed
            seen.add(helps)
    assert seen == {True, False}


@pytest.mark.parametrize("more", [(), ("--allow-overload", 5)])
def test_too_few_sites_for_a_limit_are_no_matter_of_capacity(capsys, more):
    status, out, _ = cli(capsys, *TOWN, "--max-distance", 3, "--k", 5, *more)
    assert status == 1 and "5 facilities, counting the required, cannot reach every" in out
    assert "--max-distance" in out and "--allow-overload" not in out


def test_a_customers_name_gives_no_advice(capsys, tmp_path):
    (tmp_path / "c.csv").write_text("id,demand,capacity,x,y\nhousehold1,1,,0,0\nb,1,5,3,4\n")
    status, out, _ = cli(capsys, tmp_path / "c.csv", "--max-distance", 2)
    assert status == 1 and "'household1'" in out and "--allow-overload" not in out
    assert "The least limit that reaches everyone is 5 units of the coordinates" in out


def test_the_least_limit_reaches_everyone_and_no_smaller_one_does():
    def within(limit):
        return obstacle(read(DISTRICTS, facilities=SCHOOLS, max_distance=limit, overload_price=1))

    least = float(re.search(r"reaches everyone is (\S+)", within(0.5).message)[1])
    assert within(least) is None and within(least * 0.999).causes == ("reach",)


@pytest.mark.parametrize(
    ("pairs", "words"),
    [
        (None, "is 111.2 kilometres"),
        ("minutes\na,X,12.5\nb,X,3", "is 12.5 minutes"),
        ("cost\na,X,1\nb,X,1", "is 111.2 kilometres"),
        ("minutes\nb,X,3", "some have no pair under any limit"),
    ],
)
def test_an_impossible_limit_names_its_unit(tmp_path, pairs, words):
    (tmp_path / "c.csv").write_text("id,demand,lon,lat\na,0,8,48\nb,1,8,47\n")
    (tmp_path / "f.csv").write_text("id,capacity,lon,lat\nX,5,8,47\n")
    (tmp_path / "d.csv").write_text(f"customer,facility,{pairs}\n")
    costs = pairs and tmp_path / "d.csv"
    problem = read(tmp_path / "c.csv", facilities=tmp_path / "f.csv", costs=costs, max_distance=5)
    assert words in solve(problem).message


@pytest.mark.parametrize(
    ("keywords", "flags", "in_python", "in_a_shell"),
    [
        ({}, (), 'facilities=, or name it with columns={"capacity": NAME}', "--column capacity="),
        ({"corners": True}, ("--corners",), "setting of contiguous=", "of --contiguous"),
        ({"costs_are": "time"}, ("--costs-are", "time"), "costs_are= is a", "--costs-are is a"),
    ],
)
def test_errors_name_keywords_in_python_and_flags_in_a_shell(
    capsys, keywords, flags, in_python, in_a_shell
):
    assert in_a_shell in cli(capsys, DISTRICTS, *flags)[2]
    with pytest.raises(InputError, match=re.escape(in_python)) as caught:
        read(DISTRICTS, **keywords)
    assert " --" not in str(caught.value)
