"""The pairs of a customer and a facility that listed trips come to."""

from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from ...model.costs import Floats, Ints
from ...model.values import some
from ...system.doubts import doubt, note, warn
from ...system.errors import InputError
from ...system.naming import setting
from ..tables.keys import UNKNOWN
from .ends import End, Sides, Trips

# A table with this share of what it could have is taken to have been made for all of it.
NEARLY_ALL = 0.9


@dataclass
class Pairs:
    """Positions of customers and facilities, with the `values` and `lengths` of their trips."""

    customer: Ints
    facility: Ints
    values: Floats
    lengths: Floats | None


class Links(NamedTuple):
    """Positions of customers, of facilities, and of their trips: -1 for one of length 0."""

    customer: Ints
    facility: Ints
    trip: Ints

    def where(self, kept: np.ndarray) -> "Links":
        return Links(*(array[kept] for array in self))

    def plus(self, other: "Links") -> "Links":
        return Links(*map(np.concatenate, zip(self, other, strict=True)))

    def keys(self, sides: Sides) -> Ints:
        return self.customer * sides.shape[1] + self.facility


def pairs_of(trips: Trips, sides: Sides, both_ways: bool) -> Pairs:
    start, stop = _direction(trips, sides, both_ways)
    links = _links(start, stop)
    _check_repeats(links, start, stop, sides)
    back, twins = _links(stop, start), _twins(sides)
    if both_ways:
        links = _mirrored(trips, links, back, sides)
    else:
        _doubt_direction(trips, links, back, sides)
    _tell_surplus(trips, links, start, stop)
    if twins is not None:
        links = _with_diagonal(trips, links, twins, sides.own_rows)
    links = _with_all_sizes(trips, links, sides)

    def picked(values: Floats) -> Floats:
        return np.append(np.where(np.isnan(values), np.inf, values), 0.0)[links.trip]

    lengths = None if trips.lengths is None else picked(trips.lengths)
    return Pairs(links.customer, links.facility, picked(trips.values), lengths)


def _links(start: End, stop: End) -> Links:
    links = Links(
        start.customer[start.codes], stop.facility[stop.codes], np.arange(len(start.codes))
    )
    return links.where((links.customer >= 0) & (links.facility >= 0))


def _direction(trips: Trips, sides: Sides, both_ways: bool) -> tuple[End, End]:
    """The customers' end and the facilities'. An id that may be mistyped is an error."""
    start, stop = trips.origins, trips.destinations
    sound = _is_sound(start, stop, sides, both_ways)
    if sound and (both_ways or _has_all_customers(start, sides)):
        return start, stop
    more = len(_links(stop, start).trip) > len(_links(start, stop).trip)
    turned = _is_sound(stop, start, sides, both_ways) and more
    if turned and (not sound or _has_all_customers(stop, sides)):
        if trips.reversed is None:
            note(f"{trips.source}: its trips run from sites to customers, and were turned round")
            return stop, start
        if not sound or sides.sites.shared:
            raise InputError(f"{trips.source}: {trips.reversed}")
    if sound:
        return start, stop
    faults = [(start, start.customer, sides.customers), (stop, stop.facility, sides.site_rows)]
    strays = [(end, keys, ~end.known) for end, _, keys in faults]
    strays += [(end, keys, found == UNKNOWN) for end, found, keys in faults]
    end, keys, stray = next(entry for entry in strays if entry[2].any())
    cause = keys.lacks(list(compress(end.names, stray))) + sides.hint * (end is stop)
    raise InputError(f"{end.place(int(np.argmax(stray[end.codes])))}: {cause}")


def _has_all_customers(end: End, sides: Sides) -> bool:
    return len(set(end.customer[end.customer >= 0].tolist())) == sides.shape[0]


def _is_sound(start: End, stop: End, sides: Sides, both_ways: bool) -> bool:
    """Whether all ids are known, or those that are not cannot be mistyped."""
    if UNKNOWN not in start.customer and UNKNOWN not in stop.facility:
        return True
    if both_ways and start.known.all() and stop.known.all():
        return True
    links, (n, m) = _links(start, stop), sides.shape
    links = links.plus(_links(stop, start)) if both_ways else links
    counts = np.bincount(_distinct(links.keys(sides)) % m, minlength=m)
    grouped = {group for group, count in zip(sides.sites.groups, counts, strict=True) if count}
    spared = np.isin(sides.sites.groups, list(grouped - {""})) | (sides.sites.status == "excluded")
    if len(links.trip) and ((counts == n) | (spared & (counts == 0))).all():
        return True  # no pair is lacking that a stray id could stand for
    # A table of all places to all, cut off at some length, has the other side's ids throughout.
    strays = (stop.facility == UNKNOWN).sum(), (start.customer == UNKNOWN).sum()
    shared_ids = sum(sides.customers.units.find(name) is not None for name in sides.sites.ids)
    others = n - shared_ids, m - shared_ids
    throughout = all(
        not count or count >= max(NEARLY_ALL * most, min(2, shared_ids + 1))
        for count, most in zip(strays, others, strict=True)
    )
    covered = len(np.unique(links.customer)) >= NEARLY_ALL * n
    return bool(start.known.all() and stop.known.all() and throughout and covered)


