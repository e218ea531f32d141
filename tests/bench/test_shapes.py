"""The generator of planners' shapes, and the named sets that are made of it and of public files."""

import numpy as np
import pytest
import sets
from courses import progress
from problems.shapes import SHAPES, shape_instance, shape_problem
from support import DATA


@pytest.mark.parametrize("name", SHAPES)
def test_a_shape_follows_from_its_seed(name):
    first, again, other = (shape_instance(name, seed, 0.1) for seed in (2, 2, 3))
    assert (first.cost.homes == again.cost.homes).all() and (first.demand == again.demand).all()
    assert (first.cost.homes != other.cost.homes).any()


def test_sizes_and_rules():
    hubs, pupils, zones = map(shape_problem, ("few-hubs", "pupils", "zones"))
    assert hubs.costs.shape == (5000, 5000) and hubs.k_min == hubs.k_max == 10
    assert hubs.demand.sum() / hubs.capacity[:10].sum() == pytest.approx(0.9, rel=1e-3)
    assert set(pupils.demand) == {1} and len(pupils.required) == 80
    assert 20000 / pupils.capacity.sum() == pytest.approx(0.97, rel=3e-3)
    assert not hubs.fixed_cost.any() and not pupils.fixed_cost.any()
    assert (zones.demand == 0).mean() == pytest.approx(1 / 3, abs=0.04)
    assert len(zones.edges) == pytest.approx(3 * 2000, rel=0.01)
    half = shape_problem("many-hubs", scale=0.5)
    assert half.costs.shape == (10000, 10000) and half.k_max == 200
    clinics = shape_problem("clinics", scale=0.1)
    distance = np.linalg.norm(clinics.places.customers[:, None] - clinics.places.facilities, axis=2)
    assert (np.isfinite(clinics.cost) == (distance <= 12)).all()


def test_shapes_are_named_sets(tmp_path):
    cases = sets.cases("shapes:3:0.05", tmp_path)
    assert [case.name for case in cases] == [f"{name}_3_x0.05" for name in SHAPES]
    (case,) = sets.cases("territories:3:0.05", tmp_path)
    assert (case.read().edges == shape_problem("territories", 3, 0.05).edges).all()
    assert "--k=4" in case.arguments and case.known is None


def test_the_table_of_runs_without_a_published_value():
    courses = {("a", 1): [(2.0, 300.0), (9.0, 220.0), (30.0, 200.0)], ("b", 1): [(11.0, 5.0)]}
    lines = progress(courses, {("a", 1): 190.0, ("b", 1): 5.0}).splitlines()
    assert lines[2:] == [
        "| a | 1 | 2.0 | 220.00 | 10.000% | 200.00 | 5.000% |",
        "| b | 1 | 11.0 | no plan |  | 5.00 | 0.000% |",
    ]


@pytest.mark.skipif(not (DATA / "wider").is_dir(), reason="set SSCFLP_DATA to the benchmark files")
@pytest.mark.parametrize(
    ("name", "shape", "k", "best"),
    [
        ("cpmp:spain737_74_1", (737, 737), 74, 8840),
        ("kong_cpmp:geo_zy", (324, 105), 10, 1686.783),
        ("kong_cpmp:capa1", (1000, 100), 10, 7070447.18),
        ("kong_sap:zys_14a", (324, 14), 14, 2505.2485),
    ],
)
def test_wider_sets_pose_the_published_problems(tmp_path, name, shape, k, best):
    case = sets.cases(name, tmp_path)[0]
    problem = case.read()
    assert (problem.costs.shape, problem.k_min, problem.k_max) == (shape, k, k)
    assert case.known.best == best and not problem.fixed_cost.any()
    assert (problem.edges is not None) == name.startswith("kong_sap")
