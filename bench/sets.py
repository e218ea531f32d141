"""The named sets of benchmark problems."""

import json
import math
import os
import subprocess
import sys
import warnings
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

from problems.families import DATA
from problems.shapes import SHAPES, shape_instance

from sscflp_hpc import InputWarning, Problem, read, solve
from sscflp_hpc.analysis.report.reference import Key, Known, reference
from sscflp_hpc.io.benchmarks.units import COLUMNS, cells, is_units
from sscflp_hpc.io.files import make_folder, read_lines, write_atomically
from sscflp_hpc.io.generators.testbeds import BEDS, recipes
from sscflp_hpc.io.results.flags import as_words

CORES = 2
SIZES = ("i300", "i3001500", "i500", "i700", "i1000")
NUMBERS = {"tuning": (1, 3, 6, 11, 16), "sample": (2, 7, 12, 17), "sizes": (1,)}
# Sets of other people's files: where they are under SSCFLP_DATA, and their seconds.
FILES = {
    "yang": ("yang/*", 30),
    "tb4": ("tb4/*", 30),
    "capa": ("orlib/cap[abc]*", 60),
    "cap": ("orlib/cap[0-9]*", 10),
    "holmberg": ("holmberg/*", 10),
}
# Kong's regions: the even counts, and the file of borders.
REGIONS = {"zy": (range(14, 23, 2), "zy"), "gy": (range(16, 25, 2), "gy2")}
VARIANTS = ("", "-count", "-contiguous", "-count-contiguous")
# The sets under SSCFLP_DATA/wider, and their seconds.
WIDER = {"cpmp": 120, "kong_cpmp": 60, "kong_sap": 60, "coursera": 60}
NAMES = [*NUMBERS, *FILES, *(region + variant for region in REGIONS for variant in VARIANTS)]
NAMES += [*BEDS, "firsts", *WIDER, "shapes", *SHAPES]


class Case(NamedTuple):
    """A problem. `more` has further keywords of `read`, and `key` names it in a wider set."""

    path: Path
    seconds: float
    k: int | None = None
    adjacency: Path | None = None
    more: Mapping[str, Any] = {}
    key: Key | None = None

    @property
    def name(self) -> str:
        return self.path.stem + f"_k{self.k}" * bool(self.k) + "_contiguous" * bool(self.adjacency)

    @property
    def arguments(self) -> list[str]:
        given = {"--k": self.k, "--adjacency": self.adjacency}
        flags = [f"{flag}={value}" for flag, value in given.items() if value]
        return [str(self.path), *flags, *as_words(self.more)]

    @property
    def known(self) -> Known | None:
        key = self.key or Key(self.path.stem, self.k, self.k, bool(self.adjacency))
        return reference().get(key)

    def excess(self, cost: float) -> float:
        """As a share of the best known cost."""
        return cost / self.known.best - 1

    def read(self) -> Problem:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return read(self.path, **{"k": self.k, "adjacency": self.adjacency, **self.more})

    def output(self, folder: Path, seed: int) -> Path:
        return folder / f"{self.name}_seed{seed}.json"

    def alone(self, folder: Path, seed: int, **settings: object) -> tuple[float, float]:
        """The cost and the seconds of one chain in this process, unless `folder` has its result."""
        if not (output := self.output(folder, seed)).exists():
            folder.mkdir(exist_ok=True)
            solve(self.read(), workers=1, seed=seed, **settings).write(output)
        result = json.loads(output.read_text())
        return result["objective"] or math.inf, result["seconds"]


def _generated(name: str, folder: Path) -> Case:
    if not (path := folder / f"{name}.txt").exists():
        command = [sys.executable, "-m", "sscflp_hpc", "generate", name, "--dir", str(folder)]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return Case(path, 60)


def _found(pattern: str) -> list[Path]:
    if not (paths := sorted(DATA.glob(pattern), key=lambda path: (len(path.name), path.name))):
        raise SystemExit(f"there is no {DATA / pattern}: set SSCFLP_DATA to the benchmark files")
    return paths


