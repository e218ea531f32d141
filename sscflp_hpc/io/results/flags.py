"""The flags that a result file records, so that its problem can be posed again."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...model.options import File
from ...system.naming import flag_of
from ..options import READ_OPTIONS, Options
from ..sheets.sources import files_among

# The flags that name files. They are recorded as seen from the input's folder, so they still
# hold in another working folder, or when the files have moved together.
FILES = tuple(one.name for one in READ_OPTIONS if isinstance(one.kind, File) and one.recorded)
# These say nothing of the problem.
UNRECORDED = tuple(option.name for option in READ_OPTIONS if not option.recorded)


def recorded(source: Any, options: Options) -> dict[str, Any]:
    """The options that `source` was read with, as JSON can hold them. Frames have no record."""
    flags: dict[str, Any] = {}
    for option in READ_OPTIONS:
        value = getattr(options, option.name)
        if option.name not in FILES:
            flags[option.name] = option.stored(value)
        elif sum(map(os.path.isfile, files_among([source, value]))) == 2:
            flags[option.name] = _seen_from(Path(source).parent, Path(value))
    return {key: value for key, value in flags.items() if value is not None}


def flags_in(stated: Mapping[str, Any], source: Path) -> dict[str, Any]:
    """The flags of a result file, for the input `source`."""
    if not isinstance(flags := stated.get("flags"), dict):
        return {}
    flags = {key: value for key, value in flags.items() if value is not None}
    for key in flags.keys() & FILES:
        flags[key] = str(source.parent / str(flags[key]))
    return flags


def as_words(flags: Mapping[str, Any]) -> list[str]:
    """The flags as arguments of a command."""
    words: list[str] = []
    for key, value in flags.items():
        if isinstance(value, Mapping):
            value = [f"{role}={name}" for role, name in value.items()]
        for one in value if isinstance(value, list) else [value]:
            if isinstance(one, list):  # a flag with several values
                words += flag_of(key), *map(_text, one)
            else:
                words.append(flag_of(key) if one is True else f"{flag_of(key)}={_text(one)}")
    return words


def _text(value: Any) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _seen_from(folder: Path, path: Path) -> str:
    path = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return str(path)
