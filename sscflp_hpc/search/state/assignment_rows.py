"""The few rows on the assignment, in weights that add up exactly."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...kernels.types import Floats, Ints
from ...model.allocation import Allocation, Served
from ...model.data import UNSERVED
from ...model.mechanisms import AssignmentRow, Mechanisms
from ...model.weights import SEARCH_SLACK, part_slack, part_weights, weights_of

# Gives the entries of customers and facilities, as `Costs.pairs` gives their costs.
Row = Callable[[Ints, Ints], Floats]


def _entries(row: AssignmentRow, sites: Ints, customers: Ints, facilities: Ints) -> Floats:
    return np.asarray(row.amount[customers] * row.counted(customers, sites[facilities]))


def _summed(row: Row, members: Any, sites: int, bundles: Ints, facilities: Ints) -> Floats:
    """`members` is a sparse array [bundle, customer]. Facilities after the `sites` serve nobody."""
    bundles, facilities = np.broadcast_arrays(bundles, np.minimum(facilities, sites))
    pair, customer = members[bundles.ravel()].nonzero()
    entries = row(customer, facilities.ravel()[pair])
    return np.bincount(pair, entries, bundles.size).reshape(bundles.shape).astype(float)


@dataclass(frozen=True)
class AssignmentRows:
    """In each row, the entries of a plan's pairs add up to at most its `limit`.

    No entry is below 0, and no plan's add up to more than the row's `total`. A sum of parts is
    rounded, and so meets its limit within some `slack`.
    """

    rows: tuple[Row, ...]
    limit: Floats
    total: Floats
    slack: Floats

    @classmethod
    def of(cls, compiled: Mechanisms, sites: Ints, splits: bool) -> "AssignmentRows | None":
        """For these of the problem's facilities and a dummy. None if no row can bind."""
        found, sites = [], np.append(sites, UNSERVED)
        for row in compiled.assignment_rows:
            weight, room, _ = weights_of(row.amount, most := np.array([row.most]))
            room = part_weights(row.amount, most) if splits else room
            if room[0] < (total := weight.sum()):
                entries = partial(_entries, row._replace(amount=weight), sites)
                found.append(
                    (entries, *room, total, *part_slack(weight, room, SEARCH_SLACK * splits))
                )
        if not found:
            return None
        rows, *numbers = zip(*found, strict=True)
        return cls(rows, *map(np.array, numbers))

    def restated(self, bundle: Ints, sites: int) -> "AssignmentRows":
        """These rows where each customer is in a `bundle`, and waivers follow the `sites`."""
        from scipy.sparse import csr_array  # late, as scipy is slow to load

        members = csr_array((np.ones(len(bundle)), (bundle, np.arange(len(bundle)))))
        return replace(self, rows=tuple(partial(_summed, row, members, sites) for row in self.rows))

    def entries(self, customers: Ints, facilities: Ints) -> Floats:
        """Those of pairs, given as two arrays that are broadcast. The last axis has the rows."""
        return np.stack([row(customers, facilities) for row in self.rows], axis=-1)

    def excess(self, served: Served) -> Floats:
        """How far each row is above its limit. It is kept if that is 0 or less."""
        parts = Allocation.of(served)
        excess = parts.share @ self.entries(parts.customer, parts.facility) - self.limit
        return np.where(abs(excess) <= self.slack, 0.0, excess)
