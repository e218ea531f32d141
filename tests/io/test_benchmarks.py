"""The benchmark readers: clean files, files as people save them, and bad files."""

import re

import numpy as np
import pytest
from support import DATA, layout_text, needs_data, random_problem

from sscflp_hpc import InputError, InputWarning, read
from sscflp_hpc.io.benchmarks.reader import read_with_layout

LAYOUTS = ["tbed1", "holmberg", "orlib"]
SMALL = "2 4\n10 100\n20 200\n1 2 3 1\n4 5 6 4\n7 8 9 7\n"
UNITS = "OID\tpop\tX\tY\tc\tf\tcap\n007\t2\t0\t0\t1\t5.5\t9\nBär\t3\t3000\t4000\t0\t0\t0\n"
SAVED = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "windows": lambda text: text.encode("cp1252"),
    "nul": lambda text: text.encode() + b"\0" * 9,
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "comment": lambda text: ("# my data\n" + text.rstrip()).encode(),
}


def arrays(problem):
    parts = problem.demand, problem.capacity, problem.fixed_cost, problem.cost.ravel()
    return np.concatenate(parts)


def reading(tmp_path, content, **options):
    path = tmp_path / "input"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read(path, **options)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("n", "m"), [(4, 2), (5, 5), (6, 6), (4, 9), (50, 16), (40, 40)])
def test_each_layout_is_told_from_its_content(tmp_path, layout, n, m):
    problem, path = random_problem(n, n, m), tmp_path / "i300_1.plc"
    path.write_text(layout_text(problem, layout))
    found, name = read_with_layout(path, None, None)
    assert name == layout
    np.testing.assert_allclose(arrays(found), arrays(problem), rtol=1e-9)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("width", [1, 2, 7, 10, 10**6])
@pytest.mark.parametrize(("n", "m"), [(2, 2), (4, 4), (30, 30), (40, 10)])
def test_a_reflowed_file_is_read_rightly_or_refused(tmp_path, layout, width, n, m):
    problem = random_problem(n, n, m)
    words = layout_text(problem, layout).split()
    rows = [words[:2], *(words[at : at + width] for at in range(2, len(words), width))]
    text = "\n".join(map(" ".join, rows))
    try:
        found = reading(tmp_path, text)
    except InputError as error:
        assert "format=" in str(error) and n < 30
        found = reading(tmp_path, text, format=layout)
    np.testing.assert_allclose(arrays(found), arrays(problem), rtol=1e-9)


@pytest.mark.parametrize("saved", SAVED)
def test_files_as_people_save_them(tmp_path, saved):
    problem = reading(tmp_path, SAVED[saved](SMALL.replace("100", "100.")))
    assert arrays(problem).tolist() == [1, 2, 3, 1, 10, 20, 100, 200, 4, 7, 5, 8, 6, 9, 4, 7]
    units = reading(tmp_path, SAVED[saved](UNITS))
    assert (units.customer_ids, units.facility_ids) == (("007", "Bär"), ("007",))
    assert arrays(units).tolist() == [2, 3, 9, 5.5, 0, 15]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        (" \n\0", "the file is empty"),
        ("2 3\n", "line 1: the header promises more values than the 0"),
        ("2.5 3\n1 2", "line 1, value 1: a size in the header is '2.5'"),
        (
            SMALL[:-4],
            "line 6: the file ends after 14 values, before the cost of customer 2 at facility 1",
        ),
        (SMALL.replace("2 4\n1", "900000 900000\n1", 1), "the header promises 900000 facilities"),
        (SMALL.replace("2 4\n1", "1e300 7\n1", 1), "the header promises more values"),
        (
            SMALL.replace("5", "five"),
            "line 5, value 2: the cost of customer 1 at facility 0 (holmberg layout) is 'five'",
        ),
        (SMALL.replace("200", "NaN"), "line 3, value 2: the fixed cost of facility 1"),
        (
            SMALL.replace("1 2 3", "1 -2 3"),
            "the demand of customer 1 (holmberg layout) is '-2', but must be 0 or more",
        ),
        (SMALL.replace("1 2 3", "1 inf 3"), "the demand of customer 1"),
        (SMALL.replace("200", "2_00"), "is '2_00', but must be a number"),
        (SMALL.replace("200", "20,5"), "write decimals with a point"),
        (SMALL.replace("7 8 9", "7 8 9 1"), "but the file has 1 more"),
        (SMALL.replace("10 ", "capacity "), "give capacity="),
        (b"\x1f\x8b\x08\0", "gzip archive"),
        (UNITS.replace("\t3\t", "\t-3\t"), "line 3, column 'demand': is '-3'"),
        (UNITS.replace("4000", "nan"), "line 3, column 'y': is 'nan'"),
        (UNITS.replace("Bär", "007"), "line 3: the id '007' is in line 2 too"),
        (UNITS.replace("pop\tX", "X\tpop"), "line 1: the columns are OID, X, pop"),
        (UNITS[:-5], "line 3: has 5 values"),
        (UNITS.replace("\t9\n", "\t0\n"), "no candidate"),
    ],
)
def test_a_bad_file_is_refused_with_the_place_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=r"input\b.*" + re.escape(message)):
        reading(tmp_path, text)


