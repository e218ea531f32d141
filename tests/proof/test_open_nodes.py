"""Open nodes: how they are shared out, merged, and kept in a checkpoint."""

import base64
import itertools
import json
import pickle
from unittest.mock import Mock

import numpy as np
import pytest
from differential import FORCED
from proving import WEAK, proof_of, prover
from support import brute_force, new_chain, random_problem, write_problem

from sscflp_hpc import read, solve
from sscflp_hpc.run import stopping
from sscflp_hpc.run.local import Workers
from sscflp_hpc.run.network import Status
from sscflp_hpc.run.proof import SharedProof
from sscflp_hpc.run.resuming import resume_proof, stored_proof
from sscflp_hpc.search.bound.root import RootAscent
from sscflp_hpc.search.state import snapshot
from sscflp_hpc.search.state.frontier import COMPARED, Frontier, OpenNode
from sscflp_hpc.search.state.open_set_rules import CountRow
from sscflp_hpc.search.state.snapshot import Snapshot


def nodes_at(*bounds):
    return [OpenNode(bound, np.full(3, -1, np.int8)) for bound in bounds]


def bounds_of(nodes):
    return sorted(node.bound for node in nodes)


def test_an_idle_neighbour_gets_every_second_node_and_none_is_lost():
    mine = Frontier(nodes_at(*range(6)))
    assert bounds_of(mine.spare(Frontier().workload(99), 99)) == [1, 3, 5]
    assert bounds_of(mine) == [0, 2, 4]


def test_a_neighbour_with_worse_nodes_gets_better_ones_and_gives_none_back():
    mine, other = Frontier(nodes_at(*range(50))), Frontier(nodes_at(*range(60, 110)))
    assert not other.spare(mine.workload(999), 999)
    assert bounds_of(mine.spare(other.workload(999), 999)) == list(range(1, 2 * COMPARED, 2))


def test_the_node_in_hand_counts_for_the_bound_and_is_not_given_away():
    mine = Frontier(nodes_at(1, 2))
    mine.take_node()
    assert bounds_of(mine.spare(Frontier().workload(99), 99)) == [2] and mine.floor == 1


@pytest.mark.parametrize("in_leaf, expected", [(False, [1, 2, 3, 4]), (True, [3, 1, 2, 4])])
def test_only_within_a_leaf_the_better_half_comes_before_lower_bounds(in_leaf, expected):
    frontier, halves = Frontier(nodes_at(0, 1, 2)), nodes_at(4, 3)
    for half in halves if in_leaf else ():
        half.pairs = Mock()
    frontier.take_node()
    frontier.put_back(halves)
    assert frontier.floor == 1
    assert [frontier.take_node().bound for _ in expected] == expected


def test_copies_of_a_leaf_become_one_that_knows_what_each_has_learnt(monkeypatch):
    monkeypatch.setenv("SSCFLP_PARAMETERS", json.dumps(WEAK))
    (chain, proof), leaves = proof_of(random_problem(51, n=9, m=4, ratio=1.4)), {}
    while len(leaves) < 2:
        assert proof.ready()
        proof.step()
        leaves |= {node.state.tobytes(): node for node in chain.frontier if node.pairs}
    one, other = leaves.values()
    first, second, foreign = (pickle.loads(pickle.dumps(node)) for node in (one, one, other))
    first.pairs.pseudo.tries[0], second.pairs.pseudo.tries[1] = 500, 700
    Frontier([first, second, foreign])
    assert first.pairs is second.pairs is not foreign.pairs
    assert first.pairs.pseudo.tries[:2].tolist() == [500, 700]


def test_the_proof_asks_for_more_time_while_a_neighbour_waits_for_nodes():
    chain, proof = proof_of(random_problem(0, 60, 20, ratio=3))
    shared, weights = SharedProof(chain, Workers(2), lambda *_: None, False), []
    for theirs in (None, Frontier().workload(99), Frontier(nodes_at(1)).workload(99)):
        shared.take(1, Status(workload=theirs))
        weights.append(proof.weight())
    assert weights[1] > 10 * weights[0] and weights[2] == weights[0]


