"""What columns and tags say of a road. Coordinates are metres."""

import json

import numpy as np
import pytest
from pytest import approx

from sscflp_hpc.system.doubts import hearing
from sscflp_hpc.system.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::sscflp_hpc.system.errors.InputWarning")
# Two ways between two places: of 1 km, and of 3 km.
ENDS = [(0, 0), (1000, 0)]
LINES = [ENDS, [(0, 0), (0, 1000), (1000, 1000), (1000, 0)]]
BOTH, FORWARD, BACKWARD, CLOSED = [1, 1], [1, 3], [3, 1], [3, 3]


def denied(**when):
    return [{"access_type": "denied", "when": when}]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"oneway": ["yes", None]}, FORWARD),
        ({"ONE_WAY": ["Y", "N"]}, FORWARD),
        ({"oneway": [True, False]}, FORWARD),
        ({"oneway": [-1.0, np.nan]}, BACKWARD),
        ({"oneway": ["F", "B"]}, FORWARD),
        ({"oneway": ["T", "B"]}, BACKWARD),
        ({"Oneway": ["TF", ""]}, BACKWARD),
        ({"junction": ["roundabout", None]}, FORWARD),
        ({"fclass": ["footway", "primary"]}, CLOSED),
        ({"highway": ["['residential', 'steps']", "service"]}, CLOSED),
        ({"highway": [None, "service"], "waterway": ["river", None]}, CLOSED),
        ({"highway": [None, "service"]}, BOTH),
        ({"highway": ["motorway", "service"]}, BOTH),
        ({"type": ["Gasse", "Allee"]}, BOTH),
        ({"access": ["private", None]}, CLOSED),
        ({"motor_vehi": ["no", None]}, CLOSED),
        ({"DIR_TRAVEL": ["TF", None]}, BACKWARD),
        ({"direction": ["NB", "West"], "width": 1, "construction": 1970}, BOTH),
        ({"subtype": ["rail", "road"], "class": ["unknown", "primary"]}, CLOSED),
        ({"subtype": ["rail", "road"], "access": "yes"}, CLOSED),
        ({"subtype": "road", "class": ["footway", "primary"]}, CLOSED),
        ({"subtype": ["water", "road"], "class": [None, "primary"]}, BOTH),
        ({"access_restrictions": [denied(heading="backward"), None]}, FORWARD),
        ({"access_restrictions": [json.dumps(denied(heading="forward")), None]}, BACKWARD),
        ({"access_restrictions": [denied(mode=["motor_vehicle"]), np.nan]}, CLOSED),
        ({"access_restrictions": [denied(mode=np.array(["hgv", "bicycle"])), None]}, BOTH),
        ({"access_restrictions": [denied(during="Su", heading=None), None]}, BOTH),
        ({"MTFCC": ["R1011", "S1400"]}, CLOSED),
        ({"MTFCC": ["S1710", "S1400"], "ROADFLG": "Y"}, CLOSED),
        ({"MTFCC": ["L4165", "S1400"], "ROADFLG": ["N", "Y"]}, BOTH),
        ({"ROADFLG": ["N", "Y"]}, CLOSED),
        ({"road_function": ["Restricted Local Access Road", "A Road"]}, CLOSED),
    ],
)
def test_the_columns_of_a_layer(layer, trips, columns, expected):
    assert trips(layer(LINES, **columns), ENDS, ENDS)[[0, 1], [1, 0]] / 1000 == approx(expected)


def test_n_is_closed_beside_ft(layer, trip):
    assert trip(layer([*LINES, LINES[1][::-1]], oneway=["N", "FT", "FT"]), *ENDS) == approx(3000)


def test_walkers_take_paths_in_both_directions_at_their_own_speed(layer, trip):
    roads = layer(LINES, highway=["footway", "primary"], oneway="-1", maxspeed=50)
    assert trip(roads, (0, -100), (1000, 0), travel="walk", minutes=True) == approx(1.1 * 12)