def _distinct(values: Ints) -> Ints:
    """As `np.unique`, which hashes, and so takes many times as long on millions of values."""
    rising = np.sort(values)
    return np.asarray(rising[np.diff(rising, prepend=-1) != 0])


def _overlap(one: Ints, other: Ints) -> bool:
    return len(_distinct(np.append(one, other))) < len(_distinct(one)) + len(_distinct(other))


def _check_repeats(links: Links, start: End, stop: End, sides: Sides) -> None:
    order = np.argsort(keys := links.keys(sides), kind="stable")
    for k in np.flatnonzero(np.diff(keys[order]) == 0)[:1]:
        first, second = links.trip[order[k : k + 2]].tolist()
        names = " and ".join(repr(end.names[end.codes[second]]) for end in (start, stop))
        here, there = (start.place(trip).rsplit(", column ", 1)[0] for trip in (second, first))
        cause = f"the pair of {names} is in {there.rpartition(', ')[2]} too"
        raise InputError(f"{here}: {cause}. Keep one row for each pair, or sum them up")


def _tell_surplus(trips: Trips, links: Links, start: End, stop: End) -> None:
    if count := len(trips.values) - np.count_nonzero(np.bincount(links.trip)):
        note(f"{trips.source}: passed over {count} trips that are not from a customer to a site")
    if strays := dict.fromkeys(
        name for end in (start, stop) for name in compress(end.names, ~end.known)
    ):
        warn(
            f"{trips.source}: passed over the trips of {some(strays)}, which are in no table. "
            "It has all pairs of those that are"
        )


def _twins(sides: Sides) -> Ints | None:
    """For each facility the customer with its id, if all have one."""
    found = [sides.customers.units.find(name) for name in sides.sites.ids]
    return None if None in found else np.array(found)


def _mirrored(trips: Trips, links: Links, back: Links, sides: Sides) -> Links:
    """A triangle of a matrix may be empty, or full of zeros."""
    both = links.plus(back.where(~np.isnan(trips.values[back.trip])))
    order = np.argsort(~(trips.values[both.trip] > 0), kind="stable")
    kept = np.sort(order[np.unique(both.keys(sides)[order], return_index=True)[1]])
    note(f"{trips.source}: {(kept >= len(links.trip)).sum()} trips count for the way back too")
    return both.where(kept)


def _doubt_direction(trips: Trips, links: Links, back: Links, sides: Sides) -> None:
    there, back = (one.where(trips.values[one.trip] > 0) for one in (links, back))
    if not len(back.trip):
        return
    ours = np.full(len(trips.values), -1)
    ours[there.trip] = there.keys(sides)
    back = back.where(ours[back.trip] != back.keys(sides))  # not from a place to itself
    if not len(back.trip) or _overlap(back.keys(sides), there.keys(sides)):
        return
    n, m = sides.shape
    halved = len(there.trip) + len(back.trip) + m >= NEARLY_ALL * n * m
    if halved or (sides.own_rows and len(back.trip) > 2):
        doubt(
            f"{trips.source}: has each trip in one direction only, so {len(back.trip)} pairs have "
            "no value of their own",
            f"If a trip is the same both ways, give {setting('both_ways')}",
            accept="direction",
        )


def _with_diagonal(trips: Trips, links: Links, twins: Ints, own_rows: bool) -> Links:
    own = links.customer == twins[links.facility]
    if not np.isnan(trips.values[links.trip[own]]).all():
        return links
    lacking = f"{trips.source}: has no trip from a site to the customer with its id"
    if own_rows:
        note(f"{lacking}, so each of those is taken as 0. To forbid them, list them with inf")
        return links.where(~own).plus(Links(twins, np.arange(len(twins)), np.full(len(twins), -1)))
    # Two tables that are both numbered share ids by chance, and then others are lacking too.
    if len(links.trip) >= NEARLY_ALL * len(twins) * (len(np.unique(links.customer)) - 1) > 0:
        remedy = "If both are one place, list them with 0"
        doubt(f"{lacking}, so those pairs are forbidden", remedy, accept="gaps")
    return links


def _with_all_sizes(trips: Trips, links: Links, sides: Sides) -> Links:
    """A size of a site that has no trips of its own has those of another."""
    groups, listed = sides.sites.groups, np.bincount(links.facility, minlength=sides.shape[1]) > 0
    donors = {group: i for i, group in reversed(list(enumerate(groups))) if group and listed[i]}
    added = [links]
    for i in (i for i, group in enumerate(groups) if group in donors and not listed[i]):
        theirs = links.where(links.facility == donors[groups[i]])
        added.append(theirs._replace(facility=np.full(len(theirs.trip), i)))
        note(
            f"{trips.source}: the sizes of a site that have no trips of their own share the site's"
        )
    return Links(*map(np.concatenate, zip(*added, strict=True)))
