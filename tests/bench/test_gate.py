"""The gate finds false plans and bounds, tells changes from noise, and repeats no run."""

import math
from dataclasses import replace

import gate
import numpy as np
import pytest
from gating.runs import Run, checked, cross_checked, load
from gating.verdicts import change, report
from problems.families import FAMILIES, chosen, instance_of
from problems.instances import Instance
from problems.mixed import FIRST_POLICY_SEED, ON_POINTS, POLICIES, RULES, Mix
from scipy.stats import ttest_ind
from support import ROOT, needs_data

from sscflp_hpc.model.verify import verify

TINY = Instance("t", *map(np.array, ([1.0, 2], [2.0, 2], [5.0, 6], [[1.0, 4], [3, 2]])))
RUN = Run("old", "f/t", 1, 10.0, 1, "old")
# The real solver and its compiled kernels, with each bound times a factor.
WRAPPED = """
import json, os
__path__ = [{package!r}]
exec(open(os.path.join(__path__[0], "__init__.py")).read())
FACTOR = json.loads(os.environ.pop("SSCFLP_PARAMETERS")).get("factor", 1)
from .api import solve as honest

def solve(problem, **settings):
    result = honest(problem, **settings)
    object.__setattr__(result, "lower_bound", FACTOR * result.lower_bound)
    return result
"""


def test_the_check_agrees_with_the_solvers_on_good_and_spoilt_plans():
    rng, drawn, broken = np.random.default_rng(1), set(), set()
    for seed in (*range(80), *range(FIRST_POLICY_SEED, FIRST_POLICY_SEED + 100)):
        instance = (mix := Mix(seed, 0.01)).instance()
        problem, drawn = instance.problem(), drawn | set(mix.rules)
        assert verify(problem, mix.plan, np.sort(mix.opened)) == (
            pytest.approx(instance.ceiling),
            [],
        )
        for _ in range(15):
            plan = mix.plan.copy()
            plan[rng.integers(mix.n)] = rng.integers(-1, mix.m)
            opened = np.union1d(rng.choice(mix.m, rng.integers(2)), rng.permutation(mix.opened))
            opened = np.union1d(opened, plan[plan >= 0]) if rng.random() < 0.8 else opened[1:]
            cost, faults = instance.check(plan, opened)
            true_cost, true_faults = verify(problem, plan, opened)
            assert bool(faults) == bool(true_faults), (mix.words, faults, true_faults)
            assert faults or cost == pytest.approx(true_cost)
            broken |= set(faults)
    assert drawn == {*RULES, *POLICIES, *ON_POINTS} and len(broken) == 19


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({}, ""),
        ({"assignment": np.array([0, 0])}, "breaks the rule capacity"),
        ({"objective": 13.0}, "states a cost of 13.0"),
        ({"status": "optimal"}, "claims an optimum"),
        ({"lower_bound": 21.0}, "above a known plan"),
        ({"status": "infeasible", "assignment": None}, "above a known plan"),
    ],
)
def test_false_claims_are_faults(changes, fault):
    answer = {"status": "feasible", "objective": 14.0, "lower_bound": 7.0, "seconds": 1.0}
    answer |= {"assignment": np.arange(2), "open": np.arange(2), "history": [], "tasks": {}}
    run = checked(RUN, replace(TINY, ceiling=20.0), answer | changes)
    assert fault in run.fault and bool(fault) == bool(run.fault)
    assert run.cost == (math.inf if "assignment" in changes else 14)


def test_a_bound_above_the_other_sides_plan_is_a_fault():
    runs = [RUN._replace(cost=20.0, bound=15.0), RUN._replace(side="new", cost=14.0, bound=14.0)]
    assert [bool(run.fault) for run in cross_checked(runs)] == [True, False]


def test_the_noise_is_that_of_welchs_test():
    old, new = [1.0, 1.3, 0.9], [1.5, 1.6, 1.55]
    interval = ttest_ind(new, old, equal_var=False).confidence_interval(0.95)
    mean, noise = change([(old, new)])
    assert (mean - noise, mean + noise) == pytest.approx(tuple(interval))
    assert change([([1.0], [2.0])]).verdict == ""
    rng = np.random.default_rng(1)
    draws = rng.normal(size=(400, 5, 2, 3)) * np.arange(1, 6)[:, None, None]
    alarms = sum(bool(change(samples).verdict) for samples in draws.tolist())
    assert 8 <= alarms <= 30


@pytest.mark.parametrize(
    ("changes", "passes", "words"),
    [
        ({}, True, "no family"),
        ({"cost": 90.0}, True, "better"),
        ({"cost": 110.0, "bound": 88.0}, False, "f: cost +9."),
        ({"bound": 70.0}, False, "f: proven gap +9."),
        ({"cost": math.inf}, False, "no plan in 3 runs"),
        ({"seconds": 13.0}, False, "late in 3 runs"),
    ],
)
def test_verdicts(changes, passes, words):
    old = [RUN._replace(seed=k, cost=100 + k / 10, bound=80.0, seconds=10.0) for k in (1, 2, 3)]
    text, passed = report({"f/t": [old, [run._replace(**changes) for run in old]]})
    assert passed == passes and words in text


def test_choosing_problems(monkeypatch):
    monkeypatch.setattr("problems.families.DATA", ROOT / "absent")
    problems, notes = chosen(["regions", "shapes/*-hubs:2:0.1", "tbed1/i300_1?"])
    assert problems[:3] == ["shapes/few-hubs:2:0.1", "shapes/many-hubs:2:0.1", "tbed1/i300_10"]
    assert len(problems) == 12 and "SSCFLP_DATA" in notes[0]
    with pytest.raises(ValueError, match="matches no problem"):
        chosen(["tbed1/i300_21"])


@needs_data
def test_the_usual_problems_are_there_with_their_published_costs():
    problems, notes = chosen([*FAMILIES])
    assert not notes and len(problems) == sum(len(f.usual.split()) for f in FAMILIES.values())
    covering = instance_of("covering/scp41")
    assert covering.best == 429 and np.isfinite(covering.cost).sum() == 4009


@pytest.mark.slow
def test_a_whole_gate_resumes_and_catches_a_false_bound(tmp_path, capsys):
    (package := tmp_path / "tree" / "sscflp_hpc").mkdir(parents=True)
    (package / "__init__.py").write_text(WRAPPED.format(package=str(ROOT / "sscflp_hpc")))
    flags = ["--only", "random/4:0.1", "--seeds", "1", "2", "--cores=1", f"--out={tmp_path}"]
    honest, lying = str(package.parent), f"{package.parent} factor=1.01"
    assert gate.main([honest, *flags]) == 0
    assert gate.main([honest, lying, *flags]) == 1
    runs = load(tmp_path / "runs.csv")
    assert [run.label for run in runs] == [honest] * 2 + [lying] * 2
    assert capsys.readouterr().out.count(f"FAULT: {lying}, random/4:0.1") == 2
