"""The problem as posed."""

import copy
import inspect
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..system.doubts import warn
from ..system.errors import InputError
from .changes import flags_after, forget_pricing, keywords_after, rules_by_id
from .costs import Costs, DenseCosts
from .data import ProblemData, note_provenance, provenance_of
from .fingerprints import digest_of
from .labels import AXES, aligned, check_orientation, labels_of
from .mechanisms import mechanisms_of
from .places import Travel
from .provenance import rows_of
from .rules import OPTIONS, RULES
from .rules.rule import named
from .values import as_array, check_costs, check_ids

__all__ = ["Problem", "fingerprint_of", "note_provenance", "provenance_of"]


class Problem(ProblemData):
    """Customers with a `demand`, and candidate facilities with a `capacity` and a `fixed_cost`.

    `cost[customer, facility]` is for the customer's whole demand, and `inf` forbids
    the pair. Without it, a pair costs demand times `distance`. Pairs beyond `max_distance` are
    forbidden. `capacity` and `fixed_cost` may be one number: by default unlimited, and 0.

    Ids default to positions from 0. The arrays are copied and frozen.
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
    Its `fixed_facility`, if it has one, must serve it. Those of one `customer_group` have one site.
    A served customer has at least `cover` open sites among those that may serve it.

    Each of the `site_counts` is (ids, least, most): so many of these sites open. `count_by` maps a
    column of the sites' table to (least, most) for each of its values. `max_closures` and
    `max_openings` count against the `existing` sites, or else those that `current_facility` names.
    No two open sites are nearer than `min_separation`, which needs a table's coordinates.

    With `split`, True or a flag for each customer, demand may be divided among sites, and its
    costs in proportion.

    With `objective="worst"`, the longest trip is as short as can be, and then the cost as low.

    `serve_within` maps a distance to the least share of all demand that is served within it.
    At most the share `max_moved` is served by another site than its `current_facility`.
    """

    def __init__(
        self,
        *,
        demand: ArrayLike,
        capacity: ArrayLike | None = None,
        fixed_cost: ArrayLike | None = None,
        cost: ArrayLike | Costs | None = None,
        distance: ArrayLike | None = None,
        max_distance: ArrayLike | None = None,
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
        site_counts: Iterable[tuple[Iterable[object], int, float]] | None = None,
        count_by: Mapping[str, tuple[int, float]] | None = None,
        existing: ArrayLike | None = None,
        max_closures: int | None = None,
        max_openings: int | None = None,
        min_separation: float | None = None,
        cover: ArrayLike | None = None,
        customer_group: Iterable[object] | None = None,
        split: ArrayLike | None = None,
        objective: str | None = None,
        serve_within: Mapping[float, float] | None = None,
        max_moved: float | None = None,
    ) -> None:
        self._set({key: value for key, value in locals().items() if key != "self"})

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
        before = problem._provenance.uncut
        problem = problem._with(what_if) if what_if else problem
        if demand_scale is not None and (uncut := problem._provenance.uncut) is before and uncut:
            scaled = uncut.costs.times(np.full(len(problem.demand), float(demand_scale)))
            note_provenance(problem, uncut=uncut._replace(costs=scaled))
        flags = flags_after(problem._provenance.flags, self, problem, keywords, demand_scale)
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
        for key in ("cost", "distance"):
            check_orientation(key, given.get(key), *self._ids)
        if old and given.keys() & {"cost", "distance"} and self._ids != old._ids:
            # These may be other customers or facilities, so what is kept by position is void.
            self.places, travel = None, self._provenance.travel if "distance" in given else None
            note_provenance(self, travel=travel, straight=None, find_units=None, site_columns={})
            given = rules_by_id(old) | given
        for rule in RULES:
            rule.take(self, given)
        self._check_rules(given)

    def _check_rules(self, given: dict[str, Any]) -> None:
        counts = {"customer": len(self.demand), "facility": len(self.capacity)}
        for name, per in ((option.name, option.per) for option in OPTIONS if option.per):
            values = getattr(self, name)
            if isinstance(values, tuple | np.ndarray) and len(values) != counts[per]:
                raise InputError(
                    f"{name} has {len(values)} values, but needs one for each {per}: {counts[per]}"
                )
        for rule in RULES:
            rule.check(self, given)
        if any(given.get(key) is not None for key in ("min_load", "balance", "max_utilisation")):
            compiled = mechanisms_of(self)
            if names := named(self, np.flatnonzero(compiled.too_small & ~compiled.excluded)):
                warn(f"these facilities cannot reach their minimum load, and stay closed: {names}")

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
        if "demand" in given:
            self.demand = as_array("demand", given["demand"], 1)
        priced, travel = self._set_trips(given), self._provenance.travel
        matrices = (
            {"distance": travel.distances} if travel and (priced or "distance" in given) else {}
        )
        if not priced or given.get("cost") is not None:
            matrices = {"cost": self.costs} | matrices
        self._set_sites(given, next(iter(matrices.values())).shape[1])
        n, m = len(self.demand), len(self.capacity)
        if len(self.fixed_cost) != m:
            raise InputError(f"fixed_cost has {len(self.fixed_cost)} values, but capacity has {m}")
        for key, matrix in matrices.items():
            if matrix.shape != (n, m):
                hint = ": transpose it" if matrix.shape == (m, n) else ""
                raise InputError(
                    f"{key} has the shape {matrix.shape}, "
                    f"but {n} customers and {m} facilities need {(n, m)}{hint}"
                )
        if travel and priced:
            self.costs = travel.costs(self.demand)
            check_costs("demand", self.costs)
        for kind, count in ("customer", n), ("facility", m):
            key = f"{kind}_ids"
            if given.keys() & {key, "cost", "distance"}:
                if kind not in self._provenance.named:
                    setattr(self, key, tuple(map(str, range(count))))
                check_ids(key, getattr(self, key), count)

    def _set_sites(self, given: dict[str, Any], columns: int) -> None:
        """One number counts for as many facilities as a list has, or else the costs' `columns`."""
        defaults = {"capacity": np.inf, "fixed_cost": 0.0}
        new = {k: defaults[k] if given[k] is None else given[k] for k in defaults if k in given}
        for key in sorted(new, key=lambda key: isinstance(new[key], Real)):
            values = [new[key]] * columns if isinstance(new[key], Real) else new[key]
            setattr(self, key, as_array(key, values, 1, infinite=key == "capacity"))
            columns = len(getattr(self, key))

    def _set_trips(self, given: dict[str, Any]) -> bool:
        """Take the costs and the distances. Returns whether the costs are to follow from those."""
        cost, travel = given.get("cost"), self._provenance.travel
        if given.get("distance") is not None:
            lengths = DenseCosts(as_array("distance", given["distance"], 2, infinite=True))
            priced = travel if travel and travel.rate is not None else Travel(lengths, "")
            travel = replace(priced, distances=lengths, unit="units of distance", credit="")
            note_provenance(self, travel=travel, roads=())
        elif "distance" in given:
            note_provenance(self, travel=(travel := None))
        if isinstance(cost, Costs):
            self.costs = cost
        elif cost is not None:
            self.costs = DenseCosts(as_array("cost", cost, 2, infinite=True))
            forget_pricing(self)
            return False
        elif "cost" in given:
            if not travel:
                raise InputError("a problem needs cost or distance, as [customer, facility]")
            note_provenance(
                self, travel=replace(travel, rate=1.0) if travel.rate is None else travel
            )
            return True
        if not travel or travel.rate is None:
            return False
        return "distance" in given or ("demand" in given and travel.follows_demand)

    def __repr__(self) -> str:
        size = f"{len(self.capacity)} facilities, {len(self.demand)} customers"
        return f"<Problem {self.name!r}: {size}>" if self.name else f"<Problem: {size}>"


def fingerprint_of(problem: Problem) -> str:
    """The digest of its ids, numbers and rules, which is worked out only once."""
    return problem._fingerprint
