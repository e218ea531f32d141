"""The listing of patterns and the search over them, against brute force."""

import numpy as np
import pytest
import twins
from support import brute_force, new_chain, random_problem, random_region

from sscflp_hpc.kernels.patterns import Patterns, list_patterns
from sscflp_hpc.kernels.types import OPEN
from sscflp_hpc.search.bound.relaxation import Relaxation, new_ascent
from sscflp_hpc.search.bound.root import solve_root
from sscflp_hpc.search.state.indexing import owners
from sscflp_hpc.search.state.plan import evaluate
from sscflp_hpc.search.state.subproblem import subproblem
from sscflp_hpc.search.subsolvers.partitioning import Partitioner

pytestmark = [
    pytest.mark.parametrize("seed", range(10)),
    pytest.mark.parametrize("make", [random_problem, random_region]),
]


def all_open(problem):
    chain = new_chain(problem)
    instance, root, (n, m) = chain.instance, solve_root(chain), problem.cost.shape
    whole = subproblem(instance, instance.customers, instance.facilities, np.full(n, np.inf))
    relaxation = Relaxation(chain, whole, root.duals)
    ascent = new_ascent(root.duals.price, np.ones(m))
    return relaxation, ascent.price, relaxation.ascend(np.full(m, OPEN), ascent, 0)


def test_every_pattern_within_the_allowed_loss_is_listed(seed, make):
    problem = make(seed, ratio=2.2, k=4)
    relaxation, price, _ = all_open(problem)
    sparse, graph = relaxation.sparse, relaxation.subproblem.graph
    out = Patterns(
        *np.zeros((2, 3000), int),
        np.zeros(20_000, np.uint32),
        np.zeros(2999),
        np.zeros(len(sparse.cost), bool),
    )
    nobody = np.full(8, -1)
    count, complete = list_patterns(
        sparse, graph, price, relaxation.relaxed, nobody, 40.0, 25.0, 700, out
    )
    assert complete
    for i in np.flatnonzero(relaxation.chain.instance.rules.usable):
        listed = {}
        for p in np.flatnonzero(out.facility[:count] == i):
            inside = out.greedy & (owners(sparse) == i)
            inside[out.flip[out.start[p] : out.start[p + 1]]] ^= True
            listed[frozenset(sparse.customer[inside].tolist())] = out.reduced_cost[p]
        every = twins.patterns(relaxation.chain.instance, i, price, 25, problem.edges)
        assert listed == pytest.approx(
            {s: reduced_cost for s, reduced_cost in every.items() if reduced_cost <= 40}
        )


def test_the_best_partition_is_the_optimum(seed, make):
    problem = make(seed, ratio=1.35, k=4)
    relaxation, _, bound = all_open(problem)
    best, chain = brute_force(problem), relaxation.chain
    for cutoff in (best - 1e-3, best + 20) if best < np.inf else (bound + 100,):
        if cutoff > bound:
            found, proven = Partitioner(chain).solve(
                relaxation, cutoff - bound, share=1.0, each=1000, effort=1.0
            )
            rank = None if found is None else evaluate(chain.instance, found).rank
            assert proven and rank == (None if cutoff < best else pytest.approx((0, best)))
