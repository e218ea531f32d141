"""What a run tells its user while it works."""

import math
import shutil
from collections.abc import Callable
from contextlib import suppress
from typing import TextIO

import numpy as np

from ..model.outcome import Reason, Stopped, interrupted_by, relative_gap
from ..system.amounts import amount
from ..system.doubts import log_note

# Seconds between two redraws on a terminal, and between two lines of a log: with news, and without.
REDRAW, NEWS, HEARTBEAT = 0.1, 2.0, 30.0
NOTHING = (-math.inf, None, 0.0)

# Takes the seconds, the cost and the bound of a run, and may return a reason to stop it.
ASKED = Reason(Stopped.ASKED, "on_progress asked to stop")
Watch = Callable[[float, float | None, float], Reason | None]


class Progress:
    """A quiet report of progress, which passes notes to the package's logger and shows nothing.

    The run ends once `stop` gives a reason. `measure` says what the run's cost stands for.
    """

    stop: Reason | None = None
    measure = "cost"

    def say(self, message: str) -> None:
        log_note(message)

    def update(self, seconds: float, cost: float | None, bound: float) -> None:
        """Take note of the present state. Called often."""

    def finish(self) -> None:
        """Show the last state."""


class Display(Progress):
    """One live line on a terminal, and plain lines anywhere else."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream, self._live = stream, False
        with suppress(ValueError):  # it is closed
            self._live = stream is not None and stream.isatty()
        self._state: tuple[float, float | None, float] | None = None
        self._shown: tuple[float, float | None, float] = NOTHING
        self._width = 0

    def _write(self, text: str) -> None:
        with suppress(OSError, ValueError):  # a closed pipe must not end the search
            if self._stream is not None:
                self._stream.write(text)
                self._stream.flush()

    def say(self, message: str) -> None:
        self._write(("\r" + " " * self._width + "\r" if self._width else "") + message + "\n")
        self._width = 0

    def update(self, seconds: float, cost: float | None, bound: float) -> None:
        self._state = seconds, cost, bound
        then, old_cost, old_bound = self._shown
        news = cost != old_cost or bound > old_bound * (1 + 1e-4)
        first_plan = old_cost is None and cost is not None
        if first_plan or seconds - then >= (REDRAW if self._live else NEWS if news else HEARTBEAT):
            self._show()

    def _show(self) -> None:
        assert self._state
        seconds, cost, bound = self._shown = self._state
        plan = "no plan yet" if cost is None else f"{self.measure} {amount(cost)}"
        gap = "" if cost is None else f"  gap {relative_gap(cost, bound):.3%}"
        line = f"{seconds:7.1f} s  {plan}  bound {amount(bound)}{gap}"
        if self._live:
            line = line[: shutil.get_terminal_size().columns - 1]
            self._write("\r" + line.ljust(self._width))
            self._width = len(line)
        else:
            self._write(line + "\n")

    def finish(self) -> None:
        if self._state and self._state != self._shown:
            self._show()
        if self._width:
            self._write("\n")
        self._state, self._shown, self._width = None, NOTHING, 0


class Watcher(Progress):
    """A report that also calls `watch`. An error in that ends the run, and is raised after it."""

    def __init__(self, shown: Progress, watch: Watch) -> None:
        self._shown, self._watch = shown, watch
        self._error: Exception | None = None

    def say(self, message: str) -> None:
        self._shown.say(message)

    def update(self, seconds: float, cost: float | None, bound: float) -> None:
        self._shown.measure = self.measure
        self._shown.update(seconds, cost, bound)
        try:
            if not self._error:
                self.stop = self._watch(seconds, cost, bound) or self.stop
        except Exception as error:  # the search or a solver would take it for their own
            self._error, self.stop = error, interrupted_by(type(error).__name__)

    def finish(self) -> None:
        self._shown.finish()
        if self._error:
            raise self._error


def on_changes(on_progress: Callable[[float, float | None, float], object]) -> Watch:
    """A user's function as a watch. It is called when the cost or the bound has changed."""
    last: list[tuple[float | None, float]] = []

    def watch(seconds: float, cost: float | None, bound: float) -> Reason | None:
        if last == [(cost, bound)]:
            return None
        last[:] = [(cost, bound)]
        answer = on_progress(seconds, cost, bound)
        # Not just any value: a function that ends by writing to a file returns a count.
        return ASKED if answer is True or answer is np.True_ else None

    return watch
