"""A problem from a planner's tables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..model.costs import Floats
from ..model.limits import MOST_CUSTOMERS, MOST_PAIRS, check_count
from ..model.problem import Problem, note_provenance
from ..model.rules.site_counts import COUNT_BY
from ..model.values import check_costs
from ..system.doubts import note
from ..system.errors import InputError
from ..system.naming import column_setting, setting
from .geography.doubts import doubt_places, with_axes
from .geography.locating import Located, locate
from .geography.measuring import measure
from .neighbours.own_units import named_units, unit_finder
from .neighbours.reading import with_borders
from .options import Options
from .results.sources import rows_in
from .roads.pricing import check_saving, road_costs
from .sheets.sources import files_among
from .tables.choosing import read_table
from .tables.columns import ROLES
from .tables.doubts import tell_columns
from .tables.keys import Keys
from .tables.rules import label_columns, read_rules
from .tables.sites import Sites, read_sites
from .tables.table import Table
from .trips.ends import Sides
from .trips.pricing import TripFile, listed_costs

# The rules to which the unit of the costs does not matter, such as those that only count sites.
COUNTS = {"k", "k_min", "k_max", "site_counts", "count_by", "min_separation"}
COUNTS |= {"existing", "max_closures", "max_openings", "cover", "customer_group", "split"}


def read_tables(source: Any, options: Options, posed: Mapping[str, Any]) -> Problem:
    """`posed` are the rules that the caller will add."""
    check_saving(options)
    customers = read_table(source, "customers", options)
    check_count(customers.source, len(customers), "customers", MOST_CUSTOMERS)
    listed = None if options.costs is None else TripFile(options)
    mentioned, table = (listed.mentioned, listed.table) if listed else ((), None)
    demand, ids = customers.numbers("demand"), customers.ids(mentioned)
    sites, keys = read_sites(source, customers, ids, mentioned), Keys(ids, customers)
    tables = [customers, sites.table, *filter(None, [table])]
    _check_names(tables)
    # A rule that needs today's plan is refused without it, so no plan depends on a guess at that.
    idle = ["current_facility"] + ["investment"] * ("budget" not in posed)
    idle += ["existing"] * (not posed.keys() & {"max_closures", "max_openings"})
    rules = read_rules(customers, sites, idle[1:])
    scaled = sites.fixed_cost.any() or options.given("max_distance") or {*rules, *posed} - COUNTS
    limits = rules.pop("max_distance", None)  # these need the trips
    homes, spots = _locate(customers, ids, sites)
    places, measured, misplaced = None, None, False
    if homes and spots:
        places, measured, words = measure(homes, spots)
        named = [ids] if sites.shared else [ids, sites.ids]
        misplaced = doubt_places([homes, spots][: len(named)], named, places, measured)
    roads: Sequence[Floats] = ()
    if listed:
        sides = Sides(keys, sites, misplaced)
        trips = listed.trips(sides, places, bool(scaled))
        costs, travel = listed_costs(trips, table, sides, demand, measured)
    elif places is None or measured is None:
        raise _no_places(sites.table if homes else customers)
    elif options.roads is not None:
        costs, travel, roads = road_costs(options, (ids, sites.ids), demand, places, measured)
    else:
        travel = options.priced(measured)
        costs = travel.costs(demand)
        check_count(f"{customers.source} with its facilities", costs.count, "pairs", MOST_PAIRS)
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
        name="".join(file.stem for file in files_among([source])),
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
    if limits is not None:
        if travel is None:
            cause = "is a limit, which needs distances, times or coordinates"
            raise customers.error(0, customers.need("max_distance"), cause)
        problem = problem.changed(max_distance=np.minimum(limits, options.limit))
    counted = COUNT_BY.checked(posed.get("count_by")) or ()
    note_provenance(problem, straight=measured, site_columns=label_columns(sites, counted))
    if options.contiguous or options.adjacency is not None or sites.shared:
        problem = problem.changed(facility_units=[ids[j] for j in find_units()])
    problem = with_borders(problem, keys, options, customers.source)
    tell_columns(tables, idle)
    return problem


def _no_places(table: Table) -> InputError:
    remedy = (
        f"Name them, as with {column_setting('lon')} and {column_setting('lat')}, or "
        f"{column_setting('geometry')} for WKT. If one column has two numbers, split it. "
        f"Without coordinates, give {setting('costs')}"
    )
    remedy += f" in place of {setting('roads')}" * (table.options.roads is not None)
    return table.missing("x and y, or lon and lat", remedy)


def _check_names(tables: list[Table]) -> None:
    """A column that the user has named must be in one of the tables that have its role."""
    known = [f"{kind}.{role}" for kind, roles in ROLES.items() for role in roles]
    for key, name in tables[0].options.roles.items():
        role = key.rpartition(".")[2]
        if not any(key in (one, one.partition(".")[2]) for one in known):
            raise InputError(f"there is no column role {key!r}. There are: {', '.join(known)}")
        meant = [t for t in tables if role in ROLES[t.kind] and key in (role, f"{t.kind}.{role}")]
        if name and not meant:
            raise InputError(
                f"the role {key!r} is for a table of {setting('costs')}, but there is none"
            )
        if name and not any(table.is_named(role) for table in meant):
            raise meant[0].missing(f"{name!r}, which was named as the {role}")


def _locate(
    customers: Table, ids: list[str], sites: Sites
) -> tuple[Located | None, Located | None]:
    """A facility without coordinates of its own lies where its unit does."""
    homes = locate(customers)
    spots = homes if sites.shared else locate(sites.table)
    if homes and spots:
        homes, spots = with_axes(homes, spots), with_axes(spots, homes)
        return homes, replace(spots, points=spots.points[sites.rows], shapes=None)
    if homes and sites.table.has("unit"):
        return homes, replace(homes, points=homes.points[named_units(ids, sites)], shapes=None)
    return homes, None
