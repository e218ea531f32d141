"""Which sheet or layer of a source is a table."""

from typing import Any

from ...model.values import some
from ...system.doubts import note, warn
from ...system.errors import InputError
from ..sheets.frames import is_frame
from ..sheets.sources import read_sheets
from .columns import known_names
from .options import Options
from .table import Table
from .totals import drop_footnotes, drop_totals


def find_tables(source: Any, kind: str, options: Options) -> list[Table]:
    """The sheets of a source that have the column that a table of this kind needs."""
    names = known_names(kind, options.columns)
    names |= known_names("facilities", options.columns) if kind == "customers" else set()
    tables = [
        Table(sheet, kind, options) for sheet in read_sheets(source, kind, names, options.encoding)
    ]
    tests = [
        lambda table: table.fits,
        lambda table: table.fits and not table.sheet.hidden,
        lambda table: table.is_titled,
        lambda table: table.sheet.header and not table.sheet.hidden,
    ]
    chosen = tables
    for test in tests:
        chosen = list(filter(test, chosen)) or chosen
    for table in tables:
        if table.sheet.hidden and table.fits and table not in chosen:
            note(f"{table.source}: is hidden, and was passed over")
    return chosen


def read_table(source: Any, kind: str, options: Options) -> Table:
    tables = [table for table in find_tables(source, kind, options) if table.sheet.header]
    if not tables:
        raise InputError(f"{kind if is_frame(source) else source}: the table is empty")
    first, *others = tables
    if others:
        names = some(table.sheet.name for table in (first, *others))
        raise InputError(
            f"{source}: the {kind} could be in {names}: name one, as in {source}:{first.sheet.name}"
        )
    if first.sheet.hidden:
        warn(f"{first.source}: is hidden, but was read, as no visible sheet has the {kind}")
    for doubt in first.sheet.doubts:
        warn(f"{first.source}: {doubt}")
    drop_footnotes(first.sheet)
    drop_totals(first)
    if not len(first):
        raise InputError(f"{first.source}: there are no rows below the header")
    return first
