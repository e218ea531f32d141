"""What follows from the rules' declarations, and what they compile to."""

import inspect
import itertools

import numpy as np
import pytest
import reference
from differential import PLAIN_RULES, SITE_RULES, drawn
from support import ROOT, _open_sets, random_problem, tiny

from sscflp_hpc import InputError, Problem, read, solve
from sscflp_hpc.io.results.plans import read_plan
from sscflp_hpc.model.assumptions import assumptions
from sscflp_hpc.model.changes import flags_of
from sscflp_hpc.model.measures import moves_of
from sscflp_hpc.model.mechanisms import mechanisms_of, open_rows
from sscflp_hpc.model.problem import provenance_of
from sscflp_hpc.model.rules import OPTIONS, RULES
from sscflp_hpc.model.verify import verify
from sscflp_hpc.run.settings import SOLVE_OPTIONS

KEYWORDS = [option for rule in RULES for option in rule.keywords]


@pytest.mark.parametrize(
    ("function", "options"),
    [(Problem, [*OPTIONS, *KEYWORDS]), (read, OPTIONS), (solve, SOLVE_OPTIONS)],
    ids=["Problem", "read", "solve"],
)
def test_the_signatures_have_each_option_with_its_default(function, options):
    defaults = {name: one.default for name, one in inspect.signature(function).parameters.items()}
    assert {option.name: option.default for option in options}.items() <= defaults.items()


def test_the_reference_is_current():
    assert reference.PAGE.read_text("utf-8") == reference.page(), "run python tests/reference.py"


@pytest.mark.parametrize("option", OPTIONS, ids=lambda option: option.name)
def test_a_bad_value_is_refused_by_its_keyword(option):
    for value in -1, "many":
        with pytest.raises(InputError, match=option.name):
            tiny().changed(**{option.name: value})


@pytest.mark.parametrize("first", [PLAIN_RULES, SITE_RULES])
def test_the_rows_allow_just_the_open_sets_that_brute_force_does(first):
    most_rows = 0
    for seed in range(first, first + 100):
        problem = drawn(seed)[0].changed(fixed_facility=None)
        (matrix, least, most), compiled = open_rows(problem), mechanisms_of(problem)
        allowed = {tuple(opened) for opened in _open_sets(problem)}
        for flags in itertools.product((False, True), repeat=len(problem.capacity)):
            opened = np.array(flags)
            total, statuses = (
                matrix @ opened,
                compiled.required & ~opened | compiled.excluded & opened,
            )
            kept = (least <= total).all() and (total <= most).all() and not statuses.any()
            assert kept == (flags in allowed), seed
        most_rows = max(most_rows, len(least))
    assert most_rows >= 3


@pytest.mark.parametrize(
    ("rule", "words"),
    [({"move_cost": 1}, "current_facility"), ({"budget": 5, "investment": 0}, "investment")],
)
def test_a_rule_that_can_do_nothing_is_refused(rule, words):
    with pytest.raises(InputError, match=f"can do nothing.*{words}"):
        random_problem(0, **rule)


def test_new_costs_leave_no_word_of_the_old_rate():
    files = ROOT / "examples" / "districts.csv", ROOT / "examples" / "schools.csv"
    problem = read(files[0], facilities=files[1], rate=137, distance_power=2, max_distance=9)

    def said(problem):
        source = provenance_of(problem)
        return str([assumptions(problem), source.notes, flags_of(problem, source)])

    assert all(word in said(problem) for word in ("137 x", "'rate'", "power", "max_distance"))
    changed = said(problem.changed(cost=np.ones(problem.cost.shape)))
    assert not any(word in changed for word in ("137", "'rate'", "power", "max_distance"))


@pytest.mark.parametrize("excluded", [[], ["Hill as is"]])
def test_to_stay_at_a_site_that_changes_its_size_is_no_move(excluded):
    problem = Problem(
        demand=[60, 60, 30],
        capacity=[100, 150, 200],
        fixed_cost=[300, 400, 100],
        cost=[[60, 60, 190], [120, 120, 216], [95, 95, 30]],
        facility_ids=["Hill as is", "Hill enlarged", "Vale"],
        site_group=["Hill", "Hill", None],
        current_facility=["Hill as is", "Hill as is", "Vale"],
        move_cost=5,
        excluded=excluded,
    )
    result = solve(problem, workers=1, solver="highs")
    assert (result.status, result.objective, result.costs["moving"]) == ("optimal", 710, 0)
    assert result.open_ids == ["Hill enlarged", "Vale"] and result.to_dict()["moves"]["flows"] == []
    away = read_plan([1, 2, 1], problem)
    assert moves_of(problem, away.assignment).moved.tolist() == [False, True, True]
    assert verify(problem, away.assignment, away.open) == (500 + 371 + 5 * 90, [])


@pytest.mark.parametrize("rule", [{"move_cost": 5}, {"max_moved": 0.1}])
def test_to_follow_a_site_to_another_place_is_a_move(rule):
    problem = Problem(
        demand=[60, 60, 30],
        capacity=[150, 150, 150, 200],
        fixed_cost=[900, 600, 100, 100],
        cost=[[60, 60, 120, 190], [120, 120, 60, 216], [95, 95, 80, 30]],
        facility_ids=["Hill as is", "Hill renewed", "Hill rebuilt", "Vale"],
        site_group=["Hill", "Hill", "Hill", None],
        current_facility=["Hill as is", "Hill as is", "Vale"],
        **rule,
    )
    result = solve(problem, workers=1, solver="highs")
    assert (result.objective, result.open_ids) == (910, ["Hill renewed", "Vale"])
    assert moves_of(problem, np.array([2, 2, 3])).moved.tolist() == [True, True, False]
