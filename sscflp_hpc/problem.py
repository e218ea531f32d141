"""The problem as posed."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

# Larger numbers would overflow when they are multiplied and summed.
LARGEST = 1e100


class Problem:
    """Customers with a `demand`, and candidate facilities with a `capacity` and a `fixed_cost`.

    `cost[customer, facility]` is for the customer's whole demand, and `inf` forbids
    the pair. Ids default to positions from 0. The arrays are copied and frozen.
    """

    def __init__(
        self,
        *,
        demand: ArrayLike,
        capacity: ArrayLike,
        fixed_cost: ArrayLike,
        cost: ArrayLike,
        customer_ids: Iterable[object] | None = None,
        facility_ids: Iterable[object] | None = None,
        name: str = "",
    ) -> None:
        self.name = str(name)
        self.demand = _numbers("demand", demand, 1)
        self.capacity = _numbers("capacity", capacity, 1, infinite=True)
        self.fixed_cost = _numbers("fixed_cost", fixed_cost, 1)
        self.cost = _numbers("cost", cost, 2, infinite=True)
        n, m = len(self.demand), len(self.capacity)
        if len(self.fixed_cost) != m:
            raise InputError(f"fixed_cost has {len(self.fixed_cost)} values, but capacity has {m}")
        if self.cost.shape != (n, m):
            hint = ": transpose it" if self.cost.shape == (m, n) else ""
            raise InputError(
                f"cost has the shape {self.cost.shape}, "
                f"but {n} customers and {m} facilities need {(n, m)}{hint}"
            )
        self.customer_ids = _ids("customer_ids", customer_ids, n)
        self.facility_ids = _ids("facility_ids", facility_ids, m)

    def __repr__(self) -> str:
        size = f"{len(self.capacity)} facilities, {len(self.demand)} customers"
        return f"<Problem {self.name!r}: {size}>" if self.name else f"<Problem: {size}>"


def _numbers(
    name: str, values: ArrayLike, dimensions: int, infinite: bool = False
) -> NDArray[np.float64]:
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked values: fill them first")
    try:
        if np.iscomplexobj(values):
            raise TypeError("it has complex values")
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} is not an array of numbers: {error}") from None
    if array.ndim != dimensions:
        shape = "a list" if dimensions == 1 else "a matrix of customers by facilities"
        raise InputError(f"{name} must be {shape}, but has the shape {array.shape}")
    if not array.size:
        raise InputError(f"{name} is empty")
    valid = (array >= 0) & ((array <= LARGEST) | (infinite & np.isinf(array)))
    if not valid.all():
        place = [int(k) for k in np.unravel_index(valid.argmin(), array.shape)]
        value = array[tuple(place)]
        rule = "a number" if np.isnan(value) else "0 or more" if value < 0 else f"at most {LARGEST}"
        raise InputError(f"{name}{place} is {value:g}, but must be {rule}")
    array.flags.writeable = False
    return array


def _ids(name: str, given: Iterable[object] | None, count: int) -> tuple[str, ...]:
    ids = tuple(map(str, range(count) if given is None else given))
    if len(ids) != count:
        raise InputError(f"{name} has {len(ids)} ids, but {count} are needed")
    if len(set(ids)) < count:
        raise InputError(f"{name} repeats the id {Counter(ids).most_common(1)[0][0]!r}")
    return ids
