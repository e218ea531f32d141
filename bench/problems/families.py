"""The families of the gate, and how each makes the instance of a name."""

import csv
import math
import os
import re
from collections.abc import Callable
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from sscflp_hpc.analysis.report.reference import Key, reference
from sscflp_hpc.io.generators.testbeds import draw, recipes, unit_costs

from .instances import Instance, Points
from .mixed import Mix
from .policies import POLICIES, policy_instance
from .rules import RULES
from .shapes import SHAPES, shape_instance

DATA = Path(os.environ.get("SSCFLP_DATA", "data"))
# The files of borders of Kong's regions.
BORDERS = {"zy": "zy_connectivity.txt", "gy": "gy2_connectivity.txt"}
RANDOM_SEEDS = range(1, 10_000)


def _published(instance: Instance, best: float) -> Instance:
    return replace(instance, best=best, ceiling=best)


def _testbed(name: str) -> Instance:
    drawn = draw(recipe := recipes()[name])
    cost = Points(drawn.homes, drawn.sites, drawn.rate)
    if recipe.bed == "tbed1":
        cost = unit_costs(recipe, drawn).T * drawn.demand[:, None]
    instance = Instance(name, drawn.demand * 1.0, drawn.capacity * 1.0, drawn.fixed_cost, cost)
    return _published(instance, reference()[Key(name)].best)


def _shape(name: str, seed: str = "1", scale: str = "1") -> Instance:
    shape, _, rule = name.partition("+")
    numbers = int(seed), float(scale)
    return policy_instance(shape, rule, *numbers) if rule else shape_instance(shape, *numbers)


def _regions() -> dict[str, Key]:
    return {
        key.instance + f"_k{key.k_min}" * bool(key.k_min) + "_contiguous" * key.contiguous: key
        for key, known in reference().items()
        if known.family in BORDERS and (DATA / "geo" / f"{key.instance}.txt").exists()
    }


def _edges(path: Path, columns: tuple[int, int], ids: list[str]) -> np.ndarray:
    place = {one: position for position, one in enumerate(ids)}
    pairs = np.loadtxt(path, str, delimiter=",", skiprows=1, usecols=columns)
    return np.array([(place[a], place[b]) for a, b in pairs.tolist() if a != b])


def _region(name: str) -> Instance:
    key = _regions()[name]
    table = np.loadtxt(DATA / "geo" / f"{key.instance}.txt", skiprows=1)
    units, points = np.flatnonzero(table[:, 6]), table[:, 2:4]
    rules = {"k": key.k_min} if key.k_min else {}
    if key.contiguous:
        ids = [f"{one:.0f}" for one in table[:, 0]]
        edges = _edges(DATA / "geo" / BORDERS[name[:2]], (1, 2), ids)
        rules |= {"adjacency": edges, "facility_units": units}
    cost = Points(points, points[units], rate=1e-3)
    instance = Instance(name, table[:, 1], table[units, 6], table[units, 5], cost, rules)
    return _published(instance, reference()[key].best)


@cache
def _listed(*sets: str) -> dict[str, dict]:
    """The rows of these sets in the tables `best.csv` whose files are there, with their `path`."""
    found = {}
    for table in (DATA / folder / "best.csv" for folder in ("special", "wider")):
        for row in csv.DictReader(table.read_text().splitlines()) if table.exists() else ():
            name, kind = row["instance"], row["set"]
            path = (
                table.parent / kind / (name + ("_units.csv" if kind == "districting" else ".txt"))
            )
            if kind in sets and path.exists() and not name.startswith("spain"):  # by roads
                found[name + f"_k{row['k']}" * (kind == "tsp")] = row | {"path": path}
    return found


def _special(row: dict) -> Instance:
    """A problem of covering, of medians, or without capacities."""
    kind, n, m = row["set"], int(row["customers"]), int(row["facilities"])
    values = np.array(row["path"].read_text().split()[2:], float)
    demand, capacity, fixed_cost = np.ones(n), np.full(m, math.inf), np.zeros(m)
    rules = {"k": int(row["k"])} if row["k"] else {}
    if kind == "scp":  # the columns' costs, and then each row's count and its columns
        (fixed_cost, rest), cost = np.split(values, [m]), np.full((n, m), math.inf)
        for costs in cost:
            _, columns, rest = np.split(rest, [1, 1 + int(rest[0])])
            costs[columns.astype(int) - 1] = 0
    elif kind in ("ufl", "pmed"):  # the holmberg layout
        fixed_cost, cost = values[: 2 * m].reshape(m, 2)[:, 1], values[-m * n :].reshape(m, n).T
    elif kind == "tsp":
        cost = np.floor(cdist(*[values.reshape(n, 4)[:, :2]] * 2))
    else:  # the cpmp layout
        points, (capacity, demand) = values.reshape(n, 4)[:, :2], values.reshape(n, 4)[:, 2:].T
        cost = Points(points, points, per_customer=True)
        rules |= {"own_unit": True, "facility_units": np.arange(n)}
    instance = Instance(row["instance"], demand, capacity, fixed_cost, cost, rules)
    return _published(instance, float(row["best"]))


