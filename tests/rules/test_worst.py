"""The shortest longest trip: against brute force and a separate model, and in files and jobs."""

import itertools
import json

import numpy as np
import pytest
from differential import FORCED, WORST, verdict
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import csr_array, diags_array, eye_array, hstack, kron
from scipy.spatial.distance import cdist
from support import MPIRUN, PROGRAM, ROOT, SOLVERS, cli, needs_mpi, new_chain, run

from sscflp_hpc import InputError, Problem, check, read, solve
from sscflp_hpc.model.problem import fingerprint_of
from sscflp_hpc.search.methods import probes
from sscflp_hpc.search.methods.stages import Method
from sscflp_hpc.search.methods.worst import first_trip
from sscflp_hpc.search.open_sets import covering
from sscflp_hpc.search.state.chain import Chain
from sscflp_hpc.search.state.translation import instance_of
from sscflp_hpc.search.subsolvers import cover_model

SHOPS = ROOT / "examples" / "shops.csv"
HUBS = SHOPS, "--capacity", 500, "--k", 3, "--objective", "worst"


def town(n, m, k, fill=0.0):
    """With a `fill`, most people live in one corner, and take that share of `k` sites."""
    rng = np.random.default_rng(1)
    points, demand = 100 * rng.random((n, 2)), rng.integers(1, 20, n)
    points[np.arange(n) % 4 > 0] *= 0.3 if fill else 1
    sites = {"capacity": np.ceil(demand.sum() / k / fill) if fill else None, "fixed_cost": 50}
    distance = cdist(points, points[:m])
    return Problem(demand=demand, distance=distance, k_max=k, objective="worst", **sites), distance


def least_cost(problem, allowed):
    """By the textbook model on the `allowed` pairs. None if they leave no plan."""
    n, m = allowed.shape
    load = hstack([kron([problem.demand], eye_array(m)), -diags_array(problem.capacity)])
    rows = [
        LinearConstraint(hstack([kron(eye_array(n), np.ones((1, m))), csr_array((n, m))]), 1, 1),
        LinearConstraint(load, ub=0),
        LinearConstraint(np.append(np.zeros(n * m), np.ones(m)), ub=problem.k_max),
    ]
    cost, bounds = np.append(problem.cost, problem.fixed_cost), (0, np.append(allowed, np.ones(m)))
    exact = {"mip_rel_gap": 0}
    return milp(cost, constraints=rows, integrality=1, bounds=bounds, options=exact).fun


def fewest(reach):
    sites = np.ones(reach.shape[1])
    return milp(sites, constraints=LinearConstraint(reach, 1), integrality=1, bounds=(0, 1)).fun


def trip_of(result, distance):
    return distance[np.arange(len(distance)), result.assignment].max()


@pytest.mark.parametrize("solver", SOLVERS)
def test_tiny_problems_agree_with_brute_force_in_trip_and_cost(solver):
    seeds = range(WORST + 20, WORST + 50)
    assert {verdict(seed, how, solver) for seed in seeds for how in ("auto", "exact")} == {"proven"}
    assert "proven" in [verdict(seed, "paper", solver) for seed in seeds[:8]]


def test_probes_are_true_without_the_whole_model(monkeypatch):
    monkeypatch.setenv("SSCFLP_PARAMETERS", FORCED["search"])
    assert [verdict(WORST + k, "auto", "highs") for k in range(25)].count("proven") > 20


def test_the_ways_for_many_sites_are_true_on_tiny_problems(monkeypatch):
    for name, value in {"MANY_SITES": 1, "NEARLY": 0, "BRIEF_SECONDS": 0, "STRIDE": 1}.items():
        monkeypatch.setattr(covering, name, value)
    for name, value in {"MOST_SITES": 0, "SAMPLE": 1, "SAMPLE_EACH": 0}.items():
        monkeypatch.setattr(probes, name, value)
    assert {verdict(WORST + k, "auto", "highs") for k in range(50, 80)} == {"proven"}


