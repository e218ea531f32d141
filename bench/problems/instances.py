"""A problem as plain arrays: how the public API poses it, and a check of its plans.

The check shares no code with the solver, so it can judge any version of it.
"""

import csv
import math
import tempfile
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import pdist

import sscflp_hpc

# The rules that name customers or sites. Here they hold positions, and -1 for none.
NAMING = {"required", "excluded", "facility_units", "site_group", "adjacency"}
NAMING |= {"current_facility", "fixed_facility", "customer_group"}
# A sum may miss its limit by this share.
ROUNDING = 1e-9


class Points(NamedTuple):
    """Costs by straight lines, with the keywords that `read` has for them."""

    homes: np.ndarray
    sites: np.ndarray
    rate: float = 1.0
    per_customer: bool = False
    max_distance: float = math.inf


@dataclass(frozen=True)
class Instance:
    """`rules` has further keywords of `Problem`, with positions in place of ids. `count_by` is
    (each site's label, least, most).

    `best` is the published cost, and `ceiling` that of a plan which is known to exist.
    """

    name: str
    demand: np.ndarray
    capacity: np.ndarray
    fixed_cost: np.ndarray
    cost: np.ndarray | Points
    rules: Mapping[str, Any] = field(default_factory=dict)
    best: float | None = None
    ceiling: float = math.inf

    def under(self, **rules: Any) -> "Instance":
        return replace(self, rules={**self.rules, **rules})

    def problem(self) -> "sscflp_hpc.Problem":
        """Points go through tables, so that the solver gets coordinates and no matrix."""
        with warnings.catch_warnings(action="ignore", category=sscflp_hpc.InputWarning):
            if isinstance(self.cost, Points):
                with tempfile.TemporaryDirectory() as folder:
                    path, keywords = self.write(Path(folder))
                    return sscflp_hpc.read(path, **keywords)
            arrays = {key: getattr(self, key) for key in ("demand", "capacity", "fixed_cost")}
            return sscflp_hpc.Problem(**arrays, cost=self.cost, name=self.name, **self._keywords())

    def write(self, folder: Path) -> tuple[Path, dict[str, Any]]:
        """Write an instance of `Points` as tables. Returns the arguments of `read` for them."""
        folder.mkdir(parents=True, exist_ok=True)

        def table(ending: str, **columns: Any) -> Path:
            path = folder / f"{self.name}{ending}.csv"
            rows = zip(*(np.asarray(cells).tolist() for cells in columns.values()), strict=True)
            with path.open("w", newline="") as file:
                csv.writer(file).writerows([columns, *rows])
            return path

        keywords, status = self._keywords(), np.full(len(self.capacity), "candidate")
        for word in ("required", "excluded"):
            status[[*map(int, keywords.pop(word, []))]] = word
        more = {"unit": keywords.pop("facility_units")} if "facility_units" in keywords else {}
        if "count_by" in keywords:
            more["region"], *limits = keywords["count_by"]
            keywords["count_by"] = {"region": limits}
        own = {"max_distance": keywords.pop("max_distance")} if "max_distance" in keywords else {}
        x, y = self.cost.sites.T
        keywords["facilities"] = table(
            "_sites",
            id=range(len(x)),
            capacity=["unlimited" if size == math.inf else size for size in self.capacity.tolist()],
            fixed_cost=self.fixed_cost,
            x=x,
            y=y,
            status=status,
            **more,
        )
        if "adjacency" in keywords:
            source, target = self.rules["adjacency"].T
            keywords["adjacency"] = table("_edges", source=source, target=target)
        for key, default in Points._field_defaults.items():
            if getattr(self.cost, key) != default:
                keywords[key] = getattr(self.cost, key)
        x, y = self.cost.homes.T
        customers = table("", id=range(len(x)), demand=self.demand, x=x, y=y, **own)
        return customers, keywords | {"crs": "planar"}

    def _keywords(self) -> dict[str, Any]:
        return {
            key: np.where(value < 0, None, value.astype(str)).tolist() if key in NAMING else value
            for key, value in self.rules.items()
        }

    def distances(self, customers: np.ndarray, sites: np.ndarray) -> np.ndarray:
        """Without points, rules go by the costs."""
        if not isinstance(points := self.cost, Points):
            return points[customers, sites]
        return np.linalg.norm(points.homes[customers] - points.sites[sites], axis=-1)

    def counts(self) -> list[tuple[np.ndarray, float, float]]:
        """The rules that count the open ones among some sites, as (sites, least, most)."""
        rule, counts = self.rules.get, list(self.rules.get("site_counts", ()))
        if "count_by" in self.rules:
            labels, *limits = rule("count_by")
            counts += [(np.flatnonzero(labels == one), *limits) for one in np.unique(labels)]
        if (old := rule("existing")) is not None:
            counts.append(
                (np.flatnonzero(old), old.sum() - rule("max_closures", old.sum()), np.inf)
            )
            counts.append((np.flatnonzero(~old), 0, rule("max_openings", np.inf)))
        return counts

    def service_costs(self, customers: np.ndarray, sites: np.ndarray) -> np.ndarray:
        if not isinstance(points := self.cost, Points):
            return points[customers, sites]
        distance, limit = self.distances(customers, sites), points.max_distance
        if "max_distance" in self.rules:
            limit = np.minimum(limit, self.rules["max_distance"][customers])
        cost = points.rate * distance * (1 if points.per_customer else self.demand[customers])
        return np.where(distance > limit * (1 + ROUNDING), np.inf, cost)

    def check(
        self, assignment: np.ndarray, opened: np.ndarray, shares: Any = None
    ) -> tuple[float, list[str]]:
        """The true cost of a plan, and the rules that it breaks. It may have sparse `shares`."""
        rule, demand, m = self.rules.get, self.demand, len(self.capacity)
        served, is_open = np.flatnonzero(assignment >= 0), np.isin(np.arange(m), opened)
        at, share, count = assignment[served], np.ones(len(served)), is_open.sum()
        if shares is not None:
            (served, at), share = shares.tocoo().coords, shares.tocoo().data
        amount, left = share * demand[served], 1 - np.bincount(served, share, len(demand))
        left *= abs(left) > ROUNDING
        load, slack = np.bincount(at, amount, m), ROUNDING * demand.sum()
        excess = (load - self.capacity * rule("max_utilisation", 1.0)).clip(0)
        nobody = np.full(len(demand), -1)
        today, fixed = rule("current_facility", nobody)[served], rule("fixed_facility", nobody)
        moved = amount[(today >= 0) & (today != at)]
        costs = (
            self.fixed_cost[is_open],
            self.service_costs(served, at) * share,
            load * rule("unit_cost", 0),
            excess * rule("overload_price", 0),
            demand * left * rule("unserved_price", 0),
            moved * rule("move_cost", 0),
        )
        cost = float(sum(part.sum() for part in costs))
        groups = rule("site_group", np.arange(m))[is_open]
        spent = rule("investment", self.fixed_cost)[is_open].sum()
        mean = demand.sum() / rule("k", 1)
        kept = {
            "reach": cost < math.inf,
            "open": is_open[at].all(),
            "unserved": not left.any() or ("unserved_price" in self.rules and left.min() >= 0),
            "split": np.full(len(demand), rule("split", False))[served[share != 1]].all(),
            "capacity": excess.max() <= slack or "overload_price" in self.rules,
            "min_load": (load + slack >= rule("min_load", 0))[is_open].all(),
            "balance": (abs(load - mean) <= rule("balance", np.inf) * mean + slack)[is_open].all(),
            "count": rule("k", rule("k_min", 0)) <= count <= rule("k", rule("k_max", m)),
            "status": is_open[rule("required", [])].all() > is_open[rule("excluded", [])].any(),
            "site_group": np.bincount(groups[groups >= 0]).max(initial=0) <= 1,
            "budget": spent <= rule("budget", np.inf) * (1 + ROUNDING),
            "fixed_facility": (assignment == fixed)[fixed >= 0].all(),
        }
        kept["counts"] = all(
            low <= is_open[some].sum() <= high for some, low, high in self.counts()
        )
        if "min_separation" in self.rules:
            kept["min_separation"] = (
                pdist(self.cost.sites[is_open]) >= rule("min_separation")
            ).all()
        if "cover" in self.rules:
            reach = np.isfinite(self.service_costs(served[:, None], np.flatnonzero(is_open)))
            kept["cover"] = (reach.sum(axis=1) >= (rule("cover") + 0 * demand)[served]).all()
        label = rule("customer_group", nobody)
        kept["customer_group"] = len(
            {*zip(label[label >= 0], assignment[label >= 0], strict=True)}
        ) == len({*label} - {-1})
        kept["serve_within"] = all(
            amount @ (self.distances(served, at) <= limit) >= least * demand.sum() - slack
            for limit, least in rule("serve_within", {}).items()
        )
        kept["max_moved"] = moved.sum() <= rule("max_moved", 1) * demand.sum() + slack
        if "facility_units" in self.rules:
            units = self.rules["facility_units"][is_open]
            kept["own_unit"] = (assignment[units] == np.flatnonzero(is_open)).all()
        if "adjacency" in self.rules:
            kept["contiguity"] = len(set(self._pieces(assignment)[served])) == len(set(at))
        return cost, [name for name, holds in kept.items() if not holds]

    def _pieces(self, assignment: np.ndarray) -> np.ndarray:
        """For each customer, the number of its connected piece of an area."""
        edges, n = self.rules["adjacency"], len(assignment)
        inner = edges[assignment[edges[:, 0]] == assignment[edges[:, 1]]]
        return connected_components(coo_array((np.ones(len(inner)), inner.T), (n, n)), False)[1]
