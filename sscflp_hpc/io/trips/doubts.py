"""Trips that can hardly be meant."""

import re
from itertools import compress

import numpy as np

from ...model.costs import Floats
from ...model.values import some
from ...system.doubts import doubt, note
from ...system.naming import column_setting, setting
from ..tables.columns import words_of
from ..tables.table import Table
from .ends import Sides
from .makers import ALL_NINES
from .pairs import Pairs

# A value is huge if it is this many times the next smaller one: as one of `ALL_NINES`,
# as a length, and as a cost, which also varies with demand.
MARKED_JUMP, LENGTH_JUMP, COST_JUMP = 3, 30, 1000
# Trips that follow the coordinates at all have more than this correlation with straight lines.
LEAST_CORRELATION, LEAST_TRIPS, MOST_TRIPS = 0.2, 20, 200_000
# A place is in doubt if it has this many trips or more, and all are 0.
LEAST_ZEROS = 3
# No trip is below this share of what is usual for its straight line. Speeds differ widely.
SHORTCUTS = {"distance": 0.3, "time": 0.08}
NO_ROUTE = "If that stands for no route, write inf"


def _named(pairs: Pairs, flagged: np.ndarray, sides: Sides) -> str:
    """A few pairs, each of another customer."""
    at = np.flatnonzero(flagged)
    at = at[np.unique(pairs.customer[at], return_index=True)[1]]
    ids = sides.customers.ids
    example = f"{ids[pairs.customer[at[0]]]!r} to {sides.sites.ids[pairs.facility[at[0]]]!r}"
    return (
        f"{flagged.sum()} trips of {some(ids[j] for j in pairs.customer[at])}, such as {example},"
    )


