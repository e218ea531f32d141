"""The rules that the tables give as columns. Their declarations say how each is read."""

import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from ...model.adjacency import Units
from ...model.options import Amounts, SiteIds, Switch
from ...system.doubts import doubt
from ...system.errors import InputError
from ..sheets.sheet import text_of
from .columns import ENDLESS, PLACE, QUANTITIES, RULES
from .sites import Sites
from .table import Table, is_empty

# What people write for "in no group". Each could also be the name of one.
NO_LABEL = {"0", "-1", "?", "no", "false", "missing", "unknown", "tbd", "tbc"}


def read_rules(customers: Table, sites: Sites, idle: Collection[str]) -> dict[str, Any]:
    """The keywords of `Problem` for the columns that are there. No plan depends on the `idle`."""
    rules = {}
    for role, option in RULES.items():
        table = customers if option.per == "customer" else sites.table
        rows = list(range(len(table))) if table is customers else sites.rows.tolist()
        try:
            if table.has(role):
                rules[role] = _values(table, role, rows, sites)
        except InputError:
            if role not in idle:
                raise
            table.leave(role)
    _check_rows(rules, customers, sites)
    return rules


def label_columns(sites: Sites, counted: Collection[str]) -> dict[str, tuple[str | None, ...]]:
    """The columns that sites can be counted by, with a label or None for each facility.

    They are those without a role that takes numbers or places, and any that are `counted` now.
    """
    sheet, wanted, found = sites.table.sheet, {name.casefold() for name in counted}, {}
    others = sites.table.columns_for((*PLACE, *QUANTITIES))
    for k, name in enumerate(sheet.header):
        if name.casefold() in wanted:
            sites.table.only("count_by", [k for k, one in enumerate(sheet.header) if one == name])
            sheet.take(k, "count_by")
        elif not name or k in others or sheet.taken.get(k) in ("id", *QUANTITIES):
            continue
        texts = [text_of(sheet.columns[k][row]) for row in sites.rows.tolist()]
        labels = {text: None if is_empty(text) else text for text in dict.fromkeys(texts)}
        if name.casefold() in wanted:
            _doubt_labels(f"{sheet.source}, column {name!r}", labels.values())
        found[name] = tuple(map(labels.get, texts))
    return found


def _values(table: Table, role: str, rows: list[int], sites: Sites) -> Any:
    """An empty cell is the value that leaves its row free."""
    kind = RULES[role].kind
    if isinstance(kind, Amounts):
        values = table.numbers(role, blank=True)[rows]
        free = sites.fixed_cost if role == "investment" else np.inf if role in ENDLESS else 0.0
        values = np.where(np.isnan(values), np.maximum(free, kind.least), values)
        for k in np.flatnonzero((values < kind.least) | (np.floor(values) < values) & kind.whole):
            raise table.error(
                rows[k], table.need(role), f"is {values[k]:g}, but must be {kind.words}"
            )
        return values
    if isinstance(kind, Switch):
        return np.array(table.switches(role))[rows]
    labels = table.labels(role, {*sites.ids} if isinstance(kind, SiteIds) else ())
    labels = [labels[row] for row in rows]
    if not isinstance(kind, SiteIds):
        _doubt_labels(place := f"{table.source}, column {table.heading(role)!r}", labels)
        counts = Counter(filter(None, labels))
        for label in (one for one in counts if one.lower() in NO_LABEL):
            if (count := counts[label]) > max([1, *(counts[x] for x in counts if x != label)]):
                cause = f"{place}: {label!r} makes one group of {count} rows"
                doubt(cause, "If it stands for no group, empty those cells", accept="ids")
    return labels


def _doubt_labels(place: str, labels: Iterable[str | None]) -> None:
    """A slip in a label would make two groups of one."""
    first: dict[str, str] = {}
    for label in filter(None, dict.fromkeys(labels)):
        bare = "".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")
        if (other := first.setdefault(bare, label)) != label:
            cause = f"{place}: {other!r} and {label!r} count as two labels"
            doubt(cause, "If they are one, spell them alike", accept="ids")


def _check_rows(rules: dict[str, Any], customers: Table, sites: Sites) -> None:
    """`Problem` refuses these too, but cannot name their cells."""
    least, table = rules.get("min_load", 0), sites.table
    for i in np.flatnonzero(least > sites.capacity)[:1]:
        cause = f"is {least[i]:.12g}, which is above the capacity of {sites.capacity[i]:.12g}"
        raise table.error(sites.rows[i], table.need("min_load"), cause)
    known = Units(tuple(sites.ids), "facility")
    for row, name in enumerate(rules.get("fixed_facility", ())):
        if name and known.find(name) is None:
            raise customers.error(row, customers.need("fixed_facility"), known.lacks(name))
