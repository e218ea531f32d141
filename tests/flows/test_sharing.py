"""How a decomposed problem is shared: its root among the workers, and the effort by gain."""

import json
import sys
from collections import Counter

import numpy as np
import pytest
from differential import FORCED
from problems.shapes import shape_instance, shape_problem
from support import (
    MPIRUN,
    needs_mpi,
    new_chain,
    random_problem,
    run,
    valid_result,
    work_on,
    write_problem,
)

from sscflp_hpc.io.results.flags import as_words
from sscflp_hpc.search.methods.bounding import smooth_ascent
from sscflp_hpc.search.methods.cell_roots import solve_cell
from sscflp_hpc.search.methods.flows import FlowSearch
from sscflp_hpc.search.methods.scheduler import Scheduler, Task
from sscflp_hpc.search.state.chain import Seat

# The program, but the first chain searches no tiles, and stops once it has another's plan.
ONLY_THE_BOUND = """
import sys
from sscflp_hpc.cli.main import main
from sscflp_hpc.run import stopping
from sscflp_hpc.search.methods.tiling import Tiles
Tiles.step = lambda *_: None
heard = stopping.Reason(stopping.Stopped.ASKED, "heard")
stopping.proven = lambda chain, _: heard if chain.incumbent.received else None
sys.exit(main(sys.argv[1:]))
"""
UNTIL_THE_ROOT = """
import sys
from sscflp_hpc.cli.main import main
from sscflp_hpc.run import stopping
stopping.proven = lambda chain, _: chain.root and stopping.Reason(
    stopping.Stopped.ASKED, f"{len(chain.cell_roots)} cells"
)
sys.exit(main(sys.argv[1:]))
"""
# It stops once the least bound of the tree of counts lies with another rank, and is above the root.
UNTIL_SHARED = """
import sys
from sscflp_hpc.cli.main import main
from sscflp_hpc.run import stopping
def shared(chain, _):
    tree = chain.count_frontier
    held = chain.root and chain.root.duals.bound < tree.elsewhere < tree.floor
    message = f"held at {tree.elsewhere} {chain.incumbent.bound}"
    return held and stopping.Reason(stopping.Stopped.ASKED, message)
stopping.proven = shared
sys.exit(main(sys.argv[1:]))
"""


def test_a_second_worker_gets_the_root_of_a_decomposed_problem(monkeypatch, tmp_path):
    """Only tiles can improve the plan here, and they wait for the root."""
    shares = {"shares.transport_tile": 0, "shares.balance": 0, "shares.prove": 0}
    monkeypatch.setenv("SSCFLP_PARAMETERS", json.dumps(json.loads(FORCED["tiled"]) | shares))
    path = write_problem(tmp_path / "p.txt", random_problem(0, 200, 40, ratio=3))
    words = (
        "--workers",
        2,
        "--solver",
        "highs",
        "--time-limit",
        120,
        "--output",
        tmp_path / "r.json",
    )
    done = run(sys.executable, "-c", ONLY_THE_BOUND, path, *words)
    assert done.returncode == 0, done.stderr
    assert valid_result(path, tmp_path / "r.json")["message"] == "heard"


def test_the_roots_of_cells_bring_the_bound_near_in_a_few_rounds():
    chain, bounds = new_chain(shape_problem("many-hubs", 1, 0.2)), []
    chain.parameters = chain.parameters.changed({"cells.fewest_open": 20})
    FlowSearch(chain).descend()
    for cells in 0, 4:
        for rank in range(cells):
            chain.seat = Seat(rank, cells)
            solve_cell(chain)
        ascent = smooth_ascent(chain)
        for _ in range(3):
            ascent.step(chain.parameters.smoothing.steps)
        bounds.append(ascent.root().base / chain.incumbent.cost)
    for part in "customers", "facilities":
        each = np.concatenate([getattr(cell, part) for cell in chain.cell_roots])
        assert sorted(each) == list(getattr(chain.instance, part))
    assert 0.95 < bounds[1] < 1 and 1 - bounds[1] < (1 - bounds[0]) / 1.5


@needs_mpi
def test_the_first_rank_gets_the_roots_of_all_cells(monkeypatch, tmp_path):
    cells = {"cells.fewest_open": 2, "cells.patience": 1e6}
    monkeypatch.setenv("SSCFLP_PARAMETERS", json.dumps(json.loads(FORCED["tiled"]) | cells))
    path, output = (
        write_problem(tmp_path / "p.txt", random_problem(0, 200, 80, ratio=2)),
        tmp_path / "r.json",
    )
    flags = "--solver", "highs", "--time-limit", 120, "--output", output
    done = run(MPIRUN, "-n", 5, sys.executable, "-c", UNTIL_THE_ROOT, path, *flags)
    assert done.returncode == 0, done.stderr
    assert valid_result(path, output)["message"] == "5 cells"


@needs_mpi
def test_other_ranks_branch_on_counts_and_hold_the_bound_down(monkeypatch, tmp_path):
    monkeypatch.setenv("SSCFLP_PARAMETERS", json.dumps({"shares.prove": 0, "shares.tile": 0}))
    path, keywords = shape_instance("many-hubs", 1, 0.1).write(tmp_path)
    flags = *as_words(keywords), "--time-limit", 60, "--output", (output := tmp_path / "r.json")
    done = run(MPIRUN, "-n", 2, sys.executable, "-c", UNTIL_SHARED, path, *flags)
    assert done.returncode == 0, done.stderr
    result = json.loads(output.read_text())
    assert result["message"].startswith("held at") and result["status"] == "feasible"
    elsewhere, bound = map(float, result["message"].split()[-2:])
    assert bound == pytest.approx(elsewhere, rel=1e-9)
    assert result["lower_bound"] >= bound * (1 - 1e-9)  # the last report may raise it


@pytest.mark.parametrize(
    ("gains", "pending", "least", "most"),
    [((1, 1), 0, 0.9, 1.1), ((3, 1), 0, 2, 4), ((1, 0), 0, 4, 50), ((0, 1), 3, 2, 4)],
    ids=["equal", "by gain", "none is starved", "a gain that is pending"],
)
def test_effort_follows_how_fast_a_task_closes_the_gap(gains, pending, least, most):
    chain, spent = new_chain(random_problem(0)), Counter()
    chain.parameters = chain.parameters.changed({"shares.bound": 1, "shares.tile": 1})

    def task(name, gain, **fields):
        def run():
            chain.effort.add(0.05)
            spent[name] += 0.05
            chain.incumbent.prove(chain.incumbent.bound + 1e-5 * gain)
            return gain > 0

        return Task(name, run, **fields)

    tasks = [task("bound", gains[0], pending=lambda: 1e-5 * pending), task("tile", gains[1])]
    work_on(chain, Scheduler(chain, tasks, by_gain=True).step, 100)
    assert least <= spent["bound"] / spent["tile"] <= most
