"""Find a cheap plan, and a lower bound on all plans."""

import argparse
import os
import secrets
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from ..api import starting_plan
from ..io.files import write_atomically
from ..io.results.checkpoints import Checkpoint
from ..io.results.sources import is_among
from ..io.results.writers import as_json
from ..model.problem import provenance_of
from ..result import Result
from ..run.job import Job
from ..run.launchers import kills_at_once
from ..system.errors import InputError
from ..system.processes import silence
from ..views.outputs import FACILITIES, PLANS, Writers, check_output, result_writers, write
from ..views.summary import advice, remarks, summary_lines
from ..views.text import labelled
from .problems import add_problem_arguments, load_problem, spare_inputs
from .searching import DEFAULT_STOP, add_search_arguments, run_job, settings_of
from .showing import add_output_arguments, limits_of, tell_pages

Outputs = list[tuple[Path, Writers]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    add_search_arguments(parser, DEFAULT_STOP, resumes=True)
    add = add_output_arguments(parser, ", ".join(result_writers())).add_argument
    about = f"loads, costs and distances, as {', '.join(FACILITIES)}; may repeat"
    add("--facility-table", type=Path, action="append", default=[], metavar="FILE", help=about)


def run(options: argparse.Namespace) -> int:
    return run_job(options, partial(_lead, options))


def _lead(options: argparse.Namespace, job: Job) -> int:
    with job.interrupt.at_once():
        settings, outputs = settings_of(options), _outputs(options)
        problem = load_problem(options, job.progress.say)
        within = limits_of(options, problem)
        for path, writers in outputs:
            check_output(path, writers, problem)
        initial = starting_plan(problem, options.initial)
        checkpoint = options.checkpoint and Checkpoint(options.checkpoint, problem)
    save = partial(_save, outputs) if outputs and kills_at_once() else None
    verdict = job.run(problem, settings, initial, options.began, checkpoint, save)
    if verdict.result:
        _deliver(verdict.result, outputs, checkpoint, within)
        tell_pages(options, [problem])
    return 1 if verdict.unwrap().assignment is None else 0


def _outputs(options: argparse.Namespace) -> Outputs:
    """The files to write, other than the checkpoint."""
    writers = result_writers(options.title, options.within, options.show_customers)
    outputs = [(path, writers) for path in options.output]
    outputs += [(path, FACILITIES) for path in options.facility_table]
    spare_inputs((path for path, _ in outputs), options)
    for path in options.facility_table:
        if os.path.realpath(path) in map(os.path.realpath, options.output):
            raise InputError(f"{path}: is named for both --output and --facility-table")
    apart = []
    for path, writers in outputs:
        check_output(path, writers)
        shared = options.checkpoint and os.path.realpath(path) == os.path.realpath(
            options.checkpoint
        )
        if not shared:
            apart.append((path, writers))
        elif path.suffix.lower() != ".json":
            raise InputError(f"{path}: cannot be the checkpoint too, which is JSON")
    return apart


def _save(outputs: Outputs, result: Result) -> bool:
    """Write the plan so far. Errors wait for `_deliver`, which tries each file again."""
    if result.assignment is None:
        return False
    left = len(outputs)
    for path, writers in outputs:
        with suppress(InputError):
            write(result, path, writers)
            left -= 1
    return not left


def _deliver(
    result: Result, outputs: Outputs, checkpoint: Checkpoint | None, within: Sequence[float]
) -> None:
    """Write every file that can be written, and the summary."""
    read = provenance_of(result.problem).plans if result.assignment is None else ()
    kept = [path for path, _ in outputs if is_among(path, read)]
    outputs = [output for output in outputs if output[0] not in kept]
    jobs: list[tuple[Path, Callable[[], object]]]
    jobs = [(path, partial(write, result, path, writers)) for path, writers in outputs]
    if checkpoint:  # once more, as the search only warns when it fails
        jobs.append((checkpoint.path, partial(checkpoint.write, result)))
    written, errors = [], []
    for path, job in jobs:
        try:
            job()
            written.append(path)
        except InputError as error:
            errors.append(str(error))
    plans = [p for p, kind in outputs if kind is not FACILITIES and p.suffix.lower() in PLANS]
    lost = bool(errors) and not {*plans, checkpoint and checkpoint.path} & set(written)
    if lost and (elsewhere := rescue(result)):
        errors.append(f"the result is saved as {elsewhere}")
    lines = summary_lines(result, within)
    if kept:
        lines["kept"] = f"{', '.join(map(str, kept))}, which holds the initial plan"
    if hint := advice(result):
        lines["next"] = hint
    if written:
        lines["written"] = ", ".join(map(str, dict.fromkeys(written)))
    text = labelled([*lines.items(), *remarks(result)])
    try:
        print(text + (as_json(result).decode() if lost else ""), end="", flush=True)
    except OSError as error:  # a job's log may be on the disk that is full
        silence(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            errors.append(f"the summary cannot be printed: {error.strerror}")
            if not (lost or written) and (elsewhere := rescue(result)):
                errors.append(f"the result is saved as {elsewhere}")
    if errors:
        raise InputError("; ".join(errors))


def rescue(result: Result) -> Path | None:
    """Save the result in the first other folder that has room. A node's own is the last resort."""
    for folder in (Path.home, tempfile.gettempdir):
        with suppress(InputError, OSError, RuntimeError):
            path = Path(folder(), f"sscflp-rescued-{secrets.token_hex(4)}.json")
            write_atomically(path, as_json(result))
            return path
    return None