def test_a_proof_that_is_far_from_its_end_after_many_steps_asks_for_little_time():
    _, proof = proof_of(random_problem(0, 60, 20, ratio=3))
    proof._steps, proof._node_seconds = 1000, 5.0
    assert proof._hope(0.3) < 0.001 and proof._hope(0.9) > 0.5


@pytest.mark.parametrize("most", [1, 5, 20, 1000])
def test_merged_nodes_hold_every_open_set_under_no_higher_bound(monkeypatch, most):
    monkeypatch.setattr(snapshot, "MOST_NODES", most)
    rng = np.random.default_rng(most)
    nodes = [OpenNode(rng.random(), rng.integers(-1, 2, 6).astype(np.int8)) for _ in range(60)]
    merged = Snapshot.unpacked(Snapshot.of(1.0, nodes).packed()).nodes
    assert len(merged) <= most and (most < 60 or len(merged) > 50)

    def least(some, opened):
        return min(
            (n.bound for n in some if ((n.state < 0) | (n.state == opened)).all()), default=2
        )

    for opened in itertools.product((0, 1), repeat=6):
        assert least(merged, opened) <= least(nodes, opened)


def finish(chain, proof):
    """The steps to the end of the proof."""
    steps = 0
    while proof.ready():
        proof.step()
        steps += 1
    assert chain.incumbent.bound >= chain.incumbent.cutoff
    return steps


@pytest.mark.parametrize("most", [3, 1000])
@pytest.mark.parametrize("seed", [45, 51, 68])
def test_a_proof_goes_on_from_stored_nodes_to_the_true_optimum(monkeypatch, seed, most):
    monkeypatch.setenv("SSCFLP_PARAMETERS", json.dumps(WEAK))
    monkeypatch.setattr(snapshot, "MOST_NODES", most)
    problem = random_problem(seed, n=9, m=4, ratio=1.4)
    whole = finish(*proof_of(problem))
    for share in 0.3, 0.9:
        chain, proof = proof_of(problem)
        for _ in range(int(share * whole)):
            proof.step()
        stored = stored_proof(problem, Snapshot.of(chain.incumbent.cutoff, chain.frontier))
        (later := new_chain(problem)).incumbent.offer(chain.incumbent.plan)
        assert resume_proof(problem, later, json.loads(json.dumps(stored))) is not None
        left = finish(later, prover(later))
        assert later.incumbent.cost == pytest.approx(brute_force(problem), rel=1e-6)
    assert left < whole or most == 3


def test_nodes_are_passed_over_if_edited_or_without_the_plan_that_they_rest_on():
    problem, other = random_problem(0), random_problem(1)
    chain = new_chain(problem)
    cutoff = chain.incumbent.cutoff
    good = stored_proof(problem, Snapshot(cutoff, []))
    lost = stored_proof(problem, Snapshot(0.99 * cutoff, []))
    edited = good | {"nodes": lost["nodes"]}
    for stored in lost, edited, stored_proof(other, Snapshot(cutoff, [])), None, 7, {"nodes": 1}:
        assert resume_proof(problem, chain, stored) is None and chain.frontier.has_nodes
    assert resume_proof(problem, chain, good) == 0 and not chain.frontier.has_nodes


@pytest.mark.slow
def test_a_checkpoint_keeps_its_nodes_through_a_run_that_does_not_prove(tmp_path, caplog):
    problem = read(write_problem(tmp_path / "p", random_problem(0, 300, 100, ratio=3)))
    settings = {"checkpoint": (path := tmp_path / "kept.json"), "workers": 1}
    assert "proof" not in solve(problem, mloops=20, **settings).run
    stored = json.loads(path.read_text())["run"]["proof"]
    solve(problem, mloops=1, method="paper", **settings)
    assert json.loads(path.read_text())["run"]["proof"] == stored
    with caplog.at_level("INFO", "sscflp_hpc"):
        solve(problem, mloops=1, **settings)
    assert stored["open_nodes"] > 1 and f"from {stored['open_nodes']} open nodes" in caplog.text


