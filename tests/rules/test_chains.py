"""The rules on real local workers and real MPI ranks."""

import os
import sys

import pytest
from differential import FORCED
from support import MPIRUN, ROOT, needs_mpi, run

# Both scripts run after this. Only the first chain knows the problem.
TEAM = """
import sys
from differential import PLAIN_RULES, drawn, judged
from support import ruled_problem
from sscflp_hpc import solve
from sscflp_hpc.search.methods import auto

team, first = {"workers": 2}, True
if sys.argv[1] == "mpi":
    from mpi4py import MPI
    team, first = {"comm": MPI.COMM_WORLD}, MPI.COMM_WORLD.rank == 0
"""
MIXES = """
for seed in range(PLAIN_RULES, PLAIN_RULES + int(sys.argv[2])):
    problem = drawn(seed)[0] if first else None
    result = solve(problem, time_limit=120, **team)
    if first:
        print(judged(problem, result, f"seed {seed}"))
"""
# The first chain only listens, so the best plan must come from the second.
LISTENING = """
def listen(search):
    while True:
        search._chain.watch()

problem = best = None
if first:
    problem, auto.Search.run = ruled_problem(1, split=sys.argv[3] == "split"), listen
    best = solve(problem, method="exact", time_limit=120).objective
reached = lambda seconds, cost, bound: cost is not None and cost <= best * (1 + 1e-6)
result = solve(problem, time_limit=120, on_progress=reached, **team)
if first:
    assert result.run["chains"][0]["plans_received"] and result.lower_bound <= best * (1 + 1e-9)
    print(round(result.objective / best, 5))
"""


@pytest.mark.parametrize(
    ("launch", "count", "demand"),
    [
        ("workers", 4, "whole"),
        ("workers", 0, "split"),
        pytest.param("mpi", 20, "whole", marks=needs_mpi),
        pytest.param("mpi", 0, "split", marks=needs_mpi),
    ],
)
@pytest.mark.slow
def test_two_chains_prove_mixes_and_the_second_finds_the_optimum_under_all_rules(
    launch, count, demand
):
    paths = os.pathsep.join(filter(None, [str(ROOT / "tests"), os.environ.get("PYTHONPATH")]))
    words = [MPIRUN, "-n", 2] * (launch == "mpi") + [sys.executable, "-c", TEAM + MIXES + LISTENING]
    done = run(
        *words,
        launch,
        count,
        demand,
        env=os.environ | {"PYTHONPATH": paths, "SSCFLP_PARAMETERS": FORCED["search"]},
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.split() == ["proven"] * count + ["1.0"]
