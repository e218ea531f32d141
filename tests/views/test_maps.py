"""What the pictures show, and what they name."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from views.samples import (
    TOWN_PLAN,
    islands,
    nearest,
    no_plan,
    placed,
    region,
    result_of,
    squares,
    town,
)

from sscflp_hpc import InputError, Problem
from sscflp_hpc.views.drawing import colours, metres_per_unit, roads_of, unwrapped
from sscflp_hpc.views.figures import new_figure, plot_loads
from sscflp_hpc.views.maps import draw_plan

pytest.importorskip("matplotlib")


def drawn(result, draw=draw_plan):
    ax = new_figure(8, 7).subplots()
    draw(result, ax)
    ax.figure.draw_without_rendering()
    return ax


def names(texts):
    return [text.get_text() for text in texts if text.get_visible()]


def layers(ax):
    return {layer.get_label(): layer.get_offsets().tolist() for layer in ax.collections}


def test_36_facilities_all_have_their_names():
    spots = list(itertools.product(range(6), repeat=2))
    ids = [f"School {i}" for i in range(36)]
    result = result_of(placed(spots, spots, facility_ids=ids), range(36))
    assert names(drawn(result).texts) == names(drawn(result, plot_loads).get_yticklabels()) == ids


def test_among_many_those_that_matter_are_named_and_no_names_overlap():
    capacity = np.where(np.arange(400) == 250, 1, 10**6)
    today = ["Clinic 399"] + [f"Clinic {j % 299}" for j in range(1999)]
    result = nearest(region(2000, 400, capacity=capacity, current_facility=today), range(300))
    labels = [label for label in drawn(result).texts if label.get_visible()]
    assert names(labels[:3]) == ["Clinic 399", "Clinic 299", "Clinic 250"] and len(labels) > 30
    boxes = [label.get_window_extent() for label in labels]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert "Clinic 250" in names(drawn(result, plot_loads).get_yticklabels())


def test_each_rule_has_its_mark():
    ax = drawn(result_of(town(), TOWN_PLAN))
    marks = {label: points for label, points in layers(ax).items() if not label.startswith("_")}
    assert marks == {
        "not served": [[0, 6]],
        "not chosen": [[3, 6]],
        "excluded": [[4, 0]],
        "open": [[8, 7], [9, 1]],
        "required": [[5, 4]],
        "opens": [[9, 1]],
        "closes": [[1, 1]],
        "overloaded": [[5, 4]],
    }
    assert len(ax.collections[0].get_segments()) == 8
    assert {"Moor", "Quarry"} <= set(names(ax.texts))


def test_nothing_need_be_open_and_there_need_be_no_plan():
    pytest.importorskip("shapely")
    for problem in town(), squares():
        result = result_of(problem, [-1] * len(problem.demand))
        assert len(layers(drawn(result))["not served"]) == len(problem.demand)
    assert names(drawn(result, plot_loads).texts) == ["No facility is open"]
    ax = drawn(no_plan(town()))
    assert ax.get_title() == "No plan" and "candidate" in layers(ax)


def test_a_map_needs_coordinates():
    problem = Problem(demand=[1], capacity=[1], fixed_cost=[1], cost=[[1]])
    with pytest.raises(InputError, match="needs coordinates"):
        draw_plan(result_of(problem, [0]))


def test_the_antimeridian_cuts_nothing_and_far_roads_are_left_out():
    result = islands()
    assert roads_of(result.problem).points.tolist() == [[179.5, -60], [180.5, -60]]
    ax = drawn(result)
    assert 1 < np.ptp(ax.get_xlim()) < 1.3 and ax.artists[0].txt_label.get_text() == "10 km"
    # Most customers lie at one end, far from the middle of all.
    wide = np.array([(100.0, 0)] * 50 + [(170, 0), (-120, 0), (-60, 0)])
    places = placed(wide, wide[:1], degrees=True).places
    assert np.ptp(unwrapped(places, wide)[:, 0]) == 200


def test_the_scale_is_that_on_the_ground():
    pytest.importorskip("pyproj")
    problem = placed([(0, 8_399_738)], [(0, 8_399_738)])  # at 60 degrees north
    problem.places = replace(problem.places, crs="EPSG:3857")
    assert metres_per_unit(problem) == approx(0.5, rel=0.01)


def test_neighbours_differ_in_colour_in_every_plan():
    spots = [(x, 0) for x in range(30)]
    plans = [np.arange(30)[::step] for step in (1, 2, 3)]
    colour = colours(placed(spots, spots).places, np.array(spots, float), plans)
    assert all(np.diff(colour[opened]).all() for opened in plans)
