"""Random mixes of all rules against brute force, on cost, status and bound."""

import pytest
from differential import FORCED, PLAIN_RULES, RULES, SITE_RULES, drawn, verdict
from support import SOLVERS, brute_force, ruled_problem

from sscflp_hpc import solve
from sscflp_hpc.model.rules import rules_in_force

COUNT = 40
SITE_KEYWORDS = {"site_counts", "count_by", "max_closures", "max_openings", "min_separation"}
numbers = pytest.mark.parametrize("first", [RULES, PLAIN_RULES], ids=["extreme", "plain"])


@numbers
def test_the_mixes_have_every_rule_in_a_problem_with_a_plan(first):
    problems = (drawn(seed)[0] for seed in range(first, first + COUNT))
    found = [rules_in_force(problem) for problem in problems if brute_force(problem) < float("inf")]
    assert COUNT / 3 <= len(found) < COUNT
    assert set().union(*found) == {"balance", *rules_in_force(ruled_problem(0))}


@numbers
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_no_claim_is_false_and_the_plain_mixes_are_all_proven(method, solver, first):
    verdicts = [verdict(seed, method, solver) for seed in range(first, first + COUNT)]
    assert verdicts.count("withheld") <= (2 if first == RULES else 0)


@numbers
@pytest.mark.parametrize("solver", SOLVERS)
def test_the_papers_method_takes_every_rule_and_claims_nothing_false(solver, first):
    verdicts = [verdict(seed, "paper", solver) for seed in range(first, first + COUNT)]
    assert verdicts.count("proven") >= COUNT / 2


def test_the_mixes_have_every_rule_on_the_open_set_where_it_binds():
    binding = set()
    for problem in (drawn(seed)[0] for seed in range(SITE_RULES, SITE_RULES + 2 * COUNT)):
        for name in rules_in_force(problem).keys() & SITE_KEYWORDS - binding:
            if brute_force(problem.changed(**{name: None})) < brute_force(problem) < float("inf"):
                binding.add(name)
    assert binding == SITE_KEYWORDS


@pytest.mark.parametrize("method", ["auto", "exact", "paper"])
def test_rows_on_the_open_set_agree_with_brute_force(method):
    seeds = range(SITE_RULES, SITE_RULES + 2 * COUNT)
    verdicts = [verdict(seed, method, "highs") for seed in seeds]
    assert verdicts.count("withheld") <= (COUNT if method == "paper" else 0)


@pytest.mark.parametrize("path", FORCED)
def test_the_search_itself_keeps_rows_on_the_open_set(monkeypatch, path):
    monkeypatch.setenv("SSCFLP_PARAMETERS", FORCED[path])
    verdicts = [verdict(seed, "auto", "highs") for seed in range(SITE_RULES, SITE_RULES + 20)]
    assert verdicts.count("withheld") <= 2


@pytest.mark.parametrize("path", FORCED)
def test_the_paths_for_large_problems_know_the_rules(monkeypatch, path):
    monkeypatch.setenv("SSCFLP_PARAMETERS", FORCED[path])
    verdicts = [verdict(seed, "auto", "highs") for seed in range(PLAIN_RULES, PLAIN_RULES + 20)]
    assert verdicts.count("withheld") <= 2


@pytest.mark.parametrize("seed", range(3))
def test_the_methods_agree_on_all_rules_at_once_beyond_brute_force(seed):
    problem = ruled_problem(seed)
    auto, exact = (solve(problem, method=m, workers=1, time_limit=120) for m in ("auto", "exact"))
    paper = solve(problem, method="paper", workers=1, mloops=10)
    assert auto.status == exact.status == "optimal"
    assert auto.objective == pytest.approx(exact.objective)
    assert sum(auto.costs.values()) == pytest.approx(auto.objective)
    assert 0.9 * exact.objective < paper.lower_bound <= exact.objective * (1 + 1e-9)
    assert exact.lower_bound <= paper.objective * (1 + 1e-9) < 1.1 * exact.objective