@pytest.mark.parametrize("solver", SOLVERS)
def test_binding_capacities_give_the_trip_and_the_cost_of_a_separate_model(solver):
    problem, distance = town(40, 20, 4, 0.9)
    result = solve(problem, workers=1, mloops=5000, solver=solver)
    trip = trip_of(result, distance)
    assert (result.stopped, result.objective, result.lower_bound) == ("proven", trip, trip)
    assert least_cost(problem, distance < trip) is None
    assert result.cost == pytest.approx(least_cost(problem, distance <= trip))
    assert solve(problem.changed(capacity=None), workers=1, mloops=5000).objective < trip


def test_many_centres_reach_the_optimum_and_a_seeded_run_repeats():
    problem, distance = town(150, 150, 32)
    first, second = (solve(problem, workers=1, mloops=60) for _ in range(2))
    assert first.status == "optimal" and first.objective == trip_of(first, distance)
    assert fewest(distance < first.objective) > 32
    assert (first.assignment == second.assignment).all()


def test_an_unfinished_probe_proves_nothing():
    problem, distance = town(150, 150, 32)
    plain = new_chain(problem.changed(objective=None))
    tools = plain.solver, plain.rng, plain.watch, plain.say, plain.effort
    first_trip(chain := Chain(instance_of(problem), *tools), None)
    best, limit = chain.incumbent, 11.5
    before = best.cost, best.bound
    assert fewest(distance <= limit) <= 32 and best.bound < limit < best.cost
    probe = probes.Probes(chain, best, Method("auto")).probe
    assert not probe(limit, -1, False) and (best.cost, best.bound) == before
    assert probe(limit, 5, True) and best.cost <= limit and best.bound == before[1]


def test_regions_raise_the_linear_bound_and_never_pass_the_optimum():
    rings = [np.eye(size) + np.roll(np.eye(size), 1, axis=1) for size in (5, 7)]
    apart = np.block([[rings[0], np.zeros((5, 7))], [np.zeros((7, 5)), rings[1]]])
    near = town(120, 120, 1)[1] <= 15
    chain, bounds = new_chain(Problem(demand=[1], cost=[[1]])), []
    for table, first in (apart, 5), (near, 60):
        reach = csr_array(1.0 * table)
        price, linear = cover_model.cover_prices(chain, reach, np.inf)
        regions = np.split(np.arange(len(table)), [first])
        gains = [cover_model.regional_gain(chain, reach, price, one, 9) for one in regions]
        bounds.append((linear, linear + sum(gains)))
    assert bounds[0] == pytest.approx((6, 7), abs=1e-3)
    assert fewest(near) - 2 < bounds[1][0] <= bounds[1][1] <= fewest(near) + 1e-6


def test_the_rows_of_crowds_cut_off_exactly_the_sets_that_cannot_hold_the_demand():
    rng = np.random.default_rng(3)
    table, demand, capacity = rng.random((7, 6)) < 0.6, rng.uniform(1, 9, 7), rng.uniform(6, 16, 6)
    reach, (crowds, sets) = csr_array(1.0 * table), map(subsets, table.shape)
    holds = [
        all(demand[j].sum() <= capacity[i] @ table[j][:, i].any(0) for j in crowds) for i in sets
    ]
    assert 5 < sum(holds) < 50
    for sites, fits in zip(sets, holds, strict=True):
        found = cover_model.crowds(reach[:, sites], demand, capacity[sites])
        assert bool(found) != fits
        for crowd in found:
            rows = cover_model.crowd_rows(reach[crowd], demand[crowd], capacity)
            assert (rows @ sites).min() < 1 <= (rows @ sets[holds].T).min() + 1e-9


def subsets(count):
    return np.array([*itertools.product((False, True), repeat=count)])[1:]


def test_the_limit_of_a_probe_leaves_the_backup_cover_as_the_user_posed_it():
    line = abs(np.subtract.outer([0, 10], [0, 10, 4, 6]))
    problem = Problem(demand=[1, 1], distance=line, k=2, cover=2, objective="worst")
    assert solve(problem, workers=1).objective == 0


def test_a_stop_for_the_gap_or_a_stall_still_lowers_the_cost():
    problem, distance = town(40, 20, 4, 0.9)
    for limit in {"gap": 0.3}, {"mloops": 40}:
        result = solve(problem, workers=1, **limit)
        least = least_cost(problem, distance <= result.objective)
        assert result.run["cost_bound"] <= least * (1 + 1e-9) and result.gap <= 0.3
        assert result.cost <= result.run["cost_bound"] / 0.7


