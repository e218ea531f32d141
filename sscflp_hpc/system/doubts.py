"""What becomes of a doubt about the input. There are three outcomes, and no fourth.

- The meaning is plain: the reader takes it so, and at most makes a `note` of it.
- Two meanings can give different plans: the reader calls `doubt`, and the run stops.
- The plan is right either way: `note`, or `warn` if the user will want to mend something.
"""

import logging
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from .errors import InputError, InputWarning
from .naming import setting

# The kinds of doubt that `--accept` settles, each with what it takes as it stands.
KINDS = {
    "roads": "a layer of roads whose directions, speeds or junctions are in doubt",
    "workbook": "hidden rows, which are read, and merged amounts, which count for each row",
    "places": "coordinates that look swapped, misplaced or in another system",
    "units": "numbers whose units seem to disagree, or could be two",
    "rows": "rows that may be no data, such as totals",
    "ids": "ids that may be row numbers, or may be mistyped",
    "direction": "trips that may run the other way, or lack the way back",
    "gaps": "pairs that are absent from a table of trips that is otherwise complete",
    "trips": "trips that are huge, 0 or negative, or contradict the coordinates",
}


@dataclass
class Heard:
    """What has been said of an input. Each note also goes to `say` at once."""

    say: Callable[[str], None]
    accepted: Collection[str] = ()
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


_heard: ContextVar[Heard | None] = ContextVar("heard", default=None)


@contextmanager
def hearing(say: Callable[[str], None], accepted: Collection[str] = ()) -> Iterator[Heard]:
    """Within this, what is said in this thread is kept, and nothing is said twice.

    It ends with one `InputError` for all doubts, with any error that cut the reading short.
    """
    token = _heard.set(heard := Heard(say, accepted))
    try:
        yield heard
        stop_if_in_doubt()
    except InputError as error:
        if not heard.doubts:
            raise
        raise _refusal([*heard.doubts, str(error)]) from error
    finally:
        _heard.reset(token)


def doubt(
    cause: str, remedy: str = "", *, accept: str | None = None, decisive: bool = True
) -> None:
    """Two meanings can give different plans. Go on with the data as it stands, to find all doubts.

    `cause` names the file and the place. `remedy` is a sentence with the flag that settles the
    doubt. `accept` is one of `KINDS`, for a doubt that no other flag settles.
    Outside `hearing` this raises at once. Unless it is `decisive` for the plan, it only warns.
    """
    assert accept in KINDS or (remedy and accept is None)
    if not decisive:
        warn(f"{cause}. {remedy}")
        return
    heard = _heard.get()
    if heard and accept in heard.accepted:
        note(f"Accepted: {cause}")
        return
    consent = accept and f"To take it as it stands, give {setting('accept', accept)}"
    message = ". ".join(filter(None, (cause, remedy, consent)))
    if not heard:
        raise InputError(message)
    if message not in heard.doubts:
        heard.doubts.append(message)


def query(cause: str, remedy: str, *, accept: str) -> None:
    """A `doubt` about a keyword of `Problem`. Only `read` can accept one, so elsewhere it warns."""
    doubt(cause, remedy, accept=accept, decisive=_heard.get() is not None)


def stop_if_in_doubt() -> None:
    """Raise the doubts so far. This comes before a file is written from what has been read."""
    if (heard := _heard.get()) and heard.doubts:
        doubts, heard.doubts = heard.doubts, []
        raise _refusal(doubts)


def _refusal(messages: list[str]) -> InputError:
    if len(messages) == 1:
        return InputError(messages[0])
    listed = "".join(f"\n- {message}" for message in messages)
    return InputError(f"{len(messages)} things about the input must be settled:{listed}")


def note(message: str) -> None:
    """Remark on how an input is read."""
    if (heard := _heard.get()) and message not in heard.notes:
        heard.notes.append(message)
        heard.say(message)


def warn(message: str) -> None:
    """Point out something to mend, which does not make the plan wrong."""
    if heard := _heard.get():
        if message in heard.warnings:
            return
        heard.warnings.append(message)
    warnings.warn(message, InputWarning, stacklevel=2)


def show_progress(message: str) -> None:
    """Say how far reading has come, which is not worth keeping."""
    if heard := _heard.get():
        heard.say(message)


def log_note(message: str) -> None:
    """Log what the command line would tell its user."""
    logging.getLogger("sscflp_hpc").info("%s", message)
