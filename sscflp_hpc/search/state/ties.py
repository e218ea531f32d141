"""Customers that share a facility but cannot be merged, as their area must link them in a graph."""

from typing import NamedTuple

import numpy as np

from ...kernels.types import Flags, Ints
from .indexing import positions


class Ties(NamedTuple):
    """Each of the first so many `sites` serves both customers of each of the `pairs`, or neither.

    The facilities after those all stand for being unserved.
    """

    pairs: Ints
    sites: int

    def select(self, customers: Ints, facilities: Ints) -> "Ties":
        """Those within the sorted `customers` and `facilities`."""
        if not len(self.pairs):
            return self
        pairs = positions(self.pairs.ravel(), customers).reshape(-1, 2)
        return Ties(pairs[(pairs >= 0).all(axis=1)], int((facilities < self.sites).sum()))

    def broken(self, assignment: Ints) -> Flags:
        """The customers that are not where one is that they are tied to."""
        broken, at = np.zeros(len(assignment), bool), assignment[self.pairs].clip(max=self.sites)
        broken[self.pairs[at[:, 0] != at[:, 1]]] = True
        return broken


NO_TIES = Ties(np.zeros((0, 2), np.int64), 0)
