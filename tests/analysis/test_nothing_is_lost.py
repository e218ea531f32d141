"""No output destroys what a run has read, and no command goes on without a recorded input."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from support import cli

from sscflp_hpc import InputError, check, compare, explain, read, solve, sweep

INPUT = "homes.csv", "--facilities", "sites.csv", "--workers", 1


@pytest.fixture
def plan(street):
    result = solve(street, workers=1)
    result.write("p.csv")
    result.write("p.json")
    return result


def contents():
    return {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}


def test_a_geopackage_keeps_its_other_layers(street, plan, capsys):
    geopandas, pyogrio = map(pytest.importorskip, ("geopandas", "pyogrio"))
    trees = geopandas.GeoDataFrame({"kind": ["oak"]}, geometry=geopandas.points_from_xy([1], [2]))
    for name, layer in ("project.gpkg", "trees"), ("theirs.gpkg", "Facilities"):
        trees.set_crs(4326).to_file(name, layer=layer)
    with closing(sqlite3.connect("project.gpkg")) as file:
        file.execute("PRAGMA journal_mode=WAL")  # as QGIS may leave it
    for _ in range(2):
        assert cli(capsys, *INPUT, "--output", "project.gpkg")[0] == 0
    plan.write_facilities("project.gpkg")
    assert check(street, "project.gpkg")
    assert cli(capsys, *INPUT, "--k", 1, "--output", "project.gpkg")[0] == 1
    rows = {
        n: len(geopandas.read_file("project.gpkg", layer=n))
        for n, _ in pyogrio.list_layers("project.gpkg")
    }
    assert rows == {"trees": 1, "links": 0, "assignment": 0, "facilities": 3}
    before = contents()
    status, _, err = cli(capsys, *INPUT, "--output", "theirs.gpkg")
    assert status == 2 and "layer 'facilities' is not that of a plan" in err
    assert contents() == before


def test_the_initial_plan_gives_way_only_to_a_plan(street, plan, capsys):
    before, words = Path("p.json").read_bytes(), ("--initial", "p.json", "--output", "./p.json")
    status, out, _ = cli(capsys, *INPUT, *words, "--k", 1, "--output", "q.json")
    assert (
        status == 1 and "kept         p.json" in out and "infeasible" in Path("q.json").read_text()
    )
    with pytest.raises(InputError, match="is an input"):
        solve(street.changed(k=1), initial="p.json", workers=1).write("p.json")
    assert Path("p.json").read_bytes() == before
    assert cli(capsys, *INPUT, *words, "--k", 3)[0] == 0 and check(street.changed(k=3), "p.json")


@pytest.mark.parametrize("spelling", ["p.csv", "sub/../p.csv", "soft.csv", "hard.csv"])
def test_no_command_overwrites_a_plan_that_it_reads(plan, capsys, spelling):
    os.mkdir("sub")
    os.symlink("p.csv", "soft.csv")
    os.link("p.csv", "hard.csv")
    before, problem = contents(), INPUT[:3]
    for words in (
        [*INPUT, "--initial", "p.csv", "--facility-table"],
        [*INPUT, "--initial", "p.csv", "--roads", "roads.gpkg", "--save-costs"],
        ["check", *problem, "p.csv", "--roads", "roads.gpkg", "--save-costs"],
        ["sweep", *INPUT, "--k-min", 2, "--k-max", 2, "--initial", "p.csv", "--output"],
        ["compare", *problem, "p.csv", "--output"],
        ["explain", *INPUT, "p.csv", "--output"],
    ):
        status, _, err = cli(capsys, *words, spelling)
        assert status == 2 and "is an input" in err, words
    assert contents() == before


def test_no_writer_overwrites_the_problems_tables(street, plan, tmp_path):
    Path("trips.csv").write_text("c,P,Q,R\n" + "".join(f"{c},1,2,3\n" for c in "abcde"))
    problem = read("homes.csv", facilities="sites.csv", costs="trips.csv", costs_are="cost")
    result, before = solve(problem.changed(k=2), workers=1), contents()
    os.mkdir("sub")
    os.chdir("sub")
    os.symlink("../sites.csv", "link.json")
    for name in "../homes.csv", tmp_path / "trips.csv", "link.json":
        for write in result.write, result.write_facilities:
            with pytest.raises(InputError, match="is an input"):
                write(name)
    os.chdir("..")
    assert contents() == before


def test_no_writer_overwrites_a_plan_that_its_run_has_read(street, plan):
    before, quick = contents(), {"workers": 1, "gap": 0.5}
    for write in (
        solve(street, initial="p.csv", **quick).write_facilities,
        sweep(street, 2, 2, initial="p.csv", **quick).write,
        compare(street, ["p.csv"]).write,
        explain(street, "p.csv", sites="P", **quick).write,
    ):
        for name in "p.csv", "homes.csv":
            with pytest.raises(InputError, match="is an input"):
                write(name)
    assert contents() == before


def test_a_sweep_keeps_its_initial_plan_where_that_count_has_none(plan, capsys):
    plan.write("homes_k1.json")
    before, words = Path("homes_k1.json").read_bytes(), ("--k-min", 1, "--k-max", 2, "--dir", ".")
    assert cli(capsys, "sweep", *INPUT, *words, "--initial", "homes_k1.json")[0] == 0
    assert Path("homes_k1.json").read_bytes() == before and Path("homes_k2.json").exists()


@pytest.mark.parametrize("command", ["compare", "explain", "check", "plot"])
def test_a_recorded_file_that_is_gone_stops_the_command(street, capsys, command):
    pairs = "".join(f"{c},{i},{31 + k}\n" for c in "abcde" for k, i in enumerate("PQR"))
    Path("trips.csv").write_text("customer,facility,distance\n" + pairs)
    assert cli(capsys, *INPUT, "--costs", "trips.csv", "--output", "p.json")[0] == 0
    os.rename("trips.csv", "moved.csv")
    more = {"plot": ["--output", "p.html"], "explain": ["--workers", 1]}.get(command, [])
    words, before = [command, *INPUT[:3], "p.json", *more], contents()
    status, _, err = cli(capsys, *words)
    assert status == 2 and "--costs trips.csv, which is gone" in err and contents() == before
    assert cli(capsys, *words, "--costs", "moved.csv")[0] == 0


def test_compare_does_not_go_on_without_a_recorded_file_of_neighbours(street, capsys):
    Path("next.csv").write_text("from,to\na,b\nb,c\nc,e\ne,d\n")
    assert cli(capsys, *INPUT, "--adjacency", "next.csv", "--output", "p.json")[0] == 0
    os.remove("next.csv")
    status, _, err = cli(capsys, "compare", "homes.csv", "p.json")
    assert status == 2 and "--adjacency next.csv, which is gone" in err
