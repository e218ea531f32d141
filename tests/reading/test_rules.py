"""The planner's rules, as columns, keywords and flags."""

import argparse
import warnings

import numpy as np
import pytest
from support import random_problem, write_problem

from sscflp_hpc import InputError, InputWarning, read
from sscflp_hpc.cli.problems import add_problem_arguments, load_problem
from sscflp_hpc.io.results.flags import as_words
from sscflp_hpc.model.changes import flags_of
from sscflp_hpc.model.problem import fingerprint_of, provenance_of

HOMES = """name,pupils,x,y,unserved_price,Current facility,fixed_facility
Ash,100,0,0,,Hill small,
Elm,10,1000,0,7.5,,Mill
Oak,20,3000,0,inf,Mill,
"""
SITES = """name,capacity,fixed_cost,x,y,min_capacity,unit_cost,site_group,investment
Hill small,50,5,0,0,10,2,Hill,40
Hill large,200,9,,,,1,Hill,
Mill,90,3,3000,0,60,,,70
"""


def posed(*words):
    parser = argparse.ArgumentParser()
    add_problem_arguments(parser)
    return load_problem(parser.parse_args(list(map(str, words))), lambda _: None)


def test_each_column_gives_its_rule_and_the_run_says_so(tables):
    with warnings.catch_warnings(action="error"):
        problem = tables(HOMES, SITES, budget=80, move_cost=3)
    assert problem.min_load.tolist() == [10, 0, 60]
    assert problem.unit_cost.tolist() == [2, 1, 0]
    assert problem.investment.tolist() == [40, 9, 70]
    assert problem.site_group == ("Hill", "Hill", None)
    assert problem.unserved_price.tolist() == [np.inf, 7.5, np.inf]
    assert problem.current_facility == ("Hill small", None, "Mill")
    assert problem.fixed_facility == (None, "Mill", None)
    notes = "\n".join(provenance_of(problem).notes)
    assert notes.count("To leave it unused") == 7 and "'min_capacity' is taken as" in notes


def test_the_sizes_of_a_site_share_its_place_and_its_unit(tables):
    problem = tables(HOMES, SITES, adjacency=[("Ash", "Elm"), ("Elm", "Oak")])
    assert problem.places.facilities.tolist() == [[0, 0], [0, 0], [3000, 0]]
    assert problem.facility_units.tolist() == [0, 0, 2]


def test_an_empty_name_leaves_a_column_unused(tables):
    sites = "name,capacity,x,y,min_load,group\nHill,200,0,0,300,a\nMill,90,3000,0,0,a\n"
    assert fingerprint_of(tables(facilities=sites, columns={"min_load": ""})) == fingerprint_of(
        tables()
    )


def test_investments_that_are_no_numbers_matter_only_under_a_budget(tables):
    sites = SITES.replace("Hill,40", "Hill,high")
    assert tables(HOMES, sites).investment is None
    with pytest.raises(InputError, match="line 2, column 'investment': is 'high'"):
        tables(HOMES, sites, budget=5)


def test_a_rule_that_cannot_be_meant_is_named_with_its_place(tables):
    with pytest.raises(InputError, match=r"homes.csv, line 3, column 'fixed_facility': .*'Kiln'"):
        tables(HOMES.replace(",,Mill", ",,Kiln"), SITES)
    with pytest.raises(InputError, match=r"line 4, column 'min_capacity': is 91, .*capacity of 90"):
        tables(HOMES, SITES.replace(",60,", ",91,"))


def test_a_flag_and_a_column_both_count_or_are_refused(tables):
    assert tables(HOMES, SITES, min_load=55).min_load.tolist() == [55, 55, 60]
    with pytest.raises(InputError, match="both give the unserved_price"):
        tables(HOMES, SITES, unserved_price=1)


def test_the_problem_keeps_the_warnings_of_its_rules(tables):
    with pytest.warns(InputWarning, match="count as closed"):
        problem = tables(HOMES.replace("Hill small", "Kiln"), SITES)
    assert "'Kiln'" in provenance_of(problem).warnings[0]


@pytest.mark.parametrize(
    "flags",
    [
        "--min-load 55 --max-utilisation 0.9 --budget 100 --move-cost 2",
        "--k 2 --balance 0.5 --column unserved_price= --allow-unserved 4",
    ],
)
def test_the_recorded_flags_pose_the_problem_again(tables, tmp_path, flags):
    plain, homes = tables(HOMES, SITES), tmp_path / "homes.csv"
    problem = posed(homes, "--facilities", tmp_path / "facilities.csv", *flags.split())
    record = flags_of(problem, provenance_of(problem))
    again = posed(homes, *as_words(record | {"facilities": tmp_path / record["facilities"]}))
    assert fingerprint_of(again) == fingerprint_of(problem) != fingerprint_of(plain)


def test_the_rules_apply_to_benchmark_layouts(tmp_path):
    path = write_problem(tmp_path / "small.txt", random_problem(0))
    problem = read(path, min_load=1, unserved_price=9, budget=6, unit_cost=[1, 2, 3, 4])
    assert (problem.min_load, problem.budget, problem.unit_cost[3]) == (1, 6, 4)


@pytest.mark.parametrize("label", ["old mill", "Old\N{NO-BREAK SPACE}Mill", "Old Mill."])
def test_labels_that_differ_by_a_slip_are_named(tables, label):
    sites = f"name,capacity,x,y,site_group\nOld Mill,200,0,0,Old Mill\nLarge,300,0,0,{label}\n"
    with pytest.raises(InputError, match="count as two labels"):
        tables(facilities=sites)


def test_a_mistyped_current_facility_is_explained(tables):
    with pytest.raises(InputError, match=r"count as closed.*'Hill' by upper and lower case"):
        tables("name,pupils,x,y,current_facility\nAsh,1,0,0,HILL\n")