def _districts(row: dict) -> Instance:
    """A unit costs its people times the square of its kilometres on WGS84, over a million.

    The published costs have slightly other distances, so they are no ceiling for a bound.
    """
    from pyproj import Geod  # late, as the other families do without the extra gis

    ids, *columns = np.loadtxt(row["path"], str, delimiter=",", skiprows=1).T
    (people, latitude, longitude), n = np.array(columns, float), len(ids)
    here, there = np.divmod(np.arange(n * n), n)
    ends = longitude[here], latitude[here], longitude[there], latitude[there]
    cost = people[:, None] * (Geod(ellps="WGS84").inv(*ends)[2].reshape(n, n) / 1e6) ** 2
    name, capacity = row["instance"], np.full(n, float(row["max_load"]))
    edges = _edges(row["path"].with_name(f"{name}_adjacency.csv"), (0, 1), ids.tolist())
    rules = {"k": int(row["k"]), "min_load": float(row["min_load"])}
    rules |= {"adjacency": edges, "facility_units": np.arange(n)}
    return Instance(name, people, capacity, np.zeros(n), cost, rules, float(row["best"]))


class Family(NamedTuple):
    """`names` lists the problems that can be made here, and the gate runs the `usual` ones."""

    names: Callable[[], list[str]]
    make: Callable[..., Instance]
    usual: str


def _of_beds(*beds: str, usual: str) -> Family:
    return Family(lambda: [name for name, r in recipes().items() if r.bed in beds], _testbed, usual)


def _of_sets(*sets: str, usual: str, make: Callable[[dict], Instance] = _special) -> Family:
    return Family(lambda: [*_listed(*sets)], lambda name: make(_listed(*sets)[name]), usual)


FAMILIES = {
    "tbed1": _of_beds("tbed1", usual="i300_3 i500_1 i700_6 i1000_1 i1000_11"),
    "testbeds": _of_beds(
        "tbeda",
        "tbedb",
        "tbedc",
        usual="p1000-1000-7 p800-4400-19 p2000-2000-33 p1200-3000-46 p1000-4000-61 p2000-2000-76",
    ),
    "regions": Family(
        lambda: [*_regions()],
        _region,
        "gya1_k18 zya1_k16_contiguous gya1_contiguous gyc1_k18_contiguous",
    ),
    "shapes": Family(
        lambda: [*SHAPES], _shape, "depots many-hubs pupils clinics packed closures territories"
    ),
    "rules": Family(
        lambda: [f"{shape}+{rule}" for shape in SHAPES for rule in RULES | POLICIES],
        _shape,
        "depots+min_load depots+budget clinics+sizes closures+unserved",
    ),
    "medians": _of_sets(
        *("cpmp", "pmed", "tsp", "birch", "gb21"),
        usual="pr2392_150 p3038_800 pmed36 fl1400_k400 ds3x1",
    ),
    "districts": _of_sets("districting", usual="LA_county OR_tract TN_tract", make=_districts),
    "covering": _of_sets("scp", "ufl", usual="scpd1 scpnrg1 stn243 333GapCS ga500a-1"),
    "random": Family(
        lambda: [*map(str, RANDOM_SEEDS)],
        lambda seed, scale="1": Mix(int(seed), float(scale)).instance(),
        "1 17 31 37 48 63 79 88 97 114",
    ),
}


def chosen(words: list[str]) -> tuple[list[str], list[str]]:
    """The problems that the words choose, as `family/name`, and a note for each one skipped.

    A word is a family for its usual problems, or `family/PATTERN`. After a name may come the
    numbers of its generator, as in `shapes/depots:2:0.5`.
    """
    problems, notes = [], []
    for word in words:
        family, _, wanted = word.partition("/")
        if family not in FAMILIES:
            raise ValueError(f"{word}: there is no such family, only {', '.join(FAMILIES)}")
        if not (names := FAMILIES[family].names()):
            notes.append(f"{word} is skipped: {DATA} has none of its files. Set SSCFLP_DATA")
            continue
        for entry in wanted.split() or FAMILIES[family].usual.split():
            pattern, numbers = re.fullmatch(r"([^:]*)(.*)", entry).groups()
            found = [name for name in names if fnmatchcase(name, pattern)]
            if not found and wanted:
                raise ValueError(f"{word}: matches no problem. The family has {names[0]}, for one")
            if not found:
                notes.append(f"{family}/{entry} is skipped: its file is not in {DATA}")
            problems += [f"{family}/{name}{numbers}" for name in found]
    return list(dict.fromkeys(problems)), notes


def instance_of(problem: str) -> Instance:
    family, _, name = problem.partition("/")
    return FAMILIES[family].make(*name.split(":"))
