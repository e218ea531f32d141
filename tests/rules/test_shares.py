"""Service levels and a limit on moves: rows on the assignment, from the option to the proof."""

import json
import re

import numpy as np
import pytest
from differential import FORCED, ROW_RULES, drawn, verdict
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import csr_array, diags_array, eye_array, hstack, kron
from scipy.spatial.distance import cdist
from support import SOLVERS, brute_force, cli, incumbent_after

from sscflp_hpc import InputError, Problem, check, read, solve
from sscflp_hpc.model.assumptions import rule_sentences
from sscflp_hpc.model.costs import PointCosts
from sscflp_hpc.model.places import Travel
from sscflp_hpc.model.problem import fingerprint_of, note_provenance
from sscflp_hpc.search.state import instance, subproblem
from sscflp_hpc.search.state.crossover import crossover
from sscflp_hpc.search.state.plan import evaluate
from sscflp_hpc.search.state.translation import instance_of

HOMES = "id,demand,x,y,current_facility\nAsh,70,0,0,A\nElm,20,10,0,B\nOak,10,20,0,C\n"
SITES = """id,site_group,capacity,fixed_cost,x,y
A,a,70,100,0,0
A large,a,100,110,0,0
B,,30,400,10,0
C,,30,450,20,0
"""


@pytest.fixture
def town(tmp_path, monkeypatch):
    """Without a rule, the large size of A serves everyone, for 510."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "homes.csv").write_text(HOMES)
    (tmp_path / "sites.csv").write_text(SITES)
    return read("homes.csv", facilities="sites.csv")


def scattered(seed, n, m):
    """With today's plan on a third of the sites. The distances are from points."""
    rng = np.random.default_rng(seed)
    homes, sites, demand = rng.random((n, 2)), rng.random((m, 2)), rng.integers(1, 30, n)
    problem = Problem(
        demand=demand,
        capacity=rng.uniform(3, 6, m) * demand.sum() // m,
        fixed_cost=rng.uniform(0.3, 0.6, m) * demand.sum() / m,
        cost=PointCosts.of(homes, sites, demand),
        current_facility=cdist(homes, sites[: m // 3]).argmin(axis=1),
    )
    note_provenance(problem, travel=Travel(PointCosts.of(homes, sites, np.ones(n)), "km"))
    return problem


def optimum(problem):
    """By a model that shares nothing with the solver."""
    (n, m), demand = problem.cost.shape, problem.demand[:, None]
    today = np.array(problem.current_facility, int)[:, None]
    rows = [(problem.cost / demand > far, 1 - s) for far, s in (problem.serve_within or {}).items()]
    rows += [(today != np.arange(m), problem.max_moved or 1)]
    limits = [
        LinearConstraint(hstack([kron(eye_array(n), np.ones((1, m))), csr_array((n, m))]), 1, 1),
        LinearConstraint(
            hstack([kron(demand.T, eye_array(m)), diags_array(-problem.capacity)]), ub=0
        ),
        LinearConstraint(hstack([eye_array(n * m), -kron(np.ones((n, 1)), eye_array(m))]), ub=0),
    ]
    for counts, share in rows:
        limits.append(
            LinearConstraint(np.append(demand * counts, [0] * m), ub=share * demand.sum())
        )
    cost = np.append(problem.cost, problem.fixed_cost)
    return milp(
        cost, integrality=1, bounds=(0, 1), constraints=limits, options={"mip_rel_gap": 0}
    ).fun


@pytest.mark.parametrize(
    ("rule", "cost", "fault"),
    [
        ({"serve_within": {5: 0.9}}, 600, "70% of the demand is served within 5 .* less than 90%"),
        ({"serve_within": {5: 0.7, 10: 0.91}}, 600, "90% of the demand is served within 10"),
        ({"serve_within": {0: 1}}, 950, "less than 100%"),
        ({"max_moved": 0.1}, 600, "30% of the demand is moved, but at most 10% may be"),
        ({"max_moved": 0}, 950, "at most 0% may be"),
    ],
)
def test_a_rule_is_kept_checked_stated_and_in_the_fingerprint(town, rule, cost, fault):
    problem = town.changed(**rule)
    result = solve(problem, workers=1)
    assert (result.status, result.objective) == ("optimal", cost)
    assert re.search(fault, check(problem, [1, 1, 1]).faults[0])
    assert len(rule_sentences(problem)) > len(rule_sentences(town))
    assert fingerprint_of(problem) != fingerprint_of(town)
    assert fingerprint_of(problem.changed(**dict.fromkeys(rule))) == fingerprint_of(town)


def test_a_share_may_be_met_exactly_and_another_size_is_no_move(town):
    assert check(town.changed(serve_within={0: 0.7, 10: 0.9}, max_moved=0.3), [1, 1, 1]).valid
    faults = check(town.changed(max_moved=0.29999), [1, 1, 1]).faults
    assert "30% of the demand is moved, but at most 29.999% may be" in faults[0]


def test_the_unserved_are_not_near_and_have_not_moved(town):
    optional = town.changed(unserved_price=1)
    assert solve(optional.changed(max_moved=0), workers=1).objective == 100
    assert solve(optional.changed(serve_within={5: 0.7}), workers=1).objective == 130


def test_other_distances_make_another_problem_although_the_costs_are_the_same():
    near, far = (
        Problem(demand=[1], cost=[[1, 2]], distance=[trips], serve_within={3: 1})
        for trips in ([3, 4], [4, 3])
    )
    assert fingerprint_of(near) != fingerprint_of(far)
    assert [solve(one, workers=1).objective for one in (near, far)] == [1, 2]


def test_nobody_is_moved_to_a_nearer_site_beyond_the_limit():
    problem = Problem(demand=[1], cost=[[0, 0]], distance=[[1, 2]], k=2, current_facility=[1])
    assert solve(problem.changed(max_moved=0), workers=1).assignment.tolist() == [1]


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"serve_within": {5: 0.95}, "exclude": "C"}, "only 90% of the demand .* less than 95%"),
        ({"max_moved": 0.2, "exclude": ["B", "C"]}, "for 30% of the demand, but at most 20% may"),
        (
            {"max_moved": 0.05, "demand_scale": 1.6},
            "full or out of reach for 8.[78]% of the demand",
        ),
        ({"serve_within": {5: 0.95}, "k_max": 2}, "open facilities.* and the service levels"),
        ({"max_moved": 0.05, "k_max": 2}, "and the limit on moves"),
    ],
)
def test_where_there_is_no_plan_the_cause_names_the_rule(town, rules, words):
    result = solve(town.changed(**rules), workers=1)
    assert result.status == "infeasible" and next(iter(rules)) in result.causes
    assert re.search(words, result.message)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"serve_within": {300: 90}}, "the share of serve_within is 90, but must be a share from"),
        ({"serve_within": {-1: 0.5}}, "the distance of serve_within is -1"),
        ({"serve_within": {np.nan: 0.5}}, "the distance of serve_within is nan"),
        ({"serve_within": (300, 0.9)}, "a mapping of distances to shares"),
        ({"max_moved": 10}, "a share from 0 to 1"),
        ({"max_moved": 0.1, "current_facility": None}, "can do nothing without today's plan"),
    ],
)
def test_bad_values_are_refused(town, rule, words):
    with pytest.raises(InputError, match=words):
        town.changed(**rule)


