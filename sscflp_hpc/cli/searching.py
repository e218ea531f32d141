"""What the commands that search share: their flags, and their start as one process or many."""

import argparse
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..analysis.dispatch import Dispatcher, serve
from ..run.job import Job, follow, leading
from ..run.mpi import MpiNetwork, world
from ..run.progress import Display, Progress
from ..run.settings import SOLVE_OPTIONS, Settings
from ..system.naming import naming_flags

LIMITS = ("time_limit", "mloops", "gap", "total_time")
DEFAULT_STOP = "(default: on a proof, on a stall, or after 300 s)"


def add_search_arguments(
    parser: argparse.ArgumentParser, stop: str, initial: bool = True, resumes: bool = False
) -> None:
    stopping = parser.add_argument_group(f"when to stop {stop}")
    search = parser.add_argument_group("the search")
    parser.set_defaults(total_time=None)
    for option in SOLVE_OPTIONS:
        if resumes or option.name != "total_time":
            option.add_to(stopping if option.name in LIMITS else search)
    add = search.add_argument
    if resumes:
        about = "keep the best plan there, and resume from it"
        add("--checkpoint", type=Path, metavar="FILE", help=about)
    if initial:
        add("--initial", type=Path, metavar="RESULT", help="start from an earlier plan")
    add("--quiet", action="store_true", help="no progress")


def settings_of(options: argparse.Namespace) -> Settings:
    with naming_flags():
        return Settings(**{one.name: getattr(options, one.name) for one in SOLVE_OPTIONS})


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
    with Dispatcher(comm, progress_of(options), interrupt, options.began) as dispatcher:
        return lead(dispatcher)


def _assist(comm: Any, work: Callable[[], object]) -> int:
    try:
        work()
    except BaseException as error:  # the others would wait for this rank for ever
        with suppress(OSError):
            print(f"sscflp: error: rank {comm.Get_rank()} failed: {error!r}", file=sys.stderr)
        comm.Abort(3)
    return 0
