"""How a decomposed problem is shared: its root and its tree."""

import json
import sys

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
    write_problem,
)

from sscflp_hpc.io.results.flags import as_words
from sscflp_hpc.search.bound.root import SMOOTHING_STEPS, smooth_ascent
from sscflp_hpc.search.methods.bounding import solve_cell
from sscflp_hpc.search.methods.flows import FlowSearch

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
from sscflp_hpc.search.methods import bounding
bounding.PATIENCE = 1e6
stopping.proven = lambda chain, _: chain.root and stopping.Reason(
    stopping.Stopped.ASKED, f"{len(chain.cell_roots)} cells"
)
sys.exit(main(sys.argv[1:]))
"""
# It stops once the least bound of the tree lies with another rank, and is above the root.
UNTIL_SHARED = """
import sys
from sscflp_hpc.cli.main import main
from sscflp_hpc.run import stopping
def shared(chain, _):
    tree = chain.frontier
    held = chain.root and chain.root.duals.bound < tree.elsewhere < tree.floor
    message = f"held at {tree.elsewhere} {chain.incumbent.bound}"
    return held and stopping.Reason(stopping.Stopped.ASKED, message)
stopping.proven = shared
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.slow
def test_a_second_worker_gets_the_root_of_a_decomposed_problem(monkeypatch, tmp_path):
    """Only tiles can improve the plan here, and they wait for the root."""
    others = "borders", "prove", "regroup", "dive", "add_drop", "anneal"
    shares = {f"shares.{task}": 0 for task in others} | {"flow_tile_pairs": [1, 1]}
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
    chain.parameters = chain.parameters.changed({"cell_open": 20})
    FlowSearch(chain).descend()
    for cells in 0, 4:
        for rank in range(cells):
            chain.rank, chain.chains = rank, cells
            solve_cell(chain)
        ascent = smooth_ascent(chain)
        for _ in range(3):
            ascent.step(SMOOTHING_STEPS)
        bounds.append(ascent.root().base / chain.incumbent.cost)
    for part in "customers", "facilities":
        each = np.concatenate([getattr(cell, part) for cell in chain.cell_roots])
        assert sorted(each) == list(getattr(chain.instance, part))
    assert 0.95 < bounds[1] < 1 and 1 - bounds[1] < (1 - bounds[0]) / 1.5


@pytest.mark.slow
@needs_mpi
def test_the_first_rank_gets_the_roots_of_all_cells(monkeypatch, tmp_path):
    cells = {"cell_open": 2}
    monkeypatch.setenv("SSCFLP_PARAMETERS", json.dumps(json.loads(FORCED["tiled"]) | cells))
    path, output = (
        write_problem(tmp_path / "p.txt", random_problem(0, 200, 80, ratio=2)),
        tmp_path / "r.json",
    )
    flags = "--solver", "highs", "--time-limit", 120, "--output", output
    done = run(MPIRUN, "-n", 5, sys.executable, "-c", UNTIL_THE_ROOT, path, *flags)
    assert done.returncode == 0, done.stderr
    assert valid_result(path, output)["message"] == "5 cells"


@pytest.mark.slow
@needs_mpi
def test_other_ranks_branch_on_counts_and_hold_the_bound_down(monkeypatch, tmp_path):
    monkeypatch.setenv("SSCFLP_PARAMETERS", json.dumps({"shares.tile": 0}))
    path, keywords = shape_instance("many-hubs", 1, 0.1).write(tmp_path)
    flags = *as_words(keywords), "--time-limit", 60, "--output", (output := tmp_path / "r.json")
    done = run(MPIRUN, "-n", 2, sys.executable, "-c", UNTIL_SHARED, path, *flags)
    assert done.returncode == 0, done.stderr
    result = json.loads(output.read_text())
    assert result["message"].startswith("held at") and result["status"] == "feasible"
    elsewhere, bound = map(float, result["message"].split()[-2:])
    assert bound == pytest.approx(elsewhere, rel=1e-9)
    assert result["lower_bound"] >= bound * (1 - 1e-9)  # the last report may raise it
