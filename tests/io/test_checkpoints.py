"""Checkpoints: what a resumed run keeps, and which files it refuses."""

import json

import pytest
from support import cli, random_problem, random_region, write_problem

from sscflp_hpc import InputError, read, solve
from sscflp_hpc.system.signals import Interrupt

QUICK = {"workers": 1, "solver": "highs"}


@pytest.fixture
def path(tmp_path):
    solve(random_problem(1, name="p"), checkpoint=tmp_path / "kept.json", **QUICK)
    return tmp_path / "kept.json"


@pytest.mark.parametrize("method", ["auto", "paper", "exact"])
@pytest.mark.parametrize("make", [random_problem, random_region])
def test_a_resumed_run_keeps_the_plan_the_bound_and_the_clock(tmp_path, make, method):
    problem, path = make(2, k=3, excluded=[1]), tmp_path / "kept"
    first = solve(problem, checkpoint=path, **QUICK)
    assert json.loads(path.read_text()) == json.loads(json.dumps(first.to_dict()))
    again = solve(problem, checkpoint=path, method=method, time_limit=0, **QUICK)
    assert (again.status, again.objective) == ("optimal", first.objective)
    assert again.history == first.history and again.seconds > first.seconds


def test_the_total_time_counts_earlier_runs_and_the_time_limit_does_not(tmp_path, hard):
    problem, path = read(hard), tmp_path / "kept"
    first = solve(problem, checkpoint=path, time_limit=2, **QUICK)
    spent = solve(problem, checkpoint=path, total_time=2, **QUICK)
    assert spent.run["chains"][0]["neighbourhoods"] == 0 and spent.objective <= first.objective
    assert solve(problem, checkpoint=path, time_limit=1, **QUICK).seconds >= spent.seconds + 1


def test_a_signal_before_the_search_begins_returns_the_checkpoints_plan(path, monkeypatch):
    stated = json.loads(path.read_text())
    monkeypatch.setattr("sscflp_hpc.system.signals.Interrupt", lambda: Interrupt("SIGINT"))
    monkeypatch.setattr("sscflp_hpc.run.leader.load_kernels", lambda *given: given[-1]())
    result = solve(random_problem(1), checkpoint=path, **QUICK)
    assert (result.objective, result.message) == (stated["objective"], "interrupted by SIGINT")


@pytest.mark.parametrize(
    "other",
    [
        random_problem(2, name="q"),
        random_problem(1, name="p", k_max=4),
        random_problem(1, name="p", overload_price=1e6),
        random_problem(1, name="p", capacity=random_problem(1).capacity + 1),
    ],
    ids=["data", "count", "price", "capacity"],
)
def test_a_checkpoint_of_another_problem_is_refused_and_left_alone(path, other):
    before = path.read_bytes()
    with pytest.raises(InputError, match=r"kept\.json: belongs to another problem"):
        solve(other, checkpoint=path, **QUICK)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: "",
        lambda text: "\0" * len(text),
        lambda text: "[1, 2]",
        lambda text: text.replace('"lower_bound": ', '"lower_bound": 1'),
        lambda text: text.replace('"seconds": ', '"seconds": -'),
        lambda text: text.replace('"checksum"', '"check"'),
        lambda text: text.replace('"format_version": 1', '"format_version": 99'),
    ],
)
def test_a_damaged_checkpoint_is_refused_and_left_alone(capsys, path, damage):
    path.write_text(before := damage(path.read_text()))
    instance = write_problem(path.with_name("p"), random_problem(1))
    status, _, err = cli(capsys, instance, "--checkpoint", path, "--output", path)
    assert status == 2 and "kept.json" in err and "It is left as it is" in err
    assert "another problem" not in err and path.read_text() == before


def test_a_checkpoint_may_be_laid_out_anew(path):
    content = json.loads(path.read_text())
    path.write_text(json.dumps(content, indent=4, sort_keys=True), "utf-16")
    assert solve(random_problem(1), checkpoint=path, **QUICK).seconds > content["seconds"]


def test_a_run_without_a_plan_keeps_its_clock(tmp_path):
    problem = random_problem(0, 3, 2, demand=[6, 6, 6], capacity=[10, 10])
    first, again = (solve(problem, checkpoint=tmp_path / "kept", **QUICK) for _ in range(2))
    assert again.status == "infeasible" and again.seconds > first.seconds
