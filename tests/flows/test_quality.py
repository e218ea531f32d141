"""The proven gap on each shape at a medium size, after work that is the same on every machine."""

import json

import numpy as np
import pytest
from problems.shapes import SHAPES, shape_problem
from support import incumbent_after, new_chain, random_problem

from sscflp_hpc.search.heuristics.seeding import uses_flows
from sscflp_hpc.search.methods.flows import FlowSearch
from sscflp_hpc.search.methods.scale import Scale
from sscflp_hpc.search.state.plan import evaluate

# The scale, the seconds of counted work, and the widest gap in per cent.
CASES = {
    "depots": (0.4, 1, 0.6),
    "few-hubs": (0.4, 1.5, 1.0),
    "many-hubs": (0.125, 3, 3.0),
    "unlimited": (0.7, 2, 0.2),
    "pupils": (0.4, 1, 0.01),
    "clinics": (0.3, 3, 1.3),
    "packed": (0.3, 2, 0.9),
    "zones": (0.5, 1, 0.6),
    "closures": (0.4, 2, 1.3),
    "territories": (0.5, 1.5, 1.2),
    "province": (0.2, 3, 1.2),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SHAPES)
def test_each_shape_gets_a_small_proven_gap(name):
    scale, work, widest = CASES[name]
    best = incumbent_after(shape_problem(name, 1, scale), work)
    assert best.feasible and -1e-7 <= 100 * (1 - best.bound / best.cost) <= widest


def test_flows_suit_a_plan_with_far_fewer_facilities_than_expected():
    large = np.arange(100) < 4
    sizes = {"capacity": np.where(large, 1000.0, 20.0), "fixed_cost": np.where(large, 1.0, 1e4)}
    chain = new_chain(random_problem(1, n=300, m=100, **sizes))
    scale = Scale(chain, FlowSearch(chain), tile=False)
    chain.incumbent.offer(evaluate(chain.instance, np.arange(300) % 4))
    assert not uses_flows(chain) and scale.crowded


def test_required_sites_get_one_whole_flow_even_where_others_get_tiles(monkeypatch):
    monkeypatch.setenv("SSCFLP_PARAMETERS", '{"tiled_flow_pairs": 1}')
    best = incumbent_after(shape_problem("pupils", 1, 0.4), 1)
    assert best.bound >= best.cutoff


@pytest.mark.slow
def test_a_problem_that_no_flow_holds_gets_a_small_gap_too(monkeypatch):
    limits = {"flow_pairs": 1, "tiled_flow_pairs": 1, "flow_tile_pairs": [5000, 20000]}
    monkeypatch.setenv("SSCFLP_PARAMETERS", json.dumps(limits))
    best = incumbent_after(shape_problem("many-hubs", 1, 0.125), 3)
    assert best.feasible and 0 <= 1 - best.bound / best.cost < 0.015