def test_the_flags_are_recorded_and_pose_the_problem_again(town, capsys):
    flags = "--serve-within 10 0.95 --serve-within 5 0.8 --max-moved 0.2"
    run = f"homes.csv --facilities sites.csv --workers 1 --output r.json {flags}"
    status, out, _ = cli(capsys, *run.split())
    assert status == 0 and "The plan moves 10% of the demand." in out
    assert "The plan serves 90% of the demand within 5 units" in out
    with open("r.json") as file:
        assert json.load(file)["flags"]["serve_within"] == [[5, 0.8], [10, 0.95]]
    status, out, err = cli(capsys, "compare", "homes.csv", "r.json")
    assert status == 0 and "At least 80%" in out and "other data or rules" not in out + err


def test_a_row_that_cannot_bind_does_not_reach_the_search(town):
    assert instance_of(town.changed(serve_within={5: 0}, max_moved=1)).assignment_rows is None


def test_crossover_takes_the_pieces_that_save_most_for_the_slack():
    cost = np.full((3, 6), np.inf)
    cost[range(3), range(3)], cost[range(3), range(3, 6)] = 10, [9, 2, 5]
    problem = Problem(demand=[1, 1, 1], cost=cost, current_facility=range(3), max_moved=0.7)
    searched = instance_of(problem)
    plans = (evaluate(searched, np.arange(3) + shift) for shift in (0, 3))
    assert crossover(searched, *plans).assignment.tolist() == [0, 4, 5]


