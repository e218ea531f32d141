"""The commands, as users type them."""

import csv
import hashlib
import io
import json
import sys

import numpy as np
import pytest
from support import brute_force, cli, random_problem, write_problem

from sscflp_hpc import read
from sscflp_hpc.analysis.report.reference import Key, reference
from sscflp_hpc.io.generators import testbeds
from sscflp_hpc.run.progress import Display


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_problem(tmp_path / "p", random_problem(1, ratio=2.5))


def test_solve_then_check(capsys, tmp_path):
    status, out, err = cli(capsys, "p", "--workers", 1, "--output", "r.json", "--output", "r.csv")
    assert status == 0 and "holmberg layout" in err and "gap" in err
    assert f"cost         {brute_force(read('p')):.2f}" in out and "optimal" in out
    for name in ("r.json", "r.csv"):
        status, out, _ = cli(capsys, "check", "p", name)
        assert status == 0 and out.startswith("valid")
    assert cli(capsys, "solve", "p", "--quiet", "--workers", 1)[::2] == (0, "")


@pytest.mark.parametrize(
    ("change", "flags", "fault"),
    [
        ({"objective": 1.0}, [], "stated cost"),
        ({"objective": "cheap"}, [], "stated cost"),
        ({"lower_bound": 1e9}, [], "lower bound"),
        ({"lower_bound": 1.0}, [], "called optimal"),
        ({"open": []}, [], "is not open"),
        ({"assignment": dict.fromkeys("01234567", "0"), "open": ["0"]}, [], "above its capacity"),
        ({}, ["--k", 4], "at least 4 must be"),
        ({}, ["--k-max", 1], "at most 1 may be"),
        ({}, ["--adjacency", "edges"], "facility"),
    ],
)
def test_check_finds_faults(capsys, tmp_path, change, flags, fault):
    cli(capsys, "p", "--workers", 1, "--output", "r.json")
    path = tmp_path / "r.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    (tmp_path / "edges").write_text("0 1\n")
    status, out, _ = cli(capsys, "check", "p", path, *flags)
    assert status == 1 and fault in out and "faulty" in out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["i1000_1.txt"], "python -m sscflp_hpc generate i1000_1"),
        (["absent.txt"], "absent.txt: cannot be read"),
        (["."], "cannot be read"),
        (["p", "--output", "no/r.json"], "there is no folder no"),
        (["p", "--output", "r.xyz"], "must end in one of .json, .csv"),
        (["p", "--output", "p"], "is an input"),
        (["p", "--time-limit", "-1"], "--time-limit is -1"),
        (["p", "--time", "1"], "unrecognized arguments"),
        (["p", "--initial", "p"], "not a result file"),
        (["p", "--k", "2", "--k-min", "1"], "either --k"),
        (["generate", "i1000_21"], "in no Test Bed"),
        (["generate", "i300_1", "p2000-2000-12"], "'p2000-2000-12' cannot be rebuilt"),
        (["generate", "mine", "--facilities", "5"], "--customers"),
        (["generate", "i300_1", "--units", "50"], "published instance"),
        (["sweep", "p", "--k-min", "3", "--k-max", "2"], "above --k-max"),
        (["sweep", "p", "--k-min", "1", "--k-max", "2", "--output", "s.gif"], "must end in"),
        ([], "required"),
    ],
)
def test_bad_usage_has_status_2_before_any_search(capsys, words, message):
    status, out, err = cli(capsys, *words)
    assert (status, out) == (2, "") and message in err and "Method" not in err


def test_an_infeasible_problem_has_status_1_and_the_numbers(capsys, tmp_path):
    write_problem(tmp_path / "p", random_problem(0, 4, 2, demand=[3] * 4, capacity=[5, 6]))
    status, out, _ = cli(capsys, "p", "--output", "r.json")
    assert status == 1 and "12 is above the total capacity of 11" in out
    assert json.loads((tmp_path / "r.json").read_text())["status"] == "infeasible"