def test_a_file_that_two_layouts_fit_is_refused(tmp_path):
    text = "2 3\n10 100\n20 200\n1 2 3\n2 3 1\n3 1 2\n"
    with pytest.raises(InputError, match=r"could be (holmberg|orlib) or .* format="):
        reading(tmp_path, text)
    assert reading(tmp_path, text, format="orlib").cost.tolist() == [[2, 3], [3, 1], [1, 2]]


def test_units_need_no_header_and_may_have_totals(tmp_path):
    with pytest.warns(InputWarning, match="line 3: ignored the totals"):
        units = reading(tmp_path, UNITS.partition("\n")[2] + "Total\t5\t1\t1\t1\t5.5\t9\n")
    assert arrays(units).tolist() == [2, 3, 9, 5.5, 0, 15]


def test_debris_after_the_last_cost_is_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="line 7: ignored 3 more values"):
        problem = reading(tmp_path, SMALL + "Subject: p27 30\n")
    assert problem.cost[2, 1] == 9


def test_the_word_capacity_takes_the_given_number(tmp_path):
    text = "2 3\ncapacity 100\ncapacity 200\n1\n4 7\n2\n5 8\n3\n6 9\n"
    assert reading(tmp_path, text, capacity=8000).capacity.tolist() == [8000, 8000]
    with pytest.raises(InputError, match="has its own capacities"):
        reading(tmp_path, SMALL, capacity=8000)


def test_inf_forbids_a_pair_even_without_demand(tmp_path):
    problem = reading(tmp_path, "3 2\n0 2 3\n10 20\n100 200\ninf 5 6\n7 8 9\n", format="tbed1")
    assert problem.cost.tolist() == [[np.inf, 0], [10, 16], [18, 27]]


@needs_data
@pytest.mark.filterwarnings("ignore::sscflp_hpc.InputWarning")
def test_every_public_file_has_its_known_layout():
    folders = "orlib", "holmberg", "yang", "tb4", "geo"
    paths = [path for folder in folders for path in (DATA / folder).iterdir()]
    paths = [path for path in paths if not re.search("poly|connectivity", path.name)]
    for path in paths:
        expected = "orlib" if re.match("cap[abc]", path.name) else "holmberg"
        expected = "units" if path.parent.name == "geo" else expected
        assert read_with_layout(path, None, None)[1] == expected, path
    assert paths


@pytest.mark.parametrize(
    ("name", "header", "row"),
    [
        ("a.csv", "id,demand,x,y,floors,fixed_cost,capacity", "{},1,{},0,2,5,9"),
        ("a.txt", "ID Demand x y Fcand Fcost Fcap note", "{} 1 {} 0 1 5 9 new"),
    ],
)
def test_a_table_that_may_be_kongs_needs_its_format_or_its_rate(tmp_path, name, header, row):
    (path := tmp_path / name).write_text("\n".join([header, row.format(1, 0), row.format(2, 3000)]))
    with pytest.raises(InputError, match=r"Kong's.*rate="):
        read(path)
    assert (read(path, format="table").cost[0, 1], read(path, rate=0.001).cost[0, 1]) == (3000, 3)


def test_units_may_have_decimal_commas(tmp_path):
    text = "ID\tpop\tx\ty\tFcand\tFcost\tFcap\n1\t1.500\t1.000,5\t0\t1\t2,5\t2.000\n"
    units = reading(tmp_path, text)
    assert (units.demand[0], units.fixed_cost[0], units.capacity[0]) == (1500, 2.5, 2000)
