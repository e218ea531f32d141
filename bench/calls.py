"""Record the calls that real searches make to the kernels, so that they can be timed alone.

Usage: python bench/calls.py FOLDER. It gets a file for each problem and kernel, with two
pickles: a description of the kernel's arguments, and the calls.
"""

import pickle
import random
import sys
import tempfile
import typing
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

# The calls that are kept of a kernel, out of a search of this many seconds.
SAMPLE, SECONDS = 12, 12
# Shapes and their scales. They are small, as a copy of a flow holds all its unused room too.
SHAPES = {"many-hubs": 0.03, "closures": 0.2}
# Of these problems, only the kernels of some modules are kept.
MODULES = dict.fromkeys(SHAPES, "transportation relocation balancing smoothing")
MODULES |= {"covering": "add_drop ascent", "rows": "open_rows ascent construction"}


def arguments_of(function: Any) -> str:
    """The names and types of a kernel's arguments, down to the fields of named tuples."""
    hints = typing.get_type_hints(getattr(function, "py_func", function), include_extras=True)
    described = (
        f"{name}: {arguments_of(hint) if hasattr(hint, '_fields') else hint}"
        for name, hint in hints.items()
        if name != "return"
    )
    return f"({', '.join(described)})"


def copied(value: Any) -> Any:
    """With copies of the arrays that a kernel may write to. A tree is only scratch memory."""
    if isinstance(value, tuple) and type(value).__name__ != "Tree":
        parts = map(copied, value)
        return value._make(parts) if hasattr(value, "_make") else tuple(parts)
    return value.copy() if isinstance(value, np.ndarray) and value.flags.writeable else value


def covering_problem() -> Any:
    """Set covering, with 1000 rows and 5000 columns at a density of 2%."""
    from sscflp_hpc import Problem

    rng, (n, m) = np.random.default_rng(1), (1000, 5000)
    return Problem(
        demand=np.ones(n),
        capacity=np.full(m, np.inf),
        fixed_cost=rng.integers(1, 101, m),
        cost=np.where(rng.random((n, m)) < 0.02, 0.0, np.inf),
    )


def record(folder: Path) -> None:
    # Imported here, as `speed.py` imports this file beside other revisions of the package.
    from problems.shapes import shape_problem

    from sscflp_hpc import read, solve
    from sscflp_hpc.cli.main import main as program
    from sscflp_hpc.kernels.jit import KERNELS
    from sscflp_hpc.kernels.load import load_kernels
    from sscflp_hpc.run import leader  # noqa: F401  # it imports every module of the search

    load_kernels(True, lambda: None, lambda: None)
    calls: dict[Any, list[tuple[Any, ...]]] = defaultdict(list)
    seen, rng = Counter[Any](), random.Random(1)

    def listening(kernel: Any) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            seen[kernel] += 1
            if (place := rng.randrange(seen[kernel])) < SAMPLE:
                place = place if len(calls[kernel]) == SAMPLE else len(calls[kernel])
                calls[kernel][place : place + 1] = [copied(arguments)]
            return kernel(*arguments)

        return call

    for name, module in list(sys.modules.items()):
        for key, value in (
            list(vars(module).items()) if name.startswith("sscflp_hpc.search") else ()
        ):
            if any(value is kernel for kernel in KERNELS):
                setattr(module, key, listening(value))
    with tempfile.TemporaryDirectory() as scratch:
        program(["generate", "i1000_1", "--dir", scratch])
        program(
            ["generate", "gy", "--units=1276", "--facilities=33", "--ratio=1.6", "--dir", scratch]
        )
        region, borders = Path(scratch, "gy.txt"), Path(scratch, "gy_connectivity.txt")
        problems = {"i1000": read(Path(scratch, "i1000_1.txt")), "gy": read(region)}
        problems["gy-contiguous"] = read(region, adjacency=borders)
    problems["covering"], plain = covering_problem(), problems["i1000"]
    sizes = [f"site {i // 2}" if i < 200 else None for i in range(len(plain.capacity))]
    problems["rows"] = plain.changed(site_group=sizes, budget=0.6 * plain.fixed_cost.sum())
    problems |= {name: shape_problem(name, 1, scale) for name, scale in SHAPES.items()}
    folder.mkdir(parents=True, exist_ok=True)
    for name, problem in problems.items():
        solve(problem, workers=1, time_limit=SECONDS, seed=1)
        for kernel, some in calls.items():
            module_name = kernel.__module__.rpartition(".")[2]
            if module_name not in MODULES.get(name, module_name).split():
                continue
            place = f"{name}.{module_name}.{kernel.__name__}.pickle"
            content = pickle.dumps(some, pickle.HIGHEST_PROTOCOL)
            (folder / place).write_bytes(pickle.dumps(arguments_of(kernel)) + content)
        calls.clear()
        seen.clear()


if __name__ == "__main__":
    record(Path(sys.argv[1]))
