"""The options of `read`, each declared once. Its check, its flag and its record follow."""

# ruff: noqa: RUF009  (the calls in `Options` make fields, and no shared defaults)

import argparse
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from ..model.options import Choice, File, Kind, Number, Option, Switch
from ..model.places import Travel
from ..system.doubts import KINDS
from ..system.errors import InputError
from ..system.naming import setting
from .sheets.values import INFINITE

FORMATS = ("tbed1", "holmberg", "orlib", "units", "cpmp", "coursera", "table")
MEASURES = ("cost", "distance", "time")
TRAVEL = ("drive", "walk")


class Capacity(Number):
    def checked(self, name: str, value: Any) -> Any:
        unlimited = isinstance(value, str) and value.lower() in INFINITE
        return super().checked(name, math.inf if unlimited else value)

    def argument(self) -> dict[str, Any]:
        def capacity(text: str) -> float:
            return math.inf if text.lower() in INFINITE else float(text)

        return {"type": capacity, "metavar": "N|unlimited"}


class Mark(Choice):
    def checked(self, name: str, value: Any) -> Any:
        return super().checked(name, {".": "point", ",": "comma"}.get(str(value), value))


class Words(Choice):
    """Any number of the choices."""

    def checked(self, name: str, value: Any) -> list[str] | None:
        several = isinstance(value, Iterable) and not isinstance(value, str)
        words = {Choice.checked(self, name, word) for word in (value if several else [value])}
        return sorted(words) or None


class Columns(Kind):
    """The command line gives them as pairs."""

    words = "a mapping of roles to names"

    def checked(self, name: str, value: Any) -> dict[str, str]:
        pairs = list(value.items()) if isinstance(value, Mapping) else value
        if not (isinstance(pairs, list) and all(isinstance(pair, tuple) for pair in pairs)):
            raise self.refusal(name, value)
        named: dict[str, str] = {}
        for role, column in ((role, str(column)) for role, column in pairs if column is not None):
            if named.setdefault(role, column) != column:
                raise InputError(
                    f"{name} names both {named[role]!r} and {column!r} as the {role}, but a role "
                    "has one column. If both count, add them up in the table"
                )
        return named

    def argument(self) -> dict[str, Any]:
        def pair(text: str) -> tuple[str, str]:
            role, equals, name = text.partition("=")
            if not equals:
                raise argparse.ArgumentTypeError(f"{text!r} must be ROLE=NAME, as in demand=pupils")
            return role.strip().lower().replace("-", "_"), name.strip()

        return {"type": pair, "metavar": "ROLE=NAME"}


def _any_input(kind: Kind, help: str, *needs: str, **more: Any) -> Any:
    """A field for an `Option`, which can do nothing without one of those that it `needs`."""
    default = False if isinstance(kind, Switch) else None
    declared = {"kind": kind, "help": help, "default": default, **more}
    return field(default=default, metadata={"option": declared, "needs": needs, "tables": False})


def _for_tables(kind: Kind, help: str, *needs: str, **more: Any) -> Any:
    declared = _any_input(kind, help, *needs, **more)
    return field(default=declared.default, metadata=declared.metadata | {"tables": True})


