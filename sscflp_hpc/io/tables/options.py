"""How an input is to be read. Most of these settings are for a planner's tables."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from ...model.places import Travel
from ...model.values import LARGEST, as_switch
from ...system.doubts import KINDS
from ...system.errors import InputError
from ...system.naming import setting
from ..sheets.values import INFINITE
from .columns import ROLES

MEASURES = ("cost", "distance", "time")
TRAVEL = ("drive", "walk")
DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}
# The settings that apply to benchmark layouts too.
GENERAL = (
    "format",
    "capacity",
    "adjacency",
    "contiguous",
    "corners",
    "accept",
    "own_unit",
    "per_customer",
    "distance_power",
)


@dataclass(frozen=True)
class Options:
    """The arguments of `read` that say how to read and price the input, checked."""

    format: str | None = None
    capacity: float | None = None
    adjacency: Any = None
    contiguous: bool = False
    demand: float | None = None
    facilities: Any = None
    costs: Any = None
    costs_are: str | None = None
    both_ways: bool = False
    roads: Any = None
    travel: str | None = None
    save_costs: Any = None
    rate: float | None = None
    max_distance: float | None = None
    columns: Mapping[str, str] | None = None
    label: str | None = None
    crs: Any = None
    decimal: str | None = None
    encoding: str | None = None
    accept: Any = None
    corners: bool = False
    tolerance: float | None = None
    own_unit: bool = False
    per_customer: bool = False
    distance_power: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.capacity, str) and self.capacity.lower() in INFINITE:
            object.__setattr__(self, "capacity", math.inf)
        words = [self.accept] if isinstance(self.accept, str) else list(self.accept or ())
        if unknown := [word for word in words if word not in KINDS]:
            raise InputError(f"accept has {unknown[0]!r}, but takes only {', '.join(KINDS)}")
        object.__setattr__(self, "accept", sorted(set(words)) or None)
        object.__setattr__(self, "contiguous", bool(self.contiguous))
        for name in ("rate", "max_distance", "tolerance", "demand", "capacity"):
            value = getattr(self, name)
            most = math.inf if name in ("max_distance", "capacity") else LARGEST
            if value is not None and not (isinstance(value, Real) and 0 <= float(value) <= most):
                raise InputError(f"{name} is {value!r}, but must be a number, 0 or more")
        for name in ("own_unit", "per_customer", "both_ways"):
            as_switch(name, getattr(self, name))
        power: Any = self.distance_power
        if power is not None and not (isinstance(power, Real) and 0 < float(power) < math.inf):
            raise InputError(
                f"{setting('distance_power').rstrip('=')} is {power!r}, "
                "but must be a number above 0"
            )
        if self.costs_are not in (None, *MEASURES):
            raise InputError(
                f"costs_are is {self.costs_are!r}, but must be one of {', '.join(MEASURES)}"
            )
        self._check_trips()
        if not self.contiguous and (
            self.tolerance is not None or (self.corners and self.adjacency is None)
        ):
            raise InputError(
                f"{setting('corners')} and {setting('tolerance')} are settings of "
                f"{setting('contiguous')}, which is not given"
            )
        if self.decimal not in (None, *DECIMALS):
            raise InputError(f"decimal is {self.decimal!r}, but must be 'point' or 'comma'")
        if not isinstance(self.columns or {}, Mapping):
            raise InputError(f"columns is {self.columns!r}, but must map roles to names")
        known = [f"{table}.{role}" for table, roles in ROLES.items() for role in roles]
        for key in self.columns or {}:
            if not any(key in (name, name.partition(".")[2]) for name in known):
                raise InputError(f"there is no column role {key!r}. There are: {', '.join(known)}")

    def _check_trips(self) -> None:
        """They come from a table or from roads, and each has settings of its own."""
        costs, roads = setting("costs"), setting("roads")
        if self.roads is None:
            for name in ("travel", "save_costs"):
                if getattr(self, name) is not None:
                    raise InputError(f"{setting(name)} is a setting of {roads}, which is not given")
        elif self.costs is not None:
            raise InputError(f"{costs} and {roads} both give the trips: leave out one")
        elif self.costs_are == "cost":
            raise InputError(
                f"{roads} gives a distance or a time, and not {setting('costs_are', 'cost')}"
            )
        for name in ("both_ways", *["costs_are"] * (self.roads is None)):
            if getattr(self, name) and self.costs is None:
                raise InputError(
                    f"{setting(name)} describes the table of {costs}, which is not given"
                    + f", nor is {roads}" * (name == "costs_are")
                )
        if not isinstance(self.save_costs, str | os.PathLike | None):
            raise InputError(f"save_costs is {self.save_costs!r}, but must name a file")

    @property
    def roles(self) -> dict[str, str]:
        """The columns that the user has named for roles."""
        return {**(self.columns or {}), **({} if self.label is None else {"label": self.label})}

    @property
    def power(self) -> float:
        return float(self.distance_power or 1)

    @property
    def pricing(self) -> list[str]:
        """The names of those that are set and say how a distance becomes a cost."""
        used = {
            "rate": self.rate is not None,
            "per_customer": self.per_customer,
            "distance_power": self.distance_power is not None,
        }
        return [setting(name) for name in used if used[name]]

    def priced(self, travel: Travel) -> Travel:
        """These distances, with the limit and the costs that the settings give them."""
        return replace(
            travel,
            limit=self.limit,
            rate=1.0 if self.rate is None else self.rate,
            power=self.power,
            per_customer=bool(self.per_customer),
        )

    @property
    def limit(self) -> float:
        """The longest distance that is allowed."""
        return math.inf if self.max_distance is None else self.max_distance

    @property
    def given(self) -> list[str]:
        """The names of those that are set and are for tables alone, as messages spell them."""
        names = [
            name for name, value in vars(self).items() if value is not None and value is not False
        ]
        return [setting(name) for name in names if name not in GENERAL]
