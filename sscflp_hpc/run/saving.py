"""Files that are rewritten during a run, so that a kill costs only its last moments."""

import time
from collections.abc import Callable, Sequence

from ..model.outcome import RUNNING, Reason
from ..result import Result

# Seconds between two writes: with a better plan, and without, to keep the clock and the bound.
NEWS_SECONDS, IDLE_SECONDS = 0.5, 15.0
# Large files or a slow disk may take this share of the time.
MOST_SHARE = 0.03

# Writes a result, and returns whether that worked. A full disk must not end the search.
Save = Callable[[Result], bool]


class Saver:
    """The timer for writing a run's files while it searches.

    Each of `saves` writes a result. `state` gives the result so far, for a given reason.
    """

    def __init__(self, saves: Sequence[Save], state: Callable[[Reason], Result]) -> None:
        self._saves, self._state = saves, state
        self._gains, self._written, self._pause = 0, time.monotonic(), 0.0

    def follow(self, gains: int) -> None:
        """Save a running search if that is due. Its plan has improved `gains` times."""
        began = time.monotonic()
        if began - self._written >= max(self._pause, 0 if gains > self._gains else IDLE_SECONDS):
            self._gains = gains if self.save(RUNNING) else self._gains
            self._written = time.monotonic()
            self._pause = max(NEWS_SECONDS, min((self._written - began) / MOST_SHARE, IDLE_SECONDS))

    def save(self, reason: Reason) -> bool:
        """Save now. Returns whether every file was written."""
        if not self._saves:
            return True
        result = self._state(reason)
        written = [save(result) for save in self._saves]
        return all(written)
