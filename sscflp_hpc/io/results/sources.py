"""What a problem keeps of its input: the rows' names, and the files, which no output replaces."""

import copy
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from ...model.problem import Problem, note_provenance, provenance_of
from ...model.provenance import Rows, rows_of
from ...system.errors import InputError
from ..sheets.sheet import is_frame
from ..sheets.sources import files_among
from ..tables.table import Table
from .flags import FILES


def rows_in(table: Table, source: Any, rows: Iterable[int]) -> Rows:
    """Of these `rows` of a table, which was read from `source`."""
    sheet, column, rows = table.sheet, table.column("id"), list(rows)
    cells = sheet.labels if column is None else sheet.columns[column]
    ids = [cells[row] for row in rows] if cells else []
    if is_frame(source) and sheet.labels:
        index = [sheet.labels[row] for row in rows]
        found = Rows(rows_of(ids).ids, index, tuple(source.index.names))
    else:
        # A workbook holds the id 7 as 7.0, and the spaces around a cell of a file do not count.
        plain = [int(one) if isinstance(one, float) and one.is_integer() else one for one in ids]
        found = rows_of([one.strip() if isinstance(one, str) else one for one in plain])
    names = table.labels("label") if table.column("label") not in (None, column) else None
    return replace(
        found,
        geometry=sheet.geometry is not None,
        names=names and [names[row] for row in rows],
        amount=table.heading("demand") if table.kind == "customers" and table.has("demand") else "",
    )


def rows_kept(problem: Problem, kind: str) -> Rows:
    """Of the "customer" or the "facility" rows."""
    return provenance_of(problem).rows.get(kind, Rows())


def real_files(names: Iterable[Any]) -> tuple[str, ...]:
    """As they are still found after a change of the working folder."""
    return tuple(map(os.path.realpath, files_among(names)))


def inputs_of(source: Any, settings: Mapping[str, Any]) -> list[Any]:
    return [source, *map(settings.get, FILES)]


def is_among(path: str | os.PathLike[str], files: Iterable[Any]) -> bool:
    """Whether it is one of the `files`, by any link or spelling."""
    there = filter(os.path.exists, files_among(files))
    return os.path.exists(path) and any(os.path.samefile(path, file) for file in there)


def spare(path: Any, files: Iterable[Any]) -> None:
    """Refuse to write `path`, if it names one of the `files`."""
    if isinstance(path, str | os.PathLike) and is_among(path, files):
        raise InputError(f"{path}: is an input, and would be overwritten")


def note_sources(problem: Problem, source: Any, settings: Mapping[str, Any]) -> None:
    """Keep the files that it was read from. Its notes go into results, and lose their folders."""
    files = [*inputs_of(source, settings), settings.get("save_costs")]
    known = provenance_of(problem)
    folders = {os.path.join(path.parent, "") for path in files_among(files) if path.is_absolute()}

    def plain(text: str) -> str:
        for folder in sorted(folders - {os.sep}, key=len, reverse=True):
            text = text.replace(folder, "")
        return text

    notes, warnings = (tuple(map(plain, texts)) for texts in (known.notes, known.warnings))
    note_provenance(problem, files=real_files(files), notes=notes, warnings=warnings)


def with_plans(problem: Problem, *plans: Any) -> Problem:
    """`problem` for a run that reads these plans, so that its outputs spare their files."""
    if files := real_files(plans):
        problem = copy.copy(problem)
        note_provenance(problem, plans=(*provenance_of(problem).plans, *files))
    return problem
