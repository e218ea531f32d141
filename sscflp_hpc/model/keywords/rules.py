"""The keywords of `Problem` for the planner's rules, each checked and put in its kept form."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from ...system.doubts import warn
from ...system.errors import InputError
from ..adjacency import Units
from ..costs import Floats
from ..rules import too_small
from ..values import as_array, as_number, is_missing, some

if TYPE_CHECKING:
    from ..problem import Problem

Labels = tuple[str | None, ...]

# Keywords that are one number.
NUMBERS = ("budget", "move_cost", "max_utilisation", "balance")
# Keywords that are one number for all, or one for each customer or facility.
AMOUNTS = {
    "min_load": "facility",
    "unit_cost": "facility",
    "investment": "facility",
    "unserved_price": "customer",
}
# Keywords that have a text or None for each customer or facility.
LABELS = {"site_group": "facility", "current_facility": "customer", "fixed_facility": "customer"}


def set_rules(problem: "Problem", given: dict[str, Any]) -> None:
    """Take the `given` rules, and check that all rules suit the problem as it now is."""
    for key in given.keys() & {*NUMBERS, *AMOUNTS, *LABELS}:
        kept = as_number if key in NUMBERS else _as_amounts if key in AMOUNTS else _as_labels
        setattr(problem, key, None if given[key] is None else kept(key, given[key]))
    counts = {"customer": len(problem.demand), "facility": len(problem.capacity)}
    for key, kind in (AMOUNTS | LABELS).items():
        values = getattr(problem, key)
        if isinstance(values, tuple | np.ndarray) and len(values) != counts[kind]:
            raise InputError(
                f"{key} has {len(values)} values, but needs one for each {kind}: {counts[kind]}"
            )
    if given.keys() & {"current_facility", "fixed_facility", "facility_ids", "cost"}:
        _find_facilities(problem, announce="current_facility" in given)
    _check_shares(problem, given)
    if isinstance(least := problem.min_load, np.ndarray) and "min_load" in given:
        for i in np.flatnonzero(least > problem.capacity)[:1]:
            raise InputError(
                f"min_load[{i}] is {least[i]:.12g}, which is above the capacity of "
                f"{problem.capacity[i]:.12g} of facility {problem.facility_ids[i]!r}"
            )
    if given.keys() & {"min_load", "balance", "max_utilisation"}:
        small = np.setdiff1d(too_small(problem), problem.excluded)
        if names := some(problem.facility_ids[i] for i in small):
            warn(f"these facilities cannot reach their minimum load, and stay closed: {names}")
    if given.get("move_cost") and problem.current_facility is None:
        warn("move_cost has no effect without current_facility, which is today's plan")


def _as_amounts(name: str, values: Any) -> float | Floats:
    infinite = name == "unserved_price"
    if isinstance(values, Real):
        return np.inf if infinite and values == np.inf else as_number(name, values)
    if infinite and isinstance(values, Iterable) and not isinstance(values, str | Mapping):
        values = [np.inf if is_missing(one) else one for one in values]
    return as_array(name, values, 1, infinite)


def _as_labels(name: str, values: Any) -> Labels:
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list, with a text or None for each {LABELS[name]}")
    return tuple(None if is_missing(one) else str(one) for one in values)


def _find_facilities(problem: "Problem", announce: bool) -> None:
    """Spell the facilities that customers name as the problem does."""
    sites, ids = Units(problem.facility_ids, "facility"), problem.facility_ids
    if (fixed := problem.fixed_facility) is not None:
        problem.fixed_facility = tuple(
            name and ids[sites.position(name, f"fixed_facility of customer {customer!r}")]
            for name, customer in zip(fixed, problem.customer_ids, strict=True)
        )
    if (current := problem.current_facility) is not None:
        found = {name: sites.find(name) for name in dict.fromkeys(current) if name}
        spelled = {name: name if i is None else ids[i] for name, i in found.items()}
        problem.current_facility = tuple(name and spelled[name] for name in current)
        if announce and (gone := [name for name, i in found.items() if i is None]):
            warn(
                f"current_facility names {some(gone)}, which are not among the facilities. "
                "They count as closed, so their customers must move"
                + (f". See {gone[0]!r}{why}" if (why := sites.explain(gone[0])) else "")
            )


def _check_shares(problem: "Problem", given: dict[str, Any]) -> None:
    if (share := problem.max_utilisation) is not None and not 0 < share <= 1:
        raise InputError(
            f"max_utilisation is {share:g}, but must be a share above 0 and at most 1, such as 0.85"
        )
    if problem.balance is not None and (problem.k_min is None or problem.k_min != problem.k_max):
        raise InputError("balance needs k, as it keeps each load near all demand divided by k")
    if given.get("balance") is not None and (problem.balance or 0) > 1:
        warn(f"balance is a share: {problem.balance:g} allows {problem.balance:.0%} either way")
