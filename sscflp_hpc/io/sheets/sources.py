"""Sheets from text files, workbooks, GIS files and data frames."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ...system.errors import InputError
from ..files import by_library
from .layers import LAYERS, from_layers
from .sheet import Sheet, from_frame, is_frame
from .text import from_text
from .workbooks import OLDER_WORKBOOKS, WORKBOOKS, from_workbook


def split_name(
    path: Path, kinds: Sequence[str] = (*WORKBOOKS, *OLDER_WORKBOOKS, *LAYERS)
) -> tuple[Path, str | None]:
    """A file, and the sheet or layer that follows it after a colon."""
    suffixes = "|".join(map(re.escape, kinds))
    named = re.fullmatch(f"(.*?(?:{suffixes})):(.+)", str(path), re.IGNORECASE)
    return (Path(named[1]), named[2]) if named and not os.path.exists(path) else (path, None)


def files_among(sources: Iterable[Any]) -> list[Path]:
    """Without a sheet or layer. Frames and arrays are none."""
    return [split_name(Path(one))[0] for one in sources if isinstance(one, str | os.PathLike)]


def read_sheets(source: Any, table: str, names: set[str], encoding: str | None) -> list[Sheet]:
    """The sheets that may hold a `table`, whose columns have some of the `names`."""
    if is_frame(source):
        return [from_frame(source, f"the {table} frame", "index")]
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"the {table} must be a file or a DataFrame, not a {type(source).__name__}"
        )
    path, wanted = split_name(Path(source))
    if path.suffix.lower() in (*WORKBOOKS, *OLDER_WORKBOOKS):
        with by_library(path, "a workbook"):
            return list(from_workbook(path, names, wanted))
    if path.suffix.lower() in LAYERS:
        with by_library(path, "a GIS file"):
            return list(from_layers(path, wanted, encoding))
    return [from_text(path, names, encoding)]
