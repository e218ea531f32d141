"""Write Test Bed 1 instances, or random ones of any size."""

import argparse
import os
from pathlib import Path

from ..errors import InputError
from ..io.files import check_writable, write_atomically
from ..io.tbed1 import Recipe, instance_text, recipes

# A file takes about nine bytes for each pair.
MOST_PAIRS = 10**8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "names", nargs="+", metavar="NAME", help="such as i1000_1; tbed1 for all 100 (403 MB)"
    )
    parser.add_argument("--dir", type=Path, default=Path(), help="the folder; default: this one")
    add = parser.add_argument_group("random instances, under names of your choice").add_argument
    add("--facilities", type=int, metavar="M")
    add("--customers", type=int, metavar="N")
    add("--ratio", type=float, metavar="R", help="total capacity over total demand; default: 5")
    add("--seed", type=int, metavar="N", help="of the first name, then rising; default: 1")


def run(options: argparse.Namespace) -> int:
    sized = (options.facilities, options.customers, options.ratio, options.seed) != (None,) * 4
    wanted = _random(options) if sized else _published(options.names)
    try:
        options.dir.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{options.dir}: cannot be made a folder: {error.strerror}") from None
    for name, recipe in wanted.items():
        path = options.dir / f"{name}.txt"
        check_writable(path)
        write_new(path, instance_text(recipe))
    return 0


def write_new(path: Path, content: bytes) -> None:
    """Write a file, unless it is there already. One with other content is left alone."""
    if not os.path.exists(path):
        write_atomically(path, content)
    elif not os.access(path, os.R_OK) or path.read_bytes() != content:
        raise InputError(f"{path}: is there with other content: remove it, or choose another --dir")
    print(path, flush=True)


def _published(names: list[str]) -> dict[str, Recipe]:
    wanted: dict[str, Recipe] = {}
    for name in (name.removesuffix(".txt") for name in names):
        if name != "tbed1" and name not in recipes():
            raise InputError(
                f"{name!r} is not in Test Bed 1, which has i300, i3001500, i500, i700 and i1000, "
                "each from _1 to _20. For a random instance, give --facilities and --customers"
            )
        wanted |= recipes() if name == "tbed1" else {name: recipes()[name]}
    return wanted


def _random(options: argparse.Namespace) -> dict[str, Recipe]:
    m, n = options.facilities, options.customers
    ratio = 5.0 if options.ratio is None else options.ratio
    seed = 1 if options.seed is None else options.seed
    if m is None or n is None or min(m, n) < 1:
        raise InputError("a random instance needs --facilities and --customers, each 1 or more")
    if m * n > MOST_PAIRS:
        raise InputError(f"{m} facilities and {n} customers make more than {MOST_PAIRS:,} pairs")
    if not 1 <= ratio <= 1e6:
        raise InputError(f"--ratio is {ratio:g}, but must be from 1 to 1000000")
    names = [name.removesuffix(".txt") for name in options.names]
    for name in names:
        if name == "tbed1" or name in recipes():
            raise InputError(f"{name!r} is the name of a published instance: choose another")
    return {name: Recipe(m, n, seed + k, ratio) for k, name in enumerate(names)}
