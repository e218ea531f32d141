"""Write instances of the Test Beds, or random and geographic ones of any size."""

import argparse
import os
import re
from collections.abc import Iterator
from pathlib import Path

from ..io.files import make_folder, write_atomically
from ..io.generators.geographic import region_texts
from ..io.generators.testbeds import BEDS, Recipe, instance_text, recipes
from ..system.errors import InputError

# A file takes about nine bytes for each pair.
MOST_PAIRS = 10**8
# The defaults are those of i1000_1, and of Kong's region ZY.
RANDOM_RATIO, REGION_RATIO, UNITS_PER_CANDIDATE = 5.0, 2.4, 9
# The numbering of the beds A to C.
NUMBERED = r"p(800-4400|1000-1000|1000-4000|1200-3000|2000-2000)-([1-9]|[1-8]\d|90)"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = f"such as i1000_1 or p800-4400-19, or a whole bed: {', '.join(BEDS)}"
    parser.add_argument("names", nargs="+", metavar="NAME", help=about)
    parser.add_argument("--list", action="store_true", help="only print the instances' names")
    parser.add_argument("--dir", type=Path, default=Path(), help="the folder; default: this one")
    add = parser.add_argument_group("random instances, under names of your choice").add_argument
    add("--facilities", type=int, metavar="M")
    add("--customers", type=int, metavar="N")
    add("--units", type=int, metavar="N", help="a region of N units, with NAME_connectivity.txt")
    add(
        "--ratio",
        type=float,
        metavar="R",
        help="capacity over demand; default: 5, or 2.4 for units",
    )
    add("--seed", type=int, metavar="N", help="of the first name, then rising; default: 1")


def run(options: argparse.Namespace) -> int:
    sizes = options.facilities, options.customers, options.units, options.ratio, options.seed
    if options.list:
        print(*_published(options.names), sep="\n")
        return 0
    files: Iterator[tuple[str, bytes]]
    if sizes == (None,) * len(sizes):
        files = ((name, instance_text(recipes()[name])) for name in _published(options.names))
    else:
        files = _random(options)
    for name, content in files:
        make_folder(options.dir)
        _write_new(options.dir / f"{name}.txt", content)
    return 0


def _write_new(path: Path, content: bytes) -> None:
    """Write a file, unless it is there already. One with other content is left alone."""
    if not os.path.exists(path):
        write_atomically(path, content)
    elif not (path.is_file() and os.access(path, os.R_OK) and path.read_bytes() == content):
        raise InputError(f"{path}: is there with other content: remove it, or choose another --dir")
    print(path, flush=True)


def _is_published(name: str) -> bool:
    """Whether it names a bed, or has a place in the numbering of one, with a recipe or not."""
    return name in BEDS or name in recipes() or bool(re.fullmatch(NUMBERED, name))


def _published(names: list[str]) -> list[str]:
    """The instances that these names of instances and beds stand for."""
    wanted: list[str] = []
    for name in (name.removesuffix(".txt") for name in names):
        if not _is_published(name):
            raise InputError(
                f"{name!r} is in no Test Bed. Those have i300, i3001500, i500, i700 and i1000, "
                "each from _1 to _20, and p800-4400, p1000-1000, p1000-4000, p1200-3000 and "
                "p2000-2000, each from -1 to -90. For a random instance, give --facilities and "
                "--customers"
            )
        if not (found := [one for one, recipe in recipes().items() if name in (one, recipe.bed)]):
            raise InputError(
                f"{name!r} cannot be rebuilt, as no recipe is known for it. "
                "`generate --list tbeda tbedb tbedc` names those that can"
            )
        wanted += found
    return list(dict.fromkeys(wanted))


def _random(options: argparse.Namespace) -> Iterator[tuple[str, bytes]]:
    m, n, ratio, region = options.facilities, options.customers, options.ratio, options.units
    if region is not None:
        if n is not None:
            raise InputError("give --units or --customers, not both: each unit is a customer")
        m, n = max(region // UNITS_PER_CANDIDATE, 1) if m is None else m, region
        if m > n >= 1:
            raise InputError(f"{n} units cannot hold {m} candidates: each has at most one")
    if m is None or n is None or min(m, n) < 1:
        raise InputError("give --facilities and --customers, or --units, each 1 or more")
    if m * n > MOST_PAIRS:
        raise InputError(f"{m} facilities and {n} customers make more than {MOST_PAIRS:,} pairs")
    ratio = (RANDOM_RATIO if region is None else REGION_RATIO) if ratio is None else ratio
    if not 1 <= ratio <= 1e6:
        raise InputError(f"--ratio is {ratio:g}, but must be from 1 to 1000000")
    if (first := 1 if options.seed is None else options.seed) < 0:
        raise InputError(f"--seed is {first}, but must be 0 or more")
    names = [name.removesuffix(".txt") for name in options.names]
    if taken := [name for name in names if _is_published(name)]:
        raise InputError(f"{taken[0]!r} is the name of a published instance: choose another")
    for seed, name in enumerate(names, first):
        if region is None:
            yield name, instance_text(Recipe(m, n, seed, ratio))
        else:
            yield from zip(
                (name, f"{name}_connectivity"), region_texts(n, m, ratio, seed), strict=True
            )
