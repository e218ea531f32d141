"""The Python interface."""

import inspect
import random
import signal
import threading

import numpy as np
import pytest
from support import SOLVERS, areas_are_valid, grid_edges, random_problem, random_region
from threadpoolctl import threadpool_info, threadpool_limits

import sscflp_hpc
from sscflp_hpc import InputError, Problem, SolveError, solve
from sscflp_hpc.run import record


def test_the_public_names_and_arguments():
    """Programs rely on these: add to the lists, and remove nothing."""
    assert set(sscflp_hpc.__all__) >= {"InputError", "InputWarning", "Result", "SolveError"}
    released = {
        Problem: "demand capacity fixed_cost cost customer_ids facility_ids name k k_min k_max "
        "adjacency facility_units",
        sscflp_hpc.read: "path format capacity k k_min k_max adjacency",
        solve: "problem time_limit mloops gap seed workers solver method start initial comm "
        "verbose",
    }
    for function, names in released.items():
        assert set(inspect.signature(function).parameters) >= set(names.split())


def test_a_run_prints_nothing_and_changes_nothing(capfd):
    source = random_problem(0, 30, 8)
    arrays = {
        name: getattr(source, name).copy() for name in ("demand", "capacity", "fixed_cost", "cost")
    }

    def state():
        legacy = np.random.get_state()[1].tolist()  # noqa: NPY002
        return legacy, random.getstate(), np.geterr(), signal.getsignal(signal.SIGINT)

    before = state()
    result = solve(Problem(**arrays), workers=2, mloops=30)
    assert state() == before and capfd.readouterr() == ("", "")
    assert all(
        a.flags.writeable and (a == getattr(source, name)).all() for name, a in arrays.items()
    )
    served = source.cost[np.arange(30), result.assignment].sum()
    assert result.objective == pytest.approx(served + source.fixed_cost[result.open].sum())


def test_a_run_in_a_thread():
    results = []
    thread = threading.Thread(target=lambda: results.append(solve(random_problem(0), workers=1)))
    thread.start()
    thread.join()
    assert results[0].status == "optimal"


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("method", ["auto", "paper"])
def test_a_seed_repeats_its_run(method, solver):
    problem, mloops = random_problem(1, 70, 40, ratio=4), 25 if method == "auto" else 1
    first, again, other = (
        solve(problem, workers=1, mloops=mloops, seed=seed, method=method, solver=solver)
        for seed in (1, 1, 2)
    )
    courses = [[cost for _, cost in result.history] for result in (first, again, other)]
    assert (first.assignment == again.assignment).all() and first.lower_bound == again.lower_bound
    assert first.run["chains"] == again.run["chains"] and courses[0] == courses[1] != courses[2]


@pytest.mark.parametrize("method", ["auto", "paper", "exact"])
def test_no_time_at_all_still_gives_a_plan_and_a_bound(method):
    result = solve(random_problem(0, 100, 30, ratio=4), time_limit=0, method=method, workers=1)
    assert result.status == "feasible" and 0 < result.lower_bound < result.objective


def test_an_initial_plan_is_never_lost(tmp_path):
    problem = random_problem(2, 150, 30, ratio=3)  # too large for a first plan from the MIP solver
    good = solve(problem, workers=1, mloops=50)
    good.write(tmp_path / "good.json")
    assert solve(problem, time_limit=0, workers=1).objective > good.objective
    for initial in (good, tmp_path / "good.json", good.assignment.tolist()):
        assert solve(problem, time_limit=0, workers=1, initial=initial).objective <= good.objective


def test_an_initial_plan_with_broken_areas_is_repaired():
    problem = random_region(4, 5, 5, m=5, ratio=3)
    result = solve(problem, time_limit=0, workers=1, initial=np.arange(25) % 5)
    assert areas_are_valid(problem, result.assignment)


def test_a_plan_that_fails_verification_is_not_returned(monkeypatch):
    monkeypatch.setattr(record, "verify", lambda *_: (1.0, ["facility '0' is overloaded"]))
    with pytest.raises(SolveError, match="failed its verification") as caught:
        solve(random_problem(0), workers=1)
    assert caught.value.result.assignment is None


