"""Sweeps over any rule, and plans whose customers are assigned anew, against brute force."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import brute_force, cli, random_problem

from sscflp_hpc import InputError, check, compare, explain, read, solve, sweep
from sscflp_hpc.analysis.plans import result_in
from sscflp_hpc.analysis.sweeping import Range, Steps
from sscflp_hpc.io.results.plans import read_plan
from sscflp_hpc.run.progress import Progress
from sscflp_hpc.run.settings import Settings

INPUT = "homes.csv", "--facilities", "sites.csv", "--workers", 1


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("budget", [15, 4, 10, 10.0]),
        ("k_max", np.arange(1, 4)),
        ("min_load", [0, 4, 6]),
        ("unserved_price", [0.5, 3, np.inf]),
        ("max_distance", [5, 10, np.inf]),
        ("demand_scale", [0.5, 1, 2.5]),
    ],
)
def test_each_value_has_the_plan_of_brute_force(street, name, values):
    found = sweep(street, over={name: values}, workers=1)
    costs = [brute_force(street.changed(**{name: value})) for value in found]
    assert list(found) == sorted(set(values)) and len(set(costs)) > 1
    table = found.table()
    assert table.index.name == name and table.index.tolist() == list(found)
    assert table["cost"].fillna(np.inf).tolist() == pytest.approx(costs)
    assert repr(found).count("No plan") == costs.count(np.inf)
    for suffix in "csv", "html", "xlsx":
        found.write(f"s.{suffix}")


def test_one_service_level_varies_and_the_others_hold(street, capsys):
    problem = street.changed(serve_within={4: 0.3, 10: 1})
    found = sweep(problem, over={"serve_within:4": [0.6, 0, 0.9]}, workers=1)
    costs = [brute_force(street.changed(serve_within={4: s, 10: 1})) for s in (0, 0.6, 0.9)]
    assert found.table()["cost"].fillna(np.inf).tolist() == costs == [62, 62, np.inf]
    assert found[0.6].problem.serve_within == {4: 0.6, 10: 1}
    words = "--over", "serve-within:4", 0.6, 0.9, "--dir", ".", "--output=s.csv"
    assert cli(capsys, "sweep", *INPUT, *words)[0] == 0
    shares = [(row["serve_within:4"], row["within_4"]) for row in rows_of("s.csv")]
    assert shares == [("0.6", "0.6"), ("0.9", "")]
    # A level that the command gives replaces that of the run.
    out = cli(
        capsys, "compare", "homes.csv", "homes_serve_within_4_0.6.json", "--serve-within", 4, 0.5
    )[1]
    assert "rule  At least 50%" in out and "made for  At least 60%" in out


def test_each_solve_starts_from_its_neighbours_plan(street):
    steps = Steps(street, Range({"budget": [4, 10, 15]}, None, None), None)
    steps._say, steps._time_limit, starts = print, 7, []
    while step := steps.next(0, 1):
        starts.append(step.initial)
        steps.take(step, solve(street.changed(**step.changes), workers=1), None)
        assert step.time_limit == 7
    assert starts[:2] == [None, None] and starts[2].assignment.tolist() == [0, 0, 1, 1, 1]


def test_the_command_writes_every_output_and_plans_that_check(street, capsys):
    outputs = [f"--output=s.{suffix}" for suffix in ("csv", "svg", "html", "xlsx")]
    words = "--over", "budget", 15, 4, 10, "--budget", 1, "--k-min", 2, "--dir", "plans"
    status, out, err = cli(capsys, "sweep", *INPUT, *words, *outputs)
    assert status == 0 and "No plan with budget 4: " in err and out.startswith("budget")
    assert [(row["budget"], row["cost"]) for row in rows_of("s.csv")] == [
        ("4.0", ""),
        ("10.0", "62.0"),
        ("15.0", "62.0"),
    ]
    assert "No plan" in Path("s.svg").read_text()
    assert "Total cost by budget" in Path("s.html").read_text()
    assert json.loads(Path("plans/homes_budget10.json").read_text())["flags"]["budget"] == 10
    assert cli(capsys, "sweep", *INPUT, "--over", "budget", 1, *outputs)[0] == 1


def test_a_rule_is_named_by_its_flag_and_a_limit_may_exceed_the_given_one(street, capsys):
    assert cli(capsys, "sweep", *INPUT, "--over", "allow-overload", 1, "--output=s.csv")[0] == 0
    assert rows_of("s.csv")[0]["overload_price"] == "1.0"
    words = "--max-distance", 1, "--over", "max-distance", 5, 12, "--output=s.csv"
    assert cli(capsys, "sweep", *INPUT, *words)[0] == 0
    assert [(row["max_distance"], row["plan_max_distance"]) for row in rows_of("s.csv")] == [
        ("5.0", ""),
        ("12.0", "10.0"),
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "needs --over, or both --k-min and --k-max"),
        ("--k 2 --k-min 1 --k-max 2", "--k fixes the count"),
        ("--over budget", "no values"),
        ("--over budget 5 -1", "--budget is -1, but must be"),
        ("--over budget five", "--budget is 'five'"),
        ("--over k 1.5", "whole number"),
        ("--over rate 1 2", "max-closures"),
        ("--over serve-within 0.5", "serve-within:KEY"),
        ("--over serve-within:4 90", "a share from 0 to 1"),
        ("--over budget:3 1", "one number"),
        ("--over budget 5 --over k 2", "varies one rule"),
        ("--over max-closures 1", "needs today's sites"),
        ("--over balance 0.1 20 --k 2", "For 20%, give 0.2"),
    ],
)
def test_a_bad_range_is_refused_before_any_solve(street, capsys, words, message):
    status, _, err = cli(capsys, "sweep", *INPUT, *words.split())
    assert status == 2 and message in err and "Solving" not in err


def test_bad_ranges_in_python(street):
    for over in {}, ["budget"], {"budget": [1], "k": [1]}, {"budget": []}, {"budget": [None]}:
        with pytest.raises(InputError):
            sweep(street, over=over)
    with pytest.raises(InputError, match="either over"):
        sweep(street, 1, 2, over={"budget": [9]})
    with pytest.raises(InputError, match="each facility has its own min_load"):
        sweep(street.changed(min_load=[1, 2, 3]), over={"min_load": [1]})


@pytest.mark.parametrize("seed", range(4))
def test_a_reassigned_plan_is_the_best_for_its_sites(seed):
    problem = random_problem(seed, ratio=2.5)
    plans = {f"{k}": solve(problem.changed(k=k), workers=1) for k in (3, 4)}
    later = problem.changed(demand=problem.demand[::-1] * 1.2)
    found = compare(later, plans, reassign=True, workers=1)
    for plan, old in zip(found.plans, plans.values(), strict=True):
        others = set(problem.facility_ids) - set(old.open_ids)
        best = brute_force(later.changed(required=old.open_ids, excluded=others))
        assert (plan.result.objective or np.inf) == pytest.approx(best)
        assert plan.result.lower_bound is None and plan.result.status != "optimal"
        if plan.exists:
            assert plan.result.open_ids == old.open_ids and check(later, plan.result)


def test_reassigning_mends_an_overload_takes_new_customers_or_finds_no_plan(street, capsys):
    solve(street, workers=1).write("plan.json")  # P has a and b, and Q has c, d and e
    Path("later.csv").write_text(Path("homes.csv").read_text().replace("e,0,12", "new,3,11"))
    words = "plan.json", "--reassign", "--workers", 1, "--output=c.csv", "--output=c.html"
    for given, cost, marks in (
        (["later.csv"], 10 + 1 + 8 + 27 + 40 + 3, "reassigned"),
        (["homes.csv", "--demand-scale", 1.4], 10 + 1.4 * (1 + 8 + 27 + 40), "reassigned"),
        (["homes.csv"], 62, "reassigned"),
        (["homes.csv", "--demand-scale", 2], np.inf, "No plan"),
    ):
        status, out, _ = cli(capsys, "compare", given[0], *words, *given[1:])
        (row,) = rows_of("c.csv")
        assert status == 0 and float(row["cost"] or "inf") == pytest.approx(cost)
        assert row["marks"] == marks and marks in out and not row["misses"]
        assert (row["status"] == "optimal") == (cost == 62)
        assert "its customers are assigned anew" in Path("c.html").read_text()
    assert "with its sites, " in out
    zones = read("zones.csv", facilities="sites.csv")
    table = compare(zones, [[0, 0, 0, 2, 0]], reassign=True, workers=1).table()
    assert table["cost"].tolist() == [91, 86] and table["open_sites"].tolist() == [3, 2]


def test_a_looser_rule_takes_the_better_plan_of_a_tighter_one(street):
    def ending_with(assignment, problem):
        return replace(result_in(read_plan(assignment, problem), problem, False), lower_bound=9.0)

    class Ended:
        """Solves that have run out of time: P and R cost 86, and P and Q cost 62."""

        progress = Progress()

        def run(self, problem, settings, steps, count):
            for plan in [0, 0, 0, 2, 0], [0, 0, 1, 1, 1], [0, 0, 1, 2, 1]:
                step = steps.next(0, 1)
                steps.take(step, ending_with(plan, problem.changed(**step.changes)), None)

    kept, over = {}, Range({"k_min": [1, 2, 3]}, None, None)
    Steps(street, over, None, kept.__setitem__).run(Ended(), Settings())
    assert [result.objective for result in kept.values()] == [62, 62, 67]
    assert kept[1].lower_bound == 9 and check(street.changed(k_min=1), kept[1])


def test_divided_plans_are_swept_reassigned_and_explained(street):
    """With room for 5 at each site, Q lacks 2 for c and d. P takes 2 of c, at 8 more for each."""
    problem = street.changed(capacity=5, split=True)
    found = sweep(problem, over={"budget": [5, 10]}, workers=1)
    assert found[5].objective is None and found[10].objective == pytest.approx(62 + 16)
    assert found[10].shares[[2]].toarray()[0] == pytest.approx([2 / 3, 1 / 3, 0])
    table = compare(problem, [found[10], [0, 0, 1, 1, 1]], reassign=True, workers=1).table()
    assert table["cost"].tolist() == pytest.approx([78, 78]) and not table["overload"].any()
    # R takes d at the same distance, and so saves that detour for its fixed cost.
    answers = explain(problem, found[10], workers=1).table()
    assert answers.loc["R", "extra_cost"] == pytest.approx(5 - 16)
