"""The rules, distances and moves in every output."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from support import brute_force, cli

from sscflp_hpc import Problem, check, read, solve

INPUT = "zones.csv", "--facilities", "sites.csv"
# Only P and Q open, c moves from P to Q, and d stays unserved.
RULES = "--allow-unserved", 7, "--move-cost", 0.5, "--max-utilisation", 0.5
FILES = ["r.json", "r.csv", "r.geojson", "r.gpkg"]


def rows(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def test_an_unserved_customer_in_the_summary_and_the_files(street, capsys):
    outputs = [word for name in FILES[:3] for word in ("--output", name)]
    words = "--workers", 1, "--within", 1, 4, "--facility-table", "f.csv", *outputs
    status, out, _ = cli(capsys, *INPUT, *RULES, *words)
    assert status == 0
    for line in (
        "cost         51.5\n",
        "real cost    50, without",
        "unserved     1 customer with a demand of 4 (40.0%)",
        "distance     mean 2, longest 4, in units of the coordinates",
        "within       1: 40.0%, 4: 60.0%",
        "closes       R\n",
        "moves        3 from P to Q\n",
        "dropped      1 customer with a demand of 4 (40.0%), no longer served",
        "rule         Only 50% of each capacity",
        "note         Cost is 1 x demand x distance",
    ):
        assert line in out
    stated = json.loads(Path("r.json").read_text())
    assert stated["assignment"]["d"] is None and stated["distances"]["within"][1]["share"] == 0.6
    assert stated["moves"]["flows"][0] == {"from": "R", "to": None, "customers": 1, "demand": 4}
    assert ",".join(rows("r.csv")[0]).startswith("customer,facility,demand,cost,distance")
    c, d = rows("r.csv")[2:4]
    assert (c["moved"], c["extra_distance"], c["moving_cost"]) == ("1", "-8.0", "1.5")
    assert (d["facility"], d["distance"], d["moved"], d["unserved_cost"]) == ("", "", "0", "28.0")
    p, _, r = rows("f.csv")
    assert "total_cost,x,y," in ",".join(p) and (r["customers"], r["max_distance"]) == ("0", "")
    assert [float(p[k]) for k in ("capacity", "utilisation", "mean_distance")] == [9, 1 / 3, 3]
    features = [f["properties"] for f in json.loads(Path("r.geojson").read_text())["features"]]
    assert [f["customer"] for f in features if f["layer"] == "links"] == list("abce")
    assert cli(capsys, "check", *INPUT, "r.csv", *RULES)[0] == 0
    assert "'d' must be served, but is not" in cli(capsys, "check", *INPUT, "r.csv")[1]


@pytest.mark.parametrize("polygons", [False, True])
@pytest.mark.parametrize(("price", "opened"), [(7, 2), (0, 0)])
def test_every_file_comes_back_with_its_unserved(street, polygons, price, opened):
    geopandas = pytest.importorskip("geopandas")
    x = np.array([1, 4, 9, 20])
    shapes = geopandas.points_from_xy(x, 0 * x)
    homes = geopandas.GeoDataFrame(
        {"demand": [1, 2, 3, 4]}, geometry=shapes.buffer(1) if polygons else shapes
    )
    problem = read(homes, facilities="sites.csv", crs="planar", unserved_price=price)
    problem = problem.changed(facility_ids=["None", "", "R"])
    result = solve(problem, workers=1, checkpoint="kept.json")
    assert len(result.open) == opened and result.assignment[3] == -1
    for name in FILES:
        result.write(name)
        assert check(problem, name) and check(problem, name).cost == result.objective
    for keyword in (
        {"checkpoint": "kept.json"},
        {"initial": "r.csv"},
        {"initial": result.assignment},
    ):
        assert solve(problem, workers=1, time_limit=0, **keyword).objective == result.objective
    result.write("r.html")
    assert result.customers()["facility"].isna().sum() == (1 if opened else 4)


def test_all_rules_at_once_in_every_command(street, capsys):
    pytest.importorskip("geopandas")
    pytest.importorskip("matplotlib")
    Path("zones.csv").write_text(
        "id,demand,x,y,current_facility,fixed_facility,unserved_price\n"
        "01,1,1,0,007,,\n=b,2,4,0,007,,9\nc,3,9,0,007,,\nd,4,20,0,+R,,2\ne,1,12,0,=Q,007,\n"
    )
    Path("sites.csv").write_text(
        "id,capacity,fixed_cost,x,y,min_load,unit_cost,site_group,investment\n"
        "007,9,5,0,0,2,1,,3\n=Q,5,4,10,0,1,2,Q,2\nQ2,9,5,10,0,3,0,Q,6\n+R,9,1,30,0,4,0,,1\n"
    )
    rules = {"budget": 8, "move_cost": 0.5, "max_utilisation": 0.9, "balance": 0.6}
    flags = [*INPUT, *(f"--{key.replace('_', '-')}={value}" for key, value in rules.items())]
    problem = read("zones.csv", facilities="sites.csv", k=2, **rules)
    search = "--k", 2, "--workers", 1, "--checkpoint", "kept.json"
    outputs = [f"--output={name}" for name in (*FILES, "r.html")]
    assert cli(capsys, *flags, *search, *outputs, "--facility-table", "f.csv")[0] == 0
    stated = json.loads(Path("r.json").read_text())
    assert stated["objective"] == brute_force(problem) and len(stated["rules"]) == 9
    assert [row["facility"] for row in rows("f.csv")] == ["007", "'=Q", "Q2", "'+R"]
    assert [row["current_facility"] for row in rows("r.csv")][2:] == ["007", "'+R", "'=Q"]
    for name in *FILES, "kept.json":
        assert cli(capsys, "check", *flags, name, "--k", 2)[0] == 0
    assert "budget" in cli(capsys, "check", *flags, "r.csv", "--k", 2, "--budget", 4)[1]
    assert "status       optimal" in cli(capsys, *flags, *search, "--time-limit", 0)[1]
    assert "another problem" in cli(capsys, *flags, *search, "--budget", 9)[2]
    for words in (
        ["plot", "zones.csv", "r.json", "--output", "r.png"],
        ["compare", "zones.csv", "r.json", "r.gpkg", "--output", "c.csv", "--output", "c.html"],
        ["explain", "zones.csv", "r.json", "--workers", 1, "--output", "e.csv"],
        ["sweep", *flags, "--k-min", 1, "--k-max", 3, "--workers", 1, "--output", "s.csv"],
    ):
        status, _, err = cli(capsys, *words)
        assert status == 0 and "r.json: it" not in err
    assert float(rows("c.csv")[1]["cost"]) == stated["objective"]
    assert rows("c.csv")[1]["closes"] == "'+R" and rows("e.csv")[1]["facility"] == "'=Q"
    costs = [brute_force(problem.changed(k=k)) for k in (1, 2, 3)]
    assert [float(row["cost"] or "inf") for row in rows("s.csv")] == costs


def test_without_a_result_plot_draws_todays_plan(street, capsys):
    matplotlib = pytest.importorskip("matplotlib")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        assert cli(capsys, "plot", *INPUT, "--max-distance", 5, "--output", "t.svg")[0] == 0
    assert "zones today: 3 open, cost 91" in Path("t.svg").read_text()


def test_warnings_are_in_the_summary_and_the_file(street, capsys):
    Path("zones.csv").write_text(Path("zones.csv").read_text().replace(",R", ",Gone"))
    out = cli(capsys, *INPUT, "--workers", 1, "--output", "r.json", "--quiet")[1]
    stated = json.loads(Path("r.json").read_text())
    assert any("'Gone'" in text and text in out for text in stated["warnings"] + stated["notes"])
    assert "closes       Gone" in out


@pytest.mark.parametrize(
    ("flags", "hint"),
    [
        (["--budget", 4], "--budget"),
        (["--k", 2, "--min-load", 6], "minimum loads"),
        (["--k", 3, "--balance", 0.01], "--balance"),
        (["--max-utilisation", 0.2], "--max-utilisation"),
    ],
)
def test_rules_that_cannot_hold_get_advice(street, capsys, flags, hint):
    status, out, _ = cli(capsys, *INPUT, *flags, "--workers", 1)
    assert status == 1 and hint in out.partition("\nnext")[2].splitlines()[0]


def test_a_sweep_balances_each_count_and_measures_it(street, capsys):
    words = "--k-min", 1, "--k-max", 3, "--balance", 0.2, "--within", 4, "--workers", 1
    assert cli(capsys, "sweep", *INPUT, *words, "--output", "s.csv")[0] == 0
    costs = [brute_force(street.changed(k=k, balance=0.2)) for k in (1, 2, 3)]
    assert [float(row["cost"] or "inf") for row in rows("s.csv")] == costs
    assert [rows("s.csv")[2][key] for key in ("mean_distance", "within_4")] == ["5.2", "0.6"]


def test_the_report_keeps_runs_with_rules_apart(capsys, tmp_path):
    plain = Problem(demand=[1], capacity=[2], fixed_cost=[11400], cost=[[0]], name="i300_6")
    for k, rules in enumerate([{}, {"min_load": 1}, {"unit_cost": [2]}]):
        solve(plain.changed(**rules), workers=1, time_limit=0).write(tmp_path / f"{k}.json")
    cli(capsys, "report", tmp_path, "--output", tmp_path / "all.csv")
    found = {row["instance"]: row["group"] for row in rows(tmp_path / "all.csv") if row["instance"]}
    assert found == {
        "i300_6": "i300",
        "i300_6 min_load=1": "i300 min_load",
        "i300_6 unit_cost": "i300 unit_cost",
    }
