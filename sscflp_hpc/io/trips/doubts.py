"""Warnings of trips that can hardly be meant."""

import numpy as np

from ...model.costs import Floats
from ...model.places import Travel
from ...model.values import some
from ...system.doubts import warn
from ..geography.doubts import doubt_dominance
from ..tables.makers import MAKERS
from .ends import Sides
from .pairs import Pairs

# A value is huge if it is this many times the next smaller one: as one of the makers' numbers for
# no route, as a length, and as a cost, which also varies with demand.
MARKED_JUMP, LENGTH_JUMP, COST_JUMP = 3, 30, 1000
# Trips that follow the coordinates at all have more than this correlation with straight lines.
LEAST_CORRELATION, LEAST_TRIPS, MOST_TRIPS = 0.2, 8, 200_000
# A place is in doubt if it has this many trips or more, and all are 0.
LEAST_ZEROS = 3
# No trip is below this share of what is usual for its straight line. Speeds differ widely.
SHORTCUTS = {"distance": 0.3, "time": 0.08}


def _named(pairs: Pairs, flagged: np.ndarray, sides: Sides) -> str:
    """A few pairs, each of another customer."""
    at = np.flatnonzero(flagged)
    at = at[np.unique(pairs.customer[at], return_index=True)[1]]
    ids = sides.customers.ids
    example = f"{ids[pairs.customer[at[0]]]!r} to {sides.sites.ids[pairs.facility[at[0]]]!r}"
    return (
        f"{flagged.sum()} trips of {some(ids[j] for j in pairs.customer[at])}, such as {example},"
    )


def doubt_values(source: str, pairs: Pairs, measure: str, sides: Sides, weights: Floats) -> None:
    """A customer's cost is its entry of `weights` times a value."""
    values = np.unique(pairs.values[np.isfinite(pairs.values) & (pairs.values > 0)])
    upper = values[max(len(values) // 2, 1) :] if len(values) > 3 else values[:0]
    jumps = upper / values[len(values) - len(upper) - 1 : -1]
    marked = np.isin(upper, [number for maker in MAKERS for number in maker.no_route])
    least = np.where(marked, MARKED_JUMP, COST_JUMP if measure == "cost" else LENGTH_JUMP)
    for huge in upper[jumps >= least][:1]:
        warn(
            f"{source}: {_named(pairs, np.isfinite(pairs.values) & (pairs.values >= huge), sides)} "
            f"have {huge:.12g} or more, far above all others, and count as they are. "
            "If that stands for no route, write inf"
        )
        return
    cheapest = np.full(len(weights), np.inf)
    np.minimum.at(cheapest, pairs.customer, pairs.values)
    doubt_dominance(source, sides.customers.ids, np.where(cheapest < np.inf, cheapest, 0) * weights)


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
            warn(
                f"{source}: all trips of {some(ids[k] for k in idle.tolist())} are 0, "
                "and count as they are. If that stands for no route, write inf"
            )


def doubt_lengths(source: str, pairs: Pairs, measure: str, sides: Sides, measured: Travel) -> None:
    """Compare the trips with straight lines, whatever their units."""
    assert pairs.lengths is not None
    straight = measured.distances.pairs(pairs.customer, pairs.facility)
    at = np.flatnonzero(np.isfinite(pairs.lengths) & (straight > 0))
    if len(at) < LEAST_TRIPS // 2:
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
        warn(
            f"{source}: its trips contradict the coordinates, as they do not grow with the "
            f"straight line. See {_named(pairs, worst, sides).partition('such as ')[2]} and "
            "check that both number their places alike"
        )
    elif short.any():
        warn(
            f"{source}: {_named(pairs, short, sides)} contradict the coordinates: they are far "
            "shorter than the straight line allows. Check both, and write inf for no route"
        )
