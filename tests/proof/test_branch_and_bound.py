"""The proof on its own, with no heuristic to hand it the optimum."""

import json

import numpy as np
import pytest
from differential import OWN_UNITS, PLAIN_RULES, RULES, drawn
from proving import BY_PAIRS, WEAK, proof_of
from support import brute_force, random_problem, random_region, work_on

from sscflp_hpc import solve
from sscflp_hpc.model.obstacles import obstacle
from sscflp_hpc.search.bound import branching
from sscflp_hpc.search.bound.pair_branching import PairBrancher
from sscflp_hpc.search.state import frontier

PROBLEMS = {
    "plain": lambda: random_problem(7, 40, 12, 3),
    "counted": lambda: random_problem(0, 40, 12, 3, k=4),
    "priced": lambda: random_problem(9, 40, 12, 3, overload_price=4.0),
    "contiguous": lambda: random_region(3, 3, 5, m=5, ratio=2),
}


@pytest.mark.parametrize("leaves", [{}, BY_PAIRS], ids=["whole leaves", "by pairs"])
@pytest.mark.parametrize("kind", PROBLEMS)
def test_branching_finds_and_proves_the_optimum_and_never_claims_more(kind, leaves, monkeypatch):
    optimum = solve(problem := PROBLEMS[kind](), method="exact", solver="highs", workers=1)
    assert optimum.status == "optimal"
    # Best first, and then depth first. A threshold of 2 always closes first, and so errs often.
    for room, threshold in (10**9, [0.3, 0.6]), (10**9, [2, 2]), (-1, [2, 2]):
        monkeypatch.setattr(branching, "THRESHOLD", threshold)
        monkeypatch.setenv("SSCFLP_PARAMETERS", json.dumps(leaves))
        monkeypatch.setattr(frontier, "NODE_BYTES", room)
        chain, proof = proof_of(problem)
        best = chain.incumbent
        assert best.bound < 0.9999 * optimum.objective and best.cost > 1.001 * optimum.objective
        while best.bound < best.cutoff and chain.effort.spent < 20:
            proof.step()
            chain.effort.add(1e-3)
            assert best.bound <= optimum.objective * (1 + 1e-9)
        assert (best.bound, best.cost) == pytest.approx(2 * [optimum.objective], rel=1e-6)


def proof_by_pairs(seed):
    """Whether the proof of a drawn problem has ended. A false claim fails."""
    if obstacle(problem := drawn(seed)[0]):
        return True
    (chain, proof), optimum = proof_of(problem), brute_force(problem)
    noise = 1e-14 * (problem.overload_price or 0) * problem.demand.sum()
    best, slack = chain.incumbent, 1e-9 * optimum + min(noise, 1e-3 * optimum)
    for _ in range(3000):
        if proof.ready() and best.bound < best.cutoff:
            proof.step()
    assert best.bound <= optimum + slack and not (optimum < np.inf and best.proven_infeasible), seed
    return best.bound >= best.cutoff


@pytest.mark.parametrize("first", [0, OWN_UNITS, RULES, PLAIN_RULES])
def test_branching_on_pairs_agrees_with_brute_force(first, monkeypatch):
    monkeypatch.setenv("SSCFLP_PARAMETERS", json.dumps(WEAK))
    split, children = [], PairBrancher.children
    monkeypatch.setattr(PairBrancher, "children", lambda *a: split.append(1) or children(*a))
    assert sum(proof_by_pairs(seed) for seed in range(first, first + 100)) >= 94
    assert len(split) > 10


def test_on_a_large_problem_the_bound_rises_and_the_proof_asks_for_more_time():
    chain, proof = proof_of(random_problem(0, 200, 60, ratio=3))
    root, weight = chain.incumbent.bound, proof.weight()
    work_on(chain, proof.step, 0.5)
    assert 1.0005 * root < chain.incumbent.bound < chain.incumbent.cutoff
    assert proof.weight() > weight and chain.frontier.undecided
