"""Solves the instances that come through a pipe, with only the public API of the solver."""

import sys
import time
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from numba.core import event
from problems.instances import Instance
from problems.shapes import shape_problem

import sscflp_hpc

# Small problems that take all kernels. The most runs of one problem that may compile more.
WARM_UP, ATTEMPTS = ("depots", "closures"), 3


def answer(instance: Instance, keywords: dict[str, Any]) -> dict[str, Any]:
    """A run in which numba has compiled is no measure, and is made again."""
    for _ in range(ATTEMPTS):
        problem = instance.problem()
        with event.install_recorder("numba:compile") as compiled:
            began = time.monotonic()
            result = sscflp_hpc.solve(problem, **keywords)
            seconds = time.monotonic() - began
        if not compiled.buffer:
            break
    names = "status", "objective", "lower_bound", "assignment", "open", "history"
    stated = {name: getattr(result, name) for name in names}
    return stated | {"seconds": seconds, "tasks": result.run.get("tasks")}


def main(pipe: Connection) -> None:
    assert Path(sscflp_hpc.__file__).is_relative_to(Path.cwd()), "another copy is installed"
    for name in WARM_UP:
        sscflp_hpc.solve(shape_problem(name, scale=0.01), workers=1, mloops=3)
    pipe.send("ready")
    while True:
        job = pipe.recv()
        try:
            pipe.send(answer(*job))
        except Exception as error:
            traceback.print_exc()
            pipe.send({"fault": repr(error)})


if __name__ == "__main__":
    with suppress(EOFError):
        main(Connection(int(sys.argv[1])))
