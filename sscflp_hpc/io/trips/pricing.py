"""The costs and the distances that a table of trips gives."""

from pathlib import Path

import numpy as np

from ...model.costs import DISTANCE_TOLERANCE, Costs, Floats, ListedCosts
from ...model.places import OSM_CREDIT, Places, Travel
from ...system.doubts import doubt, note
from ...system.errors import InputError
from ...system.naming import setting
from ..options import Options
from ..sheets.sheet import text_of
from ..tables.choosing import read_table
from ..tables.table import Table
from .doubts import doubt_absent, doubt_lengths, doubt_rates, doubt_zeros, settle_huge
from .ends import LENGTHS, Sides, Trips
from .makers import NAMES
from .matrix import read_matrix
from .measures import SHORT_CLOCK
from .pairs import pairs_of
from .replies import is_reply, read_reply
from .rows import read_rows


class TripFile:
    """The source of `options.costs`. It has a `table`, unless it is a router's reply."""

    def __init__(self, options: Options) -> None:
        self.options, self.table = options, None
        if not is_reply(options.costs):
            self.table = read_table(options.costs, "costs", options, " ".join(NAMES.values()))

    @property
    def mentioned(self) -> set[str]:
        """The texts at its top, among which are some ids of both sides."""
        if self.table is None:
            return set()
        top = (text_of(cell) for cells in self.table.sheet.columns for cell in cells[:20])
        return {*self.table.sheet.header, *top}

    def trips(self, sides: Sides, places: Places | None, scaled: bool) -> Trips:
        """If `scaled`, a plan depends on their unit, as other costs or a limit stand against it."""
        if self.table is None:
            return read_reply(Path(self.options.costs), sides, self.options, places)
        trips = read_rows(self.table, sides) or read_matrix(self.table, sides)
        if trips.unit == SHORT_CLOCK:
            trips.unit = "minutes"
            cause = f"{trips.source}: took times such as 5:30 for hours and minutes"
            remedy = "If they are minutes and seconds, write them as 0:05:30"
            doubt(cause, remedy, accept="units", decisive=scaled)
        return trips


def listed_costs(
    trips: Trips, table: Table | None, sides: Sides, demand: Floats, measured: Travel | None
) -> tuple[Costs, Travel | None]:
    """The costs of the pairs, and their distances if the trips or the coordinates have any."""
    options, source, measure = sides.sites.table.options, trips.source, trips.measure
    pairs, limit = pairs_of(trips, sides, options.both_ways), options.limit
    settle_huge(source, pairs, measure, sides, limit if measure in LENGTHS else np.inf)
    doubt_absent(source, pairs, sides)
    allowed, lengths, unit = np.isfinite(pairs.values), pairs.lengths, trips.unit
    if measured:
        straight = measured.distances.pairs(pairs.customer, pairs.facility)
        if lengths is None:
            lengths, unit = straight, measured.unit
        elif not sides.misplaced:
            doubt_lengths(source, pairs, measure, sides, straight)
    if measure in LENGTHS:
        doubt_zeros(source, pairs, sides)
    elif options.pricing:
        raise InputError(
            f"{source}: is read as costs, which {options.pricing[0]} does not apply to. "
            f"If it holds distances or times, give {setting('costs_are')}"
        )
    if lengths is None and options.max_distance is not None:
        raise InputError(
            f"{source}: {setting('max_distance')} needs distances, times or coordinates"
        )
    if table and measure == "cost":
        doubt_rates(table, pairs, lengths, demand)

    def of_allowed(values: Floats) -> ListedCosts:
        values = np.where(allowed, values, np.inf)
        return ListedCosts.of(sides.shape, pairs.customer, pairs.facility, values)

    credit = OSM_CREDIT if table and OSM_CREDIT in table.sheet.header else ""
    travel = None if lengths is None else Travel(of_allowed(lengths), unit, limit, credit=credit)
    count = f"{source}: {allowed.sum()} pairs"
    if travel and measure in LENGTHS:
        travel = options.priced(travel)
        note(f"{count}. Cost is {travel.formula(measure)}")
        return travel.costs(demand), travel
    if lengths is not None:
        allowed &= lengths <= limit * (1 + DISTANCE_TOLERANCE)
    if measure == "cost":
        note(f"{count}, each with the cost of the customer's whole demand")
        return of_allowed(pairs.values), travel
    note(
        f"{count}, each with a cost for one unit, which is multiplied by the demand. "
        f"If it is for the whole demand, give {setting('costs_are', 'cost')}"
    )
    return of_allowed(pairs.values).times(demand), travel
