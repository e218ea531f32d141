"""Many solves over local workers and MPI ranks."""

import csv
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from support import (
    MPIRUN,
    PROGRAM,
    brute_force,
    descendants,
    is_running,
    needs_mpi,
    random_problem,
    run,
    until,
    write_problem,
)

from sscflp_hpc import InputError, read, sweep
from sscflp_hpc.analysis.dispatch import Dispatcher, Solved
from sscflp_hpc.analysis.sweeping import Range, Steps
from sscflp_hpc.run.progress import Progress
from sscflp_hpc.system.signals import Interrupt

# Two teams of ranks, one of them of two; then one team for each rank; then an error on rank 0.
LIBRARY = """
import sys
from mpi4py import MPI
from sscflp_hpc import InputError, SolveError, explain, read, sweep
comm = MPI.COMM_WORLD
problem = None if comm.rank else read(sys.argv[1])
plans = sweep(problem, 2, 3, comm=comm)
answers = explain(problem, plans[3], comm=comm).alternatives
try:
    explain(problem, plans[3], sites="nowhere", comm=comm)
except (InputError, SolveError) as error:
    seen = [result.objective for result in (*plans.values(), *answers.values())]
    seen = comm.gather((seen, "no facility with the id 'nowhere'" in str(error)))
    if not comm.rank:
        print(seen, [plans[2].run["processes"], plans[3].open.tolist()], sep="\\n")
"""


def test_teams_go_up_from_count_to_count_and_leave_none_out():
    problem = random_problem(1, m=9)
    counts = Steps(problem, Range(None, 0, 12).on(problem), None)
    counts._say, counts._time_limit = print, None
    order = [counts.next(team, 2).changes["k"] for team in (0, 1, 0, 1, 1, 1, 1, 1, 0)]
    assert order == [1, 6, 2, 7, 8, 9, 4, 5, 3] and counts.next(0, 2) is None


def test_sweep_as_a_function(tmp_path):
    problem = random_problem(1, ratio=2.5)
    results = sweep(problem, 1, 9, workers=1)
    costs = [brute_force(problem.changed(k=k)) for k in range(1, 5)]
    assert list(results) == [1, 2, 3, 4] and results[1].status == "infeasible"
    assert results.table()["cost"].fillna(np.inf).tolist() == pytest.approx(costs)
    assert repr(results).count("optimal") == 3
    for words in (problem, 3, 2), (problem, None, 2), ("file.txt", 1, 2):
        with pytest.raises(InputError):
            sweep(*words)


@needs_mpi
@pytest.mark.slow
def test_every_rank_gets_the_answers_or_the_error(tmp_path):
    path = write_problem(tmp_path / "p", random_problem(1, ratio=2.5))
    done = run(MPIRUN, "-n", 3, sys.executable, "-c", LIBRARY, path)
    assert done.returncode == 0, done.stderr
    seen, (processes, opened) = map(eval, done.stdout.splitlines())
    changes = [
        {"k": 2},
        {"k": 3},
        *({"exclude" if i in opened else "require": i} for i in range(4)),
    ]
    costs = [brute_force(read(path).changed(**change)) for change in changes]
    assert seen == [(pytest.approx(costs), True)] * 3 and processes == 2


@pytest.mark.parametrize(
    ("launcher", "ending", "status"),
    [
        ([], "signal", 0),
        ([], "kill", 3),
        pytest.param([MPIRUN, "-n", 2], "signal", 0, marks=needs_mpi),
    ],
    ids=["signal", "lost worker", "mpi"],
)
@pytest.mark.slow
def test_the_solves_so_far_are_kept(hard, tmp_path, launcher, ending, status):
    """Only the second team can start on 81: the first is on 80 for good."""
    flags = "--k-min", 80, "--k-max", 81, "--time-limit", "inf", "--output", tmp_path / "s.csv"
    words = [*launcher, *PROGRAM, "sweep", hard, *flags, *(() if launcher else ("--workers", 2))]
    with subprocess.Popen(map(str, words), stderr=subprocess.PIPE, text=True) as process:
        assert "Solving with 81 sites\n" in process.stderr
        others = descendants(process.pid)
        if ending == "kill":
            os.kill(others[0], signal.SIGKILL)
        else:
            process.send_signal(signal.SIGUSR1)
        err = process.communicate(timeout=120)[1]
    assert process.returncode == status and ("worker 1 died" in err) == (ending == "kill")
    rows = list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))
    assert [row["k"] for row in rows] == ["80", "81"][: 1 + (ending == "signal")]
    until(lambda: not any(map(is_running, others)))


def test_compiling_counts_once_and_for_no_limit():
    dispatcher = Dispatcher(None, Progress(), Interrupt(), time.monotonic() - 100)
    for _ in range(2):
        dispatcher._take(None, Solved(compiling=60))
    assert 39 < dispatcher.seconds < 60


@pytest.mark.slow
def test_a_small_sweep_and_its_explanation_compile_nothing(tmp_path):
    script = """from sscflp_hpc import Problem, explain, sweep
problem = Problem(demand=[1, 2], capacity=[3, 3], fixed_cost=[5, 6], cost=[[1, 4], [3, 2]])
plans = sweep(problem, 1, 2, workers=2, verbose=True)
print(explain(problem, plans[1], workers=1, verbose=True).table()["extra_cost"].tolist())"""
    done = run(sys.executable, "-c", script, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
    assert done.stdout == "[3.0, 3.0]\n" and "Compiling" not in done.stderr
