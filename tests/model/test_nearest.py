"""Among equally cheap plans, customers go to near sites."""

import numpy as np
import pytest
from differential import PLAIN_RULES, drawn
from support import ROOT

from sscflp_hpc import Problem, read, solve
from sscflp_hpc.model import nearest
from sscflp_hpc.model.costs import DenseCosts, ListedCosts, PointCosts
from sscflp_hpc.model.mechanisms import mechanisms_of
from sscflp_hpc.model.nearest import serve_nearby
from sscflp_hpc.model.places import Travel
from sscflp_hpc.model.problem import note_provenance
from sscflp_hpc.model.verify import verify


def with_free_travel(distances, **given):
    travel, (n, m) = Travel(distances, "km", rate=0.0), distances.shape
    arrays = {"demand": np.ones(n), "capacity": np.full(m, n), "fixed_cost": np.ones(m)} | given
    problem = Problem(cost=travel.costs(np.ones(n)), **arrays)
    note_provenance(problem, travel=travel)
    return problem


def nearer_moves(problem, lengths, assignment, opened):
    """By `verify`, the single moves to a nearer site that cost no more and break no rule."""
    cost = verify(problem, assignment, opened)[0]
    for j, at in enumerate(assignment):
        for i in opened[lengths[j, opened] < (lengths[j, at] if at >= 0 else np.inf)]:
            moved = np.where(np.arange(len(assignment)) == j, i, assignment)
            new, faults = verify(problem, moved, opened)
            if not faults and new <= cost:
                yield j, i


def test_free_travel_sends_nobody_past_an_open_hall():
    files = ROOT / "examples" / "districts.csv", ROOT / "examples" / "halls.csv"
    problem = read(files[0], facilities=files[1], k=4, max_distance=2, rate=0, unserved_price=1)
    result = solve(problem, workers=1, solver="highs", gap=0.2)
    lengths = read(files[0], facilities=files[1]).cost
    assert not list(nearer_moves(problem, lengths, result.assignment, result.open))


def test_customers_change_places_between_full_sites():
    ring = DenseCosts(np.array([[9.0, 1, 5], [5, 9, 1], [1, 5, 9]]))
    compiled = mechanisms_of(with_free_travel(ring, capacity=[1, 1, 1]))
    assert serve_nearby(compiled, np.arange(3), np.arange(3)).tolist() == [1, 2, 0]


@pytest.mark.parametrize("kind", ["points", "matrix", "list"])
def test_with_room_everyone_gets_the_nearest_however_the_trips_are_held(monkeypatch, kind):
    monkeypatch.setattr(nearest, "MOST_PAIRS", 0)
    rng, n, m = np.random.default_rng(0), 200, 60
    points = PointCosts.of(rng.random((n, 2)), rng.random((m, 2)), np.ones(n))
    pairs = np.indices((n, m)).reshape(2, -1)
    listed = ListedCosts.of((n, m), *pairs, points.pairs(*pairs))
    problem = with_free_travel({"points": points, "matrix": points.dense(), "list": listed}[kind])
    opened = np.arange(0, m, 2)
    found = serve_nearby(mechanisms_of(problem), rng.choice(opened, n), opened)
    assert (found == opened[points.matrix(np.arange(n), opened).argmin(axis=1)]).all()


@pytest.mark.filterwarnings("ignore::sscflp_hpc.InputWarning")
def test_under_any_rules_the_plan_stays_valid_and_no_dearer_and_no_nearer_move_is_left():
    changed = 0
    for seed in range(PLAIN_RULES, PLAIN_RULES + 250):
        problem, rng = drawn(seed)[0], np.random.default_rng(seed)
        if problem.edges is not None or problem.overload_price is not None:
            continue
        (n, m), allowed = problem.cost.shape, np.isfinite(problem.cost)
        lengths = rng.random((n, m))
        problem = problem.changed(cost=np.where(allowed, 0, np.inf), unit_cost=None)
        note_provenance(problem, travel=Travel(DenseCosts(lengths), "km", rate=0.0))
        plans = ((plan, np.unique(plan)) for plan in rng.integers(0, m, (6, n)))
        for plan, opened in (one for one in plans if not verify(problem, *one)[1]):
            found = serve_nearby(mechanisms_of(problem), plan, opened)
            cost, faults = verify(problem, found, opened)
            assert not faults and cost <= verify(problem, plan, opened)[0], seed
            assert (lengths[range(n), found] <= lengths[range(n), plan]).all(), seed
            assert not list(nearer_moves(problem, lengths, found, opened)), seed
            changed += (found != plan).any()
    assert changed > 10
