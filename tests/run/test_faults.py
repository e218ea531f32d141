"""Runs that are killed, signalled or out of disk lose nothing, and never hang."""

import json
import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import (
    MPIRUN,
    PROGRAM,
    SOLVERS,
    descendants,
    is_running,
    needs_mounts,
    needs_mpi,
    random_problem,
    run,
    start,
    until,
    valid_result,
    write_problem,
)

from sscflp_hpc import SolveError, read, solve
from sscflp_hpc.mip.highs import Highs
from sscflp_hpc.mip.model import SolverError

# The program, with a signal from within the first callback of a solver that is at work.
SIGNALLED = """
import os, signal, sys
from sscflp_hpc.cli.main import main
from sscflp_hpc.mip.solver import Solver
attempt = Solver._attempt
def signalling(self, model, limits, watcher):
    def watch(news):
        os.kill(os.getpid(), signal.SIGTERM)
        return watcher(news)
    return attempt(self, model, limits, watch)
Solver._attempt = signalling
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.slow
def test_kill_9_at_random_moments_and_resume(hard, tmp_path):
    path, rng, before = tmp_path / "kept.json", random.Random(1), None
    words = [*PROGRAM, hard, "--workers", 2, "--checkpoint", path, "--time-limit"]
    for _ in range(3):
        saved = before and path.read_bytes()
        with subprocess.Popen([*map(str, words), "inf"], stderr=subprocess.DEVNULL) as process:
            until(lambda: path.exists() and path.read_bytes() != saved)  # noqa: B023
            until(lambda: descendants(process.pid))
            time.sleep(rng.uniform(0, 2))
            workers = descendants(process.pid)
            process.kill()
        assert workers
        until(lambda: not any(map(is_running, workers)))  # noqa: B023
        now = valid_result(hard, path)
        if before:
            assert now["objective"] <= before["objective"] and now["seconds"] > before["seconds"]
            assert now["lower_bound"] >= before["lower_bound"]
            assert now["history"][: len(before["history"])] == before["history"]
        before = now
    assert run(*words, 0).returncode == 0
    last = valid_result(hard, path)
    assert last["objective"] <= now["objective"] and last["seconds"] > now["seconds"]
    seconds, costs = map(list, zip(*last["history"], strict=True))
    assert seconds == sorted(seconds) and costs == sorted(costs, reverse=True)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.slow
def test_a_signal_in_the_middle_of_a_subproblem(hard, tmp_path, solver):
    flags = "--method", "paper", "--solver", solver, "--workers", 1, "--time-limit", "inf"
    flags += "--start", "simple"
    done = run(sys.executable, "-c", SIGNALLED, hard, *flags, "--checkpoint", tmp_path / "c")
    assert done.returncode == 0, done.stderr
    assert valid_result(hard, tmp_path / "c")["message"] == "interrupted by SIGTERM"


def test_a_signal_to_every_process_as_a_scheduler_sends_it(hard, tmp_path):
    flags = "--time-limit", "inf", "--workers", 2, "--output", tmp_path / "r.json"
    process = start(*PROGRAM, hard, *flags)
    for pid in (*descendants(process.pid), process.pid):
        os.kill(pid, signal.SIGTERM)
        time.sleep(0.3)
    assert "died" not in process.communicate(timeout=120)[1] and process.returncode == 0
    assert valid_result(hard, tmp_path / "r.json")["message"] == "interrupted by SIGTERM"


@needs_mpi
@pytest.mark.parametrize("rank", [0, 2])
@pytest.mark.slow
def test_a_killed_rank_ends_the_job_and_leaves_the_checkpoint(hard, tmp_path, rank):
    flags = "--time-limit", "inf", "--checkpoint", tmp_path / "c"
    process = start(MPIRUN, "-n", 3, *PROGRAM, hard, *flags)
    marks, others = {f"PMI_RANK={rank}", f"PMIX_RANK={rank}"}, descendants(process.pid)
    variables = {pid: Path(f"/proc/{pid}/environ").read_text().split("\0") for pid in others}
    os.kill(next(pid for pid in others if marks & set(variables[pid])), signal.SIGKILL)
    process.communicate(timeout=120)
    until(lambda: not any(map(is_running, others)))
    assert process.returncode and valid_result(hard, tmp_path / "c")["status"] == "feasible"


@needs_mounts
@pytest.mark.parametrize("log", ["", "> full/log"], ids=["log elsewhere", "log on it too"])
def test_a_full_disk_at_the_final_write(tmp_path, log):
    problem = write_problem(tmp_path / "p", random_problem(1))
    (tmp_path / "full").mkdir()
    script = f'mount -t tmpfs -o size=4k none full && echo > full/filler && exec "$@" {log}'
    flags = "--workers", 1, "--output", "full/r.json", "--checkpoint", "full/c"
    cache = os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache")
    place = {"cwd": tmp_path, "env": os.environ | {"HOME": str(tmp_path), "XDG_CACHE_HOME": cache}}
    done = run("unshare", "-rm", "sh", "-c", script, "-", *PROGRAM, problem, *flags, **place)
    assert done.returncode == 2 and "r.json: cannot be written: No space" in done.stderr
    (rescued,) = tmp_path.glob("sscflp-rescued-*.json")
    assert str(rescued) in done.stderr and "Traceback" not in done.stderr
    stated = valid_result(problem, rescued)
    assert stated["status"] == "optimal"
    assert log or json.loads(done.stdout[done.stdout.index("{") :]) == stated


def failing_after(calls, error, monkeypatch):
    original, left = Highs.solve, iter(range(calls))

    def solve_or_fail(*arguments):
        if next(left, None) is None:
            raise error
        return original(*arguments)

    monkeypatch.setattr(Highs, "solve", solve_or_fail)
    return {"method": "paper", "solver": "highs", "workers": 1, "mloops": 8}


def test_a_solver_error_in_the_middle_of_a_run_costs_only_that_model(monkeypatch, caplog):
    settings = failing_after(2, SolverError("HiGHS ended with: Solve error"), monkeypatch)
    with caplog.at_level("INFO", "sscflp_hpc"):
        assert solve(random_problem(1, 40, 10), **settings).status == "feasible"
    assert caplog.text.count("Solve error. Going on without that model") == 1


def test_a_solver_that_crashes_ends_the_run_with_its_plan(monkeypatch, tmp_path):
    settings = failing_after(2, MemoryError("std::bad_alloc"), monkeypatch)
    path = write_problem(tmp_path / "p", random_problem(1, 40, 10))
    with pytest.raises(SolveError, match="bad_alloc") as caught:
        solve(read(path), checkpoint=tmp_path / "c", **settings)
    stated = valid_result(path, tmp_path / "c")
    assert (stated["objective"], stated["message"]) == (
        caught.value.result.objective,
        "a chain failed",
    )
