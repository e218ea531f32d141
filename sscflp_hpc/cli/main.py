"""The program's entry: arguments, the choice of the command, and errors as exit statuses.

This module imports little. The commands, and numpy with them, load once signals are caught.
"""

import argparse
import gc
import importlib
import signal
import sys
import time
import warnings
from contextlib import nullcontext, redirect_stderr, redirect_stdout, suppress
from io import StringIO
from pathlib import Path
from types import ModuleType

from ..run.launchers import launched
from ..system import started
from ..system.errors import InputError, SolveError
from ..system.processes import flush_or_silence, open_standard_streams
from ..system.signals import ENDING, catching
from ..version import __version__

# Each is a module of this folder, with `add_arguments` and `run`.
COMMANDS = ("solve", "check", "generate", "sweep", "compare", "explain", "plot", "report")
# These share their work among a launcher's processes, and keep their plan on a signal.
SEARCHING = ("solve", "sweep", "explain")
NO_PLAN, BAD_INPUT, FAILURE = 1, 2, 3


def _command(name: str) -> ModuleType:
    return importlib.import_module(f".{name}", __package__)


def parser() -> argparse.ArgumentParser:
    main_parser = argparse.ArgumentParser(
        prog="sscflp",
        description="Single-source capacitated facility location.",
        epilog="A first argument that is no command means solve: sscflp INPUT [options].",
    )
    main_parser.add_argument("--version", action="version", version=f"sscflp-hpc {__version__}")
    commands = main_parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in COMMANDS:
        module = _command(name)
        about = module.__doc__
        # An abbreviation that works today would break when a flag is added.
        command = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        module.add_arguments(command)
    return main_parser


def _parse(words: list[str]) -> argparse.Namespace:
    """argparse gives up on an optional file name once a flag has come, so that is taken here."""
    options, rest = parser().parse_known_args(words)
    if options.command == "plot" and not options.result and len(rest) == 1 and rest[0][:1] != "-":
        options.result = Path(rest.pop())
    return parser().parse_args(words) if rest else options


def program() -> int:
    """`main` as the whole of this process."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # no traceback while Python shuts down
    open_standard_streams()
    try:
        return main(sys.argv[1:], started.MOMENT)
    finally:
        flush_or_silence(sys.stdout)
        flush_or_silence(sys.stderr)
        gc.freeze()  # collecting numba's objects at exit would take half a second


def main(arguments: list[str], began: float | None = None) -> int:
    began, words = began or time.monotonic(), list(arguments)
    if words and words[0] not in (*COMMANDS, "-h", "--help", "--version"):
        words.insert(0, "solve")
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):  # ids and paths may hold what the terminal cannot show
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    with catching(*ENDING) as interrupt:
        if words and words[0] in SEARCHING and launched()[0]:
            try:  # the first process speaks for all
                with redirect_stdout(StringIO()), redirect_stderr(StringIO()):
                    options = _parse(words)
            except SystemExit:
                return 0
        else:
            options = _parse(words)
        options.began, options.interrupt = began, interrupt
        return _run(options)


def _run(options: argparse.Namespace) -> int:
    status: int = 0
    signals = nullcontext() if options.command in SEARCHING else options.interrupt.at_once()
    try:
        with warnings.catch_warnings(), signals:
            warnings.showwarning = lambda message, *_, **__: _tell("warning", message)
            status = _command(options.command).run(options)
            sys.stdout.flush()
    except InputError as error:
        _tell("error", error)
        return BAD_INPUT
    except SolveError as error:
        _tell("error", error)
        return FAILURE
    except MemoryError:
        _tell("error", "there is not enough memory for this problem")
        return FAILURE
    except KeyboardInterrupt as stop:
        _tell("error", f"interrupted by {stop}" if stop.args else "interrupted")
        return NO_PLAN
    except BrokenPipeError:  # the reader of the summary has gone, and the files are written
        pass
    except OSError as error:  # such as a summary that goes to a full disk
        _tell("error", error)
        return BAD_INPUT
    return status


def _tell(kind: str, message: object) -> None:
    with suppress(OSError):  # the log may be on a disk that is full
        print(f"sscflp: {kind}: {message}", file=sys.stderr)
