"""Digests that tell whether a result belongs to a problem, and whether its file is intact."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from .costs import DenseCosts, ListedCosts, PointCosts
from .data import ProblemData
from .rules import own_units_of, rules_in_force

# Stored files hold these digests, so neither recipe may ever change.
SEALED = ("fingerprint", "status", "objective", "lower_bound", "seconds", "open", "assignment")


def _cost_numbers(problem: ProblemData) -> list[Any]:
    costs, places = problem.costs, problem.places
    if isinstance(costs, DenseCosts):
        return [costs.table]
    if isinstance(costs, ListedCosts):
        return [costs.keys, costs.values]
    assert isinstance(costs, PointCosts)
    # Points on the globe differ in their last digit from one processor to another.
    points = (places.customers, places.facilities) if places else (costs.homes, costs.sites)
    lengths = [costs.radius, costs.farthest] + [costs.power] * (costs.power != 1)
    return [*points, costs.homes[:, -1], lengths]


def digest_of(problem: ProblemData) -> str:
    """A digest of the problem's ids, numbers and constraints, but not of its name."""
    # The rules of the first release have places of their own. All later ones follow by name.
    rules = problem.k_min, problem.k_max, problem.overload_price
    digest = hashlib.sha256(
        json.dumps([problem.customer_ids, problem.facility_ids, rules]).encode()
    )
    arrays = [problem.demand, problem.capacity, problem.fixed_cost, *_cost_numbers(problem)]
    arrays += [problem.required, problem.excluded]
    arrays += [array for array in (problem.edges, own_units_of(problem)) if array is not None]
    for name, values in rules_in_force(problem).items():
        digest.update(name.encode())
        arrays.append(values)
    for array in (np.ascontiguousarray(values, "<f8").ravel() for values in arrays):
        digest.update(b"%d:" % len(array))
        digest.update(array.data)
    return digest.hexdigest()[:32]


def checksum_of(content: Mapping[str, Any]) -> str:
    """A digest of what a result file claims. It survives a new layout, and 7.0 written as 7."""
    claims: list[Any] = [content.get(key) for key in SEALED]
    claims = [float(v) if isinstance(v, int) and abs(v) < 1e300 else v for v in claims]
    claims += [content["shares"]] if content.get("shares") else []
    return hashlib.sha256(json.dumps(claims, sort_keys=True).encode()).hexdigest()[:16]
