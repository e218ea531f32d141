"""What leaves the planner's desk: no more than the plan, with its credit, and as a workbook."""

import csv
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, cli
from views.samples import TOWN_PLAN, result_of, town

from sscflp_hpc import compare, explain, read, solve, sweep
from sscflp_hpc.views.drawing import PALETTE

QUICK = "--workers", 1, "--gap", 0.5
SCHOOLS = "--facilities", "schools.csv", "--rate", 100


@pytest.fixture(autouse=True)
def _examples(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples", tmp_path / "secret_folder"))


def data_of(name):
    return json.loads(re.search('id="data">(.*?)</script>', Path(name).read_text())[1])


def write_homes(sizes=(1,), count=80):
    points = np.random.default_rng(1).normal(4, 1.3, (count, 2))
    rows = [f"Child {k},{sizes[k % len(sizes)]},{x},{y}" for k, (x, y) in enumerate(points)]
    Path("homes.csv").write_text("\n".join(["id,pupils,x,y", *rows]))
    return points


def test_no_note_unused_column_or_folder_reaches_a_page(capsys):
    header, *rows = Path("districts.csv").read_text().splitlines()
    lines = [f"{header},free_meals", *(f"{row},3" for row in rows), "", "Source: the leaked memo"]
    Path("districts.csv").write_text("\n".join(lines))
    source, sites, here = (Path(name).absolute() for name in ("districts.csv", "schools.csv", "."))
    outputs = [f"--output={here}/r.{kind}" for kind in ("json", "csv", "geojson", "html")]
    status, out, _ = cli(capsys, source, "--facilities", sites, *QUICK, *outputs)
    assert status == 0 and all("free_meals" in text for text in (out, Path("r.json").read_text()))
    Path("other").mkdir()
    shutil.copy("r.json", "other")
    plans = here / "r.json", here / "other" / "r.json"
    assert cli(capsys, "compare", source, *plans, "--output=c.html", "--output=c.csv")[0] == 0
    assert cli(capsys, "plot", source, plans[0], "--rate", 2, "--output=p.html")[0] == 0
    for name in "r.html", "c.html", "p.html":
        assert not re.search("free_meals|leaked|schools.csv", Path(name).read_text())
    for path in *Path().glob("r.*"), *Path().glob("[cp].*"):
        assert str(here.parent) not in path.read_text()


@pytest.mark.parametrize(
    ("sizes", "flags", "hidden"),
    [
        ((1,), (), True),
        ((1, 2, 4, 3), ("--demand-scale", 10), True),
        ((1,), ("--show-customers",), False),
        ((20, 35), (), False),
        ((20, 35), ("--hide-customers",), True),
        # Each home is a site. And a run without a plan would name a customer in its cause.
        ((1,), ("--capacity", "unlimited", "--k", 2), True),
        ((1,), ("--max-distance", 1), True),
    ],
)
def test_rows_that_may_be_people_stay_out_of_the_page(capsys, sizes, flags, hidden):
    write_homes(sizes)
    sites = () if "--capacity" in flags else SCHOOLS
    out = cli(capsys, "homes.csv", *sites, *flags, *QUICK, "--output", "p.html")[1]
    page, data = Path("p.html").read_text(), data_of("p.html")
    line = re.search(r"^page +p.html (holds [^.]*)", out, re.MULTILINE)[1]
    assert f"This file {line}." in page.replace("&#39;", "'")
    assert ("no customer's id or position" in line) == ("Child " not in page) == hidden
    assert (data["map"]["homes"] is None) == hidden
    if hidden:
        assert len(data["map"]["spots"]) <= 20 and "distance" not in data["plans"][0]
        assert len(data["count"]) <= 10


def test_a_private_map_shows_each_sites_area(browser, capsys):
    points = write_homes(count=400)
    Path("two.csv").write_text("id,capacity,x,y\nWest,400,3,4\nEast,400,5,4\n")
    cli(capsys, "homes.csv", "--facilities", "two.csv", *QUICK, "--output", "p.html")
    browser.open(Path("p.html").absolute())
    script = """const map = arguments[0], pen = map.getContext("2d");
    const at = (x) => pen.getImageData(map.width / 2 + x, map.height / 2 + 50, 1, 1).data;
    return [-60, 60].map((x) => [...at(x)]);"""
    for pixel, colour in zip(browser.run(script, browser.one("#map")), PALETTE, strict=False):
        half = (np.array([*bytes.fromhex(colour[1:])]) + np.array([251, 250, 247])) / 2
        assert pixel[:3] == pytest.approx(half, abs=2)
    browser.find("Child")
    assert not browser.texts("#matches li") and not browser.texts(".customers")
    browser.find("west", take=True)
    assert f"Customers {(points[:, 0] < 4).sum()} " in browser.text("#details")


def test_roads_get_their_credit_on_the_page_and_in_pictures(capsys):
    matplotlib, _ = map(pytest.importorskip, ("matplotlib", "pyogrio"))
    nodes = "".join(f'<node id="{k}" lat="50" lon="8.00{k}"/>\n' for k in (1, 5, 9))
    way = '<way id="1"><nd ref="1"/><nd ref="5"/><nd ref="9"/><tag k="highway" v="primary"/></way>'
    Path("a.osm").write_text(f'<osm version="0.6">\n{nodes}{way}\n</osm>')
    Path("a.csv").write_text("id,demand,capacity,lon,lat\na,20,99,8.001,50\nb,30,0,8.009,50\n")
    credit = "Roads: © OpenStreetMap contributors, ODbL"
    for roads in ["--roads", "a.osm", "--save-costs", "t.csv"], ["--costs", "t.csv"], []:
        assert cli(capsys, "a.csv", *roads, *QUICK, "--output", "r.json")[0] == 0
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            cli(capsys, "plot", "a.csv", "r.json", "--output=r.html", "--output=r.svg")
            cli(capsys, "sweep", "a.csv", *roads, *QUICK, "--over", "k", 1, "--output=s.svg")
        link = f'openstreetmap.org/copyright" rel="noreferrer">{credit}</a>'
        assert (link in Path("r.html").read_text()) == bool(roads)
        assert all((credit in Path(f"{name}.svg").read_text()) == bool(roads) for name in "rs")


def sheets(name):
    book = pytest.importorskip("openpyxl").load_workbook(name)
    assert book.sheetnames == ["Summary", "Sites", "Customers", "Assumptions"]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    return {sheet.title: list(sheet.values) for sheet in book}


def test_a_workbook_has_numbers_as_numbers_and_text_as_text():
    ids = ["007", "=1+1", "#N/A", "1e3", "a\x1bb"]
    problem = town(current_facility=None, move_cost=None).changed(customer_ids=[*ids, *"wxyz"])
    result = result_of(problem, TOWN_PLAN)
    result.write("r.xlsx")
    book = sheets("r.xlsx")
    assert dict(book["Summary"])["Total cost"] == pytest.approx(result.objective)
    assert book["Customers"][1][:3] == ("007", "Old Town", 40) and len(book["Sites"]) == 8
    assert ("all", "An open site has a minimum load of 20.") in book["Assumptions"]
    unescape = pytest.importorskip("openpyxl.utils.escape").unescape
    assert [row[0] for row in book["Customers"][1:5]] == ids[:4]
    assert unescape(book["Customers"][5][0]) == ids[4]


def test_sweep_compare_and_explain_write_workbooks():
    problem = read("zones.csv", facilities="schools.csv", rate=100)
    counts = sweep(problem, 4, 5, workers=1, gap=0.5)
    counts.write("s.xlsx")
    compare(problem, {"four": counts[4], "five": counts[5]}).write("c.xlsx")
    explain(problem, counts[5], sites="Heath", workers=1, gap=0.5).write("e.xlsx")
    for name in "s.xlsx", "c.xlsx":
        summary = {row[0]: row[1:] for row in sheets(name)["Summary"]}
        assert summary["Total cost"] == pytest.approx((979238.88, None, counts[5].objective))
        assert summary["Mark"][1].startswith("No plan") and len(sheets(name)["Customers"]) == 61
    assert [row[0] for row in sheets("e.xlsx")["Sites"]] == ["facility", "Heath"]


def test_names_stand_beside_ids_in_the_inputs_own_words(capsys):
    Path("a.csv").write_text("id,street,patients,today\nz1,Mill Row,30,S1\nz2,Elm Way,50,S2\n")
    Path("b.csv").write_text("id,name,capacity,fixed_cost\nS1,North,90,900\nS2,South,90,5\n")
    Path("t.csv").write_text("customer,facility,minutes\nz1,S1,3\nz1,S2,8\nz2,S1,9\nz2,S2,4\n")
    flags = "--facilities=b.csv", "--costs=t.csv", "--column=current_facility=today", "--workers=1"
    outputs = "--output=r.csv", "--output=r.html", "--output=r.json"
    out = cli(capsys, "a.csv", *flags, "--label", "street", *outputs)[1]
    assert "closes       North (S1)" in out and "1 customer with 30 patients" in out
    first = next(csv.DictReader(Path("r.csv").read_text().splitlines()))
    assert (first["customer_name"], first["facility_name"]) == ("Mill Row", "South")
    assert cli(capsys, "plot", "a.csv", "r.json", "--output=p.html")[0] == 0
    words = re.sub(
        "<[^>]*>", " ", Path("p.html").read_text().split("<body>")[1].split("</main>")[0]
    )
    assert data_of("p.html")["names"] == ["Mill Row", "Elm Way"] and "South (S2)" in words
    assert "80 patients" in words and "Mean time" in words and "5.5 min" in words
    assert "of the demand" not in words and "istance" not in words.partition("Assumptions")[0]
    assert "'nothing'" in cli(capsys, "a.csv", *flags, "--label", "nothing")[2]
    assert solve(read("a.csv", facilities="b.csv", costs="t.csv", label="street"), workers=1)
