"""Planners' tables: as people save them, with what they can get wrong."""

import csv
import warnings

import numpy as np
import pytest

from sscflp_hpc import InputError, InputWarning, read

CUSTOMERS = "id,demand,x,y\n007,1200.5,0,0\nNA,30,3,4\nBärenplatz,2,6.5,8\n"
SITES = "id,capacity,fixed_cost,x,y\nA,2500,10.25,0,0\nB,40,20,3,0\n"
DEMAND = np.array([1200.5, 30, 2])
DISTANCE = np.array([[0, 3], [5, 4], [np.hypot(6.5, 8), np.hypot(3.5, 8)]])


@pytest.fixture
def tables(tmp_path):
    def load(customers=CUSTOMERS, facilities=SITES, costs=None, saved_as="utf-8", **options):
        paths = {}
        for name, text in ("customers", customers), ("facilities", facilities), ("costs", costs):
            if text is not None:
                paths[name] = tmp_path / f"{name}.csv"
                paths[name].write_bytes(text.encode(saved_as))
        return read(paths.pop("customers"), **paths, **options)

    return load


def assert_clean(problem):
    assert problem.customer_ids == ("007", "NA", "Bärenplatz")
    assert problem.facility_ids == ("A", "B")
    assert problem.demand.tolist() == DEMAND.tolist()
    assert (problem.capacity.tolist(), problem.fixed_cost.tolist()) == ([2500, 40], [10.25, 20])
    assert problem.cost == pytest.approx(DEMAND[:, None] * DISTANCE)


def european(text):
    return text.replace(",", ";").replace(".", ",")


def with_column(text):
    return "".join(f"note,{line}\n" for line in text.splitlines())


FORMS = {
    "clean": lambda text: text,
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces around cells": lambda text: text.replace(",", " , "),
    "semicolons and decimal commas": european,
    "Excel's hint": lambda text: "sep=;\n" + european(text),
    "points for thousands": lambda t: european(t).replace("1200", "1.200").replace("2500", "2.500"),
    "commas for thousands": lambda t: t.replace("1200.5", '"1,200.5"').replace("2500", '"2,500"'),
    "spaces for thousands": lambda text: text.replace("1200", "1\u202f200"),
    "currency": lambda text: text.replace("10.25", "$10.25"),
    "title": lambda text: "Plan for 2030, first draft\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,,,\n\n"),
    "capitals": lambda text: text[: text.index("\n")].upper() + text[text.index("\n") :],
    "synonyms": lambda t: t.replace("demand", "Pupils (2030)").replace("fixed_cost", "Fixed cost"),
    "extra column": with_column,
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tables, form):
    with warnings.catch_warnings(action="error"):
        assert_clean(tables(FORMS[form](CUSTOMERS), FORMS[form](SITES)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_every_form_of_unicode(tables, encoding):
    assert_clean(tables(saved_as=encoding))


def test_a_code_page_is_guessed_aloud_or_named(tables):
    with pytest.warns(InputWarning, match="Windows-1252.*Bärenplatz"):
        assert_clean(tables(saved_as="cp1252"))
    text = CUSTOMERS.replace("Bärenplatz", "Łódź")
    assert tables(text, saved_as="cp1250", encoding="cp1250").customer_ids[2] == "Łódź"


@pytest.mark.parametrize("row", ["Total,1232.5,,", ",1232.5,,", "Summe,1232.5,9.5,12"])
def test_a_row_of_totals_is_ignored_aloud(tables, row):
    with pytest.warns(InputWarning, match="line 5: ignored the totals"):
        assert_clean(tables(CUSTOMERS + row))


def test_a_customer_that_is_called_total_stays(tables):
    assert tables(CUSTOMERS + "Total,7,1,1").customer_ids[-1] == "Total"


def test_a_mark_that_could_mean_two_things_must_be_named(tables):
    text = "id;demand;x;y\na;1.200;0;0\nb;950;3;4\n"
    with pytest.raises(InputError, match=r"line 2, column 'demand': '1.200' could be 1.2 or 1200"):
        tables(text, european(SITES))
    assert tables(text, european(SITES), decimal="comma").demand.tolist() == [1200, 950]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("NA,30", "NA,", r"customers.csv, line 3, column 'demand': is empty"),
        ("NA,30", "NA,NaN", r"line 3, column 'demand': is 'NaN', but the demand must be a number"),
        ("NA,30", "NA,-30", r"line 3, column 'demand': is '-30', but the demand must be 0 or more"),
        ("NA,30,3", "NA,30,inf", r"line 3, column 'x': .* must be a finite number"),
        ("NA,30", ",30", r"line 3, column 'id': is empty"),
        ("NA,30", "007,30", r"line 3: the id '007' is in line 2 too"),
        ("NA,30", "N,A,30", r"line 3: has 5 cells, but the header has 4"),
        ("NA,30", '"NA,30', r"line 3: not valid CSV: a quote is never closed"),
        ("demand", "demand1", r"no column for the demand.*'demand1'.*columns=..demand.: NAME"),
        ("x,y", "x,z", r"no column for the y"),
        ("x,y", "u,v", r"no column x and y, or lon and lat.*give costs="),
        ("x,y", "lon,lat", r"facilities.csv: has planar coordinates, but .* has degrees"),
        ("id,demand", "pop,pupils", r"'pop' and 'pupils' could each be the demand"),
    ],
)
def test_a_fault_is_named_with_its_place(tables, old, new, message):
    with pytest.raises(InputError, match=message):
        tables(CUSTOMERS.replace(old, new))


def test_columns_are_named_for_one_table_or_both(tables):
    customers = CUSTOMERS.replace("id,demand", "key,kids")
    columns = {"customers.id": "key", "demand": "kids", "x": "east"}
    assert_clean(tables(customers, SITES.replace(",x,", ",east,"), columns=columns))
    with pytest.raises(InputError, match="no column 'kinds', which was named as the demand"):
        tables(customers, columns={"demand": "kinds"})


