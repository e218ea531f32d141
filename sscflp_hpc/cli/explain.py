"""Find what it costs to open each closed site of a plan, and to close each open one."""

import argparse
import itertools
import os
from contextlib import suppress
from functools import partial
from pathlib import Path

from ..analysis.dispatch import Dispatcher
from ..analysis.explaining import DEFAULT_SECONDS, SUFFIXES, Alternatives
from ..analysis.plans import mismatch_of
from ..io.results.plans import match_plan
from ..result import Result
from ..run.launchers import kills_at_once
from ..system.doubts import warn
from ..system.errors import InputError
from .problems import add_problem_arguments
from .recorded import load_run
from .searching import add_search_arguments, run_dispatcher, settings_of
from .showing import add_output_arguments
from .solve import rescue


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument("result", type=Path, metavar="RESULT", help="the plan to explain")
    about = "answer only for this site; may repeat"
    parser.add_argument("--site", action="append", metavar="ID", help=about)
    stop = f"(the time limit is for all sites together; default: {DEFAULT_SECONDS:.0f} s)"
    add_search_arguments(parser, stop, initial=False)
    add_output_arguments(parser, "the table as .csv, or a workbook as .xlsx", pages=False)


def run(options: argparse.Namespace) -> int:
    return run_dispatcher(options, partial(_lead, options))


class Keeper:
    """Keeps a better plan in a new file beside the one that is explained."""

    def __init__(self, beside: Path) -> None:
        numbers = itertools.chain([""], itertools.count(2))
        names = (beside.with_name(f"{beside.stem}_better{number}.json") for number in numbers)
        self.path = next(path for path in names if not os.path.lexists(path))
        self._rank: tuple[float, float] | None = None

    def keep(self, better: Result | None) -> None:
        if better and better.rank != self._rank:
            try:
                better.write(self.path)
            except InputError:
                if not (elsewhere := rescue(better)):
                    raise
                self.path = elsewhere
            self._rank = better.rank


def _lead(options: argparse.Namespace, dispatcher: Dispatcher) -> int:
    def keep() -> None:
        with suppress(InputError):  # it is tried again at the end, and then reported
            keeper.keep(alternatives.better)
            for path in options.output if kills_at_once() else ():
                alternatives.explanation().write(path)

    with dispatcher.interrupt.at_once():
        settings = settings_of(options)
        problem, stated = load_run(options, SUFFIXES, dispatcher.progress.say)
        plan = match_plan(str(options.result), stated, problem)
        alternatives = Alternatives(problem, plan, options.site, keep)
        keeper = Keeper(options.result)
        if mismatch := mismatch_of(plan, problem):
            warn(f"{options.result}: {mismatch}. It is explained at this input's costs")
    try:
        alternatives.run(dispatcher, settings)
    finally:
        explanation = alternatives.explanation()
        try:
            for path in options.output:
                explanation.write(path)
        finally:
            print(explanation)
            keeper.keep(explanation.better)
            if explanation.better:
                print(f"It is kept as {keeper.path}")
    return 0
