"""The plan in a result file, matched to a problem by its ids."""

import csv
import io
import os
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...model.allocation import Allocation
from ...model.fingerprints import checksum_of
from ...model.labels import aligned
from ...model.outcome import FORMAT_VERSION, Outcome, Stopped
from ...model.problem import Problem, provenance_of
from ...model.rules import UNSERVED
from ...model.values import some
from ...system.errors import InputError
from ..files import json_in, read_text
from ..numbers import number
from .layers import database
from .migration import migrated

# A result, a result file, or each customer's facility by position.
PlanSource = Outcome | str | os.PathLike[str] | ArrayLike | Allocation
# A customer's shares may miss 1 by this much, for their rounding.
SHARE_TOLERANCE = 1e-12


@dataclass
class StatedPlan:
    """A plan by positions, and all that its file states."""

    allocation: Allocation
    open: NDArray[np.int64]
    stated: dict[str, Any]

    @property
    def assignment(self) -> NDArray[np.int64]:
        return self.allocation.assignment


def stated_number(stated: dict[str, Any], key: str) -> float | None:
    """A number that a file states, if it is one."""
    value = stated.get(key)
    return float(value) if _is_number(value) else None


def history_in(stated: dict[str, Any]) -> tuple[tuple[float, float], ...]:
    """A file's pairs of seconds and cost, if they are in order."""
    points = stated.get("history")
    pairs = isinstance(points, list) and all(isinstance(p, list) and len(p) == 2 for p in points)
    if not (points and pairs and all(_is_number(value) for point in points for value in point)):
        return ()
    return tuple((float(seconds), float(cost)) for seconds, cost in points)


def stopped_in(stated: dict[str, Any]) -> Stopped | None:
    """Why a file's run ended, if it says so."""
    return next((one for one in Stopped if one == stated.get("stopped")), None)


def is_damaged(stated: dict[str, Any]) -> bool:
    """Files of the first release have no checksum, and so cannot tell."""
    sealed = "checksum" in stated or "fingerprint" in stated
    return sealed and stated.get("checksum") != checksum_of(stated)


def _is_number(value: Any) -> TypeGuard[float]:
    return isinstance(value, int | float) and abs(value) < 1e300


def from_json(path: Path, text: str) -> dict[str, Any]:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise ValueError(f"the key {key!r} is there twice")
        return dict(pairs)

    content = json_in(path, text, object_pairs_hook=unique)
    if isinstance(content, dict) and content.get("type") == "FeatureCollection":
        return _from_layers(path, partial(_features_in, content))
    if not isinstance(content, dict) or not isinstance(content.get("assignment"), dict):
        raise InputError(f"{path}: not a result file: it has no 'assignment' of customers")
    if not 1 <= number(str(content.get("format_version", 1))) <= FORMAT_VERSION:
        raise InputError(
            f"{path}: has the format version {content['format_version']!r}, "
            f"but this release reads up to {FORMAT_VERSION}: upgrade sscflp-hpc"
        )
    if not isinstance(content.get("open", []), list):
        raise InputError(f"{path}: 'open' must be a list of facilities")
    return migrated(content)


def _service_cost(cells: Iterable[Any]) -> dict[str, float]:
    """The `costs` that a table states, which has only each customer's. Empty if any is lacking."""
    costs = [number(str(cell)) for cell in cells]
    return {"service": sum(costs)} if costs and np.isfinite(costs).all() else {}


def _add_part(stated: dict[str, Any], customer: Any, facility: Any, share: Any) -> bool:
    """Take a row of a table, with a `share` if it has that column. False if it repeats another."""
    new, whole = (
        customer not in stated["assignment"],
        share in (None, "") or number(str(share)) == 1,
    )
    if not new and (whole or customer not in stated["shares"]):
        return False
    stated["assignment"].setdefault(customer, facility)
    if not whole:
        shares = stated["shares"].setdefault(customer, {})
        new = facility not in shares
        shares |= {} if facility is None else {facility: number(str(share))}
    return new


def _features_in(collection: dict[str, Any], layer: str) -> list[Any]:
    rows = (feature["properties"] for feature in collection["features"])
    return [row for row in rows if row["layer"] == layer]


def _from_layers(path: Path, rows: Callable[[str], list[Any]]) -> dict[str, Any]:
    """`rows` gives the properties of the features in a layer."""
    try:
        served = rows("assignment")
        stated: dict[str, Any] = {"assignment": {}, "shares": {}}
        for row in served:
            _add_part(stated, row["customer"], row["facility"], row.get("share"))
        return stated | {
            "costs": _service_cost(row.get("cost") for row in served),
            "open": [row["facility"] for row in rows("facilities") if row["open"]],
        }
    except (KeyError, TypeError):
        raise InputError(
            f"{path}: not a result file: its features are not those of a plan"
        ) from None