@pytest.mark.parametrize(
    ("columns", "speed"),
    [
        ({"speed_kph": 40.5, "maxspeed": "50"}, 40.5),
        ({"speed_kph": None, "maxspeed": "50"}, 50),
        ({"SPEED_MPH": 25}, 40.2336),
        ({"maxspeed": "25 mph"}, 40.2336),
        ({"Speed (km/h)": "42,5"}, 42.5),
        ({"maxspeed": "['50', '30']"}, 30),
        ({"maxspeed": 0, "fclass": "primary"}, 65),
        ({"maxspeed": "DE:urban", "highway": "Residential"}, 50),
        ({"highway": "primary", "surface": "gravel"}, 40),
        ({"speed": 70, "surface": "gravel"}, 70),
        ({"MTFCC": "S1100"}, 90),
        ({"subtype": "road", "class": "trunk"}, 85),
        ({"speed_kph": 45, "maxspeed": "30|50"}, 45),
        ({"class": "Unknown", "function": "B Road"}, 55),
        (
            {"class": "primary", "speed_limits": '[{"max_speed": {"value": 25, "unit": "mph"}}]'},
            40.2336,
        ),
    ],
)
def test_times_come_from_speeds_or_classes(layer, measured, columns, speed):
    found = measured(layer([ENDS], **columns), [(0, 250)], [(1000, 0)], minutes=True)
    assert found.unit == "minutes"
    assert found.distances.dense().table.item() == approx(1 + 60 / speed)


def test_the_fastest_way_need_not_be_the_shortest(layer, trip):
    assert trip(layer(LINES, speed=[10, 90]), *ENDS, minutes=True) == approx(2)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"speed": [None, 30]}, "feature 0: has no speed .* median of 30 km/h"),
        ({"speed": 30, "DIR_TRAVEL": ["T", "B"]}, "'DIR_TRAVEL' is ignored"),
        ({"speed": 30, "u": [1, None], "v": 2}, "feature 1: 'u' and 'v' do not name the junctions"),
        ({"speed": 30, "source": 0, "target": 0}, "do not name the junctions"),
        ({"speed": 30}, "is in feet, but 'speed' is read as km/h"),
    ],
)
def test_a_doubt_stops_the_run_unless_it_is_accepted(layer, trip, columns, cause):
    roads = layer([ENDS, [(0, 0), (500, 100), (1000, 0)]], **columns)
    if "feet" in cause:
        roads = roads.to_crs("+proj=utm +zone=32 +datum=WGS84 +units=us-ft")
    with pytest.raises(InputError, match=f'{cause}.*give accept="roads"'):
        trip(roads, *ENDS, minutes=True)
    with hearing(print, ["roads"]):
        assert trip(roads, *ENDS, minutes=True) == approx(2)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"road_classification": ["Motorway", "Not Classified"]}, CLOSED),
        ({"MTFCC": ["S1100", "S1710"]}, CLOSED),
        ({"fclass": ["cycleway", "trunk"]}, BOTH),
        ({"access_restrictions": [denied(heading="backward"), None]}, BOTH),
        ({"access_restrictions": [denied(mode=["foot"]), None]}, CLOSED),
    ],
)
def test_the_columns_of_a_layer_for_walkers(layer, trips, columns, expected):
    found = trips(layer(LINES, **columns), ENDS, ENDS, travel="walk")
    assert found[[0, 1], [1, 0]] / 1000 == approx(expected)


def test_only_roads_from_openstreetmap_ask_for_its_credit(layer, measured):
    assert "OpenStreetMap" in measured(layer(LINES, osm_id=[1, 2]), ENDS, ENDS).credit
    assert measured(layer(LINES, MTFCC="S1400"), ENDS, ENDS).credit == ""


@pytest.mark.parametrize(
    ("columns", "keywords", "message"),
    [
        ({"oneway": ["no", "north"]}, {}, "feature 1: 'oneway' is 'north', but must be yes, no"),
        ({"oneway": ["T", "F"]}, {}, "feature 0: .* T and F are read only beside B"),
        ({"speed": ["30", "fast"]}, {"minutes": True}, "feature 1: 'speed' is 'fast'"),
        ({"speed": [-30, 30]}, {"minutes": True}, "feature 0: 'speed' is '-30'"),
        ({"road_flags": "bridge"}, {}, "feature 0: 'road_flags' is 'bridge', but must be a list"),
        ({}, {"minutes": True}, "times need a column of speeds"),
        ({"speed": 30}, {"minutes": True, "crs": "planar"}, "how long a unit"),
        ({"highway": "path"}, {}, 'no road to drive on. Is travel="walk" meant'),
    ],
)
def test_what_is_refused(layer, trip, columns, keywords, message):
    with pytest.raises(InputError, match=message):
        trip(layer(LINES, **columns), *ENDS, **keywords)
