"""A backup cover and groups of customers, against brute force and on a planner's tables."""

import csv
import json
import re

import numpy as np
import pytest
from differential import CUSTOMER_RULES, FORCED, drawn, verdict
from problems.policies import policy_instance
from problems.shapes import shape_instance
from scipy.spatial import KDTree
from support import brute_force, cli, grid_edges, incumbent_after, new_chain

from sscflp_hpc import InputError, Problem, check, read, solve
from sscflp_hpc.model.assumptions import next_steps
from sscflp_hpc.model.mechanisms import mechanisms_of, open_rows
from sscflp_hpc.model.obstacles import obstacle
from sscflp_hpc.model.problem import fingerprint_of
from sscflp_hpc.search.methods.stages import first_plan
from sscflp_hpc.search.open_sets.relocation import nearby_sites
from sscflp_hpc.search.state.chain import Chain

SEEDS = range(CUSTOMER_RULES, CUSTOMER_RULES + 60)
HOMES = "id,demand,x,y,need,kin\nAsh,30,0,0,2,1\nElm,30,4,0,,1\nOak,30,20,0,,\n"
SITES = """id,site_group,capacity,fixed_cost,x,y
A,a,40,10,0,0
A large,a,70,15,0,0
B,,40,10,3,0
C,,40,10,20,0
D,,35,90,24,0
"""


@pytest.fixture
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def posed(homes=HOMES, **rules):
        (tmp_path / "homes.csv").write_text(homes)
        (tmp_path / "sites.csv").write_text(SITES)
        return read("homes.csv", facilities="sites.csv", **{"max_distance": 5} | rules)

    return posed


def test_the_draws_have_waivers_and_ties_where_the_rules_bind():
    found = set()
    for problem in (drawn(seed)[0] for seed in SEEDS):
        best, compiled = brute_force(problem), mechanisms_of(problem)
        assert obstacle(problem) is None or best == np.inf
        if brute_force(problem.changed(cover=None)) < best < np.inf:
            found.add("waiver" if (compiled.waiver >= 0).any() else "cover")
        if brute_force(problem.changed(customer_group=None)) < best < np.inf:
            apart = (compiled.group >= 0) & (compiled.group != compiled.bundle)
            found.add("tie" if apart.any() else "group")
    assert found == {"cover", "waiver", "group", "tie"}


@pytest.mark.parametrize("method", ["auto", "exact", "paper"])
def test_each_method_agrees_with_brute_force(method):
    verdicts = [verdict(seed, method, "highs") for seed in SEEDS]
    assert verdicts.count("withheld") <= (len(SEEDS) / 2 if method == "paper" else 0)


@pytest.mark.parametrize("path", ["search", pytest.param("tiled", marks=pytest.mark.slow)])
def test_the_search_itself_agrees_with_brute_force(monkeypatch, path):
    monkeypatch.setenv("SSCFLP_PARAMETERS", FORCED[path])
    assert [verdict(seed, "auto", "highs") for seed in SEEDS[:25]].count("withheld") <= 2


def test_a_cover_opens_an_idle_site_and_names_it_in_each_output(town, capsys):
    town()
    run = "homes.csv --facilities sites.csv --max-distance 5 --cover 2 --workers 1 --output"
    for name in "r.json", "r.csv":
        status, out, _ = cli(capsys, *run.split(), name)
        assert status == 0 and "In the plan, 2 open sites may serve each" in out
    with open("r.json") as file, open("r.csv") as table:
        stated, rows = json.load(file), list(csv.DictReader(table))
    assert stated["open"] == ["A", "B", "C", "D"] and stated["flags"]["cover"] == 2
    assert stated["backup_facility"] == {"Ash": "B", "Elm": "A", "Oak": "D"}
    assert [row["backup_facility"] for row in rows] == ["B", "A", "D", ""]


def test_two_sizes_of_a_site_are_no_cover(town):
    problem = town(cover=2).changed(exclude="B")
    result = solve(problem, workers=1)
    assert result.causes == ("cover", "reach") and "--cover" in next_steps(problem, result.causes)
    assert "'Ash' needs 2 open sites, but only 1" in result.message


def test_only_a_served_customer_needs_its_cover_and_a_checkpoint_keeps_the_plan(town):
    problem = town(cover=2, unserved_price=3)
    assert check(problem, [0, 2, -1]).valid
    assert "'Oak' needs 2 open sites" in check(problem, [0, 2, 3]).faults[0]
    for _ in range(2):
        result = solve(problem, workers=1, checkpoint="kept.json")
        assert (result.status, result.objective) == ("optimal", 140)
        assert result.assignment.tolist() == [0, 2, -1]


def test_a_customer_that_is_served_in_part_needs_its_cover():
    sites = {"capacity": [3, 0], "fixed_cost": [0, 1]}
    problem = Problem(demand=[10], cost=[[0, 0]], **sites, split=True, unserved_price=1)
    part = solve(problem, workers=1)
    assert part.objective == pytest.approx(7) and not check(problem.changed(cover=2), part).valid
    assert solve(problem.changed(cover=2), workers=1).objective == pytest.approx(8)


