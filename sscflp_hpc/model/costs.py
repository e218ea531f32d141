"""The costs of pairs: in a matrix, in a list of the allowed ones, or from coordinates."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from ..system.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# The earth's mean radius in kilometres.
EARTH_RADIUS = 6371.0088
# A distance that equals its limit on paper may be above it by rounding.
DISTANCE_TOLERANCE = 1e-12
# Pairs that are taken in one piece, and those of them that are worked out together.
BATCH, AT_ONCE = 1_000_000, 100_000
# The pairs of points that may be turned into a list.
MOST_LISTED = 20_000_000


class Costs(ABC):
    """The service costs of all pairs, however they are stored.

    Customers and facilities are given by positions. A forbidden pair costs infinity.
    """

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]: ...

    @property
    def count(self) -> int:
        """No more pairs than this are allowed."""
        return self.shape[0] * self.shape[1]

    @property
    def whole(self) -> bool:
        """Whether all costs are known to be whole numbers."""
        return False

    @abstractmethod
    def pairs(self, customers: Ints, facilities: Ints) -> Floats:
        """The costs of pairs, given as two arrays that are broadcast."""

    @abstractmethod
    def worst(self) -> Floats:
        """For each customer, a cost that none of its allowed pairs exceeds."""

    @abstractmethod
    def select(self, customers: Ints, facilities: Ints) -> "Costs": ...

    @abstractmethod
    def zoned(self, customer_zone: Ints, facility_zone: Ints) -> "Costs":
        """These costs, with the pairs of two different zones forbidden."""

    @abstractmethod
    def times(self, factors: Floats) -> "Costs":
        """These costs, with each customer's multiplied by its factor. Forbidden pairs stay so."""

    @abstractmethod
    def within(self, limit: float) -> "Costs":
        """Of costs that are distances: these, with the pairs beyond `limit` forbidden."""

    @abstractmethod
    def raised(self, power: float) -> "Costs":
        """Of costs that are distances: these to a `power` above 0."""

    def cut(self, lengths: "Costs", limit: float | Floats) -> "Costs":
        """These costs, without the pairs whose `lengths` exceed the `limit`: one, or one each."""
        near = lengths.dense().table <= np.reshape(limit, (-1, 1)) * (1 + DISTANCE_TOLERANCE)
        return DenseCosts(np.where(near, self.dense().table, np.inf))

    def matrix(self, customers: Ints, facilities: Ints) -> Floats:
        out = np.empty((len(customers), len(facilities)))
        step = AT_ONCE // (len(facilities) + 1) + 1
        for first in range(0, len(customers), step):
            out[first : first + step] = self.pairs(
                customers[first : first + step, None], facilities
            )
        return out

    def blocks(self, facilities: Ints) -> Iterator[tuple[Ints, Floats]]:
        """Some customers at a time, with the matrix of their costs at these facilities."""
        n = self.shape[0]
        for some in np.array_split(np.arange(n), min(n * len(facilities) // BATCH + 1, n)):
            yield some, self.matrix(some, facilities)

    def dense(self) -> "DenseCosts":
        return DenseCosts(self.matrix(*map(np.arange, self.shape)))

    def largest(self, values: Floats) -> Floats:
        """For each customer, the largest of the facilities' `values` that it may use, or -inf."""
        out, waiting = np.full(self.shape[0], -np.inf), np.arange(self.shape[0])
        order = np.argsort(-values, kind="stable")
        while len(waiting) and len(order):
            some, order = np.split(order, [BATCH // 16 // len(waiting) + 1])
            allowed = np.isfinite(self.matrix(waiting, some))
            found = allowed.any(axis=1)
            out[waiting[found]] = values[some[allowed[found].argmax(axis=1)]]
            waiting = waiting[~found]
        return out


@dataclass(frozen=True)
class DenseCosts(Costs):
    table: Floats

    def __post_init__(self) -> None:
        self.table.flags.writeable = False

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.table), self.table.shape[1]

    @property
    def whole(self) -> bool:  # the first row mostly tells
        return all((np.floor(array) == array).all() for array in (self.table[0], self.table))

    def pairs(self, customers: Ints, facilities: Ints) -> Floats:
        return self.table[customers, facilities]

    def matrix(self, customers: Ints, facilities: Ints) -> Floats:
        return self.table[customers[:, None], facilities]

    def dense(self) -> "DenseCosts":
        return self

    def worst(self) -> Floats:
        return np.asarray(self.table.max(axis=1, where=np.isfinite(self.table), initial=0))

    def select(self, customers: Ints, facilities: Ints) -> "DenseCosts":
        return DenseCosts(self.matrix(customers, facilities))

    def zoned(self, customer_zone: Ints, facility_zone: Ints) -> "DenseCosts":
        return DenseCosts(np.where(customer_zone[:, None] == facility_zone, self.table, np.inf))

    def times(self, factors: Floats) -> "DenseCosts":
        out, allowed = self.table.copy(), np.isfinite(self.table)
        return DenseCosts(np.multiply(out, factors[:, None], out=out, where=allowed))

    def within(self, limit: float) -> "DenseCosts":
        near = self.table <= limit * (1 + DISTANCE_TOLERANCE)
        return DenseCosts(np.where(near, self.table, np.inf))

    def raised(self, power: float) -> "DenseCosts":
        return DenseCosts(self.table**power)


@dataclass(frozen=True)
class ListedCosts(Costs):
    """The allowed pairs as rising `keys`: customer times the facilities, plus facility."""

    size: tuple[int, int]
    keys: Ints
    values: Floats

    @classmethod
    def of(
        cls, size: tuple[int, int], customer: Ints, facility: Ints, cost: Floats
    ) -> "ListedCosts":
        """Of pairs in any order, each given once."""
        keys, allowed = customer * size[1] + facility, np.flatnonzero(np.isfinite(cost))
        order = allowed[np.argsort(keys[allowed], kind="stable")]
        return cls(size, keys[order], cost[order])

    @property
    def shape(self) -> tuple[int, int]:
        return self.size

    @property
    def count(self) -> int:
        return len(self.keys)

    @property
    def whole(self) -> bool:
        return bool((np.floor(self.values) == self.values).all())

    def pairs(self, customers: Ints, facilities: Ints) -> Floats:
        keys = np.asarray(customers * self.size[1] + facilities)
        if not self.count:
            return np.full(keys.shape, np.inf)
        at = np.minimum(np.searchsorted(self.keys, keys), self.count - 1)
        return np.where(self.keys[at] == keys, self.values[at], np.inf)

    def _by_customer(self, values: Floats, empty: float) -> Floats:
        out = np.full(self.size[0], empty)
        np.maximum.at(out, self.keys // self.size[1], values)
        return out

    def worst(self) -> Floats:
        return self._by_customer(self.values, 0.0)

    def largest(self, values: Floats) -> Floats:
        return self._by_customer(values[self.keys % self.size[1]], -np.inf)

    def select(self, customers: Ints, facilities: Ints) -> "ListedCosts":
        m = self.size[1]
        first, last = (np.searchsorted(self.keys, (customers + k) * m) for k in (0, 1))
        row = np.repeat(np.arange(len(customers)), last - first)
        at = np.arange(len(row)) + (last - np.cumsum(last - first))[row]
        position = np.full(m, -1)
        position[facilities] = np.arange(len(facilities))
        column = position[self.keys[at] % m]
        cost = np.where(column >= 0, self.values[at], np.inf)
        return ListedCosts.of((len(customers), len(facilities)), row, column, cost)

    def matrix(self, customers: Ints, facilities: Ints) -> Floats:
        out, some = (
            np.full((len(customers), len(facilities)), np.inf),
            self.select(customers, facilities),
        )
        out.flat[some.keys] = some.values
        return out

    def zoned(self, customer_zone: Ints, facility_zone: Ints) -> "ListedCosts":
        kept = customer_zone[self.keys // self.size[1]] == facility_zone[self.keys % self.size[1]]
        return ListedCosts(self.size, self.keys[kept], self.values[kept])

    def times(self, factors: Floats) -> "ListedCosts":
        return replace(self, values=factors[self.keys // self.size[1]] * self.values)

    def within(self, limit: float) -> "ListedCosts":
        near = self.values <= limit * (1 + DISTANCE_TOLERANCE)
        return ListedCosts(self.size, self.keys[near], self.values[near])

    def cut(self, lengths: Costs, limit: float | Floats) -> "ListedCosts":
        customer, facility = np.divmod(self.keys, self.size[1])
        longest = np.broadcast_to(limit, self.size[0])[customer] * (1 + DISTANCE_TOLERANCE)
        near = lengths.pairs(customer, facility) <= longest
        return ListedCosts(self.size, self.keys[near], self.values[near])

    def raised(self, power: float) -> "ListedCosts":
        return replace(self, values=self.values**power)


@dataclass(frozen=True)
class PointCosts(Costs):
    """A weight times a `power` of the distance: on a sphere if it has a `radius`.

    A pair is allowed if it lies in one zone, and its plain distance is at most `farthest`.
    A row of `sites` is three coordinates and a zone. One of `homes` has the weight too.
    """

    homes: Floats
    sites: Floats
    radius: float
    farthest: float
    power: float = 1.0

    @classmethod
    def of(
        cls,
        homes: Floats,
        sites: Floats,
        weight: Floats,
        radius: float = 0.0,
        farthest: float = np.inf,
    ) -> "PointCosts":
        """Of points as x and y, or on a sphere as longitude and latitude."""
        points = np.column_stack([np.vstack([homes, sites]), np.zeros(len(homes) + len(sites))])
        if radius:
            lon, lat = np.radians(points[:, 0]), np.radians(points[:, 1])
            axes = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
            points = radius * np.column_stack(axes)
        # Near sites are looked for along the first axis, so that should be the longest.
        points = points[:, np.argsort(-points[len(homes) :].std(axis=0), kind="stable")]
        homes, sites = np.split(np.column_stack([points, np.zeros(len(points))]), [len(homes)])
        homes, farthest = np.column_stack([homes, weight]), farthest * (1 + DISTANCE_TOLERANCE)
        return cls(np.ascontiguousarray(homes), np.ascontiguousarray(sites), radius, farthest)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.homes), len(self.sites)

    def _along_the_ground(self, chord: Floats) -> Floats:
        if not self.radius:
            return chord
        return 2 * self.radius * np.arcsin(np.minimum(chord / (2 * self.radius), 1))

    def _to_power(self, distance: Floats) -> Floats:
        return distance if self.power == 1 else distance**self.power

    def distances(self, customers: Ints, facilities: Ints) -> Floats:
        axes = range(3 if self.radius else 2)
        square = sum((self.homes[customers, k] - self.sites[facilities, k]) ** 2 for k in axes)
        return self._along_the_ground(np.sqrt(square))

    def pairs(self, customers: Ints, facilities: Ints) -> Floats:
        distance, zone = self.distances(customers, facilities), self.homes[customers, 3]
        allowed = (distance <= self.farthest) & (zone == self.sites[facilities, 3])
        return np.where(allowed, self.homes[customers, 4] * self._to_power(distance), np.inf)

    def worst(self) -> Floats:
        homes, sites = self.homes[:, :3], self.sites[:, :3]
        corner = np.maximum(abs(homes - sites.min(axis=0)), abs(homes - sites.max(axis=0)))
        distance = self._along_the_ground(np.linalg.norm(corner, axis=1))
        return np.asarray(self.homes[:, 4] * self._to_power(np.minimum(distance, self.farthest)))

    def select(self, customers: Ints, facilities: Ints) -> "PointCosts":
        return replace(self, homes=self.homes[customers], sites=self.sites[facilities])

    def zoned(self, customer_zone: Ints, facility_zone: Ints) -> "PointCosts":
        homes, sites = self.homes.copy(), self.sites.copy()
        homes[:, 3], sites[:, 3] = customer_zone, facility_zone
        return replace(self, homes=homes, sites=sites)

    def times(self, factors: Floats) -> "PointCosts":
        homes = self.homes.copy()
        homes[:, 4] *= factors
        return replace(self, homes=homes)

    def within(self, limit: float) -> "PointCosts":
        return replace(self, farthest=min(self.farthest, limit * (1 + DISTANCE_TOLERANCE)))

    def cut(self, lengths: Costs, limit: float | Floats) -> Costs:
        """The `lengths` are those between these points. Limits for each make a list of pairs."""
        if not isinstance(limit, np.ndarray):
            return self.within(limit)
        from scipy.spatial import KDTree

        # A chord is no longer than its arc, so this finds all that are near, and a few more.
        tree, reach = KDTree(self.sites[:, :3]), np.minimum(limit, self.farthest) * (1 + 1e-9)
        counts = tree.query_ball_point(self.homes[:, :3], reach, return_length=True)
        if counts.sum() > MOST_LISTED:
            raise InputError(
                f"the customers' limits leave {counts.sum():,} pairs, but at most {MOST_LISTED:,} "
                "can be held: give lower limits, or one for all"
            )
        customer = np.repeat(np.arange(len(limit)), counts)
        near = tree.query_ball_point(self.homes[:, :3], reach)
        facility = np.fromiter(chain.from_iterable(near), np.int64, len(customer))
        listed = ListedCosts.of(self.shape, customer, facility, self.pairs(customer, facility))
        return listed.cut(lengths, limit)

    def raised(self, power: float) -> "PointCosts":
        return replace(self, power=power)
