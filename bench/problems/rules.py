"""The planner's rules, each added to a problem of `shapes.py` so that it binds."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

import sscflp_hpc

from .instances import Instance
from .shapes import ALL_SHAPES, ECONOMY, SIDE, shape_instance

# The sizes of a site, as multiples of its capacity.
SIZES = np.array([0.6, 1.0, 1.6])


class Rules:
    """Each method gives the shape with one rule. About `count` facilities are meant to open.

    Prices go by the `spacing` between two of those.
    """

    def __init__(self, name: str, seed: int, scale: float) -> None:
        self._plain = shape_instance(name, seed, scale)
        self._count, self._m = ALL_SHAPES[name].scaled(scale).opened, len(self._plain.capacity)
        self._spacing = SIDE * math.sqrt(scale / self._count)
        self._rng = np.random.default_rng(seed)

    def min_load(self) -> Instance:
        return self._plain.under(min_load=np.floor(0.9 * self._plain.capacity))

    def max_utilisation(self) -> Instance:
        return self._plain.under(max_utilisation=0.85)

    def balance(self) -> Instance:
        equal = np.ptp(self._plain.capacity) == 0
        return self._plain.under(k=round(1.05 * self._count), balance=0.05 if equal else 0.3)

    def unserved(self) -> Instance:
        return self._plain.under(unserved_price=0.65 * self._spacing)

    def coverage(self) -> Instance:
        """The most demand within a radius, from too few facilities."""
        cost = self._plain.cost._replace(rate=0.0, max_distance=0.45 * self._spacing)
        free = replace(self._plain, cost=cost, fixed_cost=np.zeros(self._m))
        return free.under(k=round(0.7 * self._count), unserved_price=1.0)

    def moving(self) -> Instance:
        return self._plain.under(current_facility=self._nearest(), move_cost=0.2 * self._spacing)

    def fixed(self) -> Instance:
        """Some customers must stay with a near facility, which few good plans would open."""
        nearest, n = self._nearest(), len(self._plain.demand)
        kept = (nearest % 2 == 0) & (self._rng.random(n) < 0.04)
        kept &= np.isfinite(self._plain.service_costs(np.arange(n), nearest))
        return self._plain.under(fixed_facility=np.where(kept, nearest, -1))

    def sizes(self) -> Instance:
        plain, site = self._plain, np.arange(self._m).repeat(len(SIZES))
        size = np.tile(SIZES, self._m)
        rules = {key: value for key, value in plain.rules.items() if key != "required"}
        if "facility_units" in rules:
            rules["facility_units"] = rules["facility_units"][site]
        return replace(
            plain,
            capacity=np.ceil(plain.capacity[site] * size),
            fixed_cost=(plain.fixed_cost[site] * size**ECONOMY).round(2),
            cost=plain.cost._replace(sites=plain.cost.sites[site]),
            rules=rules | {"site_group": site},
        )

    def unit_cost(self) -> Instance:
        return self._plain.under(unit_cost=self._rng.uniform(0, 0.3, self._m) * self._spacing)

    def budget(self) -> Instance:
        """Midway between what the cheapest capacity takes, and what the usual one does."""
        capacity, demand = self._plain.capacity, self._plain.demand.sum()
        investment = np.ceil(capacity * self._rng.uniform(5, 15, self._m))
        order = np.argsort(investment / capacity)
        least = np.interp(demand, capacity[order].cumsum(), investment[order].cumsum())
        usual = demand * investment.sum() / capacity.sum()
        return self._plain.under(investment=investment, budget=round((least + usual) / 2))

    def _nearest(self) -> np.ndarray:
        """Each customer's nearest of `count` random sites."""
        sites, points = self._rng.permutation(self._m)[: self._count], self._plain.cost
        return sites[KDTree(points.sites[sites]).query(points.homes)[1]]


RULES: dict[str, Callable[[Rules], Instance]] = {
    name: method for name, method in vars(Rules).items() if not name.startswith("_")
}


def ruled_instance(shape: str, rule: str, seed: int = 1, scale: float = 1.0) -> Instance:
    return RULES[rule](Rules(shape, seed, scale))


def ruled_problem(shape: str, rule: str, seed: int = 1, scale: float = 1.0) -> "sscflp_hpc.Problem":
    return ruled_instance(shape, rule, seed, scale).problem()