@pytest.mark.parametrize("most", [1, 5, 20, 1000])
def test_counts_are_packed_and_merged_without_the_loss_of_an_open_set(monkeypatch, most):
    monkeypatch.setattr(snapshot, "MOST_NODES", most)
    rng, free = np.random.default_rng(most), np.full(6, -1, np.int8)
    rows = [CountRow((0, 1, 2), 1, 1), CountRow((2, 3), -1, -2), CountRow((1, 4, 5), -1, -1)]
    nodes = [
        OpenNode(
            rng.random(),
            np.where(rng.random(6) < 0.2, rng.integers(0, 2, 6), free).astype(np.int8),
            counts=(rows[0], *(rows[k] for k in 1 + rng.permutation(2)[: rng.integers(3)])),
        )
        for _ in range(40)
    ]
    merged = Snapshot.unpacked(Snapshot.of(1.0, nodes).packed()).nodes
    assert len(merged) <= most and all(node.counts[0] == rows[0] for node in merged)

    def least(some, opened):
        kept = {row for row in rows if row.sign * opened[[*row.sites]].sum() <= row.limit}
        inside = (n for n in some if ((n.state < 0) | (n.state == opened)).all())
        return min((n.bound for n in inside if set(n.counts) <= kept), default=2)

    sets = np.array([*itertools.product((0, 1), repeat=6)])
    after, before = (np.array([least(some, one) for one in sets]) for some in (merged, nodes))
    assert (after <= before).all() and (after == before).all() == (most == 1000)


def by_counts(chain):
    ascent = RootAscent(chain, linear=True)
    while ascent.linear:
        ascent.step()
    return prover(chain, by_counts=True)


@pytest.mark.parametrize("again", [by_counts, prover], ids=["by counts", "by facilities"])
def test_a_proof_by_counts_goes_on_from_stored_nodes_to_the_true_optimum(again):
    """Nodes with and without counts take turns here, as they may after a merge."""
    problem = random_problem(4, 40, 10, ratio=2.5)
    best = solve(problem, method="exact", solver="highs", workers=1).objective
    proof = by_counts(chain := new_chain(problem))
    for _ in range(3):
        proof.step()
    nodes = list(chain.frontier)
    assert chain.incumbent.cutoff > best and all(node.counts for node in nodes)
    top = OpenNode(nodes[0].bound + 1e-6, chain.instance.rules.undecided.astype(np.int8))
    stored = stored_proof(problem, Snapshot.of(chain.incumbent.cutoff, nodes))
    later = new_chain(problem)
    assert resume_proof(problem, later, json.loads(json.dumps(stored))) == len(nodes)
    assert {node.counts for node in later.frontier} == {node.counts for node in nodes}
    if again is prover:
        later.frontier.add([top])
    finish(later, again(later))
    assert later.incumbent.cost == pytest.approx(best, rel=1e-6)


def test_a_large_problem_keeps_its_counts_in_a_checkpoint(monkeypatch, tmp_path, caplog):
    monkeypatch.setenv("SSCFLP_PARAMETERS", FORCED["decomposed"])
    problem = read(write_problem(tmp_path / "p", random_problem(1, 90, 14, ratio=2.5)))
    settings = {"checkpoint": (path := tmp_path / "kept.json"), "workers": 1, "solver": "highs"}
    split = stopping.Reason(stopping.Stopped.ASKED, "split")
    with monkeypatch.context() as patch:
        patch.setattr(stopping, "proven", lambda chain, _: len(chain.frontier) > 2 and split)
        first = solve(problem, mloops=1000, **settings)
    stored = json.loads(path.read_text())["run"]["proof"]
    nodes = Snapshot.unpacked(base64.b64decode(stored["nodes"])).nodes
    assert first.message == "split" and len(nodes) > 1 and all(node.counts for node in nodes)
    with caplog.at_level("INFO", "sscflp_hpc"):
        later = solve(problem, mloops=10, **settings)
    assert f"from {len(nodes)} open nodes" in caplog.text
    monkeypatch.delenv("SSCFLP_PARAMETERS")
    known = solve(problem, workers=1, time_limit=120)
    assert first.lower_bound <= later.lower_bound <= known.objective * (1 + 1e-9)