def test_bad_values_are_refused_and_the_fingerprint_holds_the_distances():
    plain = Problem(demand=[1, 1], cost=[[1, 2], [2, 1]], distance=[[5, 1], [1, np.inf]])
    worst = plain.changed(objective="worst")
    with pytest.raises(InputError, match="one of cost, worst"):
        plain.changed(objective="longest")
    with pytest.raises(InputError, match="cannot go with unserved_price"):
        worst.changed(unserved_price=[np.inf, 4])
    others = plain.changed(objective="cost"), worst, worst.changed(distance=[[5, 1], [1, 2]])
    assert fingerprint_of(plain) == fingerprint_of(others[0])
    assert len({*map(fingerprint_of, others)}) == 3
    assert check(worst, [0, 1]).faults == ["the trip of customer '1' has no known length"]
    result = solve(worst, workers=1)
    assert (result.objective, result.cost, result.costs["service"]) == (1, 4, 4)


def test_the_summary_the_file_and_check_tell_the_trip_from_the_cost(capsys, tmp_path):
    status, out, err = cli(capsys, *HUBS, "--workers", 1, "--output", path := tmp_path / "a.json")
    kept = json.loads(path.read_text())
    trip, cost = kept["distances"]["longest"], sum(kept["costs"].values())
    assert not status and kept["objective"] == kept["lower_bound"] == kept["history"][-1][1] == trip
    assert f"cost         {cost:.2f}\n" in out and f"longest trip {trip:.7g} units" in out
    assert f"longest trip {trip:.7g}  bound" in err and "  cost " not in err
    out = cli(capsys, "check", *HUBS, path)[1]
    assert out.startswith(f"valid: longest trip {trip:.7g}") and f"cost {cost:.2f}" in out
    path.write_text(json.dumps(kept | {"objective": cost}))
    status, out, _ = cli(capsys, "check", *HUBS, path)
    assert status == 1 and "the stated longest trip" in out


def test_a_checkpoint_resumes_and_keeps_the_shorter_trip_before_the_lower_cost(tmp_path):
    problem, _ = town(40, 20, 4, 0.9)
    run = {"workers": 1, "checkpoint": tmp_path / "kept.json"}
    cheapest = solve(problem.changed(objective=None), workers=1)
    first = solve(problem, initial=cheapest.assignment, time_limit=0, **run)
    best = solve(problem, **run)
    assert first.status == "feasible" and best.stopped == "proven"
    assert best.objective < first.objective and best.cost > first.cost
    assert best.history[0] == first.history[0]
    again = solve(problem, initial=cheapest.assignment, time_limit=0, **run)
    assert (again.status, again.objective, again.cost) == ("optimal", best.objective, best.cost)
    with pytest.raises(InputError, match="belongs to another problem"):
        solve(problem.changed(objective=None), **run)


@pytest.mark.slow
@pytest.mark.parametrize("launch", ["workers", pytest.param("mpi", marks=needs_mpi)])
def test_several_chains_prove_what_one_does(tmp_path, launch):
    points = np.random.default_rng(2).random((500, 2))
    path, output = tmp_path / "homes.csv", tmp_path / "a.json"
    np.savetxt(
        path, np.c_[np.ones(500), 1000 * points], "%d", ",", header="demand,x,y", comments=""
    )
    words = [*PROGRAM, path, "--capacity", "unlimited", "--k", 12, "--objective", "worst"]
    words += ["--output", output, "--time-limit", "inf"]
    done = run(*words, "--workers", 3) if launch == "workers" else run(MPIRUN, "-n", 3, *words)
    assert not done.returncode, done.stderr
    kept = json.loads(output.read_text())
    problem = read(path, capacity="unlimited", k=12, objective="worst")
    alone = solve(problem, workers=1, time_limit=np.inf)
    assert (kept["stopped"], kept["objective"]) == ("proven", alone.objective)
    assert sum(kept["costs"].values()) == pytest.approx(alone.cost)
    assert len(kept["run"]["chains"]) > 1