def islands(**changes):
    """Units 0 to 2 in a row, and apart from them 3 and 4."""
    given = {"demand": [5] * 5, "capacity": [20, 20], "facility_units": [0, 3]} | changes
    return random_problem(0, 5, 2, adjacency=[*grid_edges(1, 3), (3, 4)], **given)


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (
            random_problem(0, 3, 2, demand=[4, 4, 4], capacity=[5, 6]),
            "demand of 12 is above the total capacity of 11",
        ),
        (
            random_problem(0, 2, 3, demand=[1, 7], capacity=[5, 6, 6]),
            "'1' has a demand of 7, but the largest facility that may serve it holds 6",
        ),
        (random_problem(0, 2, 1, cost=[[1], [np.inf]]), "no facility may serve the customers '1'"),
        (
            random_problem(0, 3, 3, demand=[4] * 3, capacity=[5, 6, 4], k=2),
            "the 2 largest facilities hold 11, less than the total demand of 12: at least 3",
        ),
        (random_problem(0, k=5), "5 facilities must open, but only 4 can"),
        (
            islands(facility_units=[0, 1]),
            "the units '3', '4' border no others, and have no candidate",
        ),
        (
            islands(capacity=[30, 9]),
            "'3', '4' border no others, and their demand of 10 is above the capacity of 9",
        ),
        (islands(k=1), "2 separate parts, which need at least 2 facilities"),
    ],
)
def test_an_impossible_problem_gets_its_cause(problem, cause):
    result = solve(problem)
    assert result.status == "infeasible" and cause in result.message
    assert result.assignment is result.objective is result.gap is None


def test_islands_are_served_by_their_own_facilities():
    assert solve(islands(), workers=1).assignment.tolist() == [0, 0, 0, 1, 1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demand": [1, -1]}, r"demand\[1\] is -1, but must be 0 or more"),
        ({"demand": ["a", "b"]}, "demand is not an array of numbers"),
        ({"demand": []}, "demand is empty"),
        ({"fixed_cost": [1, np.inf, 1]}, r"fixed_cost\[1\] is inf"),
        ({"fixed_cost": [1]}, "fixed_cost has 1 values, but capacity has 3"),
        ({"cost": [[1, 1, 1], [1, np.nan, 1]]}, r"cost\[1, 1\] is nan"),
        ({"cost": np.ones((3, 2))}, "transpose it"),
        ({"customer_ids": [1, "1"]}, "repeats the id '1'"),
        ({"k": 0}, "k is 0"),
        ({"k": 1.5}, "k is 1.5"),
        ({"k": 1, "k_max": 2}, "either k, or"),
        ({"k_min": 3, "k_max": 2}, "k_min is 3, which is above"),
        ({"adjacency": [(0, 1)]}, "needs facility_units"),
    ],
)
def test_bad_arrays_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        random_problem(0, 2, 3, **changes)


@pytest.mark.parametrize(
    "settings",
    [
        {"time_limit": -1},
        {"time_limit": float("nan")},
        {"mloops": 0},
        {"gap": 5},
        {"seed": -1},
        {"workers": 0},
        {"solver": "cplex"},
        {"method": "best"},
        {"start": "lp"},
        {"initial": [0]},
        {"initial": [9] * 8},
    ],
    ids=str,
)
def test_bad_settings_are_refused_by_name(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        solve(random_problem(0), **settings)


def test_a_changed_copy_leaves_the_original():
    problem = random_region(0, k_min=2)
    counted = problem.changed(k=3)
    assert (problem.k_min, problem.k_max, counted.k_min, counted.k_max) == (2, None, 3, 3)
    assert counted.edges is problem.edges


def test_a_solve_keeps_linear_algebra_to_one_thread_and_then_gives_the_others_back():
    def threads():
        pools = threadpool_info()
        return {pool["num_threads"] for pool in pools if "numpy" in pool["filepath"]}

    seen = set()
    with threadpool_limits(2):
        solve(random_problem(0, 60, 12), workers=1, on_progress=lambda *_: seen.update(threads()))
        assert 1 in seen and threads() == {2}
