"""Real local workers and real MPI ranks: exchange, signals and failures."""

import json
import os
import signal
import sys
from pathlib import Path

import pytest
from support import (
    MPIRUN,
    PROGRAM,
    UNTIL_HEARD,
    descendants,
    is_running,
    needs_mpi,
    random_problem,
    run,
    start,
    valid_result,
    write_problem,
)

from sscflp_hpc.cli.main import main

FAILING = """
import sys
from mpi4py import MPI
from sscflp_hpc.cli.main import main
from sscflp_hpc.search.methods.scheduler import Scheduler
if MPI.COMM_WORLD.rank == int(sys.argv[1]):
    Scheduler.step = lambda self: 1 / 0
sys.exit(main(sys.argv[2:]))
"""
LIBRARY = """
import sys
from mpi4py import MPI
from sscflp_hpc import read, solve
comm = MPI.COMM_WORLD
problem = read(sys.argv[1]) if comm.rank == 0 else None
costs = [solve(problem, comm=comm, time_limit=60).objective for _ in range(2)]
everyone = comm.gather(costs)
if comm.rank == 0:
    print(len(everyone), len({cost for costs in everyone for cost in costs}))
"""


@pytest.mark.parametrize(
    ("launch", "solver"),
    [
        ("workers", "highs"),
        pytest.param("mpi", "auto", marks=[needs_mpi, pytest.mark.slow]),
    ],
)
def test_chains_exchange_plans_and_one_reports(hard, tmp_path, launch, solver):
    words = [*UNTIL_HEARD, hard, "--solver", solver, "--output", tmp_path / "r.json"]
    done = run(*words, "--workers", 3) if launch == "workers" else run(MPIRUN, "-n", 4, *words)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("status") == done.stderr.count("Read ") == 1
    result = valid_result(hard, tmp_path / "r.json")
    assert result["message"] == "heard"
    assert result["run"]["processes"] == (3 if launch == "workers" else 4)
    assert sum(chain["plans_received"] for chain in result["run"]["chains"]) > 0


@pytest.mark.parametrize(
    ("number", "flags"),
    [
        (signal.SIGINT, ["--workers", 2]),
        (signal.SIGTERM, ["--workers", 1, "--method", "paper", "--solver", "highs"]),
        (signal.SIGINT, ["--method", "exact"]),
        (signal.SIGHUP, ["--workers", 1]),
    ],
)
def test_a_signal_keeps_the_best_plan_and_leaves_no_process(hard, tmp_path, number, flags):
    process = start(*PROGRAM, hard, "--time-limit", "inf", *flags, "--output", tmp_path / "r.json")
    helpers = descendants(process.pid)
    process.send_signal(number)
    assert len(helpers) >= (flags == ["--workers", 2])
    out, err = process.communicate(timeout=120)
    assert process.returncode == 0 and "Traceback" not in err
    assert f"interrupted by {number.name}" in out
    assert valid_result(hard, tmp_path / "r.json")["status"] == "feasible"
    assert not any(map(is_running, helpers))


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="finds the worker through /proc")
def test_a_killed_worker_ends_the_job_with_the_plan(hard, tmp_path):
    flags = "--time-limit", "inf", "--workers", 2, "--output", tmp_path / "r.json"
    process = start(*PROGRAM, hard, *flags)
    os.kill(descendants(process.pid)[0], signal.SIGKILL)
    _, err = process.communicate(timeout=120)
    assert process.returncode == 3 and "worker 1 died" in err
    valid_result(hard, tmp_path / "r.json")


@pytest.mark.slow
def test_workers_import_nothing_from_the_current_folder(hard, tmp_path):
    (tmp_path / "pickle.py").write_text("raise SystemExit('the wrong pickle')")
    done = run(sys.executable, "-P", *UNTIL_HEARD[1:], hard, "--workers", 2, cwd=tmp_path)
    assert done.returncode == 0 and "heard" in done.stdout and "wrong pickle" not in done.stderr


@needs_mpi
@pytest.mark.slow
def test_a_signal_to_mpirun_keeps_the_best_plan(hard, tmp_path):
    flags = "--time-limit", "inf", "--output", tmp_path / "r.json"
    process = start(MPIRUN, "-n", 3, *PROGRAM, hard, *flags)
    process.send_signal(signal.SIGUSR1)
    assert "interrupted by SIGUSR1" in process.communicate(timeout=120)[0]
    assert process.returncode == 0
    valid_result(hard, tmp_path / "r.json")


@needs_mpi
@pytest.mark.parametrize("rank", [0, 3])
@pytest.mark.slow
def test_a_failing_rank_ends_the_job_with_the_plan(hard, tmp_path, rank):
    flags = "--time-limit", "inf", "--output", tmp_path / "r.json"
    done = run(MPIRUN, "-n", 4, sys.executable, "-c", FAILING, rank, hard, *flags)
    assert done.returncode == 3 and f"chain {rank} failed: ZeroDivisionError" in done.stderr
    valid_result(hard, tmp_path / "r.json")


@needs_mpi
@pytest.mark.parametrize("words", [["absent.txt"], ["absent.txt", "--nonsense"]])
def test_bad_input_under_mpi_is_reported_once(words):
    done = run(MPIRUN, "-n", 3, *PROGRAM, *words)
    assert done.returncode == 2 and done.stderr.count("error:") == 1


@needs_mpi
@pytest.mark.parametrize("method", ["auto", "paper", "exact"])
@pytest.mark.slow
def test_a_count_and_contiguity_under_mpi(tmp_path, method):
    assert (
        main(["generate", "town", "--units", "45", "--facilities", "6", "--dir", str(tmp_path)])
        == 0
    )
    problem = "--k", 4, "--adjacency", tmp_path / "town_connectivity.txt"
    files = tmp_path / "town.txt", tmp_path / "r.json"
    limit = ("--time-limit", 3) if method == "paper" else ()
    done = run(
        MPIRUN,
        "-n",
        2,
        *PROGRAM,
        files[0],
        *problem,
        *limit,
        "--method",
        method,
        "--output",
        files[1],
    )
    assert done.returncode == 0, done.stderr
    assert main(["check", *map(str, files), *map(str, problem)]) == 0
    assert len(json.loads(files[1].read_text())["open"]) == 4


@needs_mpi
@pytest.mark.slow
def test_a_sweep_under_mpi(tmp_path):
    words = *PROGRAM, "sweep", write_problem(tmp_path / "p", random_problem(1, ratio=2.5))
    done = run(MPIRUN, "-n", 3, *words, "--k-min", 1, "--k-max", 4)
    assert done.returncode == 0 and done.stdout.count("optimal") == 3


@needs_mpi
def test_the_library_gives_every_rank_the_result(tmp_path):
    path = write_problem(tmp_path / "p", random_problem(1, 20, 6))
    done = run(MPIRUN, "-n", 3, sys.executable, "-c", LIBRARY, path)
    assert (done.returncode, done.stdout) == (0, "3 1\n"), done.stderr


@needs_mpi
def test_a_launcher_that_does_not_match_the_library_is_refused(hard):
    done = run(*PROGRAM, hard, env=os.environ | {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"})
    assert done.returncode == 2 and "launcher does not match" in done.stderr
