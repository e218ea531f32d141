"""The proof over real MPI ranks against brute force, with delays, a signal and a lost rank."""

import json
import os
import sys
from pathlib import Path

import pytest
from proving import WEAK
from support import MPIRUN, ROOT, needs_mpi, run

pytestmark = [needs_mpi, pytest.mark.slow]
# A problem whose tree is large.
SEED = 51


def team(ranks, fault, checkpoint, *seeds):
    paths = os.pathsep.join(filter(None, [str(ROOT / "tests"), os.environ.get("PYTHONPATH")]))
    words = [MPIRUN, "-n", ranks] * (ranks > 1) + [
        sys.executable,
        Path(__file__).with_name("team.py"),
    ]
    variables = os.environ | {"PYTHONPATH": paths, "SSCFLP_PARAMETERS": json.dumps(WEAK)}
    done = run(*words, "mpi" if ranks > 1 else "alone", fault, checkpoint, *seeds, env=variables)
    assert bool(done.returncode) == (fault == "SIGKILL"), done.stderr
    runs = [json.loads(line) for line in done.stdout.splitlines() if line.startswith("{")]
    for one in runs:  # the highest bound that was ever shown
        assert one["bound"] <= one["optimum"] * (1 + 1e-9)
    return runs


def is_proven(one):
    return one["status"] == "optimal" and one["cost"] == pytest.approx(one["optimum"], rel=1e-6)


def test_four_ranks_with_delayed_messages_prove_the_optimum_and_all_take_part():
    runs = team(4, "none", "", SEED, 68, 45, 55, 81)
    assert len(runs) == 5 and all(map(is_proven, runs))
    assert min(runs[-1]["steps"]) > 10
    assert [one["reported"] for one in runs] == [4] * 5


def test_no_proof_is_claimed_while_a_rank_holds_a_node():
    (one,) = team(2, "idle", "", SEED)
    assert one["status"] == "feasible" and one["steps"][1] > 2


@pytest.mark.parametrize("fault", ["SIGINT", "SIGKILL"])
def test_a_proof_that_is_cut_short_goes_on_from_its_open_nodes(tmp_path, fault):
    team(3, fault, path := tmp_path / "kept.json", SEED)
    kept = json.loads(path.read_text())
    assert kept["status"] == "feasible" and kept["run"]["proof"]["open_nodes"] > 1
    (resumed,) = team(1, "none", path, SEED)
    assert is_proven(resumed) and kept["lower_bound"] <= resumed["optimum"]
    assert "proof" not in json.loads(path.read_text())["run"]