def test_rows_that_others_imply_are_dropped():
    reach = np.array([[1, 1, 0, 0], [1, 1, 0, 0], [1, 1, 1, 0], [0, 1, 1, 1], [1, 1, 1, 1]])
    cost = np.where(reach, 1, np.inf)
    rows = open_rows(Problem(demand=np.ones(5), cost=cost, cover=[2, 2, 2, 2, 3]))
    assert rows.matrix.toarray().tolist() == reach[[0, 3, 4]].tolist()
    assert rows.least.tolist() == [2, 2, 3]


def test_the_columns_are_rules_and_in_the_fingerprint(town):
    plain, problem = town(), town(columns={"cover": "need", "customer_group": "kin"})
    assert problem.cover.tolist() == [2, 1, 1] and problem.customer_group == ("1", "1", None)
    assert "'Ash', 'Elm' of the group '1'" in check(problem, [0, 2, 3]).faults[0]
    result = solve(problem, workers=1)
    assert result.objective == brute_force(problem) and result.assignment.tolist() == [1, 1, 3]
    prints = [problem, problem.changed(cover=None), problem.changed(customer_group=None), plain]
    assert len(set(map(fingerprint_of, prints))) == 4
    assert fingerprint_of(problem.changed(cover=1, customer_group=None)) == fingerprint_of(plain)


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_group_is_no_bridge_between_two_parts_of_an_area(method):
    """On a line, the site of both ends must take all between them, or they stay unserved."""
    cost = [[0, 50], [9, 0], [9, 0], [0, 50]]
    areas = {"adjacency": grid_edges(1, 4), "facility_units": [0, 1]}
    problem = Problem(demand=np.ones(4), cost=cost, customer_group=["a", None, None, "a"], **areas)
    assert solve(problem, method=method, workers=1).assignment.tolist() == [0, 0, 0, 0]
    result = solve(problem.changed(unserved_price=[4, 99, 99, 4]), method=method, workers=1)
    assert result.assignment.tolist() == [-1, 1, 1, -1] and result.status == "optimal"


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"cover": 2, "k": 1, "capacity": 99}, "needs 2 open sites, but only 1 may open"),
        ({"customer_group": ["a", None, "a"]}, "no facility may serve all of .*'Ash', 'Oak'"),
        ({"customer_group": ["a", "a", None], "exclude": "A large"}, "demand of 60, .* holds 40"),
        ({"customer_group": [1, 1, 2], "fixed_facility": ["A", "B", None]}, "serve all of"),
    ],
)
def test_a_rule_that_cannot_hold_is_named(town, rules, words):
    result = solve(problem := town().changed(**rules), workers=1)
    assert result.status == "infeasible" and brute_force(problem) == np.inf
    assert next(iter(rules)) in result.causes and re.search(words, result.message)
    assert f" {next(iter(rules))}" in next_steps(problem, result.causes).replace("--", "")


@pytest.mark.parametrize("value", [0, 1.5, True, [2, 2], [2, 0, 1], [2, 2.5, 1], [2, np.inf, 1]])
def test_a_bad_cover_is_refused(town, value):
    with pytest.raises(InputError, match="cover"):
        town(cover=value)


def test_a_bad_cell_is_named_and_a_column_on_another_cover_is_left_alone(town):
    with pytest.raises(InputError, match=r"line 2.*1\.5, but must be a whole number"):
        town(HOMES.replace("need", "cover").replace(",2,1", ",1.5,1"))
    assert town(HOMES.replace("need", "tree cover")).cover is None


def test_a_limit_for_each_customer_says_how_it_is_met_or_missed(town):
    problem = town().changed(max_distance=[9, 2, np.inf])
    assert "up to 50% of their own limits" in solve(problem, workers=1).to_dict()["standing"][0]
    message = solve(problem.changed(max_distance=[9, 0.5, 9]), workers=1).message
    assert re.search(r"'Elm' needs at least 1 .*, and not 0\.5", message)


def test_a_tile_without_some_of_the_rows_still_has_near_sites():
    chain = new_chain(policy_instance("depots", "cover", 1, 0.2).problem())
    whole, plan = chain.instance, chain.incumbent.plan
    few = plan.open[:4]
    tile = whole.tile(plan.customers_of(few), few, np.setdiff1d(whole.facilities, few))
    inner = Chain(tile, chain.solver, chain.rng, chain.watch, chain.say, chain.effort)
    first_plan(inner, None)
    assert nearby_sites(inner).shape[1] == 3


def test_hundreds_of_rows_get_a_small_proven_gap():
    best = incumbent_after(policy_instance("depots", "cover").problem(), 4, 0.025)
    assert best.feasible and 0 <= 1 - best.bound / best.cost <= 0.025


@pytest.mark.slow
def test_scattered_groups_in_connected_areas_get_a_good_plan():
    instance = shape_instance("closures", 1, 0.3)
    label, near = np.full(1500, -1), KDTree(homes := instance.cost.homes).query(homes, 10)[1]
    label[near[::50, 9]] = label[::50] = np.arange(30)
    best = incumbent_after(instance.under(customer_group=label).problem(), 10, 0.05)
    assert best.feasible and 0 <= 1 - best.bound / best.cost <= 0.05
