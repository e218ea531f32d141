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

# A shape with contiguous areas, which takes all kernels however small it is.
WARM_UP = "closures"
# The most runs of one problem, while they still compile.
ATTEMPTS = 3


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
    stated["shares"] = getattr(result, "shares", None)  # earlier releases have none
    return stated | {"seconds": seconds, "tasks": result.run.get("tasks")}


def main(pipe: Connection) -> None:
    assert Path(sscflp_hpc.__file__).is_relative_to(Path.cwd()), "another copy is installed"
    sscflp_hpc.solve(shape_problem(WARM_UP, scale=0.01), workers=1, mloops=3)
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
