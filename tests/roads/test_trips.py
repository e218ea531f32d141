"""How places join the roads, and which trips there are. Coordinates are metres."""

import numpy as np
import pytest
from pytest import approx

from sscflp_hpc.io.roads import network
from sscflp_hpc.model.costs import ListedCosts
from sscflp_hpc.system.errors import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::sscflp_hpc.system.errors.InputWarning")
ROAD = [(0, 0), (1000, 0)]
RING = [(0, 0), (1000, 0), (1000, 500), (0, 500), (0, 0)]


def test_both_legs_count_and_the_farthest_is_named(layer, trips, said):
    customers, ids = [(100, 30), (600, -5), (-30, 40)], ("abc", "S")
    found, notes = said(trips, layer([ROAD]), customers, [(600, 20)], ids=ids)
    assert found.ravel() == approx([550, 25, 670])
    assert "the roads frame: 1 of 1 lines to drive on, 0 of them one-way" in notes
    assert "The farthest leg to a road is 50 metres, for the customer 'c'" in notes


def test_there_is_no_trip_from_a_place_to_itself(layer, trip):
    assert trip(layer([ROAD]), (100, 30), (100, 30)) == 0


@pytest.mark.parametrize("sites", [1, 3])
def test_a_trip_leads_from_the_customer_to_the_site(layer, trips, sites):
    found = trips(layer([RING], oneway="yes"), [(200, 0), (700, 0)], [(600, 0)] * sites)
    assert found == approx(np.tile([[400], [2900]], sites))


def test_a_place_at_a_junction_may_leave_it_by_any_road(layer, trip):
    roads = layer([RING, [(0, 0), (-300, 0)]], oneway=["yes", "no"])
    assert trip(roads, (1e-7, 0), (-300, 0)) == approx(300)


def test_a_fragment_is_passed_over(layer, trip, said):
    roads = layer([RING, [(280, 100), (320, 100)]])
    found, notes = said(trip, roads, (300, 90), (0, 0), ids=(["farm"], "S"))
    assert found == approx(390)
    assert "40 metres, 1.3% of the roads. They were nearest to the customer 'farm'" in str(notes)


@pytest.mark.parametrize("direction", ["yes", "-1"])
def test_a_one_way_dead_end_is_passed_over(layer, trips, direction):
    roads, ends = layer([RING, [(0, 0), (0, -100)]], oneway=["no", direction]), [(0, -80), (500, 0)]
    assert trips(roads, ends, ends).ravel() == approx([0, 580, 580, 0])


def test_a_network_without_a_way_back_is_used_as_it_is(layer, trips):
    with pytest.warns(InputWarning, match="no road leads from the customer '1' to any site"):
        found = trips(layer([ROAD], oneway="yes"), [(100, 0), (900, 0)], [(500, 0)])
    assert found.ravel() == approx([400, np.inf])


@pytest.mark.parametrize(("y", "length"), [(700, 800), (4000, 100)])
def test_islands_serve_themselves(layer, measured, said, y, length):
    """A large one however near, and a small one that is far."""
    roads = layer([RING, [(0, y), (length, y)]])
    found, notes = said(measured, roads, [(0, 0), (0, y)], [(300, 0), (80, y)])
    assert found.distances.dense().table.ravel() == approx([300, np.inf, np.inf, 80])
    assert "The places lie on 2 parts of the roads" in str(notes)


def test_places_without_a_route_are_named(layer, trips):
    roads = layer([[(0, y), (1000, y)] for y in (0, 200, 400)])
    ids = {"ids": ("abc", "ST")}
    with pytest.warns(InputWarning) as caught:
        trips(roads, [(0, 0), (0, 200), (9, 200)], [(300, 0), (0, 400)], **ids)
    assert [str(one.message) for one in caught] == [
        "the roads frame: no road leads from the customers 'b', 'c' to any site",
        "the roads frame: no road leads from any customer to the site 'T'",
    ]


def test_a_long_leg_is_a_warning(layer, trip):
    with pytest.warns(InputWarning, match="near the customer '0'. Up to 3,000 metres are measured"):
        assert trip(layer([ROAD]), (0, 3000), (500, 0)) == approx(3500)


def test_the_roads_of_another_area_are_refused(layer, trip):
    with pytest.raises(InputError, match="about 50,000 metres from the nearest place"):
        trip(layer([ROAD]), (0, 50_000), (0, 60_000))


@pytest.mark.parametrize("shape", [(30, 12), (12, 30)])
def test_a_limit_lists_the_near_pairs_in_any_batches(
    layer, measured, trips, said, monkeypatch, shape
):
    roads, rng = layer([RING], oneway="yes"), np.random.default_rng(0)
    ends = [rng.random((count, 2)) * [1000, 500] for count in shape]
    whole = trips(roads, *ends)
    monkeypatch.setattr(network, "BATCH", 100)
    limit = np.sort(whole, axis=None)[40]
    found, lines = said(measured, roads, *ends, max_distance=limit)
    near = found.distances
    assert isinstance(near, ListedCosts) and near.count == 41
    assert (near.dense().table == np.where(whole <= limit, whole, np.inf)).all()
    assert (trips(roads, *ends) == whole).all()
    assert lines[0] == "Roads: reading" and lines[-1] == "Roads: 100% of the trips are measured"


def test_too_many_trips_are_refused_with_the_remedy(layer, measured, monkeypatch):
    many = np.zeros((20_000, 2))
    with pytest.raises(InputError, match=r"more than 250,000,000 trips.*max_distance="):
        measured(layer([ROAD]), many, many)
    monkeypatch.setattr(network, "MOST_LISTED_TRIPS", 8)
    with pytest.raises(InputError, match="more than 8 trips"):
        measured(layer([ROAD]), many[:3], many[:3], max_distance=10)


@pytest.mark.parametrize("sealed", [{"tunnel": ["yes", None]}, {"highway": ["motorway", "road"]}])
def test_a_place_joins_the_street_and_not_a_sealed_road_beside_it(layer, trip, sealed):
    roads = layer([ROAD, RING[1:]], **sealed)
    assert trip(roads, (500, 100), (0, 500)) == approx(900)
    assert trip(roads, (500, 0), (0, 500)) == approx(1000)  # it lies on that road


def test_a_place_joins_a_motorway_if_there_is_no_other_road_around(layer, trip):
    roads = layer([[(0, 0), (9000, 0)], [(9000, 0), (9000, 500)]], highway=["motorway", "road"])
    assert trip(roads, (500, 100), (9000, 500)) == approx(9100)


@pytest.mark.parametrize("access", ["private", "destination"])
def test_a_restricted_road_serves_those_along_it_and_no_one_else(layer, trips, access):
    """It cuts across the ring, and an open lane branches off from it."""
    lines = [RING, [(500, 0), (500, 500)], [(500, 200), (600, 200)]]
    ends = [(400, 0), (400, 500), (500, 100), (600, 200)]
    expected = [[0, 1300, 200, 400], [1300, 0, 500, 500], [200, 500, 0, 200], [400, 500, 200, 0]]
    roads = layer(lines, access=[None, access, None])
    assert trips(roads, ends, ends) == approx(np.array(expected))
    assert trips(roads, ends, ends, max_distance=450)[0] == approx([0, np.inf, 200, 400])
