"""Frames, the map, progress, and the example notebook."""

import json
import sys

import pandas as pd
import pytest
from support import ROOT, tiny

from sscflp_hpc import InputError, Problem, explain, read, solve


def test_frames_join_to_the_input(street):
    result = solve(read("zones.csv", facilities="sites.csv"), workers=1)
    joined = pd.read_csv("zones.csv")[["id"]].join(result.customers(), on="id")
    assert joined["facility"].tolist() == list("PPQQQ")
    assert joined["distance"].tolist() == [1, 4, 1, 10, 2] and joined["cost"].sum() == 52
    assert joined["id"][joined["moved"]].tolist() == ["c", "d"]
    sites = result.facilities()
    assert sites[sites["open"]]["max_distance"].to_dict() == {"P": 4, "Q": 10}
    assert repr(result) == "<Result 'zones': optimal, cost 62, 2 of 3 facilities open>"


def test_frames_have_the_index_and_the_ids_that_came_in(street):
    long = 2**60 + 1
    homes = pd.read_csv("homes.csv").assign(id=range(5)).set_axis([50, 40, 30, 20, 10])
    sites = pd.read_csv("sites.csv").assign(id=[long, 8, 9]).set_index("id")
    problem = read(homes, facilities=sites, crs="planar", unserved_price=7)
    result = solve(problem.changed(current_facility=[8] * 5), workers=1)
    customers = result.customers()
    assert customers.index.equals(homes.index) and customers["customer"].equals(homes["id"])
    assert customers["facility"].tolist()[:4] == [long, long, 8, pd.NA]
    assert customers.join(sites, on="current_facility")["x"].tolist() == [10] * 5
    assert sites.join(result.facilities()["load"])["load"].tolist() == [3, 3, 0]
    assert result.facilities().index.name == "id" and result.open_ids == [str(long), "8"]
    assert explain(problem, result, sites=9, workers=1).table().index.tolist() == [9]


def test_frames_of_arrays_follow_their_series_and_ids():
    demand = pd.Series([1, 2], pd.MultiIndex.from_tuples([("a", 1), ("a", 2)], names=["s", "t"]))
    arrays = {"capacity": [2, 2], "fixed_cost": [5, 6], "cost": [[1, 4], [3, 2]]}
    problem = Problem(demand=demand, facility_ids=[7, 8], **arrays)
    result = solve(problem.changed(demand_scale=0.9), workers=1)
    pd.testing.assert_index_equal(result.customers().index, demand.index)
    assert result.customers()["facility"].tolist() == result.facilities().index.tolist() == [7, 8]
    renamed = solve(problem.changed(customer_ids=["01", "02"]), workers=1)
    assert renamed.customers().index.tolist() == ["01", "02"]


def test_frames_have_geometry_where_the_input_had_it(street):
    geopandas = pytest.importorskip("geopandas")
    homes = pd.read_csv("homes.csv").assign(id=range(11, 16), capacity=[9, 0, 9, 0, 0])
    points = geopandas.points_from_xy(homes.pop("x") + 5e5, homes.pop("y") + 55e5)
    layer = geopandas.GeoDataFrame(homes, geometry=points, crs=25832)
    layer.to_file("homes.gpkg")
    for source, sites in (layer, [0, 2]), ("homes.gpkg", [11, 13]):
        result = solve(read(source), workers=1)
        assert result.customers().crs == layer.crs and result.facilities().index.tolist() == sites
        assert result.customers().geometry.tolist() == list(points)
        assert result.facilities().geometry.tolist() == [points[0], points[2]]
    assert type(solve(street, workers=1).customers()) is pd.DataFrame


def test_frames_without_distances_or_without_a_plan():
    customers = solve(tiny(), workers=1).customers()
    assert customers["distance"].dtype == float and customers["distance"].isna().all()
    assert "moved" not in customers
    nothing = solve(tiny().changed(k=1))
    assert "infeasible" in repr(nothing) and not nothing.facilities()["open"].any()
    with pytest.raises(InputError, match="has no plan"):
        nothing.customers()


def test_a_frame_without_pandas_says_what_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(InputError, match="a data frame needs pandas: install it"):
        solve(tiny(), workers=1).customers()


def test_on_progress_sees_each_change_and_can_stop_the_run(hard):
    seen = []

    def watch(seconds, cost, bound):
        seen.append((seconds, cost, bound))
        return len(seen) >= 3 or "any other value goes on"

    result = solve(read(hard), workers=1, time_limit=float("inf"), on_progress=watch)
    assert result.message == "on_progress asked to stop" and len(seen) >= 3
    assert seen[-1][1:] == pytest.approx((result.objective, result.lower_bound))
    assert len({point[1:] for point in seen}) == len(seen)


def test_an_error_in_on_progress_ends_the_run_and_is_the_callers(hard):
    with pytest.raises(ZeroDivisionError):
        solve(read(hard), workers=1, time_limit=float("inf"), on_progress=lambda *_: 1 / 0)
    with pytest.raises(InputError, match="must be a function"):
        solve(tiny(), on_progress=3)


def test_the_example_notebook_runs(monkeypatch):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    monkeypatch.chdir(ROOT / "examples")
    monkeypatch.setattr("sscflp_hpc.analysis.dispatch.usable_cores", lambda: 1)
    monkeypatch.setattr("sscflp_hpc.run.job.usable_cores", lambda: 1)
    names = {}
    for cell in json.loads((ROOT / "examples" / "schools.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert round(names["cheapest"].objective, 2) == 840043.79
    assert names["why"].table()["proven"].all() and pyplot.gca().has_data()
    pyplot.close("all")
