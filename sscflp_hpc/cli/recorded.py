"""The flags of an earlier run, from its result file, beside those of this command."""

import argparse
import os
import shlex
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from ..analysis.plans import COUNT
from ..io.results.flags import FILES, UNRECORDED, as_words, flags_in
from ..io.results.plans import read_stated
from ..io.sheets.sources import split_name
from ..model.problem import Problem
from ..system.doubts import warn
from ..system.errors import InputError
from ..system.naming import flag_of
from .problems import add_problem_arguments, load_problem, to_stderr
from .showing import check_outputs

# For each source of trips, the flags that belong to the other.
DISPLACED = {
    "costs": ("roads", "travel"),
    "roads": ("costs", "both_ways"),
}


def adopt_flags(options: argparse.Namespace, stated: dict[str, Any]) -> str:
    """Set the run's flags where `options` have none, and return those as text.

    Without a file that the run has read, its plan would be set against another problem.
    """
    flags, taken = flags_in(stated, options.input), []
    count_given = any(getattr(options, key) is not None for key in COUNT)
    named = {*(options.require or ()), *(options.exclude or ())}
    for source, others in DISPLACED.items():
        if getattr(options, source) is not None and others[0] in flags:
            flags = {key: flags[key] for key in flags if key not in (*others, "costs_are")}
    flags = {key: flags[key] for key in flags if key not in UNRECORDED}
    for key, value in flags.items():
        if key in ("require", "exclude") and isinstance(value, list):
            value = [name for name in value if str(name) not in named]
        if key == "columns" and isinstance(value, dict):
            value = {role: value[role] for role in value if role not in dict(options.columns or ())}
        if isinstance(value, list) and isinstance(own := getattr(options, key, None), list):
            taken_keys = [row[:1] for row in own if isinstance(row, list)]  # such as a distance
            value = [row for row in value if not (isinstance(row, list) and row[:1] in taken_keys)]
        if not (words := as_words({key: value})) or (key in COUNT and count_given):
            continue
        value, given = _parsed(key, words), getattr(options, key, None)
        if value is None:
            warn(f"{options.result}: ignored {shlex.join(words)}, which it records")
        elif given is None or given is False or isinstance(value, list):
            if key in FILES and not os.path.exists(split_name(Path(value))[0]):
                raise InputError(
                    f"{options.result}: was made with {flag_of(key)} {value}, which is gone. "
                    f"Put that file back, or give {flag_of(key)} with its new place"
                )
            # A flag that may repeat is added to.
            setattr(options, key, value + given if given else value)
            taken += words
    return shlex.join(taken)


def load_run(
    options: argparse.Namespace, suffixes: Collection[str], say: Callable[[str], None] = to_stderr
) -> tuple[Problem, dict[str, Any]]:
    """The problem under the flags of the command's result, if it has one, and what that states."""
    stated = read_stated(options.result) if options.result else {}
    if taken := adopt_flags(options, stated):
        say(f"Flags from {options.result}: {taken}")
    check_outputs(options, suffixes)
    return load_problem(options, say), stated


def _parsed(key: str, words: list[str]) -> Any:
    """The value of a problem's flag, checked as if it had been typed. None if it is not valid."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    add_problem_arguments(parser)
    try:
        options, unknown = parser.parse_known_args(["INPUT", *words])
    except argparse.ArgumentError:
        return None
    return None if unknown else getattr(options, key, None)
