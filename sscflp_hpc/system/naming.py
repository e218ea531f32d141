"""How a message names a setting: as a keyword in Python, and as a flag on the command line."""

import json
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# The flags that are not their keywords with dashes. Each `Option` enters its own.
FLAGS: dict[str, str] = {}

_as_flags = ContextVar("as_flags", default=False)


def flag_of(keyword: str) -> str:
    return FLAGS.get(keyword, "--" + keyword.replace("_", "-"))


@contextmanager
def naming_flags() -> Iterator[None]:
    """Within this, messages name flags."""
    token = _as_flags.set(True)
    try:
        yield
    finally:
        _as_flags.reset(token)


def names_flags() -> bool:
    return _as_flags.get()


def setting(keyword: str, value: str | None = None) -> str:
    """Such as `--decimal comma` or `decimal="comma"`. Without a value, `--rate` or `rate=`."""
    if names_flags():
        return flag_of(keyword) + (f" {value}" if value else "")
    return f"{keyword}=" + (f'"{value}"' if value and not value.isdigit() else value or "")


def column_setting(role: str, name: str = "NAME") -> str:
    """How to name the column for a role. An empty `name` leaves the role without one."""
    if names_flags():
        return f"--column {role}={shlex.quote(name) if name else ''}"
    return (
        f'columns={{"{role}": {name if name == "NAME" else json.dumps(name, ensure_ascii=False)}}}'
    )
