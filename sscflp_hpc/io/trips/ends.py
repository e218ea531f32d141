"""The trips that a file lists, and the customers and facilities at their two ends."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.costs import Floats, Ints
from ...system.naming import setting
from ..sheets.sheet import text_of
from ..tables.keys import UNKNOWN, Keys
from ..tables.sites import Sites

# In place of a position: a row that is no candidate.
NO_CANDIDATE = -2
LENGTHS = ("distance", "time")


@dataclass
class End:
    """One end of each trip, as `codes` into distinct `names`.

    For each name, it has the position of the `customer` and of the `facility` that it stands for.
    `place` says where a trip's end is in the file.
    """

    names: Sequence[str]
    codes: Ints
    customer: Ints
    facility: Ints
    place: Callable[[int], str]

    @property
    def known(self) -> np.ndarray:
        return np.asarray((self.customer != UNKNOWN) | (self.facility != UNKNOWN))


@dataclass
class Trips:
    """Trips with their `values`, which are a `measure`, and NaN where there is no route.

    `lengths` are those that `max_distance` applies to, if the file has any, and `unit` is theirs.
    If the trips run from sites to customers, they are turned, or else refused as `reversed` says.
    """

    source: str
    origins: End
    destinations: End
    values: Floats
    measure: str
    lengths: Floats | None
    unit: str
    reversed: str | None = None


def coded(cells: Sequence[Any]) -> tuple[list[str], Ints]:
    """The distinct texts of a column, and the position of each cell among them."""
    names: dict[str, int] = {}
    code = {cell: names.setdefault(text_of(cell), len(names)) for cell in dict.fromkeys(cells)}
    return list(names), np.fromiter(map(code.__getitem__, cells), np.int64, len(cells))


class Sides:
    """The customers and the sites that trips may refer to.

    If some are `misplaced`, their coordinates are no check on the trips.
    """

    def __init__(self, customers: Keys, sites: Sites, misplaced: bool = False) -> None:
        self.customers, self.sites, self.misplaced = customers, sites, misplaced
        self.shape = len(customers.ids), len(sites.ids)
        # Whether the sites are rows of the input, so that each lies in the customer with its id.
        self.own_rows = bool(customers.table and sites.table.source == customers.table.source)
        self.hint = f". If the sites are others, give {setting('facilities')}" * sites.shared
        ids = customers.ids if sites.shared else sites.ids
        self.site_rows = Keys(ids, sites.table, "facility")
        self._facility_of_row = np.full(len(ids), NO_CANDIDATE)
        self._facility_of_row[sites.rows] = np.arange(len(sites.ids))
        # The ids of rows that were left out, and of sites with sizes, for which the first stands.
        self._others = dict.fromkeys(sites.listed, NO_CANDIDATE)
        self._others |= {group: i for i, group in reversed(list(enumerate(sites.groups))) if group}

    def spelled(self, names: list[str]) -> list[str]:
        """With the ids' own capitals, unless those tell any two ids apart, or any two names."""
        ids = {*self.customers.ids, *self._others}
        folded = {name.casefold(): name for name in ids}
        meant = [folded.get(name.casefold(), name) for name in names]
        return meant if len(folded) == len(ids) and len(set(meant)) == len(set(names)) else names

    def end(
        self, names: list[str], codes: Ints, place: Callable[[int], str], hints: Sequence[str] = ()
    ) -> End:
        """`hints` are as for `Keys.rows`."""
        (customer, _), (row, _) = (k.rows(names, hints) for k in (self.customers, self.site_rows))
        facility = np.where(row == UNKNOWN, UNKNOWN, self._facility_of_row[row])
        for k in np.flatnonzero(row == UNKNOWN).tolist():
            facility[k] = self._others.get(names[k], UNKNOWN)
        end = End(names, codes, customer, facility, place)
        if not end.known.all() and (meant := self.spelled(names)) != names:
            return self.end(meant, codes, place, hints)
        return end

    def known(self, names: list[str], hints: Sequence[str] = ()) -> np.ndarray:
        """Whether each is a customer or a site."""
        return self.end(names, np.arange(len(names)), str, hints).known
