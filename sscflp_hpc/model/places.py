"""Where a problem's customers and facilities are, for maps and layers, and how far apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..system.errors import InputError
from .costs import Costs
from .values import LARGEST

OSM_CREDIT = "\N{COPYRIGHT SIGN} OpenStreetMap contributors, ODbL"


@dataclass(frozen=True)
class Places:
    """Points as x and y, or if `degrees` as longitude and latitude.

    `crs` names their coordinate system, if it is known. `shapes` is an array
    of the customers' shapely polygons, if they have any.
    """

    customers: NDArray[np.float64]
    facilities: NDArray[np.float64]
    degrees: bool = False
    crs: str | None = None
    shapes: Any = None


@dataclass(frozen=True, eq=False)
class Polylines(Sequence[NDArray[np.float64]]):
    """Lines in two arrays, which are cheap to send to a worker however many lines there are.

    Line `k` has the `points` from `bounds[k]` up to `bounds[k + 1]`.
    """

    points: NDArray[np.float64]
    bounds: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __getitem__(self, index: Any) -> Any:
        k = range(len(self))[index]
        if isinstance(k, range):
            return [self[one] for one in k]
        return self.points[self.bounds[k] : self.bounds[k + 1]]


@dataclass(frozen=True)
class Travel:
    """The `distances` of all pairs that the input has, in the `unit` named, also beyond the limit.

    The problem forbids the pairs that are longer than `limit`. With a `rate`, its costs are
    rate x demand x distance ** `power`, without the demand if they are `per_customer`. Without a
    rate, they were given apart from the distances.
    """

    distances: Costs
    unit: str
    limit: float = np.inf
    rate: float | None = None
    power: float = 1.0
    per_customer: bool = False
    credit: str = ""  # to the makers of the roads, whose licence asks for it

    @property
    def follows_demand(self) -> bool:
        """Whether the costs change with the demands."""
        return self.rate is not None and not self.per_customer

    def formula(self, measure: str = "distance") -> str:
        """The costs in words, for distances that are a `measure`."""
        power = f"^{self.power:g}" * (self.power != 1)
        return f"{self.rate:g} x {'demand x ' * self.follows_demand}{measure}{power}"

    def costs(self, demand: NDArray[np.float64]) -> Costs:
        assert self.rate is not None
        lengths = self.distances.within(self.limit)
        if self.power != 1:
            # An overflow would give infinity, which forbids a pair.
            if self.power > 1 and lengths.worst().max() > LARGEST ** (1 / self.power):
                raise InputError(
                    f"distances to the power of {self.power:g} reach beyond {LARGEST}: "
                    "use a lower power, or larger units"
                )
            lengths = lengths.raised(self.power)
        return lengths.times(self.rate * (np.ones(len(demand)) if self.per_customer else demand))
