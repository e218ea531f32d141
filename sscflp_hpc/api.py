"""The function that solves a problem."""

import os
import sys
import time
from collections.abc import Callable
from typing import Any

from .io.results.checkpoints import Checkpoint
from .io.results.plans import PlanSource, read_plan
from .io.results.sources import with_plans
from .model.allocation import Allocation
from .model.problem import Problem
from .result import Result
from .run.job import follow, leading
from .run.mpi import MpiNetwork
from .run.progress import Display, Progress, Watcher, on_changes
from .run.settings import Settings
from .system.errors import InputError
from .system.signals import catching


def solve(
    problem: Problem,
    *,
    time_limit: float | None = None,
    mloops: int | None = None,
    gap: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    solver: str = "auto",
    method: str = "auto",
    start: str | None = None,
    initial: PlanSource | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    total_time: float | None = None,
    comm: Any = None,
    verbose: bool = False,
    on_progress: Callable[[float, float | None, float], object] | None = None,
) -> Result:
    """Find a cheap plan for `problem`, and a lower bound on all plans.

    The search ends after `time_limit` seconds, after `mloops` neighbourhoods in a row
    without improvement, within `gap` of the bound, on a proof, or on Ctrl-C. With
    neither `time_limit` nor `mloops` it ends when it stalls, or after five minutes.

    `workers` chains run on local cores (default: all). With an mpi4py communicator
    as `comm`, every rank calls this and gets the result; rank 0's arguments count.
    `solver` is "auto", "gurobi" or "highs". `method` is "auto", "paper" (whose `start`
    is "lagrangian", "lp" or "simple") or "exact". `initial` is a result, a result
    file, or each customer's facility by position.

    `verbose` prints progress on stderr. `on_progress(seconds, cost, bound)` is called when the
    cost or the bound changes, and stops the run by returning True. Under `objective="worst"`, both
    are of the longest trip.

    The file `checkpoint` follows the best plan, and the run resumes from it if it is
    there. `total_time` is a time limit that also counts the seconds in that file.
    """
    began = time.monotonic()
    network = MpiNetwork(comm) if comm is not None and comm.Get_size() > 1 else None
    with catching("SIGINT") as interrupt:
        if network and network.rank:
            return follow(network, interrupt).unwrap()
        progress = Display(sys.stderr) if verbose else Progress()
        watcher = None if on_progress is None else Watcher(progress, on_changes(on_progress))
        with leading(network, watcher or progress, interrupt) as job:
            check_problem(problem, "solve")
            if not (on_progress is None or callable(on_progress)):
                raise InputError(f"on_progress is {on_progress!r}, but must be a function")
            settings = Settings(
                time_limit, mloops, gap, seed, workers, solver, method, start, total_time
            )
            problem = with_plans(problem, initial)
            kept = None if checkpoint is None else Checkpoint(checkpoint, problem)
            return job.run(problem, settings, starting_plan(problem, initial), began, kept).unwrap()


def check_problem(problem: object, function: str) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"{function} takes a Problem, not {problem!r}: `read` makes one of a file")


def starting_plan(problem: Problem, initial: PlanSource | None) -> Allocation | None:
    """Who serves whom in `initial`, by position."""
    return None if initial is None else read_plan(initial, problem, "initial").allocation
