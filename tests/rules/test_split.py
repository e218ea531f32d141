"""Split demand: the keyword, the check of a plan, and its figures in every output."""

import csv
import json

import numpy as np
import pytest
from support import cli, random_region

from sscflp_hpc import InputError, Problem, check, compare, read, solve
from sscflp_hpc.model.allocation import Allocation
from sscflp_hpc.model.problem import fingerprint_of
from sscflp_hpc.views.plans import Plan

HOMES = """id,demand,x,y,current_facility,split
plant,16,3,0,West,yes
shop,2,1,0,West,
kiosk,4,9,0,West,no
"""
SITES = """id,capacity,fixed_cost,x,y
West,10,5,0,0
East,10,5,10,0
"""
# Of the plant's 16, West takes 8 over 3, East takes 6 over 7, and 2 stay unserved at 20 each.
ROWS = [
    ["plant", "West", 8, 24, 3, 0, 0.5],
    ["plant", "East", 6, 42, 7, 1, 0.375],
    ["plant", None, 2, 0, None, 0, 0.125],
    ["shop", "West", 2, 2, 1, 0, 1],
    ["kiosk", "East", 4, 4, 1, 1, 1],
]
KEYS = ["customer", "facility", "demand", "cost", "distance", "moved", "share"]
COSTS = {"fixed": 10, "service": 72, "handling": 0, "overload": 0, "unserved": 40, "moving": 5}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("split")
    (path / "homes.csv").write_text(HOMES)
    (path / "sites.csv").write_text(SITES)
    return path


@pytest.fixture(scope="module")
def result(folder):
    tables = {"facilities": folder / "sites.csv", "crs": "planar"}
    return solve(read(folder / "homes.csv", **tables, unserved_price=20, move_cost=0.5), workers=1)


def two_sites(**changes):
    arrays = {"demand": [7, 1], "capacity": [5, 5], "cost": [[7, 14], [1, 1]]}
    return Problem(**arrays | changes)


def allocation(*parts):
    return Allocation.gathered(*map(np.array, zip(*parts, strict=True)))


def test_a_customer_larger_than_every_site_is_told_of_the_flag():
    result = solve(two_sites(), workers=1)
    assert result.status == "infeasible" and "--split" in result.message
    assert result.shares is None


@pytest.mark.parametrize("split", [True, [True, False], np.array([1, 0])])
def test_demand_is_divided_and_its_costs_in_proportion(split):
    result = solve(two_sites(split=split), workers=1)
    assert result.status == "optimal" and result.objective == pytest.approx(10)
    assert result.shares.toarray() == pytest.approx(np.array([[5 / 7, 2 / 7], [0, 1]]))
    assert result.assignment.tolist() == [0, 1]


def test_a_whole_plan_has_shares_too():
    assert solve(two_sites(capacity=8, k=1), workers=1).shares.toarray().tolist() == [[1, 0]] * 2


def test_a_customer_too_large_for_all_its_sites_together_is_named():
    problem = two_sites(capacity=[3, 3, 9], cost=[[1, 1, np.inf], [1, 1, 1]], split=True)
    result = solve(problem, workers=1)
    assert "'0' has a demand of 7, but the facilities that may serve it hold 6" in result.message
    assert result.causes == ("capacity", "reach")


def test_loads_need_not_be_sums_of_demands():
    """Whole customers could fill a site only in steps of 10, and no bound may be rounded up."""
    cost = [[1, 2]] * 3
    problem = Problem(demand=[10] * 3, capacity=[15, 16], min_load=[14, 14], cost=cost, split=True)
    result = solve(problem, workers=1)
    assert (result.objective, result.lower_bound) == pytest.approx((4.5, 4.5))


@pytest.mark.parametrize(
    ("split", "message"),
    [
        ("yes", "split is 'yes', but must be True, False, or a list"),
        (0.5, "split is 0.5, but must be"),
        ([True, None], "but must be"),
        ([True], "split has 1 values, but needs one for each customer: 2"),
    ],
)
def test_bad_values_are_refused(split, message):
    with pytest.raises(InputError, match=message):
        two_sites(split=split)


def test_it_is_refused_with_contiguity_whichever_comes_first():
    region = random_region(0)
    with pytest.raises(InputError, match="split cannot be combined with contiguous areas"):
        region.changed(split=True)
    with pytest.raises(InputError, match="contiguous"):
        region.changed(adjacency=None, split=True).changed(adjacency=[(0, 1)])


def test_only_a_flag_that_is_set_changes_the_fingerprint():
    unset = {fingerprint_of(two_sites(split=split)) for split in (None, False, [False] * 2)}
    alike = {fingerprint_of(two_sites(split=split)) for split in (True, [True] * 2)}
    assert len(unset) == len(alike) == 1
    assert len(unset | alike | {fingerprint_of(two_sites(split=[True, False]))}) == 3


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({}, None),
        ({"split": [False, True]}, "customer '0' is divided, but may not be split"),
        ({"customer_group": ["a", None]}, "customer '0' is divided, but may not be split"),
        ({"capacity": [5, 2.9]}, "facility '1' has a load of 3, above its capacity of 2.9"),
        ({"min_load": 3.1}, "facility '1' has a load of 3, below its minimum of 3.1"),
        ({"max_distance": 10}, "customer '0' may not be served by facility '1'"),
        ({"fixed_facility": [0, None]}, "customer '0' must be served by facility '0'"),
        ({"own_unit": True}, "facility '0' is open, but does not serve its own unit"),
    ],
)
def test_the_check_judges_every_part(changes, fault):
    found = check(
        two_sites(**{"split": True} | changes), allocation((0, 0, 5), (0, 1, 2), (1, 1, 1))
    )
    assert found.faults == [fault] * bool(fault)


