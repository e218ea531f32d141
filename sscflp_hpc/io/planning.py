"""A problem from a planner's tables."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..model.costs import Costs, Floats, PointCosts
from ..model.limits import MOST_CUSTOMERS, MOST_PAIRS, check_count
from ..model.places import Travel
from ..model.problem import Problem, note_provenance
from ..model.values import check_costs
from ..system.doubts import note
from ..system.errors import InputError
from ..system.naming import setting
from .geography.coordinates import Located
from .geography.doubts import doubt_dominance, doubt_places
from .geography.locating import locate
from .geography.measuring import measure, nearest_lengths
from .results.sources import rows_in
from .roads.pricing import check_saving, road_costs
from .sheets.sources import split_name
from .tables.choosing import read_table
from .tables.columns import ROLES
from .tables.keys import Keys
from .tables.options import Options
from .tables.own_units import named_units, unit_finder
from .tables.rules import read_rules
from .tables.sites import Sites, read_sites
from .tables.table import Table
from .trips.ends import Sides
from .trips.pricing import listed_costs


def read_tables(source: Any, options: Options, budgeted: bool) -> tuple[Problem, Table, Table]:
    """The problem, and its tables of customers and of sites."""
    check_saving(options)
    customers = read_table(source, "customers", options)
    check_count(customers.source, len(customers), "customers", MOST_CUSTOMERS)
    demand, ids = customers.numbers("demand"), customers.ids()
    sites = read_sites(source, customers, ids, options)
    _check_names(options, customers, sites.table)
    rules = read_rules(customers, sites, budgeted)
    homes, spots = _locate(customers, ids, sites)
    places, measured = None, None
    if homes and spots:
        places, measured, words = measure(homes, spots)
        own = [ids] if sites.shared else [ids, sites.ids]
        doubt_places(places, measured, own, (customers.source, sites.table.source))
    roads: Sequence[Floats] = ()
    if options.costs is not None:
        sides = Sides(Keys(ids, customers), sites)
        costs, travel = listed_costs(options, sides, demand, places, measured)
    elif places is None or measured is None:
        remedy = f" Without coordinates, give {setting('costs')}"
        remedy += f" in place of {setting('roads')}" * (options.roads is not None)
        raise (sites.table if homes else customers).missing("x and y, or lon and lat", remedy)
    elif options.roads is not None:
        costs, travel, roads = road_costs(options, (ids, sites.ids), demand, places, measured)
    else:
        travel = options.priced(measured)
        costs = _straight_costs(customers, ids, demand, travel)
        note(f"Cost is {travel.formula()}, in {words}")
    check_costs(customers.source, costs)
    names = np.array(sites.ids, object)
    problem = Problem(
        demand=demand,
        capacity=sites.capacity,
        fixed_cost=sites.fixed_cost,
        cost=costs,
        customer_ids=ids,
        facility_ids=sites.ids,
        name=split_name(Path(source))[0].stem if isinstance(source, str | os.PathLike) else "",
        required=names[sites.status == "required"],
        excluded=names[sites.status == "excluded"],
        **rules,
    )
    problem.places = places
    find_units = unit_finder(problem, sites, measured)
    given = source if options.facilities is None else options.facilities
    rows = {
        "customer": rows_in(customers, source, range(len(ids))),
        "facility": rows_in(sites.table, given, sites.rows),
    }
    note_provenance(problem, travel=travel, find_units=find_units, roads=roads, rows=rows)
    if options.contiguous or options.adjacency is not None or sites.shared:
        problem = problem.changed(facility_units=[ids[j] for j in find_units()])
    return problem, customers, sites.table


def _straight_costs(customers: Table, ids: list[str], demand: Floats, travel: Travel) -> Costs:
    costs = travel.costs(demand)
    check_count(f"{customers.source} with its facilities", costs.count, "pairs", MOST_PAIRS)
    assert isinstance(travel.distances, PointCosts)
    weights = demand if travel.follows_demand else 1.0
    doubt_dominance(customers.source, ids, nearest_lengths(travel.distances) * weights)
    return costs


def _check_names(options: Options, customers: Table, sites: Table) -> None:
    """A name for a role of both tables must be in one of them; one for costs needs that table."""
    for key, name in options.roles.items():
        if name and key.rpartition(".")[2] in ROLES["costs"] and options.costs is None:
            raise InputError(
                f"the column role {key!r} is for the table of {setting('costs')}, "
                "which is not given"
            )
        if (
            name
            and key in ROLES["customers"]
            and not (customers.is_named(key) or sites.is_named(key))
        ):
            raise customers.missing(f"{name!r}, which was named as the {key}")


def _locate(
    customers: Table, ids: list[str], sites: Sites
) -> tuple[Located | None, Located | None]:
    """A facility without coordinates of its own lies where its unit does."""
    homes = locate(customers)
    spots = homes if sites.shared else locate(sites.table)
    if homes and spots:
        return homes, replace(spots, points=spots.points[sites.rows], shapes=None)
    if homes and sites.table.has("unit"):
        return homes, replace(homes, points=homes.points[named_units(ids, sites)], shapes=None)
    return homes, None
