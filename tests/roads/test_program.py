"""Roads through `read` and the commands, in a town whose nearest site is across a river."""

import json
import pickle

import numpy as np
import pytest
from support import cli

from sscflp_hpc import InputError, read
from sscflp_hpc.model.problem import provenance_of

X, Y = 500_000, 5_500_000
HOMES = f"id,demand,x,y\nAsh,10,{X},{Y}\nElm,0,{X + 900},{Y}\n"
SITES = f"id,capacity,x,y\nAcross,50,{X},{Y + 200}\nAlong,50,{X + 600},{Y}\n"
BANKS = [[(0, 0), (1000, 0)], [(1000, 0), (1000, 200)], [(1000, 200), (0, 200)]]
TRIPS = np.array([[2200, 600], [1300, 300]])
TOWN = ("homes.csv", "--facilities", "sites.csv", "--crs", "EPSG:32632")


@pytest.fixture
def town(layer, tmp_path, monkeypatch):
    """Reads the town, whose files are in the working folder."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "homes.csv").write_text(HOMES)
    (tmp_path / "sites.csv").write_text(SITES)
    layer(BANKS, speed=[30] * 3).to_file("roads.gpkg")
    usual = {"facilities": "sites.csv", "crs": "EPSG:32632", "roads": "roads.gpkg"}
    return lambda **keywords: read("homes.csv", **usual | keywords)


@pytest.mark.parametrize(
    ("keywords", "lengths", "unit"),
    [
        ({}, TRIPS, "metres"),
        ({"costs_are": "time"}, TRIPS / 500, "minutes"),
        ({"costs_are": "time", "travel": "walk"}, TRIPS * 60 / 5000, "minutes"),
        ({"max_distance": 1500}, np.where(TRIPS < 1500, TRIPS, np.inf), "metres"),
    ],
)
def test_the_trips_are_priced_and_read_back_as_the_same_problem(town, keywords, lengths, unit):
    problem = town(rate=2, save_costs="trips.csv", **keywords)
    travel = provenance_of(problem).travel
    assert travel.distances.dense().table == pytest.approx(lengths) and travel.unit == unit
    assert problem.costs.dense().table[0] == pytest.approx(20 * lengths[0])
    again = town(rate=2, roads=None, costs="trips.csv")
    assert (again.costs.dense().table == problem.costs.dense().table).all()


def test_a_frame_of_roads_is_kept_for_the_map(town, layer):
    roads = provenance_of(pickle.loads(pickle.dumps(town(roads=layer(BANKS))))).roads
    assert np.array(list(roads)) - [X, Y] == pytest.approx(np.array(BANKS))


def test_a_site_lies_in_the_customer_that_is_nearest_in_a_straight_line(town):
    assert town(own_unit=True).facility_units.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"costs": "trips.csv"}, "both give the trips"),
        ({"costs_are": "cost"}, "gives a distance or a time"),
        ({"both_ways": True}, "both_ways= is a setting of costs="),
        ({"travel": "cycle"}, "must be one of drive, walk"),
        ({"roads": None, "travel": "walk"}, "travel= is a setting of roads="),
        ({"roads": None, "save_costs": "trips.csv"}, "save_costs= is a setting of roads="),
        ({"save_costs": "trips.xlsx"}, "writes a .csv file"),
        ({"save_costs": "sites.csv"}, "is an input"),
        ({"save_costs": "nowhere/trips.csv", "roads": "none.gpkg"}, "there is no folder"),
        ({"columns": {"x": "", "y": ""}}, "costs= in place of roads="),
    ],
)
def test_settings_that_cannot_be_meant_are_refused(town, keywords, message):
    with pytest.raises(InputError, match=message):
        town(**keywords)


def test_no_output_overwrites_the_roads_or_the_trips(town, capsys):
    for output in "roads.gpkg", "trips.csv":
        flags = "--roads", "roads.gpkg", "--save-costs", "trips.csv", "--output", output
        status, _, said = cli(capsys, *TOWN, *flags)
        assert status == 2 and f"{output}: is " in said


def test_a_run_follows_the_roads_and_records_them(town, capsys, tmp_path):
    pytest.importorskip("jinja2")
    flags = "--roads", "roads.gpkg", "--travel", "walk", "--save-costs", "trips.csv"
    status, summary, said = cli(capsys, *TOWN, *flags, "--workers", 1, "--output", "plan.json")
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert status == 0 and plan["assignment"] == {"Ash": "Along", "Elm": "Along"}
    assert plan["objective"] == pytest.approx(6000)
    assert "Roads: measuring 2 x 2" in said and "Roads: measuring" not in summary
    assert "in metres along the roads" in summary and "farthest leg" in summary
    assert plan["flags"]["roads"] == "roads.gpkg" and "save_costs" not in plan["flags"]
    for other, drawn in ((), True), (("--costs", "trips.csv"), False):
        assert cli(capsys, "plot", "homes.csv", "plan.json", *other, "--output", "a.html")[0] == 0
        assert ('stroke="#bdb7aa"' in (tmp_path / "a.html").read_text(encoding="utf-8")) == drawn
        assert ("made on foot" in (tmp_path / "a.html").read_text(encoding="utf-8")) == drawn


def test_no_trips_are_saved_while_the_roads_are_in_doubt(town, layer, tmp_path):
    with pytest.raises(InputError, match="'direction' is ignored"):
        town(roads=layer(BANKS, direction=list("TFB")), save_costs="trips.csv")
    assert not (tmp_path / "trips.csv").exists()
