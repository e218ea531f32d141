"""The sharing of effort among tasks, and the statistics that they leave."""

import json
import logging
from collections import Counter

import numpy as np
import pytest
from support import new_chain, random_problem, work_on

from sscflp_hpc import solve
from sscflp_hpc.search.methods.scheduler import Scheduler, Task
from sscflp_hpc.search.state.plan import evaluate


def seconds_of(shares, first, second):
    """The work that each of two tasks gets. Each is a dict of `gain`, `seconds` and fields."""
    chain, spent = new_chain(random_problem(0)), Counter()
    chain.parameters = chain.parameters.changed(
        {"shares.build": shares[0], "shares.tile": shares[1]}
    )
    best = chain.incumbent

    def task(name, gain=0.0, seconds=0.01, outcome=False, promise=0.0, **fields):
        def run():
            chain.effort.add(seconds)
            spent[name] += seconds
            best.prove(best.bound + gain * (best.cost - best.bound))
            return outcome

        return Task(name, run, promise=lambda: promise * (best.cost - best.bound), **fields)

    work_on(chain, Scheduler(chain, [task("build", **first), task("tile", **second)]).step, 100)
    return spent["build"], spent["tile"]


@pytest.mark.parametrize(
    ("shares", "first", "second", "least", "most"),
    [
        pytest.param((1, 1), {}, {}, 0.99, 1.01, id="equal"),
        pytest.param((3, 1), {}, {}, 2.8, 3.2, id="by share"),
        pytest.param((1, 1), {"seconds": 0.2}, {}, 0.95, 1.05, id="by work and not by calls"),
        pytest.param((1, 1), {"weight": lambda: 3}, {}, 2.8, 3.2, id="by weight"),
        pytest.param((1, 1), {"gain": 9e-4}, {"gain": 3e-4}, 2.5, 4, id="by gain"),
        pytest.param((1, 1), {"promise": 9e-4}, {"gain": 3e-4}, 2.5, 4, id="by promise"),
        pytest.param((1, 1), {"gain": 9e-4}, {}, 4, 20, id="none is starved"),
        pytest.param((1, 1), {"gain": 1e-9}, {}, 0.99, 1.01, id="a trifle counts for nothing"),
        pytest.param((50, 1), {"outcome": None}, {}, 0.1, 1.1, id="an idle task waits its turn"),
        pytest.param((0, 1), {}, {}, 0, 0, id="no share"),
        pytest.param((1, 1), {"ready": lambda: False}, {}, 0, 0, id="not ready"),
    ],
)
def test_effort_is_shared(shares, first, second, least, most):
    own, other = seconds_of(shares, first, second)
    assert least <= own / other <= most


def test_a_task_is_credited_with_its_own_gain_and_not_with_another_chains():
    sizes = {"demand": [1] * 3, "capacity": [3, 3], "fixed_cost": [0, 0]}
    chain = new_chain(random_problem(0, 3, 2, cost=[[0, 1], [0, 2], [0, 4]], **sizes))
    chain.incumbent = best = type(chain.incumbent)(chain.instance)
    best.offer(evaluate(chain.instance, np.array([1, 1, 1])))
    for own, received in ([0, 1, 1], [0, 0, 1]), ([1, 1, 1], [0, 0, 0]):
        with chain.task("build"):
            chain.effort.add(0.25)
            best.offer(evaluate(chain.instance, np.array(own)))
            best.receive(np.array(received))
    assert best.cost == 0
    assert vars(chain.effort.tasks["build"]) == pytest.approx(
        {"calls": 2, "seconds": 0.5, "improvements": 1, "gain": 1}
    )


def test_the_result_and_the_log_have_each_tasks_statistics(caplog, tmp_path):
    with caplog.at_level(logging.DEBUG, "sscflp_hpc"):
        result = solve(random_problem(0, 200, 60, ratio=3), workers=1, solver="highs", mloops=8)
    tasks, lines = result.run["tasks"], [r for r in caplog.records if r.msg.startswith("Task")]
    assert {"start", "bound", "explore", "build", "descend", "prove"} <= tasks.keys()
    assert all(0 <= task["improvements"] <= task["calls"] > 0 for task in tasks.values())
    assert tasks["bound"]["seconds"] > 0 == tasks["bound"]["gain"]
    saved = result.history[0][1] - result.objective
    assert 0 < sum(task["gain"] for task in tasks.values()) <= saved * (1 + 1e-9)
    assert {line.levelno for line in lines} == {logging.DEBUG}
    assert [line.getMessage().partition(" in ")[0] for line in lines] == [
        f"Task {name}: {task['calls']} calls" for name, task in tasks.items()
    ]
    result.write(tmp_path / "r.json")
    assert json.loads((tmp_path / "r.json").read_text())["run"]["tasks"] == tasks
