"""What a changed problem takes over from the one that it is a copy of."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..system.errors import InputError
from .costs import Ints
from .data import ProblemData, note_provenance, provenance_of
from .options import Kind, Number, Option
from .provenance import Provenance
from .rules import OPTIONS, own_units_of
from .values import as_sites, check_costs

DEMAND_SCALE = Option(
    "demand_scale", Number(), "multiply the demands and all service costs by F", metavar="F"
)
# The keywords that `changed` has besides those of `Problem`.
WHAT_IF = (
    Option("require", Kind(), "this site must open", metavar="ID", repeats=True),
    Option("exclude", Kind(), "this site must not open", metavar="ID", repeats=True),
    DEMAND_SCALE,
)
# The keywords that set some sites' status, and the lists of `Problem` that they add to.
STATUSES = {"require": "required", "exclude": "excluded"}
# The rules that a flag gives, and that `Problem` keeps under the keyword's name.
FLAGGED = tuple(option.name for option in OPTIONS if option.flag and option.name != "k")
# The flags that turn trips into costs.
PRICING = ("rate", "per_customer", "distance_power", "max_distance")


def _site_ids(problem: ProblemData, sites: Ints) -> list[str]:
    return [problem.facility_ids[i] for i in sites]


def keywords_after(
    problem: ProblemData, require: Any, exclude: Any, demand_scale: float | None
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
        factor = DEMAND_SCALE.checked(demand_scale)
        costs = problem.costs.times(np.full(len(problem.demand), factor))
        check_costs(DEMAND_SCALE.label, costs)
        keywords |= {"demand": problem.demand * factor, "cost": costs}
    return keywords


def _sites(problem: ProblemData, name: str, given: Any) -> Ints:
    single = isinstance(given, str) or not isinstance(given, Iterable | None)
    return as_sites(name, [given] if single else given, problem.facility_ids)


def rules_by_id(problem: ProblemData) -> dict[str, Any]:
    """The rules that are kept by position, as the keywords that would give them again."""
    units, edges, homes = np.array(problem.customer_ids, object), problem.edges, None
    if (own := own_units_of(problem)) is not None:
        homes = units[own]
    return {
        "adjacency": None if edges is None else units[edges].tolist(),
        "facility_units": homes,
        **{key: _site_ids(problem, getattr(problem, key)) for key in STATUSES.values()},
    }


def forget_pricing(problem: ProblemData) -> None:
    """Its costs no longer follow from its distances, so no output may say that they do."""
    known = provenance_of(problem)
    flags = {key: value for key, value in known.flags.items() if key not in PRICING}
    if travel := known.travel:
        formula = travel.rate is not None and f"{travel.rate:g} x "
        notes = tuple(note for note in known.notes if not (formula and formula in note))
        travel = replace(travel, limit=np.inf, rate=None, power=1.0, per_customer=False)
        note_provenance(problem, travel=travel, notes=notes)
    note_provenance(problem, flags=flags)


def flags_after(
    flags: Mapping[str, Any],
    old: ProblemData,
    new: ProblemData,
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


def flags_of(problem: ProblemData, provenance: Provenance) -> dict[str, Any]:
    """The flags that make `problem` of its input, by their names in Python."""
    kept = [(option, getattr(problem, option.name)) for option in OPTIONS if option.name in FLAGGED]
    # One value for each comes from a column, beside which a flag may have been given.
    rules = {o.name: o.stored(value) for o, value in kept if not isinstance(value, np.ndarray)}
    rules["own_unit"] = problem.own_unit or None
    if provenance.from_k:
        rules |= {"k": problem.k_min, "k_min": None, "k_max": None}
    flags = {**provenance.flags, **rules}
    return {key: value for key, value in flags.items() if value is not None}
