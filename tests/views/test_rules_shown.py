"""Each kind of rule on both pages, in a real browser, and in the other outputs of a comparison."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import ROOT
from views.commands import cells, compared, desktop, run
from views.samples import placed

from sscflp_hpc import Problem, compare, explain, sweep
from sscflp_hpc.analysis.plans import result_in
from sscflp_hpc.io.results.plans import read_plan
from sscflp_hpc.model.allocation import Allocation
from sscflp_hpc.views.drawing import PALETTE
from sscflp_hpc.views.figures import plan_figure
from sscflp_hpc.views.plans import against_today

SCHOOLS = "zones.csv --facilities schools.csv --rate 100 --workers 1"
DEPOTS = "shops.csv --facilities depots.csv --workers 1"


@pytest.fixture(autouse=True)
def _examples(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples", tmp_path / "town"))


def stated(name):
    return json.loads(Path(f"{name}.json").read_text())


@desktop
@pytest.mark.parametrize(
    ("given", "rule", "words"),
    [
        (DEPOTS, "--count-by region 1 1", "For each region"),
        (DEPOTS, "--min-separation 40", "40"),
        (SCHOOLS, "--max-closures 1 --max-openings 0", "At most 1 of today's sites may close."),
        (SCHOOLS, "--serve-within 2 0.78", "At least 78% of the"),
        (SCHOOLS, "--max-moved 0.1", "At most 10% of the"),
        (SCHOOLS, "--cover 2 --max-distance 6", "at least 2 open sites"),
    ],
)
def test_both_pages_state_a_rule_and_how_the_plan_meets_it(page, given, rule, words):
    run(f"{given} --gap 0.1 --output free.json")
    run(f"{given} {rule} --gap 0.1 --output bound.json --output bound.html")
    standing = stated("bound")["standing"]
    shown = page("bound.html").text("#assumptions")
    assert standing and all(text in shown for text in (words, *standing))
    text, rows = compared(f"{given.split()[0]} free.json bound.json")
    assert words in text and not rows["bound"]["misses"] and not rows["bound"]["own_input"]
    *_, free, bound = cells(page("c.html"), "#comparison", "Its own rules")
    assert all(text in bound and text not in free for text in (words, *standing))


@desktop
def test_a_customer_has_its_backup_on_its_card_and_in_the_table(page):
    run(f"{SCHOOLS} --cover 2 --max-distance 6 --gap 0.1 --output two.json --output two.html")
    backups = stated("two")["backup_facility"]
    compared("zones.csv two.json")
    for name in "two.html", "c.html":
        shown = page(name)
        assert shown.texts(".customers tbody td:nth-child(5)") == list(backups.values())
        shown.find("alderbrook", take=True)
        assert f"Backup site {backups['Alderbrook']} " in shown.text("#details")


def test_a_private_page_names_no_group_of_customers():
    groups = {"customer_group": ["the Smiths"] * 2, "customer_ids": ["Ann", "Bob"]}
    problem = placed([(0, 0), (9, 0)], [(1, 1), (8, 1)], **groups)
    found = compare(problem, [[0, 1]])
    found.write("c.html")
    text = Path("c.html").read_text()
    assert "Smiths" in repr(found) and "do not have one facility" in text
    assert not re.search(r"Smiths|\bAnn\b|\bBob\b", text)


def divided_plans():
    """Mill has 100, and lies in the middle of the map. Today North serves all."""
    problem = placed(
        [(5, 4), (0, 0), (10, 8)],
        [(0, 4), (10, 4), (5, 8)],
        demand=[100, 20, 30],
        customer_ids=["Mill", "Ash", "Elm"],
        facility_ids=["West", "East", "North"],
        current_facility=["North"] * 3,
        unserved_price=9,
        split=True,
    )

    def plan(*parts):
        allocation = Allocation.gathered(*map(np.array, zip(*parts, strict=True)))
        return result_in(read_plan(allocation, problem), problem, False)

    return (
        plan((0, 0, 0.6), (0, 1, 0.4), (1, 0, 1), (2, 1, 0.5), (2, -1, 0.5)),
        plan((0, 0, 0.7), (0, 2, 0.3), (1, 0, 1), (2, 2, 1)),
    )


@desktop
def test_a_divided_customer_has_a_row_and_a_link_for_each_part(show):
    shown = show(divided_plans()[0])
    assert shown.texts(".customers tbody tr") == [
        "Elm 15 East 50% 4 km North 5 km",
        "Elm 15 not served 50% \N{EN DASH} North 5 km",
        "Mill 60 West 60% 5 km North 4 km",
        "Mill 40 East 40% 5 km North 4 km",
        "Ash 20 West 100% 4 km North 9.43 km",
    ]
    assert cells(shown, ".sites", "East")[:2] == ["2", "55"]
    assert cells(shown, ".sites", "All")[:2] == cells(shown, ".flows", "All")[1:] == ["3", "135"]
    assert "largest share" in shown.text("#key") and "divides 2" in shown.text("#assumptions")
    assert shown.text(".hint").count("and once in all") == 2
    ground = shown.colour(2, 1)
    assert shown.colour(2, 0) != ground != shown.colour(-2, 0)
    shown.find("mill", take=True)
    assert (
        "Site for 60% West Distance 5 km Service cost 300.00 "
        "Site for 40% East Distance 5 km Service cost 200.00"
    ) in shown.text("#details")
    shown.find("east", take=True)
    shown.click("#all")
    assert shown.colour() in PALETTE  # Mill is not pale, as East serves some of it


@desktop
@pytest.mark.parametrize("public", [True, False])
def test_a_closing_site_tells_where_the_parts_go(show, public):
    shown = show(*divided_plans(), labels=["A", "B"], show_customers=public)
    shown.find("north", take=True)
    assert (
        "Serves today 3 customers with a demand of 150 To West 2 customers with a demand of 80 "
        "To East 2 customers with a demand of 55 Not served 1 customer with a demand of 15"
    ) in shown.text("#details")
    shown.click("#switch label:last-child")
    shown.run("arguments[0].focus()", shown.one("#against"))
    shown.press("a")
    shown.find("east", take=True)
    assert (
        "Serves in A 2 customers with a demand of 55 To North 2 customers with a demand of 45 "
        "To West 1 customer with a demand of 10"
    ) in shown.text("#details")
    assert ("Mill" in shown.driver.page_source) == public


def test_a_picture_links_each_part():
    pytest.importorskip("matplotlib").use("agg")
    links = divided_plans()[0].plot().collections[0].get_segments()
    assert [link[1].tolist() for link in links] == [[0, 4], [10, 4], [0, 4], [10, 4]]


def trips(**keywords):
    """With West alone the longest trip is 9 km, and with Mid alone it is 5 km."""
    sites = {"facility_ids": ["West", "Mid"], "fixed_cost": [100, 400], "objective": "worst"}
    homes = {"customer_ids": ["Ann", "Bob"], "demand": [30, 10]}
    return placed([(1, 0), (9, 0)], [(0, 0), (4, 0)], **sites | homes | keywords)


@desktop
def test_the_longest_trip_leads_where_it_is_the_objective(page):
    found = sweep(trips(), over={"budget": [50, 100, 400]}, workers=1)
    assert repr(found).splitlines()[2].split()[:6] == [
        "100",
        "optimal",
        "9",
        "9",
        "0.000%",
        "220.00",
    ]
    assert found.table().loc[400, ["objective", "cost"]].tolist() == [5, 540]
    found.write("s.html")
    shown = page("s.html")
    assert shown.texts(".headlines div") == [
        "budget 50 No plan",
        "budget 100 9 km longest distance, at a cost of 220.00",
        "budget 400 5 km 4 km (44.4%) less than budget 100, at a cost of 540.00",
    ]
    assert shown.text("#curve h2") == "Longest distance by budget"
    assert cells(shown, "#comparison", "Total cost")[1:] == ["220.00", "540.00"]
    rough = replace(found[400], status="feasible", lower_bound=4.0)
    rough.write("r.html", show_customers=False)
    shown = page("r.html")
    assert shown.texts(".headlines div")[:2] == [
        "Longest distance 5 km gap 20.0% of the longest trip",
        "Total cost 540.00",
    ]
    assert "4 kilometres, of the longest trip It is proven that every plan" in shown.text(".solver")
    assert "540.00 What it keeps low next" in shown.text(".solver")
    assert "Bob" not in shown.text("#assumptions") and "'Mid'" in shown.text("#assumptions")


def test_a_picture_and_a_workbook_do_not_call_a_trip_a_cost():
    matplotlib, openpyxl = map(pytest.importorskip, ("matplotlib", "openpyxl"))
    found = sweep(trips(), 1, 2, workers=1)
    figure = plan_figure(against_today("", found[1]), "Plan", ())
    assert "longest trip 5 km, cost 540.00" in figure.get_suptitle()
    assert figure.axes[-1].get_ylabel() == "longest trip"
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        found.write("s.svg")
    picture = Path("s.svg").read_text()
    assert (
        picture.index("distance (km)") < picture.index("lower bound") < picture.index("total cost")
    )
    found.write("s.xlsx")
    summary = {row[0]: row[1] for row in openpyxl.load_workbook("s.xlsx")["Summary"].values}
    assert (summary["Total cost"], summary["Lower bound"]) == (540, pytest.approx(5))
    assert summary["Bound and gap are of"] == "the longest trip"


def test_explain_gives_the_extra_trip_and_the_change_of_cost():
    found = explain(trips(), [0, 1], workers=1)  # at 580, where Mid alone does as well for 540
    table = found.table()
    assert table["extra_cost"].tolist() == [0, 4] and table["cost_change"].tolist() == [-40, -360]
    assert "extra trip" in repr(found) and found.better.cost == 540
    assert "it has a longest trip of 5 and costs 540.00." in repr(found)


def test_a_trip_without_distances_is_its_cost():
    problem = Problem(demand=[1, 1], cost=[[1, 3], [9, 5]], objective="worst")
    found = compare(problem, {"a": [0, 0], "b": [1, 1]})
    assert repr(found).splitlines()[1].split() == ["longest", "9", "5"]
    found.write("c.html")
    assert "4 (44.4%) less than a" in Path("c.html").read_text()


def test_the_longest_trip_of_a_plan_that_leaves_someone_out_is_marked():
    problem = trips(current_facility=["West", None])
    table = compare(problem, {"short": [1, -1]}).table()
    assert np.isnan(table.loc["today", "max_distance"])
    assert table.loc["short", ["max_distance", "cost"]].tolist() == [3, 490]
    assert table.loc["short", "marks"] == ["25.0% not served", "breaks a rule"]
    sweep(problem, 1, 1, workers=1).write("s.html")
    assert "1 customer without a known site" in Path("s.html").read_text()
