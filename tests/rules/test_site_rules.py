"""Counts of sites, limits on closures and openings, and a separation, on a planner's tables."""

import itertools
import json
import re

import numpy as np
import pytest
from differential import SITE_RULES, drawn
from support import _keeps_site_rules, brute_force, cli, tiny

from sscflp_hpc import InputError, InputWarning, check, read, solve
from sscflp_hpc.model.assumptions import next_steps, rule_sentences, standings
from sscflp_hpc.model.mechanisms import open_rows
from sscflp_hpc.model.obstacles import obstacle
from sscflp_hpc.model.problem import fingerprint_of
from sscflp_hpc.model.rules import RULES
from sscflp_hpc.model.rules.rule import Plan

HOMES = "id,demand,x,y,current_facility\nAsh,30,0,1,A\nElm,30,3,1,B\nOak,30,20,1,Pond\n"
SITES = """id,Country,site_group,capacity,fixed_cost,x,y
A,DE,a,40,10,0,0
A large,DE,a,70,15,0,0
B,DE,,40,10,3,0
C,FR,,40,10,20,0
D,FR,,35,90,24,0
"""
NAMES = {"site_counts", "count_by", "max_closures", "max_openings", "min_separation"}

pytestmark = pytest.mark.filterwarnings("ignore:current_facility names")


@pytest.fixture
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def posed(sites=SITES, **rules):
        (tmp_path / "homes.csv").write_text(HOMES)
        (tmp_path / "sites.csv").write_text(sites)
        return read("homes.csv", facilities="sites.csv", **rules)

    return posed


# Each breaks the plan of A, B and C, which is the best without it.
BINDING = [
    ({"site_counts": [(["C", "D"], 2, np.inf)]}, "1 of the sites 'C', 'D' are open, and not at"),
    ({"count_by": {"country": (0, 1)}}, "2 of the sites whose country is 'DE' are open"),
    ({"max_closures": 0, "existing": [0, 0, 0, 0, 1]}, "1 of today's sites are closed"),
    ({"max_openings": 0}, "1 new sites are open"),
    ({"min_separation": 3.5}, "'A' and 'B' are 3 units of the coordinates apart, less than 3.5"),
]


@pytest.mark.parametrize(("rule", "fault"), BINDING, ids=lambda x: next(iter(x)))
def test_a_rule_is_checked_stated_and_in_the_fingerprint(town, rule, fault):
    plain, problem = town(), town(**rule)
    assert check(plain, [0, 2, 3]).valid and fault in check(problem, [0, 2, 3]).faults[0]
    assert len(rule_sentences(problem)) == len(rule_sentences(plain)) + 1
    assert len(standings(problem, np.array([0, 2, 3]), np.array([0, 2, 3]))) == 1
    assert fingerprint_of(plain.changed(**rule)) == fingerprint_of(problem) != fingerprint_of(plain)
    assert fingerprint_of(problem.changed(**dict.fromkeys(rule))) == fingerprint_of(plain)


@pytest.mark.parametrize("rule", [rule for rule, _ in BINDING], ids=lambda x: next(iter(x)))
def test_the_search_keeps_a_rule_and_proves_its_optimum(town, rule):
    result = solve(problem := town(**rule), workers=1, solver="highs")
    assert result.status == "optimal" and result.objective > brute_force(town())
    assert result.objective == pytest.approx(brute_force(problem))


def test_the_checks_agree_with_brute_force_and_no_obstacle_is_false():
    for seed in range(SITE_RULES, SITE_RULES + 60):
        problem = drawn(seed)[0]
        rules = [rule for rule in RULES if rule.name in NAMES and rule.holds(problem)]
        nobody = np.full(len(problem.demand), -1)
        for flags in itertools.product((False, True), repeat=len(problem.capacity)):
            plan = Plan.of(problem, nobody, np.flatnonzero(flags))
            faults = [fault for rule in rules for fault in rule.faults(problem, plan)]
            assert _keeps_site_rules(problem, np.array(flags)) == (not faults), seed
        assert obstacle(problem) is None or brute_force(problem) == np.inf, seed


def test_a_change_of_size_is_no_closure_and_no_opening_but_a_site_that_is_gone_has_closed(town):
    assert check(town(max_closures=1, max_openings=0), [1, 1, 2]).valid
    assert not check(town(max_closures=0), [1, 1, 2]).valid


def test_the_column_existing_beats_todays_plan(town):
    marks = zip(SITES.splitlines(), ["existing", "yes", "", "", "1", "no"], strict=True)
    problem = town("".join(f"{line},{mark}\n" for line, mark in marks), max_openings=0)
    assert check(problem, [1, 1, 3]).valid and not check(problem, [1, 1, 2]).valid


