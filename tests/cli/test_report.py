"""The report over many result files."""

import csv
import json

import pytest
from support import cli, random_problem

from sscflp_hpc import solve


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "runs").mkdir()
    return tmp_path / "runs"


def add(folder, name, seed, cost, bound=0.0, seconds=10.0, **more):
    """A result with no more keys than every release has written."""
    content = {"instance": name, "status": "feasible", "objective": cost, "lower_bound": bound}
    content |= {"seconds": seconds, "assignment": {}, "run": {"settings": {"seed": seed}}} | more
    (folder / f"{len(list(folder.iterdir()))}.json").write_text(json.dumps(content))


def report(capsys, folder):
    table, page = folder.with_name("report.csv"), folder.with_name("report.md")
    status, out, err = cli(capsys, "report", folder, "--output", table, "--output", page)
    assert status == 0 and page.read_text() == out, err
    rows = csv.DictReader(table.read_text("utf-8-sig").splitlines())
    return {row["instance"] or row["group"]: row for row in rows}, out


def numbers(row, *columns):
    return pytest.approx([float(row[column]) for column in columns])


def test_figures_by_problem_and_by_group(capsys, folder):
    add(folder, "i300_6", 1, 11326.43, 11326.43, status="optimal")  # the optimum
    add(folder, "i300_6", 2, 11346.43, 11300, seconds=30)
    for seed in (1, 2):
        add(folder, "i300_2", seed, 16130, 16100, seconds=60)  # the best known is 16135.82
    rows, out = report(capsys, folder)
    one, group = rows["i300_6"], rows["i300"]
    assert numbers(one, "best", "mean", "seconds") == [11326.43, 11336.43, 20]
    assert numbers(one, "deviation", "mean_above_known") == [200**0.5 / 11336.43, 10 / 11326.43]
    assert numbers(one, "proven_gap") == [46.43 / 11346.43 / 2]
    assert numbers(rows["i300_2"], "mean_above_known_bound") == [16130 / 16100.32 - 1]
    assert numbers(group, "mean_above_known") == [(10 / 11326.43 - 5.82 / 16135.82) / 2]
    assert numbers(group, "runs", "optima_known", "optima_hit", "new_bests") == [4, 1, 1, 1]
    assert (
        "| i300_6 | 11326.43 | 11326.43 | 11336.43 | 2 | 0 | 0.125% |" in out and "Kong+NCS" in out
    )


def test_runs_that_did_not_finish_are_listed_and_in_no_mean(capsys, folder):
    for seed in (1, 2, 3, 4):
        add(folder, "i300_7", seed, 11500)
    add(folder, "i300_6", 1, 11400)
    add(folder, "i300_6", 2, 99999, message="interrupted by SIGTERM")
    add(folder, "i300_6", 3, None, status="unknown")
    (folder / "cut.json").write_text('{"instance": "i3')
    rows, out = report(capsys, folder)
    assert numbers(rows["i300_6"], "mean", "runs", "left_out") == [11400, 1, 3]
    states = [rows[name]["row"] for name in ("5.json", "6.json", "i300_6_seed4", "cut.json")]
    assert states == ["unfinished", "failed", "missing", "unreadable"]
    assert "| i300_6_seed4 | missing |" in out


def test_a_list_of_submitted_runs_shows_an_instance_that_never_ran(capsys, folder):
    (folder / "runs.tsv").write_text("i500_1\t1\t\n")
    rows, _ = report(capsys, folder)
    assert rows["i500_1_seed1"]["row"] == "missing" and rows["i500"]["mean_above_known"] == ""


def test_each_variant_has_its_own_reference(capsys, folder):
    add(folder, "zyc2", 1, 3944.16, contiguous=True)
    add(folder, "zyc1", 1, 3749.31, k_min=14, k_max=14)
    add(folder, "zyc1", 1, 3749.31, k_min=10, k_max=14)
    rows, _ = report(capsys, folder)
    assert (rows["zyc2 contiguous"]["new_bests"], rows["zyc1 k=14"]["optima_hit"]) == ("1", "1")
    assert rows["zyc1 k=10..14"]["best_known"] == ""


def test_a_namesake_of_a_benchmark_is_no_record(capsys, folder):
    add(folder, "p1", 1, 5.0)
    rows, out = report(capsys, folder)
    assert rows["p1"]["new_bests"] == "0" and "below the published bound of 8848" in out


def test_real_results_with_names_that_stay_text_and_a_copy_that_counts_once(capsys, folder):
    results = [solve(random_problem(s, name="=a|<b>"), workers=1) for s in (1, 2)]
    for name, result in zip(("a.json", "b.json", "copy.json"), results + results[:1], strict=True):
        result.write(folder / name)
    rows, out = report(capsys, folder)
    assert rows["other"]["runs"] == rows["other"]["problems"] == "2" and "'=a|<b>" in rows
    assert r"=a\|\<b\> names 2 different problems" in out


def test_an_empty_folder_is_an_error(capsys, folder):
    status, _, err = cli(capsys, "report", folder)
    assert status == 2 and "holds no result files" in err
