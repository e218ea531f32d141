"""Random problems that mix all kinds of costs, demands, tightness and rules.

A hidden plan is drawn first, and every limit is then set so that this plan keeps it. So each
problem has a plan, and no true bound is above that plan's cost. The solver never sees it.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist, pdist

from .instances import Instance, Points
from .shapes import SIDE, borders, town_points

# `line` is posed by its coordinates, and the others as a matrix. `none` is a covering problem.
COSTS = ("line", "line", "line", "network", "squared", "bands", "none", "noise", "level", "space")
# These ignore the map, and so go with no rule that needs one.
MAPLESS = ("noise", "level", "space")
DEMANDS = ("unit", "uniform", "lognormal", "pareto", "two sizes")
# What decides how many sites open.
OPENINGS = ("costs", "costs", "costs", "count", "count", "range", "all")
# The share of its sites' capacity that the hidden plan uses. With 0, capacities are unlimited.
FILLS = (0, 0.6, 0.85, 0.95, 0.98, 0.997)
# Each rule is drawn with this chance, where it can apply.
RULE_CHANCE = 0.1
RULES = ("reach", "contiguous", "own_unit", "min_load", "balance", "utilisation", "overload")
RULES += ("unserved", "moving", "fixed", "status", "groups", "budget", "handling")
# From this seed on, these are drawn too, twice as often. Lower seeds keep their problems.
FIRST_POLICY_SEED = 5000
POLICIES = ("site_counts", "turnover", "cover", "customer_group", "serve_within", "max_moved")
# These need tables with coordinates.
ON_POINTS = ("count_by", "min_separation", "max_distance")
# Ranges, drawn evenly on a logarithmic scale: the customers, those of one open site, the sites
# for each open one, and the fixed costs over the service costs.
CUSTOMERS, PER_SITE, CHOICE, FIXED_SHARE = (150, 5000), (2.5, 150), (1.3, 25), (0.05, 20)
MOST_PAIRS = 4_000_000


class Mix:
    """One draw. `words` describe it, and the sites `opened` and `plan` are its hidden plan."""

    def __init__(self, seed: int, scale: float = 1.0) -> None:
        self.rng = rng = np.random.default_rng([seed, 22])
        self.name = f"random_{seed}"
        self.kind, spread = self._pick(COSTS), self._pick(DEMANDS)
        self.opening = "costs" if self.kind == "none" else self._pick(OPENINGS)
        self.fill = self._pick(FILLS[self.opening == "all" :])
        self.rules = self._rules() + (self._policies() if seed >= FIRST_POLICY_SEED else [])
        self.n = n = max(round(scale * self._within(CUSTOMERS)), 8)
        self.k = k = max(round(n / self._within(PER_SITE)), 3)
        most = max(min(round(k * self._within(CHOICE)), n, MOST_PAIRS // n), k)
        self.m = m = k if self.opening == "all" else most
        self.points = SIDE * (town_points(rng, n) if rng.random() < 0.6 else rng.random((n, 2)))
        self.units, self.opened = rng.permutation(n)[:m], rng.permutation(m)[:k]
        self.demand, self.edges = self._demands(spread), borders(self.points)
        self.distance = self._distances()
        self.plan = self._hidden_plan()
        self.load = np.bincount(self.plan, self.demand, m)
        filled = f"{self.fill:.1%} full" if self.fill else "unlimited"
        words = f"{n}x{m}", f"about {k} open", f"opening by {self.opening}", f"costs {self.kind}"
        self.words = ", ".join([*words, f"demands {spread}", filled, *self.rules])

    def _pick(self, options: tuple[Any, ...]) -> Any:
        return options[self.rng.integers(len(options))]

    def _within(self, ends: tuple[float, float]) -> float:
        return math.exp(self.rng.uniform(*np.log(ends)))

    def _rules(self) -> list[str]:
        barred = {"reach", "contiguous", "own_unit"} if self.kind in MAPLESS else set()
        barred |= {"status", "groups", "budget"} if self.opening == "all" else set()
        barred |= {"balance"} if self.opening != "count" else set()
        barred |= set() if self.fill else {"utilisation", "overload"}
        drawn = {rule for rule in RULES if self.rng.random() < RULE_CHANCE}
        # Releases differ in whether a move within a group has a cost.
        barred |= {"moving"} if "groups" in drawn else set()
        return sorted((drawn | {"reach"} if self.kind == "none" else drawn) - barred)

    def _policies(self) -> list[str]:
        possible = POLICIES + ON_POINTS * (self.kind == "line")
        return [rule for rule in possible if self.rng.random() < 2 * RULE_CHANCE]

    def _demands(self, spread: str) -> np.ndarray:
        rng, n = self.rng, self.n
        return {
            "unit": np.ones(n),
            "uniform": rng.integers(10, 51, n) * 1.0,
            "lognormal": np.ceil(rng.lognormal(2.5, 1, n)),
            "pareto": (1 + rng.pareto(1.3, n)).clip(max=150).round(3),
            "two sizes": np.where(rng.random(n) < 0.15, 40.0, 3.0) + rng.integers(0, 4, n),
        }[spread]

    def _network(self, unevenness: float) -> Any:
        """The borders as roads, of uneven speed."""
        a, b = self.edges[self.edges[:, 0] < self.edges[:, 1]].T.astype(np.int32)
        length = np.linalg.norm(self.points[a] - self.points[b], axis=1)
        time = length * self.rng.lognormal(0, unevenness, len(a))
        return coo_array((time, (a, b)), (self.n, self.n)).tocsr()

    def _distances(self) -> np.ndarray:
        rng, shape = self.rng, (self.n, self.m)
        if self.kind == "network":
            return dijkstra(self._network(0.5), directed=False, indices=self.units).T
        if self.kind in ("noise", "level"):
            return rng.integers(1, 500, shape) + 1000.0 * (self.kind == "level")
        points = rng.standard_t(5, (self.n, 8)) if self.kind == "space" else self.points
        return cdist(points, points[self.units])

    def _hidden_plan(self) -> np.ndarray:
        """Far from the best, so that its loads do not fit the map better than by chance."""
        rng, homes = self.rng, self.units[self.opened]
        plan = self.opened[rng.permutation(self.n) % self.k]
        if "contiguous" in self.rules:
            grown = dijkstra(self._network(0.8), False, homes, True, min_only=True)[2]
            plan[homes] = self.opened
            return plan[grown]
        if "reach" in self.rules:
            blurred = self.distance[:, self.opened] * rng.uniform(1, 1.5, (self.n, self.k))
            plan = self.opened[blurred.argmin(axis=1)]
        plan[homes] = self.opened
        return plan

    def _costs(self) -> np.ndarray | Points:
        distance, per_customer, limit = self.distance, bool(self.rng.random() < 0.3), math.inf
        used = distance[np.arange(self.n), self.plan]
        if "reach" in self.rules:
            limit = 1.001 * used.max()
        if self.kind == "line":
            return Points(self.points, self.points[self.units], 1.0, per_customer, limit)
        unit = {
            "squared": distance**2,
            "bands": np.ceil(np.sqrt(distance)),
            "none": np.zeros_like(distance),
        }.get(self.kind, distance)
        if "reach" in self.rules:  # the few in the country may travel further
            unit = np.where(distance > used.clip(np.quantile(used, 0.85))[:, None], np.inf, unit)
        return unit * (1.0 if per_customer else self.demand[:, None])

    def instance(self) -> Instance:
        rng, m, k = self.rng, self.m, self.k
        size = rng.choice(self.load[self.opened], m)
        size[self.opened] = self.load[self.opened]
        share = self.fill * (0.8 if "utilisation" in self.rules else 1)
        capacity = np.ceil(size / share) if self.fill else np.full(m, np.inf)
        free = Instance(self.name, self.demand, capacity, np.zeros(m), self._costs())
        # Prices go by what a unit of demand costs at the nearest site of the hidden plan.
        nearest = self.opened[self.distance[:, self.opened].argmin(axis=1)]
        service = free.service_costs(np.arange(self.n), nearest).sum() or 10.0 * k
        fixed_cost = np.zeros(m)
        if self.opening in ("costs", "range"):
            relative = (size / size.mean()) ** (0.7 if self.fill else 0) * rng.uniform(0.6, 1.4, m)
            fixed_cost = (self._within(FIXED_SHARE) * service / k * relative).round(2)
        if self.kind == "none":
            fixed_cost = self._pick((np.ones(m), np.ceil(fixed_cost)))
        price = (service + fixed_cost[self.opened].sum()) / self.demand.sum()
        rules = {
            "count": {"k": k},
            "range": {"k_min": k, "k_max": min(k + 1 + k // 10, m)},
            "all": {"required": np.arange(m)},
        }.get(self.opening, {})
        for rule in self.rules:
            rules |= self._rule(rule, size, price, nearest) | self._policy(
                rule, free.under(**rules)
            )
        instance = replace(free, fixed_cost=fixed_cost, rules=rules)
        cost, faults = instance.check(self.plan, self.opened)
        assert not faults, f"the hidden plan of {self.words} breaks {faults}"
        return replace(instance, ceiling=cost)

    def _rule(self, rule: str, size: np.ndarray, price: float, nearest: np.ndarray) -> dict:
        rng, m, opened = self.rng, self.m, self.opened
        match rule:
            case "contiguous":
                return {"adjacency": self.edges, "facility_units": self.units}
            case "own_unit":
                return {"own_unit": True, "facility_units": self.units}
            case "min_load":
                return {"min_load": np.floor(size * self._pick((0.4, 0.75, 0.93)))}
            case "balance":
                deviation = abs(self.load[opened] * self.k / self.demand.sum() - 1).max()
                return {"balance": deviation + 0.01} if deviation < 0.9 else {}
            case "utilisation":
                return {"max_utilisation": 0.8}
            case "overload":
                return {"overload_price": price * self._pick((0.5, 5))}
            case "unserved":
                return {"unserved_price": price * self._pick((1.2, 2.5))}
            case "moving":
                return {"current_facility": nearest, "move_cost": 0.4 * price}
            case "fixed":
                return {"fixed_facility": np.where(rng.random(self.n) < 0.01, self.plan, -1)}
            case "status":
                closed = np.setdiff1d(np.arange(m), opened)
                return {"required": opened[::5], "excluded": closed[::5]}
            case "groups":
                group = rng.integers(-1, self.k, m)
                group[opened] = np.arange(self.k)
                return {"site_group": group}
            case "budget":
                investment = np.ceil(size * rng.uniform(0.5, 1.5, m))
                return {"investment": investment, "budget": investment[opened].sum()}
            case "handling":
                return {"unit_cost": price * rng.uniform(0, 0.5, m)}
        return {}  # `reach` is in the costs

    def _policy(self, rule: str, posed: Instance) -> dict:
        """Each is about as tight as the hidden plan allows, beside the rules `posed` so far."""
        rng, everyone, opened = self.rng, np.arange(self.n), self.opened
        is_open, trips = np.isin(np.arange(self.m), opened), posed.distances(everyone, self.plan)
        sized = "site_group" in posed.rules  # `Instance.check` takes another size for another site
        match rule:
            case "site_counts":
                lists = [np.flatnonzero(rng.random(self.m) < 0.3) for _ in range(3)]
                counts = [int(is_open[sites].sum()) for sites in lists]
                return {rule: [(s, c, c + 1) for s, c in zip(lists, counts, strict=True)]}
            case "count_by":
                region = np.unique(self.points[self.units, 0] // 25, return_inverse=True)[1]
                counts = np.bincount(region, is_open)
                return {rule: (region, int(counts.min()), int(counts.max()))}
            case "turnover" if not sized:
                old = is_open ^ (rng.random(self.m) < 0.3 * self.k / self.m)
                closed, new = int((old & ~is_open).sum()), int((is_open & ~old).sum())
                return {"existing": old, "max_closures": closed, "max_openings": new}
            case "min_separation":
                return {rule: 0.999 * pdist(self.points[self.units[opened]]).min()}
            case "max_distance" if "cover" not in posed.rules:
                return {rule: np.where(rng.random(self.n) < 0.3, 1.001 * trips + 1e-6, np.inf)}
            case "cover":
                reach = np.isfinite(posed.service_costs(everyone[:, None], opened))
                return {rule: reach.sum(axis=1).clip(max=3)}
            case "customer_group":
                cell = self.plan * 100 + (self.points // 25) @ [10, 1]
                return {rule: np.where(rng.random(self.n) < 0.2, cell.astype(int), -1)}
            case "serve_within":
                limit = 1.001 * float(np.median(trips))
                return {rule: {limit: 0.99 * self.demand @ (trips <= limit) / self.demand.sum()}}
            case "max_moved" if not sized:
                today = np.where(rng.random(self.n) < 0.2, rng.choice(opened, self.n), self.plan)
                today = posed.rules.get("current_facility", today)
                share = self.demand @ (today != self.plan) / self.demand.sum()
                return {"current_facility": today, rule: min(share + 0.01, 1.0)}
        return {}
