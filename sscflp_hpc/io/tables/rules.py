"""The planner's rules that the tables give as columns."""

import unicodedata
from typing import Any

import numpy as np

from ...model.adjacency import Units
from ...model.costs import Floats
from ...system.doubts import warn
from ...system.errors import InputError
from .sites import Sites
from .table import Table


def read_rules(customers: Table, sites: Sites, budgeted: bool) -> dict[str, Any]:
    """The keywords of `Problem` for the columns that are there."""
    table, rules = sites.table, dict[str, Any]()
    if table.has("min_load"):
        rules["min_load"] = _minimum_loads(sites)
    if table.has("unit_cost"):
        rules["unit_cost"] = _amounts(sites, "unit_cost", 0.0)
    if table.has("site_group"):
        rules["site_group"] = sites.groups
        _doubt_groups(sites)
    try:
        if table.has("investment"):
            rules["investment"] = _amounts(sites, "investment", sites.fixed_cost)
    except InputError:
        if budgeted:
            raise
        table.leave("investment")  # nothing depends on it
    if customers.has("unserved_price"):
        prices = customers.numbers("unserved_price", blank=True)
        rules["unserved_price"] = np.where(np.isnan(prices), np.inf, prices)
    if customers.has("current_facility"):
        rules["current_facility"] = customers.labels("current_facility")
    if customers.has("fixed_facility"):
        rules["fixed_facility"] = _fixed_facilities(customers, sites)
    return rules


def _amounts(sites: Sites, role: str, default: float | Floats) -> Floats:
    values = sites.numbers(role)
    return np.where(np.isnan(values), default, values)


def _doubt_groups(sites: Sites) -> None:
    """A slip in a label would let two sizes of one site open."""
    first: dict[str, str] = {}
    for label in filter(None, dict.fromkeys(sites.groups)):
        bare = "".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")
        if (other := first.setdefault(bare, label)) != label:
            warn(
                f"{sites.table.source}, column {sites.table.heading('site_group')!r}: {other!r} "
                f"and {label!r} count as two sites, which may both open. If they are one, "
                "spell them alike"
            )


def _minimum_loads(sites: Sites) -> Floats:
    least, table = _amounts(sites, "min_load", 0.0), sites.table
    for i in np.flatnonzero(least > sites.capacity)[:1]:
        cause = f"is {least[i]:.12g}, which is above the capacity of {sites.capacity[i]:.12g}"
        raise table.error(sites.rows[i], table.need("min_load"), cause)
    return least


def _fixed_facilities(customers: Table, sites: Sites) -> list[str]:
    names, known = customers.labels("fixed_facility"), Units(tuple(sites.ids), "facility")
    for row, name in enumerate(names):
        if name and known.find(name) is None:
            raise customers.error(row, customers.need("fixed_facility"), known.lacks(name))
    return names
