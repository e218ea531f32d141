"""A plan's cost is the same in every output, also when it is drawn later."""

import csv
import html
import json
import re
import shutil
from pathlib import Path

import pytest
from support import ROOT, cli

from sscflp_hpc import read, solve

TOWN = "districts.csv", "--facilities", "schools.csv"
RUN = *TOWN, "--rate", 100, "--workers", 1


@pytest.fixture(autouse=True)
def _town(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples", tmp_path / "town"))


def page(capsys, *words):
    """The cost, the status and the notices on the page that `plot` writes."""
    assert cli(capsys, "plot", *words, "--output", "page.html")[0] == 0
    text = Path("page.html").read_text()
    lines = dict(re.findall(r"<dt>(.*?)</dt><dd>(.*?)</dd>", text))
    notices = html.unescape(" ".join(re.findall(r'role="alert">(.*?)</p>', text)))
    return lines["cost"], lines["status"], notices


def test_the_costs_by_kind_add_up_and_agree_everywhere(capsys):
    outputs = "--output", "s.csv", "--dir", "."
    count = "--k-min", 4, "--k-max", 4
    status, out, _ = cli(capsys, "sweep", *RUN, *count, "--allow-overload", 500, *outputs)
    (row,) = csv.DictReader(Path("s.csv").read_text().splitlines())
    stated = json.loads(Path("districts_k4.json").read_text())
    costs = stated["costs"]
    assert list(costs) == ["fixed", "service", "handling", "overload", "unserved", "moving"]
    assert status == 0 and costs["overload"] == 295 * 500 and "147500.00" in out
    assert sum(costs.values()) == pytest.approx(stated["objective"], rel=1e-14)
    assert {kind: float(row[f"{kind}_cost"]) for kind in costs} == costs
    assert ",".join(row).startswith("k,status,cost,fixed_cost,service_cost,lower_bound,gap,seconds")
    assert page(capsys, "districts.csv", "districts_k4.json") == ("925194.99", "optimal", "")


def test_without_a_plan_there_are_no_costs_and_no_open_ids():
    result = solve(read("districts.csv", facilities="schools.csv", k=1))
    assert result.costs is result.open_ids is result.to_dict()["costs"] is None


def test_plot_takes_the_runs_flags_where_none_are_given(capsys, monkeypatch, tmp_path):
    flags = "--max-distance", "inf", "--exclude", "Heath", "--demand-scale", 1.1, "--k-min", 2
    out = cli(capsys, *RUN, *flags, "--column", "demand=pupils", "--output", "plan.json")[1]
    right = re.search(r"cost +(\S+)", out)[1], "optimal", ""
    assert page(capsys, *TOWN, "plan.json") == right
    monkeypatch.chdir(tmp_path)
    (tmp_path / "town").rename("moved")
    assert page(capsys, "moved/districts.csv", "moved/plan.json") == right
    words = "plot", "moved/districts.csv", "moved/plan.json", "--output", "page.html"
    assert "--rate=100" in cli(capsys, *words)[2]


def test_a_result_from_python_records_its_flags_too(capsys):
    problem = read("districts.csv", facilities="schools.csv", rate=100, decimal=".", k_max=9)
    result = solve(problem.changed(require="Quarry", demand_scale=0.9), workers=1)
    result.write("plan.json")
    assert page(capsys, "districts.csv", "plan.json") == (f"{result.objective:.2f}", "optimal", "")


@pytest.mark.parametrize(
    ("name", "flags", "status", "notice"),
    [
        ("plan.json", ("--rate", 1), "feasible", "states a cost of 840043.79"),
        ("plan.json", ("--k", 4), "faulty", "5 facilities are open, but at most 4"),
        ("plan.json", ("--require", "Quarry"), "faulty", "'Quarry' is required"),
        ("plan.json", ("--allow-overload", 1), "feasible", "solved with other data or rules"),
        ("plan.csv", (), "feasible", "states a service cost of"),
        ("plan.geojson", (), "feasible", "states a service cost of"),
    ],
)
def test_a_mismatch_is_shown_on_the_page(capsys, name, flags, status, notice):
    cli(capsys, *RUN, "--output", name)
    _, shown, notices = page(capsys, *TOWN, name, *flags)
    assert shown == status and notice in notices
    assert page(capsys, *TOWN, name, "--rate", 100)[::2] == ("840043.79", "")


def test_a_mismatch_is_shown_on_a_picture(capsys):
    pytest.importorskip("matplotlib")
    cli(capsys, *RUN, "--output", "plan.json")
    assert cli(capsys, "plot", *TOWN, "plan.json", "--rate", 1, "--output", "p.svg")[0] == 0
    assert "does not match this input" in Path("p.svg").read_text()


def test_recorded_flags_that_are_not_valid_are_ignored_and_stay_text(capsys):
    cli(capsys, *RUN, "--output", "plan.json")
    stated = json.loads(Path("plan.json").read_text())
    stated["flags"] = {"rate": "<b>", "output": "other.html", "k": {"a": 1}}
    Path("plan.json").write_text(json.dumps(stated))
    assert "--rate=<b>" in cli(capsys, "plot", *TOWN, "plan.json", "--output", "page.html")[2]
    assert "<b>" not in Path("page.html").read_text() and not Path("other.html").exists()


def test_check_names_the_runs_flags_but_does_not_take_them(capsys):
    cli(capsys, *RUN, "--output", "plan.json")
    status, _, err = cli(capsys, "check", *TOWN, "plan.json")
    assert status == 1 and "Its run also had --rate=100\n" in err