@dataclass(frozen=True)
class Options:
    """How to read and price an input. The values are checked, and kept in one form."""

    format: str | None = _any_input(Choice(FORMATS), "the layout, in place of detecting it")
    capacity: float | None = _any_input(
        Capacity(most=math.inf), "of the sites without one, or for the word 'capacity' in the file"
    )
    adjacency: Any = _any_input(File(), "contiguous areas, by a file of neighbours")
    contiguous: bool = _any_input(Switch(), "contiguous areas, by the polygons' borders")
    corners: bool = _any_input(
        Switch(), "units that meet in a corner are neighbours too", "contiguous", "adjacency"
    )
    own_unit: bool = _any_input(Switch(), "an open facility serves the customer it lies in")
    per_customer: bool = _any_input(Switch(), "a distance counts once, whatever the demand")
    distance_power: float | None = _any_input(
        Number(above=True), "costs follow the distance to this power", metavar="P"
    )
    accept: list[str] | None = _any_input(
        Words(tuple(KINDS)), "take the data despite this doubt", metavar="WORD", repeats=True
    )
    facilities: Any = _for_tables(File(), "the sites; default: INPUT's rows with a capacity")
    demand: float | None = _for_tables(Number(), "of the customers without one")
    costs: Any = _for_tables(File(), "pairs or a matrix, in place of coordinates")
    costs_are: str | None = _for_tables(
        Choice(MEASURES), "what that table holds, or the roads measure", "costs", "roads"
    )
    both_ways: bool = _for_tables(Switch(), "a trip there holds for the way back too", "costs")
    roads: Any = _for_tables(File(), "measure along a line layer or an OSM extract")
    travel: str | None = _for_tables(Choice(TRAVEL), "which roads count; default: drive", "roads")
    save_costs: Any = _for_tables(
        File(), "keep the roads' trips as .csv for --costs", "roads", recorded=False
    )
    rate: float | None = _for_tables(
        Number(), "cost for a unit of demand and distance; default: 1", metavar="R"
    )
    max_distance: float | None = _for_tables(
        Number(most=math.inf), "forbid longer pairs", metavar="D"
    )
    columns: Mapping[str, str] | None = _for_tables(
        Columns(), "such as demand=pupils, or min_load= for none", flag="--column", repeats=True
    )
    label: str | None = _for_tables(
        Kind(), "the names to show beside the ids; default: name", metavar="COLUMN"
    )
    crs: Any = _for_tables(
        Kind(), "of coordinates that name none: such as EPSG:4326, or planar", metavar="SYSTEM"
    )
    decimal: str | None = _for_tables(Mark(("point", "comma")), "the mark in numbers such as 1,234")
    encoding: str | None = _for_tables(
        Kind(), "of text that is not Unicode; default: cp1252", metavar="NAME"
    )
    tolerance: float | None = _for_tables(
        Number(), "the widest gap between neighbouring polygons", "contiguous", metavar="D"
    )

    def __post_init__(self) -> None:
        for option in READ_OPTIONS:
            object.__setattr__(self, option.name, option.checked(getattr(self, option.name)))
        for one in fields(self):
            if self.given(one.name) and (needs := one.metadata["needs"]) and not self.given(*needs):
                needed = " or ".join(map(setting, needs))
                raise InputError(
                    f"{setting(one.name)} is a setting of {needed}, which is not given"
                )
        costs, roads = setting("costs"), setting("roads")
        if self.roads is not None and self.costs is not None:
            raise InputError(f"{costs} and {roads} both give the trips: leave out one")
        if self.roads is not None and self.costs_are == "cost":
            raise InputError(
                f"{roads} gives a distance or a time, and not {setting('costs_are', 'cost')}"
            )
        if not isinstance(self.save_costs, str | os.PathLike | None):
            raise InputError(f"save_costs is {self.save_costs!r}, but must name a file")

    def given(self, *names: str) -> list[str]:
        """Those of these options that are set, as messages spell them."""
        values = {name: getattr(self, name) for name in names}
        return [setting(name) for name, one in values.items() if not (one is None or one is False)]

    @property
    def roles(self) -> dict[str, str]:
        """The columns that the user has named for roles."""
        return {**(self.columns or {}), **({} if self.label is None else {"label": self.label})}

    @property
    def pricing(self) -> list[str]:
        """Those that are set and say how a distance becomes a cost."""
        return self.given("rate", "per_customer", "distance_power")

    @property
    def limit(self) -> float:
        """The longest distance that is allowed."""
        return math.inf if self.max_distance is None else self.max_distance

    def priced(self, travel: Travel) -> Travel:
        """These distances, with the limit and the costs that the options give them."""
        rate, power = 1.0 if self.rate is None else self.rate, self.distance_power or 1.0
        return replace(
            travel, limit=self.limit, rate=rate, power=power, per_customer=self.per_customer
        )


READ_OPTIONS = tuple(Option(one.name, **one.metadata["option"]) for one in fields(Options))
FOR_TABLES = tuple(one.name for one in fields(Options) if one.metadata["tables"])
