"""What a changed problem takes over from the one that it is a copy of."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...system.errors import InputError
from ..adjacency import own_units_of
from ..costs import Ints
from ..provenance import Provenance
from ..values import as_number, as_sites, check_costs
from .rules import NUMBERS

if TYPE_CHECKING:
    from ..problem import Problem

# The keywords that set some sites' status, and the lists of `Problem` that they add to.
STATUSES = {"require": "required", "exclude": "excluded"}
# The rules that a flag gives as one number, which `Problem` keeps under the keyword's name.
FLAGGED = ("k_min", "k_max", "overload_price", "min_load", "unserved_price", *NUMBERS)


def _site_ids(problem: "Problem", sites: Ints) -> list[str]:
    return [problem.facility_ids[i] for i in sites]


def keywords_after(
    problem: "Problem", require: Any, exclude: Any, demand_scale: float | None
) -> dict[str, Any]:
    """The keywords of `Problem` that these arguments of `changed` come to."""
    keywords: dict[str, Any] = {}
    if require is not None or exclude is not None:
        opened, closed = _sites(problem, "require", require), _sites(problem, "exclude", exclude)
        for name in _site_ids(problem, np.intersect1d(opened, closed)):
            raise InputError(f"facility {name!r} is both required and excluded")
        required = np.union1d(np.setdiff1d(problem.required, closed), opened)
        excluded = np.union1d(np.setdiff1d(problem.excluded, opened), closed)
        keywords = {
            "required": _site_ids(problem, required),
            "excluded": _site_ids(problem, excluded),
        }
    if demand_scale is not None:
        factor = as_number("the scale of demand", demand_scale)
        costs = problem.costs.times(np.full(len(problem.demand), factor))
        check_costs("the scale of demand", costs)
        keywords |= {"demand": problem.demand * factor, "cost": costs}
    return keywords


def _sites(problem: "Problem", name: str, given: Any) -> Ints:
    single = isinstance(given, str) or not isinstance(given, Iterable | None)
    return as_sites(name, [given] if single else given, problem.facility_ids)


def rules_by_id(problem: "Problem") -> dict[str, Any]:
    """The rules that are kept by position, as the keywords that would give them again."""
    units, edges, homes = np.array(problem.customer_ids, object), problem.edges, None
    if (own := own_units_of(problem)) is not None:
        homes = units[own]
    return {
        "adjacency": None if edges is None else units[edges].tolist(),
        "facility_units": homes,
        **{key: _site_ids(problem, getattr(problem, key)) for key in STATUSES.values()},
    }


def flags_after(
    flags: Mapping[str, Any],
    old: "Problem",
    new: "Problem",
    keywords: dict[str, Any],
    demand_scale: float | None,
) -> dict[str, Any]:
    """The `flags` that pose `old`, brought up to date as far as flags can say the changes."""
    flags = dict(flags)
    for flag, key in STATUSES.items():
        before, noted = set(_site_ids(old, getattr(old, key))), set(flags.get(flag, ()))
        now = _site_ids(new, getattr(new, key))
        flags[flag] = [name for name in now if name in noted or name not in before] or None
    if demand_scale is not None:
        flags["demand_scale"] = flags.get("demand_scale", 1.0) * float(demand_scale)
    if "adjacency" in keywords:
        flags |= dict.fromkeys(("adjacency", "contiguous", "corners", "tolerance"))
    return {key: value for key, value in flags.items() if value is not None}


def flags_of(problem: "Problem", provenance: Provenance) -> dict[str, Any]:
    """The flags that make `problem` of its input, by their names in Python."""
    rules = {key: getattr(problem, key) for key in FLAGGED}
    rules = {key: value for key, value in rules.items() if np.ndim(value) == 0 and value != np.inf}
    rules["own_unit"] = problem.own_unit or None
    if provenance.from_k:
        rules |= {"k": problem.k_min, "k_min": None, "k_max": None}
    flags = {**provenance.flags, **rules}
    return {key: value for key, value in flags.items() if value is not None}
