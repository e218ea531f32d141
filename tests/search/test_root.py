"""The root's bound against the linear program, at any mix of fixed and service costs."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import eye_array, hstack, kron, vstack
from support import new_chain, random_problem

from sscflp_hpc.search.bound.root import RootAscent

N, M = 80, 30
# Factors on the fixed costs and on those of service.
MIXES = [(0, 1), (0.01, 1), (1, 1), (30, 1), (1e4, 1), (1, 0)]


def mixed(kind, fixed, service):
    plain = random_problem(1, N, M, ratio=4)
    cost, rules = plain.cost * service, {"fixed_cost": plain.fixed_cost * fixed}
    if kind != "capacitated":
        rules["capacity"] = np.full(M, plain.demand.sum())
    if kind == "sparse":  # without a cost of service, this is set covering
        cost = np.where(plain.cost.argsort(axis=1).argsort(axis=1) < 5, cost, np.inf)
    if kind == "count":
        rules["k"] = 6
    return plain.changed(cost=cost, **rules)


def optimum_of(problem, whole):
    """Of the paper's model, with `whole` variables or as a linear program."""
    pairs, sites, allowed = eye_array(N * M), eye_array(M), np.isfinite(problem.cost).ravel()
    ties = hstack([pairs, -kron(np.ones((N, 1)), sites)])
    loads = hstack([kron(problem.demand[None], sites), -np.diag(problem.capacity)])
    counts = np.outer([1, -1], np.arange(N * M + M) >= N * M)
    limits = np.append(np.zeros(N * M + M), [problem.k_max or M, -(problem.k_min or 0)])
    served = hstack([kron(eye_array(N), np.ones((1, M))), np.zeros((N, M))])
    cost = np.append(np.where(allowed, problem.cost.ravel(), 0), problem.fixed_cost)
    bounds = [(0, most) for most in np.append(allowed, np.ones(M))]
    rows = vstack([ties, loads, counts])
    return linprog(cost, rows, limits, served, np.ones(N), bounds, integrality=whole).fun


@pytest.mark.parametrize(("fixed", "service"), MIXES)
@pytest.mark.parametrize("kind", ["capacitated", "uncapacitated", "sparse", "count"])
def test_both_ascents_come_within_a_hundredth_of_the_linear_program(kind, fixed, service):
    problem = mixed(kind, fixed, service)
    program = optimum_of(problem, whole=0)
    # Whole knapsacks may pass the linear program. Without capacities they are no stronger.
    most = new_chain(problem).incumbent.cost if kind == "capacitated" else optimum_of(problem, 1)
    for linear in (False, True):
        root = RootAscent(new_chain(problem), linear).finish()
        assert 0.99 * program <= root.duals.bound <= most * (1 + 1e-9), linear
