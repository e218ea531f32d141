"""The arguments of `Problem`, each checked and put in the form in which it is kept."""

from collections import Counter
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..system.errors import InputError
from .adjacency import Units
from .costs import Costs

# Larger numbers would overflow when they are multiplied and summed.
LARGEST = 1e100


def some(ids: Iterable[str], most: int = 5) -> str:
    """A few ids for a message."""
    listed = [repr(name) for name in ids]
    more = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + more


def is_missing(value: Any) -> bool:
    """Whether this is None, an empty text, or a missing value of numpy or pandas."""
    empty = isinstance(value, str) and not value
    return (
        value is None or empty or type(value).__name__ == "NAType" or bool(np.any(value != value))
    )


def as_array(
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


def check_costs(source: str, costs: Costs) -> None:
    if costs.worst().max() > LARGEST:
        raise InputError(f"{source}: costs reach beyond {LARGEST}: use larger units")


def check_ids(name: str, ids: tuple[str, ...], count: int) -> None:
    if len(ids) != count:
        raise InputError(f"{name} has {len(ids)} ids, but {count} are needed")
    if len(set(ids)) < count:
        raise InputError(f"{name} repeats the id {Counter(ids).most_common(1)[0][0]!r}")


def as_sites(name: str, given: Iterable[object] | None, ids: tuple[str, ...]) -> NDArray[np.int64]:
    """The rising positions of the facilities with the `given` ids."""
    if isinstance(given, str) or not isinstance(given, Iterable | None):
        raise InputError(f"{name} is {given!r}, but must be a list of facility ids")
    names, sites = [] if given is None else list(given), Units(ids, "facility")
    binary = all(isinstance(x, Real | np.bool_) and x in (0, 1) for x in names)
    unlike_ids = None in map(sites.find, names) or len(set(map(str, names))) < len(names)
    if len(names) == len(ids) and binary and unlike_ids:
        raise InputError(
            f"{name} looks like a mask, with a yes or no for each facility, but takes ids"
        )
    found = np.unique(np.array([sites.position(one, name) for one in names], np.int64))
    found.flags.writeable = False
    return found