def test_the_mixes_have_both_rules_where_they_bind():
    binding = set()
    for problem in (drawn(seed)[0] for seed in range(ROW_RULES, ROW_RULES + 42)):
        for name in {"serve_within", "max_moved"} - binding:
            if brute_force(problem.changed(**{name: None})) < brute_force(problem) < np.inf:
                binding.add(name)
    assert len(binding) == 2


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("method", ["auto", "exact", "paper"])
def test_the_mixes_agree_with_brute_force(method, solver):
    verdicts = [verdict(seed, method, solver) for seed in range(ROW_RULES, ROW_RULES + 42)]
    assert verdicts.count("withheld") <= (21 if method == "paper" else 0)


@pytest.mark.parametrize("path", FORCED)
def test_the_priced_rounds_claim_nothing_false(monkeypatch, path):
    monkeypatch.setenv("SSCFLP_PARAMETERS", FORCED[path])
    verdicts = [verdict(seed, "auto", "highs") for seed in range(ROW_RULES, ROW_RULES + 14)]
    assert verdicts.count("withheld") <= 5


@pytest.mark.parametrize(
    "rules",
    [
        {"serve_within": {0.2: 0.8}},
        {"max_moved": 0.3},
        {"serve_within": {0.25: 0.8}, "max_moved": 0.5},
    ],
    ids=["near", "moved", "both"],
)
def test_the_rounds_alone_come_close_to_a_separate_model(monkeypatch, rules):
    monkeypatch.setenv("SSCFLP_PARAMETERS", FORCED["search"])
    plain = scattered(1, 50, 15)
    best, problem = optimum(plain.changed(**rules)), plain.changed(**rules)
    found = incumbent_after(problem, 1.0)
    assert optimum(plain) < found.bound <= best * (1 + 1e-9)
    assert best * (1 - 1e-9) <= found.cost <= best * 1.005


@pytest.mark.parametrize("each", [4, 15])
def test_the_bound_holds_where_only_some_pairs_of_points_are_listed(monkeypatch, each):
    monkeypatch.setenv("SSCFLP_PARAMETERS", json.dumps({"shares.model": 0, "shares.core": 0}))
    monkeypatch.setattr(instance, "DENSE_PAIRS", 100)
    monkeypatch.setattr(subproblem, "MOST_PAIRS", 50 * each)
    problem = scattered(1, 50, 15).changed(serve_within={0.2: 0.8})
    found, best = incumbent_after(problem, 0.5), optimum(problem)
    assert 0.8 * best < found.bound <= best * (1 + 1e-9) and found.cost < 1.1 * best


def test_a_rule_that_good_plans_keep_is_not_priced_for_long():
    plain = scattered(2, 200, 30)
    idle = plain.changed(serve_within={0.5: 0.9}, max_moved=0.95)
    first, second = (incumbent_after(problem, 1.0) for problem in (plain, idle))
    assert second.cost <= 1.001 * first.cost and second.bound >= 0.998 * first.bound


@pytest.mark.slow
def test_two_workers_prove_what_a_separate_model_does_and_resume(tmp_path):
    problem = scattered(3, 120, 24).changed(serve_within={0.2: 0.85}, max_moved=0.6)
    solve(problem, workers=2, time_limit=1, checkpoint=tmp_path / "kept.json")
    result = solve(problem, workers=2, time_limit=300, checkpoint=tmp_path / "kept.json")
    assert result.status == "optimal" and result.objective == pytest.approx(optimum(problem))
