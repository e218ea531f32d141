"""The flags that a result file records, so that its problem can be posed again."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...system.naming import flag_of
from ..sheets.sources import split_name

# The flags that name files. They are recorded as seen from the input's folder, so they still
# hold in another working folder, or when the files have moved together.
FILES = ("facilities", "costs", "roads", "adjacency")
# These say nothing of the problem.
UNRECORDED = ("save_costs",)
SWITCHES = ("contiguous", "corners", "per_customer", "own_unit", "both_ways")


def recorded(source: Any, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that `source` was read with, as JSON can hold them. Frames have no record."""
    flags: dict[str, Any] = {}
    for key, value in settings.items():
        if value is None or value is False or key in UNRECORDED:
            continue
        if key in FILES:
            if _is_file(source) and _is_file(value):
                flags[key] = _seen_from(Path(source).parent, Path(value))
        elif isinstance(value, Mapping):
            flags[key] = {role: str(name) for role, name in value.items() if name is not None}
        elif isinstance(value, list):
            flags[key] = value
        elif key == "decimal":
            flags[key] = {".": "point", ",": "comma"}.get(value, value)
        elif key == "crs" or isinstance(value, str) or math.isinf(value):
            flags[key] = str(value)
        elif key in SWITCHES:
            flags[key] = bool(value) or None
        else:
            flags[key] = float(value)
    return flags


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
    words = []
    for key, value in flags.items():
        if isinstance(value, Mapping):
            value = [f"{role}={name}" for role, name in value.items()]
        for one in value if isinstance(value, list) else [value]:
            text = str(one).removesuffix(".0") if isinstance(one, float) else one
            words.append(flag_of(key) if one is True else f"{flag_of(key)}={text}")
    return words


def _is_file(name: Any) -> bool:
    return isinstance(name, str | os.PathLike) and os.path.isfile(split_name(Path(name))[0])


def _seen_from(folder: Path, path: Path) -> str:
    path = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return str(path)
