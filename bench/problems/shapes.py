"""Random problems of the shapes that planners bring, for tests and benchmarks.

People live in a few large towns, many small ones, and the country between. Coordinates are
kilometres, a site lies in a customer, and a pair costs demand times distance.
"""

import math
import zlib
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay

import sscflp_hpc

from .instances import Instance, Points

# The side of the square region at scale 1, its towns, and the share of places outside them.
SIDE, TOWNS, RURAL = 100.0, 40, 0.3
# A town's radius, as a share of the side: at least the first, and for the largest town the second.
RADII = 0.02, 0.08
# Skewed demands are log-normal with this mean and deviation, up to a largest value.
LOG_MEAN, LOG_DEVIATION, LARGEST_DEMAND = 3.0, 0.9, 250
# A fixed cost is about that of carrying a full load over this share of the way between two open
# sites. It grows with the capacity to this power.
FIXED_SHARE, ECONOMY = 0.3, 0.8
# However small the scale, this many facilities are meant to open.
FEWEST_OPEN = 4


class Demand(Enum):
    SKEWED = auto()
    ONE = auto()
    # From 5 to 35.
    EVEN = auto()
    # Skewed, but nobody lives in a third of the places.
    PATCHY = auto()


class Size(Enum):
    EQUAL = auto()
    # From half the mean to one and a half times it.
    MIXED = auto()
    UNLIMITED = auto()
    # Costly, and for one or two customers.
    TINY = auto()


class Opening(Enum):
    """What decides how many facilities open. Only the first has fixed costs."""

    FIXED_COSTS = auto()
    COUNT = auto()
    ALL_REQUIRED = auto()


class Shape(NamedTuple):
    """About `opened` facilities are meant to open, and the demand fills this share of them."""

    customers: int
    sites: int
    opened: int
    fill: float
    size: Size = Size.MIXED
    demand: Demand = Demand.SKEWED
    opening: Opening = Opening.FIXED_COSTS
    contiguous: bool = False
    max_distance: float = math.inf

    def scaled(self, scale: float) -> "Shape":
        opened = max(round(self.opened * scale), FEWEST_OPEN)
        sites = max(round(self.sites * scale), opened)
        customers = max(round(self.customers * scale), sites)
        return self._replace(customers=customers, sites=sites, opened=opened)


SHAPES = {
    "depots": Shape(3000, 300, 25, 0.9, Size.EQUAL),
    "few-hubs": Shape(5000, 5000, 10, 0.9, Size.EQUAL, opening=Opening.COUNT),
    "many-hubs": Shape(20000, 20000, 400, 0.9, Size.EQUAL, opening=Opening.COUNT),
    "unlimited": Shape(3000, 3000, 60, 1.0, Size.UNLIMITED),
    "pupils": Shape(20000, 80, 80, 0.97, demand=Demand.ONE, opening=Opening.ALL_REQUIRED),
    "clinics": Shape(8000, 1500, 300, 0.8, max_distance=12.0),
    "packed": Shape(1000, 1000, 1000, 2 / 3, Size.TINY, Demand.EVEN),
    "zones": Shape(2000, 40, 40, 0.95, Size.MIXED, Demand.PATCHY, Opening.ALL_REQUIRED, True),
    "closures": Shape(5000, 120, 90, 0.92, demand=Demand.PATCHY, contiguous=True),
    "territories": Shape(2000, 2000, 20, 0.95, Size.EQUAL, opening=Opening.COUNT, contiguous=True),
    "province": Shape(13000, 330, 200, 0.9, contiguous=True),
}
# With one that is small enough for a general solver, and in no set of the benchmarks.
ALL_SHAPES = SHAPES | {"town": Shape(300, 50, 12, 0.85)}


def town_points(rng: np.random.Generator, count: int) -> np.ndarray:
    """In the unit square. The town of rank r has 1 / r of the people of the largest."""
    share = 1 / np.arange(1, TOWNS + 1)
    people = rng.multinomial(rng.binomial(count, 1 - RURAL), share / share.sum())
    radius = RADII[0] + (RADII[1] - RADII[0]) * np.sqrt(share)
    centres = rng.random((TOWNS, 2))
    urban = rng.normal(centres.repeat(people, axis=0), radius.repeat(people)[:, None])
    urban = urban[((urban >= 0) & (urban <= 1)).all(axis=1)]
    return rng.permutation(np.vstack([urban, rng.random((count - len(urban), 2))]))


def _demands(rng: np.random.Generator, kind: Demand, count: int) -> np.ndarray:
    if kind is Demand.ONE:
        return np.ones(count)
    if kind is Demand.EVEN:
        return rng.integers(5, 35, count, endpoint=True).astype(float)
    skewed = np.ceil(rng.lognormal(LOG_MEAN, LOG_DEVIATION, count)).clip(max=LARGEST_DEMAND)
    return skewed if kind is Demand.SKEWED else skewed * (rng.integers(0, 3, count) > 0)


def _sites(
    rng: np.random.Generator, shape: Shape, total: float, side: float
) -> tuple[np.ndarray, np.ndarray]:
    """The capacities and the fixed costs, for this `total` demand."""
    m, mean = shape.sites, total / shape.fill / shape.opened
    low, high = {Size.MIXED: (1, 3), Size.TINY: (1, 16)}.get(shape.size, (1, 1))
    relative = rng.uniform(low, high, m)
    relative /= relative.mean()
    if shape.size is Size.TINY:
        capacity = (mean * relative).round(3)
        return capacity, rng.uniform(0, 1800, m) + rng.uniform(2000, 2200, m) * np.sqrt(capacity)
    usual = FIXED_SHARE * mean * side / math.sqrt(shape.opened)
    fixed_cost = usual * relative**ECONOMY * rng.uniform(0.9, 1.1, m)
    capacity = np.full(m, total) if shape.size is Size.UNLIMITED else np.ceil(mean * relative)
    return capacity, fixed_cost * (shape.opening is Opening.FIXED_COSTS)


def borders(points: np.ndarray) -> np.ndarray:
    """The edges of the Delaunay triangulation, in both directions."""
    start, neighbour = Delaunay(points).vertex_neighbor_vertices
    return np.column_stack([np.arange(len(points)).repeat(np.diff(start)), neighbour])


def shape_instance(name: str, seed: int = 1, scale: float = 1.0) -> Instance:
    """The shape with `scale` times its customers, sites, open facilities and area."""
    shape, side = ALL_SHAPES[name].scaled(scale), SIDE * math.sqrt(scale)
    rng = np.random.default_rng([zlib.crc32(name.encode()), seed])
    points = (side * town_points(rng, shape.customers)).round(4)
    demand = _demands(rng, shape.demand, shape.customers)
    homes = np.sort(rng.permutation(shape.customers)[: shape.sites])
    capacity, fixed_cost = _sites(rng, shape, float(demand.sum()), side)
    rules = {
        Opening.COUNT: {"k": shape.opened},
        Opening.ALL_REQUIRED: {"required": np.arange(shape.sites)},
    }.get(shape.opening, {})
    if shape.contiguous:
        rules |= {"adjacency": borders(points), "facility_units": homes}
    cost = Points(points, points[homes], max_distance=shape.max_distance)
    label = f"{name}_{seed}" + f"_x{scale:g}" * (scale != 1)
    return Instance(label, demand, capacity, fixed_cost.round(2), cost, rules)


def shape_problem(name: str, seed: int = 1, scale: float = 1.0) -> "sscflp_hpc.Problem":
    return shape_instance(name, seed, scale).problem()
