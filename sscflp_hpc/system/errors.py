"""The exceptions and warnings that users meet."""

from typing import Any


class InputError(ValueError):
    """A file, array or setting is wrong. The message names the place and the cause."""


class InputWarning(UserWarning):
    """A file was read, but part of it was ignored or deserves a look."""


class SolveError(RuntimeError):
    """A run failed, for instance on a lost worker. `result` is a `Result` so far, or None."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result
