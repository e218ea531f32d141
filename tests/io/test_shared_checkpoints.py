"""Several runs on one checkpoint."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from support import cli, random_problem, valid_result, write_problem

from sscflp_hpc import InputError, Result, read, solve
from sscflp_hpc.io.results.checkpoints import Checkpoint
from sscflp_hpc.model.verify import verify
from sscflp_hpc.run.job import Job

QUICK = {"workers": 1, "solver": "highs"}


def result_of(problem, assignment, bound):
    opened = np.unique(assignment)
    cost, faults = verify(problem, assignment, opened)
    assert not faults
    plan = {"objective": cost, "assignment": assignment, "open": opened, "history": ((0.0, cost),)}
    return Result(
        problem=problem, status="feasible", lower_bound=bound, seconds=1.0, message="", **plan
    )


@pytest.mark.parametrize("also_output", [False, True])
def test_a_run_with_a_worse_plan_leaves_the_better_one(capsys, monkeypatch, tmp_path, also_output):
    instance, path = write_problem(tmp_path / "p", random_problem(1, 40, 10)), tmp_path / "c.json"
    best, run = solve(read(instance), **QUICK), Job.run

    def overtaken(*arguments):
        """The other run ends after this one has looked for the checkpoint."""
        best.write(path)
        return run(*arguments)

    monkeypatch.setattr(Job, "run", overtaken)
    monkeypatch.setenv("SSCFLP_PARAMETERS", '{"shares.model": 0}')  # it would prove the plan
    flags = ["--checkpoint", path, "--workers", 1, "--time-limit", 0]
    status, _, err = cli(capsys, instance, *flags, *["--output", path] * also_output)
    kept = valid_result(instance, path)
    assert (status, kept["status"], kept["objective"]) == (0, "optimal", best.objective)
    assert err.count("another run has put a better plan there") == 1


def test_writers_at_one_moment_leave_the_best_plan_under_the_best_bound(tmp_path):
    problem, rng = random_problem(1, 30, 4, ratio=20), np.random.default_rng(0)
    results = [result_of(problem, rng.integers(0, 4, 30), rng.random()) for _ in range(8)]
    for attempt in range(5):
        runs = [Checkpoint(tmp_path / f"c{attempt}", problem) for _ in results]
        with ThreadPoolExecutor(len(runs)) as pool:
            list(pool.map(Checkpoint.write, runs, results))
        kept = Checkpoint(runs[0].path, problem).earlier
        assert kept.objective == min(result.objective for result in results)
        assert kept.lower_bound == max(result.lower_bound for result in results)
    assert not list(tmp_path.glob(".*"))


def test_a_run_without_a_plan_or_of_another_problem_replaces_nothing(tmp_path):
    problems, path = [random_problem(seed, ratio=20) for seed in (1, 1, 2)], tmp_path / "c"
    first, planless, foreign = (Checkpoint(path, problem) for problem in problems)
    result = first.write(result_of(problems[0], np.zeros(8, int), 1.0))
    planless.write(replace(result, status="unknown", objective=None, assignment=None, open=None))
    with pytest.raises(InputError, match="belongs to another problem"):
        foreign.write(result_of(problems[2], np.zeros(8, int), 1.0))
    assert json.loads(path.read_text())["objective"] == result.objective
