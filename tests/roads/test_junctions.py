"""Which lines are joined. Coordinates are metres."""

import numpy as np
import pytest
from pytest import approx

ACROSS, UP = [(0, 0), (1000, 0)], [(400, -500), (400, 500)]
# From the end of one to the end of the other, if they do not meet on the way.
AROUND, DETOUR = [(1000, 0), (1000, 500), (400, 500)], 2100


@pytest.mark.parametrize("gap", [0, 1e-9, -1e-9, 0.003, 0.6, -0.6])
def test_a_line_that_ends_at_or_near_another_is_joined(layer, trip, gap):
    roads = layer([ACROSS, [(400, gap), (400, 500)], AROUND])
    assert trip(roads, (0, 0), (400, 500)) == approx(900)


def test_a_wider_gap_stays_open(layer, trip):
    roads = layer([ACROSS, [(400, 1.5), (400, 500)], AROUND])
    assert trip(roads, (0, 0), (400, 500)) == approx(DETOUR)


def test_a_gap_between_two_ends_counts_once(layer, trip):
    roads = layer([ACROSS, [(1000.5, 0), (2000, 0)]], oneway="yes")
    assert trip(roads, (0, 0), (2000, 0)) == approx(2000)


def test_lines_that_cross_are_joined_and_that_is_said(layer, trip, said):
    found, notes = said(trip, layer([ACROSS, UP, AROUND]), (0, 0), (400, 500))
    assert found == approx(900)
    assert "point: 1. No line is marked as a bridge or a tunnel" in str(notes)


def test_three_lines_cross_in_one_point(layer, trip):
    roads = layer([ACROSS, UP, [(100, -400), (700, 400)]], oneway="yes")
    assert trip(roads, (100, -400), (1000, 0)) == approx(1100)


@pytest.mark.parametrize("common_point", [[], [(400, 0)]])
@pytest.mark.parametrize(
    "columns",
    [
        {"bridge": [None, "yes", None]},
        {"BRIDGE": ["F", "T", "F"]},
        {"bridge": [False, True, False]},
        {"bridge": [0.0, 1.0, np.nan]},
        {"bridge": ["no", "['yes', 'viaduct']", ""]},
        {"tunnel": ["yes", None, None]},
        {"layer": [0, 1, 0]},
        {"layer": ["-1", None, None]},
        {"bridge": ["yes", "yes", None], "layer": [1, 2, 0]},
        {"road_flags": [None, [{"values": ["is_bridge"]}], None]},
        {"level_rules": ['[{"value": -1}]', None, None]},
        {"u": [1, 3, 2], "v": [2, 4, 4]},
        {"startNode": list("ACB"), "endNode": list("BDD")},
        {"TNIDF": [1, 4, 2], "TNIDT": [2, 3, 4]},  # one is drawn from its second node
        {"other_tags": [None, '"name"=>"A","bridge"=>"yes"', None]},
    ],
)
def test_lines_on_two_levels_meet_only_at_their_ends(layer, trip, columns, common_point):
    lines = [[line[0], *common_point, line[1]] for line in (ACROSS, UP)]
    assert trip(layer([*lines, AROUND], **columns), (0, 0), (400, 500)) == approx(DETOUR)


def test_two_bridges_do_not_meet_where_they_cross(layer, trip):
    roads = layer([ACROSS, UP, AROUND], bridge=["yes", "yes", "no"])
    assert trip(roads, (0, 0), (400, 500)) == approx(DETOUR)


def test_a_road_that_is_split_under_a_bridge_stays_under_it(layer, trip):
    roads = layer([[(0, 0), (400, 0)], [(400, 0), (1000, 0)], UP, AROUND], bridge=[0, 0, 1, 0])
    assert trip(roads, (0, 0), (400, 500)) == approx(DETOUR)


@pytest.mark.parametrize("gap", [0, 0.5])
def test_a_bridge_lands_on_the_road_that_it_ends_at(layer, trip, gap):
    roads = layer([ACROSS, [(400, gap), (400, 500)], AROUND], bridge=[0, 1, 0])
    assert trip(roads, (0, 0), (400, 500)) == approx(900)


def test_names_of_layers_are_no_levels(layer, trip):
    roads = layer([ACROSS, UP, AROUND], layer=["main", "side", "side"])
    assert trip(roads, (0, 0), (400, 500)) == approx(900)


def test_a_line_may_end_on_itself(layer, trip):
    lasso = [(0, 0), (1000, 0), (1000, 500), (400, 500), (400, 0.2)]
    assert trip(layer([lasso]), (0, 0), (400, 300)) == approx(700)


def test_a_ring_is_gone_round_the_shorter_way(layer, trips):
    ring = layer([[(0, 0), (1000, 0), (1000, 500), (1000, 500), (0, 500), (0, 0)]])
    assert trips(ring, [(100, 0), (1000, 100)], [(0, 100)]).ravel() == approx([200, 1200])


def test_of_parallel_roads_the_shorter_counts(layer, trip):
    bows = [[(0, 0), (400, height), (800, 0)] for height in (900, 300, -600)]
    assert trip(layer(bows), (0, 0), (800, 0)) == approx(1000)


@pytest.mark.parametrize(
    "copy", [ACROSS, ACROSS[::-1], [(0, 0), (450, 0), (1000, 0)], [(200, 0), (700, 0)]]
)
def test_a_road_that_is_there_twice_is_one(layer, trips, copy):
    xs = np.arange(50.0, 1000, 100)
    places = np.column_stack([xs, 0 * xs])
    assert trips(layer([ACROSS, copy]), places, places) == approx(abs(xs - xs[:, None]))


def test_two_opposite_one_way_lines_are_a_two_way_road(layer, trips):
    ends = [(300, 0), (500, 0)]
    found = trips(layer([ACROSS, ACROSS[::-1], UP], oneway=True), ends, ends)
    assert found.ravel() == approx([0, 200, 200, 0])


def test_stated_junctions_join_ends_that_are_apart_and_no_others(layer, trip):
    lines = [ACROSS, [(400, 0.5), (400, 500)], [(1003, 0), *AROUND[1:]]]
    assert trip(layer(lines, u=[1, 3, 2], v=[2, 4, 4]), (0, 0), (400, 500)) == approx(DETOUR)


def test_the_two_directions_of_a_street_with_stated_junctions_are_one(layer, trips):
    street, ends = [(0, 0), (400, 0), (600, 0), (1000, 0)], [(300, 0), (700, 0)]
    roads = layer([street, street[::-1]], u=[1, 2], v=[2, 1], oneway=True)
    assert trips(roads, ends, ends).ravel() == approx([0, 400, 400, 0])


@pytest.mark.parametrize(("common_point", "length"), [([], DETOUR), ([(400, 0)], 900)])
def test_overtures_lines_meet_only_at_common_points(layer, trip, common_point, length):
    lines = [[line[0], *common_point, line[1]] for line in (ACROSS, UP)]
    assert trip(layer([*lines, AROUND], connectors="[]"), (0, 0), (400, 500)) == approx(length)
