"""Who serves whom, where a customer's demand may be divided into parts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from .costs import Floats, Ints

# In an assignment: no facility serves this customer.
UNSERVED = -1
# A share below this is only rounding.
SLIVER = 1e-12


@dataclass(frozen=True, eq=False)
class Allocation:
    """A row for each part: the `share` of a `customer` that a `facility` serves, or UNSERVED.

    A customer's parts lie together, the largest served one first, and add up to 1. Where nobody is
    divided, a part is a customer.
    """

    customer: Ints
    facility: Ints
    share: Floats

    @classmethod
    def of(cls, served: "Served") -> "Allocation":
        if isinstance(served, Allocation):
            return served
        return cls(np.arange(len(served)), served, np.ones(len(served)))

    @classmethod
    def gathered(cls, customer: Ints, facility: Ints, amount: Floats) -> "Allocation":
        """From positive amounts in any order, in any unit for each customer. Pairs may repeat."""
        width = facility.max(initial=0) + 2
        pairs, pair = np.unique(customer * width + facility + 1, return_inverse=True)
        amount, customer = np.bincount(pair, amount).astype(float), pairs // width
        kept = amount > SLIVER * np.bincount(customer, amount)[customer]
        customer, facility, amount = customer[kept], pairs[kept] % width - 1, amount[kept]
        share = amount / np.bincount(customer, amount)[customer]
        order = np.lexsort((-share, facility == UNSERVED, customer))
        return cls(customer[order], facility[order], share[order])

    @cached_property
    def start(self) -> Ints:
        """Customer j has the parts from `start[j]` to `start[j + 1]`."""
        return np.append(0, np.bincount(self.customer).cumsum())

    @property
    def assignment(self) -> Ints:
        """The facility of each customer's largest share."""
        return self.facility[self.start[:-1]]

    @property
    def divided(self) -> Ints:
        """The customers with several parts."""
        return np.flatnonzero(np.diff(self.start) > 1)

    @property
    def if_divided(self) -> "Allocation | None":
        """None where the assignment says it all."""
        return self if len(self.customer) > self.customer[-1:].sum() + 1 else None

    def at(self, facilities: Ints) -> "Allocation":
        """With facilities that go by their positions among these, which may merge some."""
        return Allocation.gathered(self.customer, facilities[self.facility], self.share)

    def amounts(self, values: Floats) -> Floats:
        """Each part's share of its customer's value, such as the demand."""
        return values[self.customer] * self.share

    def by_customer(self, values: Any) -> Floats:
        """For each customer, the sum of its parts' `values`."""
        return np.bincount(self.customer, values).astype(np.float64)

    def by_facility(self, values: Any, facilities: int) -> Floats:
        served = self.facility != UNSERVED
        return np.bincount(self.facility[served], values[served], facilities).astype(np.float64)

    def share_of(self, parts: Any) -> Floats:
        """Each customer's share in the `parts` of a mask."""
        return self.by_customer(self.share * parts)

    def against(
        self, old: "Allocation", stays: Callable[[int, int], bool]
    ) -> tuple["Allocation", Ints, Ints]:
        """Its parts, cut so that each comes from one of `old`, with their places in both.

        As much as can goes to the pairs of a new and an old part that `stays` accepts.
        """
        new = np.flatnonzero(~np.isin(self.customer, old.divided))
        left, offered, cuts = self.share.copy(), old.share.copy(), []
        for j in old.divided:
            pairs = product(range(*self.start[j : j + 2]), range(*old.start[j : j + 2]))
            for a, b in sorted(pairs, key=lambda pair: not stays(*pair)):
                if (share := min(left[a], offered[b])) > SLIVER:
                    cuts.append((a, b, share))
                    left[a], offered[b] = left[a] - share, offered[b] - share
        uncut = np.column_stack([new, old.start[self.customer[new]], self.share[new]])
        rows = np.vstack([uncut, *cuts])
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        new, was = rows[:, :2].astype(np.int64).T
        return Allocation(self.customer[new], self.facility[new], rows[:, 2]), new, was


# Each customer's one facility, or its parts.
Served = Ints | Allocation
