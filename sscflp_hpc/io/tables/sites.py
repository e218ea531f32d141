"""The rows of a table that are facilities."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...model.costs import Floats, Ints
from ...model.limits import MOST_FACILITIES, check_count
from ...model.values import some
from ...system.doubts import doubt, note
from ...system.errors import InputError
from ...system.naming import column_setting, setting
from ..options import Options
from ..sheets.sources import files_among, read_sheets
from ..sheets.values import values_of
from .choosing import chosen_table, fits, is_placed, is_titled, may_fit, read_table
from .columns import PLACE, known_names
from .statuses import read_statuses
from .table import DEGREES, Table, is_empty


@dataclass
class Sites:
    """The `rows` of a table that are facilities. It is `shared` if it has the customers too.

    `listed` are the ids of all rows that the file has, with the facilities at `among_listed`.
    """

    table: Table
    shared: bool
    rows: Ints
    ids: list[str]
    capacity: Floats
    fixed_cost: Floats
    status: np.ndarray
    listed: list[str]
    among_listed: Ints

    @cached_property
    def groups(self) -> list[str]:
        """For each facility, the site that it is a size of, or an empty text."""
        labels = self.table.labels("site_group")
        return [labels[row] for row in self.rows]


def _table_of_sites(source: Any, customers: Table, options: Options) -> Table:
    if options.facilities is not None:
        return read_table(options.facilities, "facilities", options)
    table = Table(customers.sheet, "facilities", options, customers.beside)
    if fits(table):
        return table
    if customers.sheet.name:  # also if that was named, the other sheets may have the sites
        file, names = files_among([source])[0], known_names("facilities", options.roles)
        sheets = read_sheets(file, "facilities", names, options.encoding)
        sheets = [sheet for sheet in sheets if sheet.name != customers.sheet.name]
        others = [Table(sheet, "facilities", options) for sheet in sheets if len(sheet.numbers)]
        if any(may_fit(one) or (is_titled(one) and options.given("capacity")) for one in others):
            return chosen_table(file, sheets, "facilities", options)
        for other in others:
            if options.given("capacity") and is_placed(other):
                cause = f"{other.source}: may have the sites, or each customer may be one"
                doubt(cause, f"Name their sheet, as in {setting('facilities', 'FILE:NAME')}")
    if options.capacity is None:
        raise table.missing(
            "for the capacity",
            f"Give the sites with {setting('facilities')}, or name it with "
            f"{column_setting('capacity')}, or make every row a site, "
            f"as with {setting('capacity', 'unlimited')}",
        )
    return table


def read_sites(source: Any, customers: Table, ids: list[str], mentioned: Collection[str]) -> Sites:
    """`ids` are the customers', and `mentioned` is as for `Table.ids`."""
    table = _table_of_sites(source, customers, customers.options)
    shared, status = table.sheet is customers.sheet, read_statuses(table)
    listed, gone = ids if shared else table.ids(mentioned), []
    if not shared:
        _share_places(table)
        gone = _drop_incomplete(table, status == "excluded")
    if gone:
        lacking = some(listed[row] for row in gone)
        note(f"{table.source}: left out {lacking}, as excluded and without a number or a place")
    left, status = np.delete(np.arange(len(listed)), gone), np.delete(status, gone)
    capacity = table.numbers("capacity", blank=shared & np.isin(status, ("", "excluded")))
    kept = (capacity > 0) | (status == "required") | (not shared)
    fixed_cost = (
        table.numbers("fixed_cost", blank=~kept)
        if table.has("fixed_cost")
        else np.zeros(len(table))
    )
    for row in np.flatnonzero(np.isnan(capacity) & (fixed_cost > 0) & (status == ""))[:1]:
        raise table.error(row, table.need("capacity"), "is empty, but the row has a fixed cost")
    if not len(rows := np.flatnonzero(kept)):
        raise InputError(f"{table.source}: no row has a capacity above 0, so there is no candidate")
    check_count(table.source, len(rows), "facilities", MOST_FACILITIES)
    if not table.has("fixed_cost"):
        note(f"{table.source}: has no fixed costs")
    names = [listed[row] for row in left[rows]]
    values = capacity[rows], fixed_cost[rows], status[rows]
    return Sites(table, shared, rows, names, *values, listed, left[rows])


def _drop_incomplete(table: Table, excluded: np.ndarray) -> list[int]:
    """Remove the excluded rows that lack a number or a place, as registers have them."""
    if not excluded.any():
        return []
    lacking = np.zeros(len(table), bool)
    place = ("lon", "lat") if table.has("lon") else ("x", "y")
    for role in filter(
        table.has, ("capacity", "fixed_cost", *place * (table.sheet.geometry is None))
    ):
        values = np.array([values_of(table.sheet.columns[table.need(role)], mark) for mark in ".,"])
        valid = table.are_valid(values, role) & (abs(values) <= DEGREES.get(role, np.inf))
        lacking |= ~valid.any(axis=0)
    if table.sheet.geometry is not None and any(table.sheet.geometry):
        lacking |= [not shape for shape in table.sheet.geometry]
    gone: list[int] = np.flatnonzero(lacking & excluded).tolist()
    table.sheet.drop(gone)
    return gone


def _share_places(table: Table) -> None:
    """The sizes of a site lie at one place, so one of their rows may give it for all."""
    groups = table.labels("site_group")
    for column in table.columns_for((*PLACE, "unit")) if any(groups) else ():
        cells = table.sheet.columns[column]
        given = {group: c for group, c in zip(groups, cells, strict=True) if not is_empty(c)}
        for row, group in enumerate(groups):
            if group and is_empty(cells[row]):
                cells[row] = given.get(group, "")
