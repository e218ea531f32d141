"""Which customer each facility lies in."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NoReturn

from ...model.adjacency import Units
from ...model.costs import PointCosts
from ...model.places import Travel
from ...model.problem import Problem
from ...system.errors import InputError
from ..geography.measuring import nearest_customers
from ..geography.polygons import containing
from ..tables.sites import Sites


def named_units(ids: list[str] | tuple[str, ...], sites: Sites) -> list[int]:
    table, units = sites.table, Units(tuple(ids))
    names = table.texts(table.need("unit"), "unit")
    return [units.position(name, table.sheet.place(row)) for row, name in enumerate(names)]


def unit_finder(
    problem: Problem, sites: Sites, measured: Travel | None
) -> Callable[[], Iterable[int]]:
    """A function that gives the position of the customer that each facility lies in.

    Only some rules need that, so its work and its errors wait until it is called.
    """
    try:
        if sites.shared:
            return partial(list, sites.rows)
        if sites.table.has("unit"):
            return partial(list, named_units(problem.customer_ids, sites))
        if problem.places and problem.places.shapes is not None:
            return partial(containing, problem.places)
        lacking = sites.table.missing(
            "'unit', with the id of the customer that each facility lies in"
        )
    except InputError as error:
        return partial(_refuse, str(error))
    return partial(
        _implied_units, problem.customer_ids, sites.ids, sites.groups, measured, str(lacking)
    )


def _refuse(message: str) -> NoReturn:
    raise InputError(message)


def _implied_units(
    customer_ids: tuple[str, ...],
    site_ids: list[str],
    groups: list[str],
    measured: Travel | None,
    lacking: str,
) -> Any:
    """Each facility's unit by its id or its place. `lacking` is the error where neither tells."""
    units = Units(customer_ids)
    namesakes = [
        units.find(group if group and units.find(group) is not None else name)
        for name, group in zip(site_ids, groups, strict=True)
    ]
    if measured is None:
        return _refuse(lacking) if None in namesakes else namesakes
    assert isinstance(measured.distances, PointCosts)
    nearest = nearest_customers(measured.distances)
    # Two tables that are both numbered from 1 share ids by chance, and their places show it.
    agreeing = sum(near == namesake for near, namesake in zip(nearest, namesakes, strict=True))
    return namesakes if None not in namesakes and 2 * agreeing >= len(nearest) else nearest
