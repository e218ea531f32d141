"""The problem as posed."""

import copy
import inspect
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..system.errors import InputError
from .adjacency import Units, edges_of
from .costs import Costs, DenseCosts, Floats, Ints
from .fingerprints import digest_of
from .keywords.changes import flags_after, keywords_after, rules_by_id
from .keywords.rules import Labels, set_rules
from .labels import AXES, aligned, check_orientation, labels_of
from .places import Places, Travel
from .provenance import Provenance, rows_of
from .values import (
    as_array,
    as_count,
    as_number,
    as_sites,
    as_switch,
    check_costs,
    check_ids,
)


class Problem:
    """Customers with a `demand`, and candidate facilities with a `capacity` and a `fixed_cost`.

    `cost[customer, facility]` is for the customer's whole demand, and `inf` forbids
    the pair. Ids default to positions from 0. The arrays are copied and frozen.
    A pandas object whose labels are the given ids, as text, may be in any order.

    `k`, or `k_min` and `k_max`, set the number of open facilities. With `own_unit`, an
    open facility serves the customer that it lies in. With `adjacency` between customers,
    it does so too, and serves one connected area. It lies in the customer with its own id,
    or in its entry of `facility_units`.

    The facilities with the ids in `required` must open, and those in `excluded` must not.
    With an `overload_price`, each unit of load beyond a capacity is allowed at that cost.

    An open facility has at least its `min_load`, and uses at most the share `max_utilisation` of
    its capacity. With `balance`, each load is within that share of all demand divided by `k`.
    Each unit of load costs the facility's `unit_cost`. At most one facility of a `site_group`
    opens. The open ones' `investment`, by default their fixed cost, stays within the `budget`.

    A customer may stay unserved, at its `unserved_price` for each unit of demand. To serve it
    from another facility than its `current_facility` costs `move_cost` for each unit.
    Its `fixed_facility`, if it has one, must serve it.
    """

    name: str
    demand: Floats
    capacity: Floats
    fixed_cost: Floats
    costs: Costs
    customer_ids: tuple[str, ...]
    facility_ids: tuple[str, ...]
    k_min: int | None = None
    k_max: int | None = None
    edges: Ints | None = None
    facility_units: Ints | None = None
    required: Ints
    excluded: Ints
    overload_price: float | None = None
    own_unit: bool = False
    min_load: float | Floats | None = None
    max_utilisation: float | None = None
    balance: float | None = None
    unit_cost: float | Floats | None = None
    site_group: Labels | None = None
    budget: float | None = None
    investment: float | Floats | None = None
    unserved_price: float | Floats | None = None
    current_facility: Labels | None = None
    move_cost: float | None = None
    fixed_facility: Labels | None = None
    # What a reader knows besides: the map, and how the problem was posed.
    places: Places | None = None
    _provenance = Provenance()

    def __init__(
        self,
        *,
        demand: ArrayLike,
        capacity: ArrayLike,
        fixed_cost: ArrayLike,
        cost: ArrayLike | Costs,
        customer_ids: Iterable[object] | None = None,
        facility_ids: Iterable[object] | None = None,
        name: str = "",
        k: int | None = None,
        k_min: int | None = None,
        k_max: int | None = None,
        adjacency: Any = None,
        facility_units: Iterable[object] | None = None,
        required: Iterable[object] | None = None,
        excluded: Iterable[object] | None = None,
        overload_price: float | None = None,
        own_unit: bool = False,
        min_load: ArrayLike | None = None,
        max_utilisation: float | None = None,
        balance: float | None = None,
        unit_cost: ArrayLike | None = None,
        site_group: Iterable[object] | None = None,
        budget: float | None = None,
        investment: ArrayLike | None = None,
        unserved_price: ArrayLike | None = None,
        current_facility: Iterable[object] | None = None,
        move_cost: float | None = None,
        fixed_facility: Iterable[object] | None = None,
    ) -> None:
        self._set(_arguments(locals()))

    @cached_property
    def cost(self) -> NDArray[np.float64]:
        """The whole matrix. For a problem from tables, it is only worked out when asked for."""
        return self.costs.dense().table

    @cached_property
    def _fingerprint(self) -> str:
        return digest_of(self)

    def changed(
        self,
        *,
        require: Any = None,
        exclude: Any = None,
        demand_scale: float | None = None,
        **keywords: Any,
    ) -> "Problem":
        """A copy with any keywords of `Problem` changed. None lifts a rule.

        `require` and `exclude` set the status of the facilities with these ids, and keep that
        of all others. `demand_scale` multiplies the demands and all service costs. Costs that
        were worked out from distances also follow a new `demand`.
        """
        problem = self._with(keywords)
        what_if = keywords_after(problem, require, exclude, demand_scale)
        problem = problem._with(what_if) if what_if else problem
        flags = flags_after(self._provenance.flags, self, problem, keywords, demand_scale)
        note_provenance(problem, flags=flags)
        return problem

    def _with(self, given: dict[str, Any]) -> "Problem":
        for key in given.keys() - inspect.signature(Problem).parameters.keys():
            raise TypeError(f"changed() got an unexpected keyword argument {key!r}")
        problem = copy.copy(self)
        for cached in ("cost", "_fingerprint"):
            vars(problem).pop(cached, None)
        problem._set(given, self)
        return problem

    def _set(self, given: dict[str, Any], old: "Problem | None" = None) -> None:
        """Take the `given` keywords of `Problem`. The others stay as they are in `old`."""
        given = self._take_ids(given)
        if "name" in given:
            self.name = "" if given["name"] is None else str(given["name"])
        self._set_arrays(given)
        check_orientation(given.get("cost"), *self._ids)
        if old and "cost" in given and self._ids != old._ids:
            # These may be other customers or facilities, so what is kept by position is void.
            self.places = None
            note_provenance(self, travel=None, find_units=None)
            given = rules_by_id(old) | given
        self._set_count({key: given[key] for key in ("k", "k_min", "k_max") if key in given})
        self._set_areas(given)
        for key in given.keys() & {"required", "excluded"}:
            setattr(self, key, as_sites(key, given[key], self.facility_ids))
        for i in np.intersect1d(self.required, self.excluded)[:1]:
            raise InputError(f"facility {self.facility_ids[i]!r} is both required and excluded")
        if "overload_price" in given:
            price, name = given["overload_price"], "the price of overload"
            self.overload_price = None if price is None else as_number(name, price)
        set_rules(self, given)

    @property
    def _ids(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        return self.customer_ids, self.facility_ids

    def _take_ids(self, given: dict[str, Any]) -> dict[str, Any]:
        """Keep the ids that are given, and return the keywords with arrays in their order."""
        for kind, amounts in ("customer", "demand"), ("facility", "capacity"):
            key, known = f"{kind}_ids", self._provenance
            if given.get(key) is not None:
                setattr(self, key, tuple(map(str, names := list(given[key]))))
                rows = {**known.rows, kind: rows_of(names, given[key])}
                note_provenance(self, named=known.named | {kind}, rows=rows)
            elif key in given:
                rows = {**known.rows, kind: rows_of([], given.get(amounts))}
                note_provenance(self, named=known.named - {kind}, rows=rows)
            arrays = {
                name: (given[name], axes.index(kind))
                for name, axes in AXES.items()
                if kind in axes and isinstance(given.get(name), Iterable | Costs)
            }
            ids = getattr(self, key) if kind in self._provenance.named else None
            given = given | aligned(arrays, kind, ids, labels_of(given.get(key)))
        return given

    def _set_arrays(self, given: dict[str, Any]) -> None:
        for key in ("demand", "capacity", "fixed_cost"):
            if key in given:
                setattr(self, key, as_array(key, given[key], 1, infinite=key == "capacity"))
        if isinstance(cost := given.get("cost"), Costs):
            self.costs = cost
        elif "cost" in given:
            self.costs = DenseCosts(as_array("cost", given["cost"], 2, infinite=True))
            if travel := self._provenance.travel:
                note_provenance(self, travel=Travel(travel.distances, travel.unit))
        n, m = len(self.demand), len(self.capacity)
        if len(self.fixed_cost) != m:
            raise InputError(f"fixed_cost has {len(self.fixed_cost)} values, but capacity has {m}")
        if self.costs.shape != (n, m):
            hint = ": transpose it" if self.costs.shape == (m, n) else ""
            raise InputError(
                f"cost has the shape {self.costs.shape}, "
                f"but {n} customers and {m} facilities need {(n, m)}{hint}"
            )
        if "demand" in given and (travel := self._provenance.travel) and travel.follows_demand:
            self.costs = travel.costs(self.demand)
            check_costs("demand", self.costs)
        for kind, count in ("customer", n), ("facility", m):
            key = f"{kind}_ids"
            if given.keys() & {key, "cost"}:
                if kind not in self._provenance.named:
                    setattr(self, key, tuple(map(str, range(count))))
                check_ids(key, getattr(self, key), count)

    def _set_count(self, given: dict[str, Any]) -> None:
        least, most = as_count(given.get("k"), given.get("k_min"), given.get("k_max"))
        replaced = "k" in given or (self._provenance.from_k and (least, most) != (None, None))
        if not replaced:
            if "k_min" not in given and (most is None or (self.k_min or 0) <= most):
                least = self.k_min
            if "k_max" not in given and (least is None or (self.k_max or 0) >= least):
                most = self.k_max
        if given:
            self.k_min, self.k_max = least, most
            note_provenance(self, from_k=given.get("k") is not None)

    def _set_areas(self, given: dict[str, Any]) -> None:
        if "adjacency" in given:
            graph = given["adjacency"]
            self.edges = None if graph is None else edges_of(graph, self.customer_ids)
        if "facility_units" in given:
            units = given["facility_units"]
            self.facility_units = (
                None if units is None else self._locate(list(units), "facility_units")
            )
        if "own_unit" in given:
            self.own_unit = as_switch("own_unit", given["own_unit"])
        if self.facility_units is None and (self.own_unit or self.edges is not None):
            rule = "own_unit" if self.edges is None else "adjacency"
            names: list[object] = list(self.facility_ids)
            find_units, named = self._provenance.find_units, self._provenance.named
            if self.edges is None and find_units:
                names = [self.customer_ids[j] for j in find_units()]
            elif "facility" not in named and len(self.capacity) != len(self.demand):
                raise InputError(f"{rule} needs facility_units: the customer that each lies in")
            cause = f"with {rule}, a facility lies in the customer with its id"
            self.facility_units = self._locate(names, cause)

    def _locate(self, names: list[object], source: str) -> NDArray[np.int64]:
        if len(names) != len(self.capacity):
            raise InputError(f"{source} has {len(names)} ids, but {len(self.capacity)} are needed")
        units = Units(self.customer_ids)
        found = np.array([units.position(name, source) for name in names], np.int64)
        found.flags.writeable = False
        return found

    def __repr__(self) -> str:
        size = f"{len(self.capacity)} facilities, {len(self.demand)} customers"
        return f"<Problem {self.name!r}: {size}>" if self.name else f"<Problem: {size}>"


def fingerprint_of(problem: Problem) -> str:
    """The digest of its ids, numbers and rules, which is worked out only once."""
    return problem._fingerprint


def provenance_of(problem: Problem) -> Provenance:
    return problem._provenance


def note_provenance(problem: Problem, **facts: Any) -> None:
    """Set fields of the `Provenance` of a problem that is still being made."""
    problem._provenance = replace(problem._provenance, **facts)


def _arguments(variables: dict[str, Any]) -> dict[str, Any]:
    """A method's arguments, from its `locals()` on entry."""
    return {key: value for key, value in variables.items() if key != "self"}
