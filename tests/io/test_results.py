"""Result files, written and read again."""

import csv
import json
import os

import pytest
from support import random_problem, tiny

from sscflp_hpc import InputError, Problem, solve
from sscflp_hpc.io.results.plans import read_plan

IDS = ["=1+1", "007", "Bärenplatz", "-5", "a,b\n", "'quoted", "@x", " NA "]


@pytest.fixture(scope="module")
def result():
    return solve(random_problem(3, customer_ids=IDS, facility_ids=IDS[:4], name="p"), workers=1)


@pytest.mark.parametrize("name", ["r.json", "r.csv", "R.JSON"])
def test_a_plan_comes_back_as_it_was_written(tmp_path, result, name):
    result.write(tmp_path / name)
    plan = read_plan(tmp_path / name, result.problem)
    assert (plan.assignment == result.assignment).all() and (plan.open == result.open).all()
    assert os.listdir(tmp_path) == [name]


def test_json_has_the_ids_and_full_precision(tmp_path, result):
    result.write(tmp_path / "r.json")
    content = json.loads((tmp_path / "r.json").read_text())
    assert content == json.loads(json.dumps(result.to_dict()))
    assert (content["format_version"], content["instance"]) == (1, "p")
    assert content["objective"] == result.objective == content["history"][-1][1]
    assert list(content["assignment"]) == IDS and set(content["loads"]) == set(content["open"])


def test_no_id_becomes_a_formula_in_csv(tmp_path, result):
    result.write(tmp_path / "r.csv")
    with (tmp_path / "r.csv").open(encoding="utf-8-sig", newline="") as file:
        names = [row["customer"] for row in csv.DictReader(file)]
    assert names == ["'=1+1", "007", "Bärenplatz", "-5", "a,b\n", "''quoted", "'@x", " NA "]


def test_a_failed_write_leaves_the_old_file(tmp_path, result, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "r.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"r\.json: cannot be written: No space"):
        result.write(tmp_path / "r.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_link_and_its_targets_mode_are_kept(tmp_path, result):
    (tmp_path / "target").touch(0o640)
    (tmp_path / "r.json").symlink_to("target")
    result.write(tmp_path / "r.json")
    assert (tmp_path / "r.json").is_symlink()
    assert (tmp_path / "target").stat().st_mode & 0o777 == 0o640


def test_csv_keeps_an_open_facility_that_serves_nobody(tmp_path):
    problem = Problem(demand=[1], capacity=[2, 2], fixed_cost=[5, 6], cost=[[1, 4]], k=2)
    solve(problem, workers=1).write(tmp_path / "r.csv")
    assert read_plan(tmp_path / "r.csv", problem).open.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("r.json", '{"assignment": {', "line 1, column 17: not valid JSON"),
        ("r.json", "[]", "not a result file"),
        ("r.json", '{"assignment": {}}', "holds no plan"),
        ("r.json", '{"assignment": {"0": "0"}}', "no facility for the customers '1'"),
        ("r.json", '{"assignment": {"0": "0", "1": "7"}}', "has no facility '7'"),
        ("r.json", '{"assignment": {"0": "0", "0": "1"}}', "the key '0' is there twice"),
        ("r.json", '{"format_version": 2, "assignment": {}}', "format version 2"),
        ("r.csv", "a,b\n0,0\n", "no columns 'customer' and 'facility'"),
        ("r.csv", "customer,facility\n0,0\n0,1\n", "line 3: customer '0' is there twice"),
    ],
)
def test_a_bad_result_file_is_refused(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read_plan(tmp_path / name, tiny())