def test_the_plan_is_printed_if_it_cannot_be_saved_anywhere(capsys, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    status, out, err = cli(capsys, "p", "--workers", 1, "--output", "r.json")
    assert status == 2 and "No space" in err
    assert len(json.loads(out[out.index("{") :])["assignment"]) == 8


@pytest.mark.parametrize("name", ["i300_1", "i3001500_7", "i1000_1"])
def test_generate_writes_the_published_bytes(capsys, tmp_path, name):
    assert cli(capsys, "generate", name, "--dir", "new folder")[0] == 0
    content = (tmp_path / "new folder" / f"{name}.txt").read_bytes()
    blob = hashlib.sha1(b"blob %d\0" % len(content) + content).hexdigest()
    assert blob == testbeds.recipes()[name].checksum


def test_every_recipe_of_the_beds_a_to_c_gives_the_published_ratio(capsys):
    names = cli(capsys, "generate", "--list", "tbeda", "tbedb", "tbedc")[1].split()
    assert len(names) == 407 and all(Key(name) in reference() for name in names)
    for recipe in map(testbeds.recipes().get, names):
        drawn = testbeds.draw(recipe)
        assert drawn.capacity.sum() / drawn.demand.sum() == pytest.approx(recipe.exact_ratio, 1e-12)


@pytest.mark.slow
def test_an_instance_of_bed_c_is_solved_to_its_published_optimum(capsys, tmp_path):
    assert cli(capsys, "generate", "p1000-1000-86")[0] == 0
    flags = "--workers", 1, "--output", "r.json", "--gap", 2e-4, "--time-limit", 120
    assert cli(capsys, "p1000-1000-86.txt", *flags)[0] == 0
    assert cli(capsys, "report", ".", "--output", "r.csv")[0] == 0
    group, _ = csv.DictReader((tmp_path / "r.csv").read_text().splitlines())
    assert (group["group"], group["optima_known"], group["new_bests"]) == ("tbedc", "1", "0")
    assert abs(float(group["best_above_known"])) < 2e-4


def test_generate_refuses_a_wrong_checksum(capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(testbeds, "CELLS_PER_LINE", 49)
    status, _, err = cli(capsys, "generate", "i300_1")
    assert status == 3 and "differs from the published" in err
    assert not (tmp_path / "i300_1.txt").exists()


def test_generate_makes_random_instances_and_overwrites_nothing(capsys):
    words = "generate", "a", "b", "--facilities", 7, "--customers", 60, "--ratio", 3
    assert cli(capsys, *words)[0] == cli(capsys, *words)[0] == 0
    a, b = read("a.txt"), read("b.txt")
    assert a.cost.shape == (60, 7) and (a.cost != b.cost).any()
    assert a.capacity.sum() / a.demand.sum() == pytest.approx(3, rel=0.01)
    assert cli(capsys, *words, "--seed", 9)[0] == 2 and (read("a.txt").cost == a.cost).all()


@pytest.mark.parametrize("units", [1, 2, 7, 50])
def test_a_generated_region_is_solved_with_contiguous_areas(capsys, units):
    assert cli(capsys, "generate", "town", "--units", units)[0] == 0
    problem = "town.txt", "--adjacency", "town_connectivity.txt"
    assert cli(capsys, *problem, "--workers", 1, "--mloops", 20, "--output", "r.json")[0] == 0
    assert cli(capsys, "check", "town.txt", "r.json", *problem[1:])[0] == 0


def test_sweep_tabulates_and_plots_every_count(capsys, tmp_path):
    outputs = "--output", "s.csv", "--output", "s.png", "--dir", "plans"
    status, out, _ = cli(capsys, "sweep", "p", "--k-min", 1, "--k-max", 9, "--workers", 1, *outputs)
    rows = list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))
    expected = [brute_force(read("p", k=k)) for k in range(1, 5)]
    assert status == 0 and len(out.splitlines()) == 5 and expected[0] == np.inf
    assert [float(row["cost"] or "inf") for row in rows] == pytest.approx(expected)
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")
    assert cli(capsys, "check", "p", "plans/p_k3.json", "--k", 3)[0] == 0


def test_a_plot_without_matplotlib_names_the_extra(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    status, _, err = cli(capsys, "sweep", "p", "--k-min", 1, "--k-max", 2, "--output", "s.png")
    assert status == 2 and "extra 'plot'" in err


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_is_one_live_line_on_a_terminal_and_plain_lines_in_a_log(terminal):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    display = Display(stream)
    for state in (0.0, None, 50), (0.5, 200, 100), (0.51, 150, 100), (0.9, 125, 100):
        display.update(*state)
    display.finish()
    assert stream.getvalue().endswith("0.9 s  cost 125.00  bound 100.00  gap 20.000%\n")
    assert [stream.getvalue().count(end) for end in "\r\n"] == ([3, 1] if terminal else [0, 3])