def settle_huge(source: str, pairs: Pairs, measure: str, sides: Sides, limit: float) -> None:
    """Forbid the pairs whose number stands for no route. A real island's trips all differ."""
    values = np.unique(pairs.values[np.isfinite(pairs.values) & (pairs.values > 0)])
    upper = values[max(len(values) // 2, 1) :]
    jumps = upper / values[-len(upper) - 1 : -1]
    marked = np.isin(upper, ALL_NINES) & (upper == values[-1:].max(initial=0))
    usual = COST_JUMP if measure == "cost" or len(values) < 3 else LENGTH_JUMP
    least = np.where(marked, MARKED_JUMP, usual)
    for huge in upper[(jumps >= least) & (upper <= limit)][:1]:
        flagged = np.isfinite(pairs.values) & (pairs.values >= huge)
        cause = f"{source}: {_named(pairs, flagged, sides)} are far above all others"
        cause += f" ({huge:.12g})"
        if huge == values[-1] and marked[-1]:
            pairs.values[flagged] = np.inf
            note(f"{cause}, which is taken for no route")
        else:
            alike = huge == values[-1] and (flagged.sum() > 1 or huge == float(f"{huge:.1g}"))
            doubt(f"{cause}, and count as they are", NO_ROUTE, accept="trips", decisive=alike)


def doubt_absent(source: str, pairs: Pairs, sides: Sides) -> None:
    """A table that is cut off at some length may lack a place. A complete one has forgotten it."""
    ends, routed = (pairs.customer, pairs.facility), np.isfinite(pairs.values)
    listed = [np.bincount(at, minlength=n) > 0 for at, n in zip(ends, sides.shape, strict=True)]
    counts = [int(flags.sum()) for flags in listed]
    complete = len(pairs.values) == counts[0] * counts[1] and min(counts) > 1
    for side, keys in enumerate((sides.customers.ids, sides.sites.ids)):
        lacking = np.bincount(ends[side][routed], minlength=len(keys)) == 0
        lacking &= sides.sites.status != "excluded" if side else True
        if names := some(compress(keys, lacking)):
            cause = f"{source}: has no pair for the {('customers', 'facilities')[side]} {names}"
            forgotten = complete and bool((lacking & ~listed[side]).any())
            cause += ", but all pairs of the others" * forgotten
            doubt(cause, "Add their trips", accept="gaps", decisive=forgotten)


def doubt_rates(table: Table, pairs: Pairs, lengths: Floats | None, demand: Floats) -> None:
    """A plain cost may be a rate: by its heading, or if it follows length and not demand."""
    if table.options.costs_are or table.is_settled("cost") or not table.has("cost"):
        return
    heading, amounts = table.heading("cost"), demand[pairs.customer]
    rated = bool(re.search(r"\bper (?!year|annum|month|week|day|customer|trip)", words_of(heading)))
    # Without lengths, the costs must stay level over a far wider range of demands.
    spread, lengths = (20, np.ones(len(amounts))) if lengths is None else (2, lengths)
    at = np.isfinite(pairs.values + lengths) & (np.fmin(pairs.values, lengths) > 0) & (amounts > 0)
    if at.sum() > 3 and amounts[at].max() >= spread * amounts[at].min():
        rates = np.log(pairs.values[at] / lengths[at])
        rated |= bool(2 * rates.std() < (rates - np.log(amounts[at])).std())
    if rated:
        doubt(
            f"{table.source}: {heading!r} may be a rate, which does not grow with the demand",
            f"If it is for one unit of demand, give {column_setting('cost_per_unit', heading)}; "
            f"if for a customer's whole demand, {setting('costs_are', 'cost')}",
        )


def doubt_zeros(source: str, pairs: Pairs, sides: Sides) -> None:
    """Scripts leave 0 where a request has failed, and a site with those attracts everyone."""
    routed = np.isfinite(pairs.values)
    moving = routed & (pairs.values > 0)
    if 2 * moving.sum() <= routed.sum():
        return
    for ends, ids in (pairs.customer, sides.customers.ids), (pairs.facility, sides.sites.ids):
        count, long = (np.bincount(ends[kept], minlength=len(ids)) for kept in (routed, moving))
        # Under a cut-off, a few trips of 0 may be all that a place has.
        if len(idle := np.flatnonzero((long == 0) & (count >= max(count.max() / 2, LEAST_ZEROS)))):
            cause = f"{source}: all trips of {some(ids[k] for k in idle.tolist())} are 0"
            doubt(cause, NO_ROUTE, accept="trips")


def doubt_lengths(source: str, pairs: Pairs, measure: str, sides: Sides, straight: Floats) -> None:
    """Compare the trips with straight lines, whatever their units."""
    assert pairs.lengths is not None
    at = np.flatnonzero(np.isfinite(pairs.lengths) & (straight > 0))
    if len(at) < 4:
        return
    sample = at[:: len(at) // MOST_TRIPS + 1]
    lines, lengths = straight[sample], pairs.lengths[sample]
    usual = np.median(lengths / lines)
    short = np.zeros(len(straight), bool)
    short[at] = pairs.lengths[at] < SHORTCUTS.get(measure, SHORTCUTS["time"]) * usual * straight[at]
    short &= straight > np.median(lines) / 2  # near places may snap to one point of a road
    ranks = [np.searchsorted(np.sort(values), values) for values in (lines, lengths)]
    varied = len(at) >= LEAST_TRIPS and np.ptp(lengths) > 0 and lines.max() > 2 * lines.min()
    if varied and np.asarray(np.corrcoef(ranks))[0, 1] < LEAST_CORRELATION:
        worst = np.arange(len(straight)) == sample[abs(ranks[0] - ranks[1]).argmax()]
        doubt(
            f"{source}: its trips contradict the coordinates, as they do not grow with the "
            f"straight line. See {_named(pairs, worst, sides).partition('such as ')[2][:-1]}",
            "Check that both number their places alike",
            accept="trips",
        )
    elif short.any():
        doubt(
            f"{source}: {_named(pairs, short, sides)} contradict the coordinates: they are far "
            "shorter than the straight line allows",
            f"Check both. {NO_ROUTE}",
            accept="trips",
        )
