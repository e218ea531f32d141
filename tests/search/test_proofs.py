"""Proofs and bounds where the numbers are at their limits."""

import json
from pathlib import Path

import numpy as np
import pytest
from differential import METHODS, verdict
from support import SOLVERS, new_chain, random_problem

from sscflp_hpc import Problem, solve
from sscflp_hpc.model.verify import verify
from sscflp_hpc.search.heuristics import plain

CASES = [*map(json.loads, Path(__file__).with_name("proofs.jsonl").read_text().splitlines())]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_a_hard_case_is_proven(case, solver):
    settings = case["solve"] | {"solver": solver}
    result = solve(Problem(**case["problem"]), workers=1, time_limit=60, **settings)
    if case["optimum"] == "infeasible":
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(case["optimum"]))


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("method", METHODS)
def test_no_claim_differs_from_brute_force(method, solver):
    verdicts = [verdict(seed, method, solver) for seed in range(200)]
    assert verdicts.count("proven") >= (170 if method == "paper" else 198)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("each", [0.1, 1 / 3, 1e9 / 7])
def test_a_capacity_that_is_the_sum_of_all_demands_holds_them(each, method):
    demand = [each] * 1000
    problem = Problem(
        demand=demand, capacity=[sum(demand)], fixed_cost=[1], cost=np.ones((1000, 1))
    )
    result = solve(problem, method=method, workers=1)
    assert (result.status, result.objective) == ("optimal", 1001)


@pytest.mark.parametrize("ulps", range(-400, 401, 40))
def test_the_search_and_the_check_agree_at_the_edge_of_the_allowance(ulps):
    demand = np.array([1 / 3, 2 / 7, 5 / 11])
    capacity = demand.sum() / (1 + 1e-9) * (1 + ulps * 2.0**-52)
    problem = Problem(demand=demand, capacity=[capacity], fixed_cost=[1], cost=np.ones((3, 1)))
    _, faults = verify(problem, np.zeros(3, np.int64), np.array([0]))
    assert solve(problem, workers=1).status == ("infeasible" if faults else "optimal")
    assert abs(ulps) < 400 or bool(faults) == (ulps < 0)


def test_the_greedy_plan_looks_at_the_clock_between_its_calls(monkeypatch):
    monkeypatch.setattr(plain, "CALL_PAIRS", 500)
    chain, looks = new_chain(random_problem(0, 400, 60, ratio=4)), []
    chain.watch = lambda: looks.append(1)
    plan = plain.PlainHeuristics(chain).construct()
    assert len(looks) > 5 and not plan.violation
