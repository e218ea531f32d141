"""The proven gap under each rule at a medium size, after work that is the same on every machine."""

import pytest
from problems.rules import RULES, ruled_problem
from support import incumbent_after


@pytest.mark.parametrize("shape", [pytest.param("depots", marks=pytest.mark.slow), "closures"])
@pytest.mark.parametrize("rule", RULES)
def test_each_rule_gets_a_plan_and_a_small_proven_gap(shape, rule):
    gap = 0.04 if rule in ("budget", "coverage") else 0.02
    best = incumbent_after(ruled_problem(shape, rule, 1, 0.4), 4, gap)
    assert best.feasible and -1e-9 <= 1 - best.bound / best.cost <= gap