def test_degrees_are_measured_on_the_globe(tables):
    customers, sites = "id,demand,lat,lon\na,2,60,179.5\n", "id,capacity,lon,lat\nA,9,-179.5,60\n"
    kilometres = 2 * 6371.0088 * np.arcsin(0.5 * np.sin(np.radians(0.5)))
    assert tables(customers, sites, rate=3).cost[0, 0] == pytest.approx(6 * kilometres)
    with pytest.raises(InputError, match=r"line 2, column 'lat': the latitude is 179.5.*swapped"):
        tables(customers.replace("lat,lon", "lon,lat"), sites)


def test_one_table_may_hold_both_roles(tables):
    problem = tables("id,demand,capacity,x,y\na,1,,0,0\nb,2,5,3,4\nc,0,0,1,1\n", None)
    assert (problem.facility_ids, problem.fixed_cost.tolist()) == (("b",), [0])
    assert problem.cost.tolist() == [[5], [0], [0]]


def test_statuses(tables):
    sites = "id,capacity,x,y,status\nA,9,0,0,Required\nB,9,0,0,\nC,9,0,0,excluded\n"
    problem = tables(facilities=sites)
    assert (problem.required.tolist(), problem.excluded.tolist()) == ([0], [2])
    with pytest.raises(InputError, match="line 4, column 'status': is 'maybe'"):
        tables(facilities=sites.replace("excluded", "maybe"))


def test_a_pair_as_long_as_the_limit_is_allowed_also_without_demand(tables):
    problem = tables(CUSTOMERS.replace("platz,2", "platz,0"), max_distance=4)
    assert np.isfinite(problem.cost).tolist() == [[True, True], [False, True], [False, False]]


LONG = "customer,facility,{}\n007,A,1\n007,B,2\nNA,B,3\nBärenplatz,A,4\n"
WIDE = "{},B,A\n007,2,1\nBärenplatz,inf,4\nNA,3,inf\n"
VALUES = np.array([[1, 2], [np.inf, 3], [4, np.inf]])


@pytest.mark.parametrize("table", [LONG, WIDE])
def test_a_table_of_pairs_holds_costs_or_lengths(tables, table):
    assert tables(costs=table.format("cost")).cost.tolist() == VALUES.tolist()
    for measure in ("distance", "time"):
        problem = tables(costs=table.format(measure), rate=2, max_distance=3)
        assert problem.cost == pytest.approx(
            np.where(VALUES <= 3, 2 * DEMAND[:, None] * VALUES, np.inf)
        )


def test_a_matrix_may_have_notes_and_ids_that_are_composed_otherwise(tables):
    matrix = "B,id,A,note\n2,007,1,new\ninf,Ba\u0308renplatz,4,\n3,NA,inf,\n"
    assert tables(costs=matrix, costs_are="cost").cost.tolist() == VALUES.tolist()


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        (LONG + "7,A,1", r"line 6, column 'customer': there is no customer with the id '7'"),
        (LONG + "NA,B,1", r"line 6: the pair of 'NA' and 'B' is in line 4 too"),
        (LONG + "NA,A,", r"line 6, column 'cost': is empty"),
        (LONG.replace("customer,facility", "facility,customer"), "seem to be swapped"),
        (WIDE.replace("B,A", "B,C"), "header: there is no facility with the id 'C'"),
    ],
)
def test_a_fault_in_the_pairs_is_named(tables, costs, message):
    with pytest.raises(InputError, match=message):
        tables(costs=costs.format("cost"))


def test_an_input_beyond_the_limits_is_refused(tables):
    rows = [f"{k},1,{k},0\n" for k in range(260_000)]
    with pytest.raises(InputError, match="has 260,000 facilities, but the limit is 250,000"):
        tables(facilities="id,capacity,x,y\n" + "".join(rows))


def test_a_workbook_with_a_sheet_for_each_table(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Notes on the plan"])
    for name, text in ("Districts", CUSTOMERS), ("Schools", SITES):
        sheet, (header, *rows) = book.create_sheet(name), csv.reader(text.splitlines())
        for row in [name], [], header, *([row[0], *map(float, row[1:])] for row in rows):
            sheet.append(row)
    book["Districts"]["A4"], book["Districts"]["A4"].number_format = 7, "000"
    book.save(path := tmp_path / "town.xlsx")
    assert_clean(read(path))
    assert_clean(read(f"{path}:districts", facilities=f"{path}:Schools"))
    book["Schools"]["B5"] = None
    book.save(path)
    with pytest.raises(InputError, match="sheet 'Schools', row 5, column 'capacity': is empty"):
        read(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match=r"town\.xlsx: cannot be read as a workbook"):
        read(path)


def test_data_frames_are_read_and_left_unchanged(tmp_path):
    pandas = pytest.importorskip("pandas")
    ids = ["007", "NA", "Bärenplatz"]
    customers = pandas.DataFrame({"demand": DEMAND, "x": [0, 3, 6.5], "y": [0, 4, 8]}, index=ids)
    (tmp_path / "sites.csv").write_text(SITES)
    sites, before = pandas.read_csv(tmp_path / "sites.csv"), customers.copy()
    assert_clean(read(customers, facilities=sites))
    matrix = pandas.DataFrame(DISTANCE, index=ids, columns=["A", "B"])
    assert_clean(read(customers, facilities=sites, costs=matrix, costs_are="distance"))
    assert customers.equals(before)
    customers.loc["NA", "demand"] = np.nan
    with pytest.raises(InputError, match="customers frame, index NA, column 'demand': is empty"):
        read(customers, facilities=sites)
