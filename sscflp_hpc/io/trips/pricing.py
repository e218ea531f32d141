"""The costs and the distances that a table of trips gives."""

from pathlib import Path

import numpy as np

from ...model.costs import DISTANCE_TOLERANCE, Costs, Floats, ListedCosts
from ...model.places import Places, Travel
from ...model.values import some
from ...system.doubts import note, warn
from ...system.errors import InputError
from ...system.naming import setting
from ..tables.choosing import read_table
from ..tables.options import Options
from ..tables.telling import tell_columns
from .doubts import doubt_lengths, doubt_values, doubt_zeros
from .ends import LENGTHS, Sides, Trips
from .matrix import read_matrix
from .pairs import pairs_of
from .replies import is_json, read_reply
from .rows import read_rows


def _read_trips(options: Options, sides: Sides, places: Places | None) -> Trips:
    source = options.costs
    if is_json(source) and (trips := read_reply(Path(source), sides, options, places)):
        return trips
    table = read_table(source, "costs", options)
    trips = read_rows(table, sides, places is not None) or read_matrix(table, sides)
    tell_columns(table)
    return trips


def listed_costs(
    options: Options, sides: Sides, demand: Floats, places: Places | None, measured: Travel | None
) -> tuple[Costs, Travel | None]:
    """The costs of the table's pairs, and their distances if it or the coordinates have any."""
    trips, sites = _read_trips(options, sides, places), sides.sites
    assert sides.customers.table
    own_rows = sites.table.source == sides.customers.table.source
    pairs, source = pairs_of(trips, sides, options.both_ways, own_rows), trips.source
    allowed, limit = np.isfinite(pairs.values), options.limit
    lengths, unit, measure = pairs.lengths, trips.unit, trips.measure
    if lengths is None and measured:
        lengths, unit = measured.distances.pairs(pairs.customer, pairs.facility), measured.unit
    elif measured:
        doubt_lengths(source, pairs, measure, sides, measured)
    if measure not in LENGTHS and options.pricing:
        raise InputError(
            f"{source}: is read as costs, which {options.pricing[0]} does not apply to. "
            f"If it holds distances or times, give {setting('costs_are')}"
        )
    if lengths is None and options.max_distance is not None:
        raise InputError(
            f"{source}: {setting('max_distance')} needs distances, times or coordinates"
        )
    listed = np.bincount(pairs.facility[allowed], minlength=sides.shape[1]) > 0
    if len(unlisted := np.flatnonzero(~listed & (sites.status != "excluded"))):
        warn(f"{source}: has no pair for the facilities {some(sites.ids[i] for i in unlisted)}")
    listed = np.bincount(pairs.customer[allowed], minlength=sides.shape[0]) > 0
    if not listed.all():
        lacking = some(sides.customers.ids[j] for j in np.flatnonzero(~listed).tolist())
        warn(f"{source}: has no pair for the customers {lacking}")
    if measure in LENGTHS:
        doubt_zeros(source, pairs, sides)
    whole = measure == "cost" or options.per_customer
    doubt_values(source, pairs, measure, sides, np.ones(len(demand)) if whole else demand)

    def of_allowed(values: Floats) -> ListedCosts:
        values = np.where(allowed, values, np.inf)
        return ListedCosts.of(sides.shape, pairs.customer, pairs.facility, values)

    travel = None if lengths is None else Travel(of_allowed(lengths), unit, limit)
    count = f"{source}: {allowed.sum()} pairs"
    if travel and measure in LENGTHS:
        travel = options.priced(travel)
        note(f"{count}. Cost is {travel.formula(measure)}")
        return travel.costs(demand), travel
    if lengths is not None:
        allowed &= lengths <= limit * (1 + DISTANCE_TOLERANCE)
    if whole:
        note(f"{count}, each with the cost of the customer's whole demand")
        return of_allowed(pairs.values), travel
    note(
        f"{count}, each with a cost for one unit, which is multiplied by the demand. "
        f"If it is for the whole demand, give {setting('costs_are', 'cost')}"
    )
    return of_allowed(pairs.values).times(demand), travel
