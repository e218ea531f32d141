"""What the commands that search share: their flags, and their start as one process or many."""

import argparse
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from ..analysis.dispatch import Dispatcher, dispatching, serve
from ..run.job import Job, follow, leading
from ..run.mpi import MpiNetwork, world
from ..run.progress import Display, Progress
from ..run.settings import METHODS, SOLVERS, STARTS, Settings

DEFAULT_STOP = "(default: on a proof, on a stall, or after 300 s)"


def add_search_arguments(parser: argparse.ArgumentParser, stop: str, initial: bool = True) -> None:
    title = f"when to stop {stop}"
    parser.set_defaults(total_time=None)
    add = parser.add_argument_group(title).add_argument
    add("--time-limit", type=float, metavar="SECONDS", help="wall clock; inf for none")
    add("--mloops", type=int, metavar="N", help="after N neighbourhoods in a row without gain")
    add("--gap", type=float, metavar="FRACTION", help="once this close to the lower bound")
    add = parser.add_argument_group("the search").add_argument
    add("--method", choices=METHODS, default="auto", help="ours, Kong's, or the whole model")
    add("--solver", choices=SOLVERS, default="auto", help="default: Gurobi where it is usable")
    add("--workers", type=int, metavar="N", help="chains without MPI; default: the usable cores")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--start", choices=STARTS, help="the start of --method paper; default: lagrangian")
    if initial:
        add("--initial", type=Path, metavar="RESULT", help="start from an earlier plan")
    add("--quiet", action="store_true", help="no progress")


def settings_of(options: argparse.Namespace) -> Settings:
    return Settings(**{key.name: getattr(options, key.name) for key in fields(Settings)})


def progress_of(options: argparse.Namespace) -> Progress:
    return Progress() if options.quiet else Display(sys.stderr)


def run_job(options: argparse.Namespace, lead: Callable[[Job], int]) -> int:
    """Run `lead` on the first process, while any others run chains for it."""
    comm, interrupt = world(), options.interrupt
    if comm and comm.Get_rank():
        return _assist(comm, lambda: follow(MpiNetwork(comm), interrupt))
    network = MpiNetwork(comm) if comm else None
    with leading(network, progress_of(options), interrupt, tells=False) as job:
        return lead(job)


def run_dispatcher(options: argparse.Namespace, lead: Callable[[Dispatcher], int]) -> int:
    """Run `lead` on the first process, while any others take on solves for it."""
    comm, interrupt = world(), options.interrupt
    if comm and comm.Get_rank():
        return _assist(comm, lambda: serve(comm, interrupt))
    with dispatching(comm, progress_of(options), interrupt, options.began) as dispatcher:
        return lead(dispatcher)


def _assist(comm: Any, work: Callable[[], object]) -> int:
    try:
        work()
    except BaseException as error:  # the others would wait for this rank for ever
        with suppress(OSError):
            print(f"sscflp: error: rank {comm.Get_rank()} failed: {error!r}", file=sys.stderr)
        comm.Abort(3)
    return 0