def _from_csv(path: Path, text: str) -> dict[str, Any]:
    for separator in ",;\t":
        reader = csv.reader(io.StringIO(text), delimiter=separator)
        rows = ((reader.line_num, row) for row in reader if any(cell.strip() for cell in row))
        try:
            headers = ([cell.strip().lower() for cell in row] for _, row in rows)
            header = next((row for row in headers if {"customer", "facility"} <= set(row)), None)
            body = list(rows)
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: not valid CSV: {error}") from None
        if header:
            break
    else:
        raise InputError(f"{path}: not a result file: no columns 'customer' and 'facility'")
    columns, opened = (header.index("customer"), header.index("facility")), []
    stated: dict[str, Any] = {"assignment": {}, "shares": {}}
    for line, row in body:
        if len(row) <= max(columns):
            raise InputError(f"{path}, line {line}: the customer or the facility is missing")
        customer = row[columns[0]].removeprefix("'")
        facility = row[columns[1]].removeprefix("'") if row[columns[1]] else None
        opened += [] if facility is None else [facility]
        if not row[columns[0]]:
            continue
        if not _add_part(
            stated, customer, facility, dict(zip(header, row, strict=False)).get("share")
        ):
            raise InputError(f"{path}, line {line}: customer {customer!r} is there twice")
    at = header.index("cost") if "cost" in header else len(header)
    costs = _service_cost("".join(row[at : at + 1]) for _, row in body)
    return stated | {"open": opened, "costs": costs}


def _positions(source: str, kind: str, names: list[Any], ids: tuple[str, ...]) -> NDArray[np.int64]:
    known = {name: position for position, name in enumerate(ids)}
    found = [known.get(str(name), known.get(str(name).strip(), -1)) for name in names]
    if unknown := {str(name): 0 for name, at in zip(names, found, strict=True) if at < 0}:
        raise InputError(f"{source}: the problem has no {kind} {some(unknown)}")
    return np.array(found, np.int64)


def read_plan(source: PlanSource, problem: Problem, name: str = "the plan") -> StatedPlan:
    """The plan of a result or a file, matched to `problem` by ids, or one given by positions."""
    if isinstance(source, Outcome):
        return match_plan(name, source.to_dict(), problem)
    if isinstance(source, str | os.PathLike):
        return match_plan(str(source), read_stated(Path(source)), problem)
    if isinstance(source, Allocation):
        return StatedPlan(source, np.unique(source.facility[source.facility != UNSERVED]), {})
    ids = problem.customer_ids if "customer" in provenance_of(problem).named else None
    assignment = np.asarray(aligned({name: (source, 0)}, "customer", ids)[name])
    n, m = problem.costs.shape
    if assignment.shape != (n,) or assignment.dtype.kind not in "iu":
        raise InputError(f"{name} must hold one whole number for each of the {n} customers")
    for j in np.flatnonzero((assignment < UNSERVED) | (assignment >= m))[:1]:
        raise InputError(
            f"{name}[{j}] is {assignment[j]}, but the facilities are 0 to {m - 1}, "
            f"and {UNSERVED} is for an unserved customer"
        )
    return read_plan(Allocation.of(assignment.astype(np.int64)), problem)


def read_stated(path: Path) -> dict[str, Any]:
    """What a result file of any kind states, under the keys of the JSON format."""
    if path.suffix.lower() == ".gpkg":
        with database(path, "cannot be read as a result file") as rows:
            return _from_layers(path, lambda layer: rows(f"SELECT * FROM {layer}"))
    text = read_text(path)
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    return (from_json if is_json else _from_csv)(path, text)


def match_plan(name: str, stated: dict[str, Any], problem: Problem) -> StatedPlan:
    served_by = stated["assignment"]
    if not served_by:
        raise InputError(f"{name}: holds no plan")
    assignment = np.full(len(problem.demand), UNSERVED)
    customers = _positions(name, "customer", list(served_by), problem.customer_ids)
    served = [facility is not None for facility in served_by.values()]
    named = [facility for facility in served_by.values() if facility is not None]
    assignment[customers[served]] = _positions(name, "facility", named, problem.facility_ids)
    if len(absent := np.setdiff1d(np.arange(len(assignment)), customers)):
        missing = (problem.customer_ids[j] for j in absent)
        raise InputError(f"{name}: gives no facility for the customers {some(missing)}")
    opened = _positions(name, "facility", stated.get("open", []), problem.facility_ids)
    parts = _with_shares(name, assignment, stated.get("shares") or {}, problem)
    used = parts.facility[parts.facility != UNSERVED]
    return StatedPlan(parts, np.unique(opened if "open" in stated else used), stated)


def _with_shares(
    name: str, assignment: NDArray[np.int64], shares: Any, problem: Problem
) -> Allocation:
    """The `shares` of the divided customers take the place of their one facility."""
    if not (isinstance(shares, dict) and all(isinstance(own, dict) for own in shares.values())):
        raise InputError(
            f"{name}: 'shares' must have each divided customer's facilities and shares"
        )
    for customer, own in shares.items():
        positive = all(_is_number(share) and share > 0 for share in own.values())
        if not (positive and sum(own.values()) <= 1 + SHARE_TOLERANCE):
            raise InputError(
                f"{name}: the shares of customer {customer!r} are {list(own.values())}, "
                "but must be above 0 and add up to at most 1"
            )
    divided = _positions(name, "customer", list(shares), problem.customer_ids)
    whole, owns = np.setdiff1d(np.arange(len(assignment)), divided), list(shares.values())
    sites = _positions(name, "facility", [i for own in owns for i in own], problem.facility_ids)
    left = np.array([1 - sum(own.values()) for own in owns])
    short = left > SHARE_TOLERANCE
    return Allocation.gathered(
        np.concatenate([whole, divided.repeat([len(own) for own in owns]), divided[short]]),
        np.concatenate([assignment[whole], sites, np.full(short.sum(), UNSERVED)]),
        np.concatenate([np.ones(len(whole)), *(list(own.values()) for own in owns), left[short]]),
    )