def _shape(name: str, folder: Path, seed: str = "1", scale: str = "1") -> Case:
    if not (seed.isdigit() and scale.replace(".", "", 1).isdigit() and float(scale)):
        raise SystemExit(f"give {name}, {name}:SEED or {name}:SEED:SCALE, such as {name}:2:0.5")
    path, keywords = shape_instance(name, int(seed), float(scale)).write(folder)
    return Case(path, 60, more=keywords)


def _without_fixed_costs(path: Path, folder: Path) -> Path:
    """A copy of a benchmark file in `folder`, in which no facility has a fixed cost."""
    make_folder(folder)
    if (copy := folder / path.name).exists():
        return copy
    if is_units(lines := read_lines(path)):
        rows: list[Any] = [row for line in lines if (row := cells(line))]
        for row in rows[1:]:
            row[COLUMNS.index("fixed cost")] = 0
    else:  # in the holmberg layout
        problem = Case(path, 0).read()
        rows = [problem.cost.shape[::-1], *((size, 0) for size in problem.capacity.tolist())]
        rows += [problem.demand.tolist(), *problem.cost.T.tolist()]
    write_atomically(copy, "".join("\t".join(map(str, row)) + "\n" for row in rows).encode())
    return copy


def _self_contained(path: Path) -> Case:
    """A file that needs no flags, with its published values if it is of `cpmp` or `coursera`."""
    for key, known in reference().items():
        if key.instance == path.stem and known.family in ("cpmp", "coursera"):
            return Case(path, WIDER[known.family], key=key)
    return Case(path, 60)


def _wider(family: str, folder: Path, pattern: str) -> Iterator[Case]:
    """The set's problems whose files are there, and whose instances match the `pattern`."""
    paths = {path.stem: path for path in _found(f"wider/{family}/*.txt")}
    if family in ("cpmp", "coursera"):
        yield from (_self_contained(paths[name]) for name in paths if fnmatchcase(name, pattern))
        return
    paths |= {path.stem: path for path in DATA.glob("orlib/cap[abc]*")}
    for key, known in reference().items():
        if known.family != family or not fnmatchcase(name := key.instance, pattern):
            continue
        if path := _generated(name, folder).path if name in recipes() else paths.get(name):
            borders = path.with_name(f"{name.partition('_')[0]}_connectivity.txt")
            copy = _without_fixed_costs(path, folder / family)
            yield Case(copy, WIDER[family], key.k_min, borders if key.contiguous else None, key=key)


def cases(name: str, folder: Path) -> list[Case]:
    """Of a set, an instance of a Test Bed, or a file. What is generated goes into `folder`.

    A shape, or `shapes`, may be followed by `:SEED` or `:SEED:SCALE`, and a wider set by
    `:PATTERN`, as in `cpmp:p3038*`.
    """
    head, *details = name.split(":", 2)
    if head == "shapes" or head in SHAPES:
        return [_shape(one, folder, *details) for one in SHAPES if head in ("shapes", one)]
    if head in WIDER:
        if not (found := list(_wider(head, folder, ":".join(details) or "*"))):
            raise SystemExit(f"{name} matches no instance in {DATA / 'wider' / head}")
        return found
    if name in BEDS:
        return [_generated(one, folder) for one, recipe in recipes().items() if recipe.bed == name]
    if name == "firsts":
        firsts: dict[object, str] = {}
        for one, recipe in recipes().items():
            if recipe.bed != "tbed1":
                firsts.setdefault((recipe.bed, one.rpartition("-")[0], recipe.ratio), one)
        return [_generated(one, folder) for one in firsts.values()]
    if name in NUMBERS:
        return [_generated(f"{size}_{k}", folder) for size in SIZES for k in NUMBERS[name]]
    if name in FILES:
        return [Case(path, FILES[name][1]) for path in _found(FILES[name][0])]
    if name in NAMES:
        counts, borders = REGIONS[name[:2]]
        edges = DATA / "geo" / f"{borders}_connectivity.txt" if "contiguous" in name else None
        paths = _found(f"geo/{name[:2]}[abc]{1 if 'count' in name else '?'}.txt")
        return [
            Case(p, 30, k, edges) for p in paths for k in (counts if "count" in name else [None])
        ]
    if name in recipes():
        return [_generated(name, folder)]
    if not os.path.isfile(name):
        raise SystemExit(f"{name} is no file, no instance of a Test Bed, and none of {NAMES}")
    return [_self_contained(Path(name))]