def test_sites_may_be_just_as_far_apart_as_asked_and_near_ones_share_a_row(town):
    assert check(town(min_separation=3), [0, 2, 3]).valid
    rows = open_rows(town(min_separation=5).changed(site_group=None)).matrix.toarray()
    assert rows.tolist() == [[1, 1, 1, 0, 0], [0, 0, 0, 1, 1]]


def test_a_separation_in_degrees_is_in_kilometres(tmp_path):
    (path := tmp_path / "t.csv").write_text("id,demand,capacity,lon,lat\nA,1,2,9,50\nB,1,2,9,51\n")
    assert check(read(path, min_separation=111), [0, 1]).valid
    assert len(open_rows(read(path, min_separation=111)).most) == 0
    assert "111 kilometres" in check(read(path, min_separation=112), [0, 1]).faults[0]
    assert len(open_rows(read(path, min_separation=112)).most) == 1


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"site_counts": [(["A", "A large"], 2, 2)]}, "must open, but only 1 can"),
        ({"site_counts": [(["A", "B"], 0, 1)], "require": ["A", "B"]}, "but only 1 may"),
        ({"count_by": {"country": (2, 3)}, "k": 3}, "make 4, but only 3 may open"),
        ({"count_by": {"country": (0, 1)}, "k": 3}, "only 2 sites can open, but 3 must"),
        ({"count_by": {"country": (0, 1)}, "demand_scale": 1.3}, "hold 110, less than .* 117"),
        ({"max_closures": 1, "exclude": "B"}, "2 of today's sites cannot stay open"),
        ({"max_closures": 1, "k": 1}, "2 of today's 3 sites must stay open, but only 1"),
        ({"max_openings": 1, "require": ["C", "D"]}, "2 new sites must open, but only 1 may"),
        ({"max_openings": 0, "exclude": "A large"}, "hold at most 80, less than .* 90"),
        ({"min_separation": 5, "require": ["C", "D"]}, "'C' and 'D' are 4 .* both must open"),
    ],
)
def test_a_rule_that_cannot_hold_is_named_with_its_numbers(town, rule, words):
    result = solve(problem := town().changed(**rule), workers=1)
    assert result.status == "infeasible" and next(iter(rule)) in result.causes
    assert re.search(words, result.message) and brute_force(problem) == np.inf
    assert next(iter(rule))[-6:] in next_steps(problem, result.causes).replace("-", "_")


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"site_counts": [(["A"], 2, 1)]}, "the lower first"),
        ({"site_counts": [(["A"], 0.5, 1)]}, "whole numbers"),
        ({"site_counts": [("A", 0, 1)]}, r"\(ids, least, most\)"),
        ({"site_counts": (["A"], 0, 1)}, r"\(ids, least, most\)"),
        ({"site_counts": [(["Z"], 0, 1)]}, "no facility with the id 'Z'"),
        ({"count_by": {"country": 2}}, r"\(least, most\)"),
        ({"count_by": {"country": (0, np.nan)}}, "whole numbers"),
        ({"count_by": {"state": (0, 1)}}, "no column 'state'.*'Country'"),
        ({"max_closures": 1.5}, "a whole number"),
        ({"existing": [1, 0]}, "one for each facility"),
    ],
)
def test_a_bad_value_is_refused(town, rule, words):
    with pytest.raises(InputError, match=words):
        town(**rule)


@pytest.mark.parametrize("rule", [{"count_by": {"a": (0, 1)}}, {"max_openings": 1}, BINDING[4][0]])
def test_a_rule_that_needs_more_than_the_arrays_says_so(rule):
    with pytest.raises(InputError, match=next(iter(rule))):
        tiny().changed(**rule)


def test_a_site_without_a_value_is_free_and_a_slip_is_a_doubt(town):
    with pytest.warns(InputWarning, match="'B' have no country"):
        problem = town(SITES.replace("B,DE", "B,"), count_by={"country": (0, 1)})
    assert check(problem, [0, 2, 3]).valid
    with pytest.raises(InputError, match="'DE' and 'de' count as two"):
        town(SITES.replace("B,DE", "B,de"), count_by={"country": (0, 1)})


def test_the_flags_are_recorded_and_pose_the_problem_again(town, capsys):
    town()
    flags = "--count-by country 0 1 --count-by site_group 1 inf --max-openings 1 --min-separation 3"
    run = f"homes.csv --facilities sites.csv --workers 1 --output r.json {flags}"
    status, out, _ = cli(capsys, *run.split())
    assert status == 0 and "The plan opens 1 for each country." in out
    with open("r.json") as file:
        assert json.load(file)["flags"]["count_by"] == [["country", 0, 1], ["site_group", 1, "inf"]]
    status, out, err = cli(capsys, "compare", "homes.csv", "r.json")
    assert status == 0 and "For each country" in out and "other data or rules" not in out + err
