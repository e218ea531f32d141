"""The US congressional districts of Validi, Buchanan and Lykhovyd (2022), as problems.

Areas are contiguous, with loads within 0.5% of the mean. A unit costs its population times the
square of its distance to the centre, in kilometres on WGS84, divided by a million.
"""

import csv
from collections.abc import Callable, Iterator
from fnmatch import fnmatchcase
from functools import partial

import numpy as np
from sets import DATA

from sscflp_hpc import Problem

FOLDER = DATA / "wider" / "districting"


def _rows(name: str) -> list[list[str]]:
    return [row for row in csv.reader((FOLDER / name).read_text().splitlines()) if row][1:]


def _problem(row: dict[str, str]) -> Problem:
    from pyproj import Geod  # late, as the other sets do without the extra gis

    units, name = _rows(f"{row['instance']}_units.csv"), row["instance"]
    ids, n = [unit[0] for unit in units], len(units)
    people, latitude, longitude = np.array([unit[1:4] for unit in units], float).T
    here, there = (np.repeat(np.arange(n), n), np.tile(np.arange(n), n))
    ends = longitude[here], latitude[here], longitude[there], latitude[there]
    kilometres = Geod(ellps="WGS84").inv(*ends)[2].reshape(n, n) / 1000
    return Problem(
        demand=people,
        capacity=np.full(n, float(row["max_load"])),
        fixed_cost=np.zeros(n),
        cost=people[:, None] * kilometres**2 / 1e6,
        name=name,
        customer_ids=ids,
        facility_ids=ids,
        adjacency=[border[:2] for border in _rows(f"{name}_adjacency.csv")],
        k=int(row["k"]),
        min_load=float(row["min_load"]),
    )


def districting(pattern: str = "*") -> Iterator[tuple[str, Callable[[], Problem], float]]:
    """The name, the maker and the published cost of each problem whose files are there."""
    for row in csv.DictReader((FOLDER.parent / "best.csv").read_text().splitlines()):
        name = row["instance"]
        if (FOLDER / f"{name}_units.csv").exists() and fnmatchcase(name, pattern):
            yield name, partial(_problem, row), float(row["best"])