def test_the_result_has_the_figures_of_its_parts(result):
    assert result.status == "optimal" and result.costs == pytest.approx(COSTS)
    assert result.shares.toarray().tolist() == [[0.5, 0.375], [1, 0], [0, 1]]
    content = result.to_dict(within=[3])
    assert content["shares"] == {"plant": {"West": 0.5, "East": 0.375}}
    assert content["loads"] == {"West": 10, "East": 10}
    assert content["distances"]["mean"] == pytest.approx(72 / 20)
    assert content["distances"]["within"][0]["share"] == pytest.approx(14 / 22)
    assert [list(flow.values()) for flow in content["moves"]["flows"]] == [
        ["West", "East", 2, 10],
        ["West", None, 1, 2],
    ]
    assert content["moves"]["further"] == {"customers": 1, "demand": 6, "mean": 4, "most": 4}


def test_frames_have_a_row_for_each_part(result):
    frame = result.customers().reset_index()[KEYS].astype(object)
    assert frame.where(frame.notna(), None).to_numpy().tolist() == ROWS
    sites = result.facilities()[["customers", "load", "service_cost", "max_distance"]]
    assert sites.to_numpy().tolist() == [[2, 10, 26, 3], [2, 10, 46, 7]]


def test_layers_have_a_feature_for_each_part(result, tmp_path):
    result.write(path := tmp_path / "plan.geojson")
    features = json.loads(path.read_text())["features"]
    parts = [f["properties"] for f in features if f["properties"]["layer"] == "assignment"]
    assert [[part[key] for key in KEYS] for part in parts] == ROWS
    links = [f["geometry"]["coordinates"] for f in features if f["properties"]["layer"] == "links"]
    assert [(start[0], end[0]) for start, end in links] == [(3, 0), (3, 10), (1, 0), (9, 10)]


def test_a_workbook_has_a_row_for_each_part(result, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    result.write(path := tmp_path / "plan.xlsx")
    header, *rows = openpyxl.load_workbook(path)["Customers"].values
    assert [[row[header.index(key)] for key in KEYS] for row in rows] == ROWS
    compare(result.problem, {"new": result}).write(path)
    header, *rows = openpyxl.load_workbook(path)["Customers"].values
    keys = "customer", "today: demand", "new: facility", "new: demand"
    assert [[row[header.index(key)] for key in keys] for row in rows[:2]] == [
        ["plant", 16, "West", 8],
        ["plant", None, "East", 6],
    ]


@pytest.mark.parametrize("suffix", ["json", "csv", "geojson", "gpkg"])
def test_every_file_gives_its_shares_back(result, tmp_path, suffix):
    result.write(path := tmp_path / f"plan.{suffix}")
    found = check(result.problem, path)
    assert found.faults == [] and found.cost == pytest.approx(127)
    assert "is divided" in check(result.problem.changed(split=None), path).faults[0]


@pytest.mark.parametrize(
    ("row", "key", "cell", "message"),
    [
        (1, "share", "0.6", "shares of customer 'plant' are .* must be above 0 and add up to at"),
        (1, "share", "half", "must be above 0"),
        (1, "share", "", "customer 'plant' is there twice"),
        (1, "facility", "West", "customer 'plant' is there twice"),
    ],
)
def test_shares_that_cannot_be_are_refused(result, tmp_path, row, key, cell, message):
    result.write(path := tmp_path / "plan.csv")
    rows = list(csv.DictReader(path.read_text().splitlines()))
    rows[row][key] = cell
    path.write_text("\n".join(map(",".join, [rows[0], *(one.values() for one in rows)])))
    with pytest.raises(InputError, match=message):
        check(result.problem, path)


def test_a_checkpoint_keeps_its_shares_and_seals_them(result, tmp_path):
    result.write(path := tmp_path / "checkpoint.json")
    resumed = solve(result.problem, checkpoint=path, workers=1)
    assert (resumed.shares != result.shares).nnz == 0 and resumed.status == "optimal"
    path.write_text(path.read_text().replace("0.375", "0.25"))
    with pytest.raises(InputError, match="is damaged"):
        solve(result.problem, checkpoint=path, workers=1)


def test_the_summary_counts_parts_and_states_the_rule(folder, capsys):
    tables = folder / "homes.csv", "--facilities", folder / "sites.csv", "--crs", "planar"
    words = *tables, "--allow-unserved", 20, "--workers", 1
    status, text, _ = cli(capsys, *words)
    assert status == 0 and "The demand of 1 customer may be divided among sites." in text
    assert "The plan divides 1 customer." in text
    assert "unserved     1 customer with a demand of 2 (9.1%)" in text
    assert "moved        2 customers with a demand of 10 (45.5%)" in text
    status, text, _ = cli(capsys, *words, "--split", "--column", "split=")
    assert status == 0 and "The demand of any customer may be divided" in text
    assert "--split and a column of the table both give" in cli(capsys, *words, "--split")[2]


def test_between_two_divided_plans_only_the_difference_moves():
    problem = two_sites(split=True, distance=[[1, 2], [1, 1]])
    first, second = (solve(problem.changed(capacity=[room, 5]), workers=1) for room in (5, 4))
    assert Plan("", first, Plan("", first)).figures()["moved_demand"] == 0
    figures = Plan("", second, Plan("", first)).figures()
    assert (figures["moved_customers"], figures["moved_demand"]) == pytest.approx((1, 1))
    assert (figures["further_demand"], figures["further_most"]) == pytest.approx((1, 1))
