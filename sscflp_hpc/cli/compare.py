"""Set plans side by side, each priced on the input that it was made for."""

import argparse
import functools
from pathlib import Path
from typing import Any

from ..analysis.comparison import REASSIGN_SECONDS, SUFFIXES, Comparison, labels_of, plan_on
from ..analysis.plans import RULE_FLAGS, with_own_rules
from ..io.results.flags import as_words
from ..io.results.plans import read_stated
from ..model.problem import Problem
from ..system.errors import InputError
from .problems import add_problem_arguments, load_problem, to_stderr
from .recorded import adopt_flags
from .searching import add_search_arguments, settings_of
from .showing import add_output_arguments, check_outputs, deliver, limits_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument("results", type=Path, nargs="+", metavar="RESULT", help="result files")
    about = "keep each plan's sites, and assign its customers anew"
    parser.add_argument("--reassign", action="store_true", help=about)
    stop = f"reassigning each plan (default: {REASSIGN_SECONDS:.0f} s)"
    add_search_arguments(parser, stop, initial=False)
    add_output_arguments(parser, "the table as .csv, a workbook as .xlsx, or a page as .html")


def run(options: argparse.Namespace) -> int:
    check_outputs(options, SUFFIXES)
    files, inputs = [(path, read_stated(path)) for path in options.results], Inputs(options)
    plainest = _plainest(files)
    plans, search = [], settings_of(options) if options.reassign else None
    for label, (path, stated) in zip(labels_of(options.results), files, strict=True):
        if isinstance(stated.get("flags"), dict):
            problem = inputs.of_run(path, stated)
        elif len({inputs.read(*one) for one in plainest}) > 1:
            raise InputError(
                f"{path}: records no flags, and the other plans have different inputs. "
                "Give the flags that hold for all, or its JSON result"
            )
        else:
            problem = inputs.read(*plainest[0])
        plans.append(plan_on(problem, label, stated, search))
    todays = [
        inputs.read(*one) for one in plainest if any(p.problem.current_facility for p in plans)
    ]
    deliver(Comparison(plans, todays, limits_of(options, plans[0].problem)), options)
    return 0


def _without_rules(flags: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in flags.items() if key not in RULE_FLAGS}


def _plainest(files: list[tuple[Path, dict[str, Any]]]) -> list[tuple[Path, dict[str, Any]]]:
    """The runs' inputs, but for those that only add flags to another. Today is priced there."""
    runs = [(p, _without_rules(s["flags"])) for p, s in files if isinstance(s.get("flags"), dict)]
    words = [set(as_words(flags)) for _, flags in runs]
    least = [run for run, own in zip(runs, words, strict=True) if not any(w < own for w in words)]
    return sorted(least, key=lambda run: as_words(run[1])) or [(files[0][0], {})]


class Inputs:
    """Reads the input once for each set of flags. Those of the command hold for all."""

    def __init__(self, options: argparse.Namespace) -> None:
        self._options, self._read = options, dict[str, Problem]()
        self._say = functools.cache(to_stderr)

    def _options_for(self, path: Path) -> argparse.Namespace:
        return argparse.Namespace(**vars(self._options), result=path)

    def read(self, path: Path, flags: dict[str, Any]) -> Problem:
        options = self._options_for(path)
        if (taken := adopt_flags(options, {"flags": flags})) not in self._read:
            if taken:
                self._say(f"Flags from {path}: {taken}")
            self._read[taken] = load_problem(options, self._say)
        return self._read[taken]

    def of_run(self, path: Path, stated: dict[str, Any]) -> Problem:
        adopt_flags(self._options_for(path), stated)  # a file that is gone stops all
        try:
            return self.read(path, stated["flags"])
        except InputError:  # one of its rules may not suit the input that the command names
            return with_own_rules(self.read(path, _without_rules(stated["flags"])), stated)
