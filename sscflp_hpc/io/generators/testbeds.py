"""The published instances of the Test Beds 1, A, B and C, and others by the first one's recipe.

The originals came from a C program on Windows. They depend on its `rand`, its 32-bit floats,
its rounding in `printf` and its line breaks. `testbeds.csv` has the sources.
"""

import csv
import hashlib
import math
from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.costs import Floats
from ...system.errors import SolveError

CELLS_PER_LINE = 50
# The family whose points lie on this finer grid was made by another version of the program.
LARGE_GRID = 1000
# For each bed: the steps of the grid in a unit of distance, and the cost of that unit.
BEDS = {"tbed1": (100, 10), "tbeda": (100, 10), "tbedb": (100, 100), "tbedc": (10, 1000)}
# Up to this ratio, the beds A to C have doubled fixed costs.
TIGHT_RATIO = 2
DIFFERS = "the generated file differs from the published one, and is not written"


class Recipe(NamedTuple):
    """`ratio` is total capacity over total demand, and `grid` the side of the square, in steps.

    A published instance has the `checksum` of its file, or the `exact_ratio` of its numbers.
    """

    facilities: int
    customers: int
    seed: int
    ratio: float
    bed: str = "tbed1"
    grid: int = 100
    checksum: str = ""
    exact_ratio: float = 0.0


class Drawn(NamedTuple):
    """An instance. A unit of demand costs `rate` times the distance between the two points."""

    demand: NDArray[np.int64]
    capacity: Floats | NDArray[np.int64]
    fixed_cost: Floats
    homes: Floats
    sites: Floats
    rate: int


@cache
def recipes() -> dict[str, Recipe]:
    text = resources.files(__package__).joinpath("testbeds.csv").read_text()
    rows = list(csv.reader(line for line in text.splitlines() if not line.startswith("#")))
    return {
        name: Recipe(
            int(m), int(n), int(seed), float(ratio), bed, int(grid), checksum, float(exact or 0)
        )
        for name, bed, m, n, seed, ratio, grid, checksum, exact in rows[1:]
    }


def _microsoft_rand(seed: int, count: int) -> NDArray[np.int64]:
    """The first values of `rand()` after `srand(seed)`, by doubling the generator's stride."""
    factor, addend, mask = 214013, 2531011, 2**31 - 1
    states = np.array([(seed * factor + addend) & mask], np.int64)
    while len(states) < count:
        states = np.concatenate([states, (states * factor + addend) & mask])
        factor, addend = factor * factor & mask, (factor + 1) * addend & mask
    return states[:count] >> 16


def _as_float(values: Floats) -> Floats:
    return values.astype(np.float32).astype(np.float64)


def _as_printed(values: Floats) -> Floats:
    """To six decimals. A tie is rounded up, where Python would round it to even."""
    return np.floor(values * 1e6 + 0.5) / 1e6


def draw(recipe: Recipe) -> Drawn:
    m, n, (steps, rate) = recipe.facilities, recipe.customers, BEDS[recipe.bed]
    counts = np.cumsum([2 * m, 2 * n, m * n * (recipe.grid == LARGE_GRID), n, m, 2 * m])
    site_draws, home_draws, _, wants, sizes, noise = np.split(
        _microsoft_rand(recipe.seed, counts[-1]), counts[:-1]
    )
    sites, homes = (
        _as_float(xy % recipe.grid / steps).reshape(-1, 2) for xy in (site_draws, home_draws)
    )
    demand, size = 5 + wants % 30, 10 + sizes % 150
    slope, base = (noise % 100).reshape(m, 2).T
    fixed_cost = _as_float(_as_float(np.sqrt(size.astype(float)) * (slope + 10)) + base)
    if recipe.bed == "tbed1":
        capacity = (size * (recipe.ratio * demand.sum() / size.sum()) + 0.5).astype(np.int64)
    else:
        factor = _as_float(_as_float(np.array(recipe.ratio)) * demand.sum() / size.sum())
        capacity = _as_printed(size * factor)
        fixed_cost *= 2 if recipe.ratio <= TIGHT_RATIO else 1
    ratio = capacity.sum() / demand.sum()
    if recipe.exact_ratio and not math.isclose(ratio, recipe.exact_ratio, rel_tol=1e-12):
        raise SolveError(DIFFERS)
    return Drawn(demand, capacity, _as_printed(fixed_cost), homes, sites, rate)


def unit_costs(recipe: Recipe, drawn: Drawn) -> Floats:
    """As the file has them: `[facility, customer]`, and rounded."""
    dx, dy = (drawn.sites[:, None, axis] - drawn.homes[:, axis] for axis in (0, 1))
    distance = np.sqrt(dx * dx + dy * dy)
    distance = _as_float(distance) if recipe.grid == LARGE_GRID else distance
    return _as_printed(_as_float(distance * drawn.rate))


def _text(values: Floats | NDArray[np.int64], offset: int = 0) -> str:
    """Cells that end in a tab, with a new line where `offset` plus the position is round."""
    form = "%.6f\t" if values.dtype.kind == "f" else "%d\t"
    cells = [form % value for value in values.tolist()]
    for place in range(
        -offset % CELLS_PER_LINE if offset else CELLS_PER_LINE, len(cells), CELLS_PER_LINE
    ):
        cells[place] = "\n" + cells[place]
    return "".join(cells)


def instance_text(recipe: Recipe) -> bytes:
    """The file of a recipe, in the `tbed1` layout, checked against its checksum if it has one."""
    drawn, m = draw(recipe), recipe.facilities
    sections = [
        f"{recipe.customers}\t{m}",
        *map(_text, (drawn.demand, drawn.capacity, drawn.fixed_cost)),
        "".join(map(_text, unit_costs(recipe, drawn), range(m))),
    ]
    content = "\n\n".join(sections).encode()
    blob = hashlib.sha1(f"blob {len(content)}\0".encode() + content, usedforsecurity=False)
    if recipe.checksum not in ("", blob.hexdigest()):
        raise SolveError(DIFFERS)
    return content
