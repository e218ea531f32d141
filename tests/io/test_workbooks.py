"""Workbooks of every format, and those with cells far from their table."""

import pytest
from workbooks import WRITERS, ods_cell, ods_row, write_ods, write_xlsx

from sscflp_hpc import InputError, read
from sscflp_hpc.io.sheets import workbooks
from sscflp_hpc.io.sheets.sources import read_sheets

pytest.importorskip("python_calamine")

HEADER = ("id", "demand", "x", "y", "capacity")
LAST_CELL = {".xls": (65535, 255)} | dict.fromkeys((".xlsx", ".xlsb", ".ods"), (1048575, 16383))


def town(count=3):
    rows = [HEADER, *((f"u{j}", j + 1, 1000 * j, 500, 9 * (j < 2)) for j in range(count))]
    return {(r, c): value for r, row in enumerate(rows) for c, value in enumerate(row)}


@pytest.mark.parametrize("suffix", WRITERS)
def test_every_format_is_read_with_a_note_nearby_and_a_style_far_away(tmp_path, suffix):
    sheets = {
        "Town": town() | {(2, 80): "check", LAST_CELL[suffix]: None},
        "Notes": {(900, 9): "a"},
    }
    WRITERS[suffix](path := tmp_path / f"town{suffix}", sheets)
    problem = read(path)
    assert (problem.customer_ids, problem.facility_ids) == (("u0", "u1", "u2"), ("u0", "u1"))
    assert problem.cost.tolist() == [[0, 1000], [2000, 0], [6000, 3000]]


@pytest.mark.parametrize("suffix", [".ods", ".xlsb", ".XLS"])
def test_a_far_value_cannot_take_all_memory(tmp_path, suffix):
    path, far = tmp_path / f"town{suffix}", {(0, 0): 1, LAST_CELL[suffix.lower()]: "note"}
    WRITERS[suffix.lower()](path, {"Town": town(), "Notes": far, "More": far})
    with pytest.raises(InputError, match=r"take more than 1\.\d GB .* Delete stray cells"):
        read(path)


@pytest.mark.parametrize("suffix", [".ods", ".xlsb", ".xls"])
def test_five_million_empty_cells_fit_in_the_memory(tmp_path, suffix):
    WRITERS[suffix](
        path := tmp_path / f"a{suffix}", {"A": town(), "B": {(0, 0): 1, (20000, 250): 2}}
    )
    assert read(path).demand.tolist() == [1, 2, 3]


def test_a_far_value_does_not_matter_in_a_sheet_that_is_not_loaded(tmp_path):
    WRITERS[".xlsb"](tmp_path / "a.xlsb", {"Town": town(), "Notes": {LAST_CELL[".xlsb"]: "note"}})
    assert read(tmp_path / "a.xlsb:town").demand.tolist() == [1, 2, 3]


def test_repeated_cells_cannot_take_all_memory(tmp_path):
    write_ods(tmp_path / "a.ods", {"Town": town()}, ods_row(ods_cell(1, 1000), 999_996))
    with pytest.raises(InputError, match="GB of memory"):
        read(tmp_path / "a.ods")


@pytest.mark.parametrize("suffix", WRITERS)
def test_the_limit_on_cells_holds(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(workbooks, "MOST_CELLS", 19)
    WRITERS[suffix](path := tmp_path / f"town{suffix}", {"Town": town()})
    with pytest.raises(InputError, match="has 20 cells or more, but the limit is 19"):
        read(path)


def test_the_empty_rest_of_a_sheet_does_not_count(tmp_path):
    write_ods(tmp_path / "a.ods", {"Town": town()}, ods_row(ods_cell(None, 16384), 1_048_572))
    assert read(tmp_path / "a.ods").demand.tolist() == [1, 2, 3]


@pytest.mark.parametrize(("real", "named"), [(".xlsx", ".xls"), (".xls", ".xlsx")])
def test_the_content_decides_the_format(tmp_path, real, named):
    WRITERS[real](path := tmp_path / f"town{real}", {"Town": town()})
    assert read(path.rename(path.with_suffix(named))).demand.tolist() == [1, 2, 3]


@pytest.mark.parametrize(("first", "value"), [(0, None), (0, "note"), (100, "note")])
def test_an_xlsx_file_is_read_with_a_cell_in_the_last_column_of_its_rows(tmp_path, first, value):
    far = {(row, 16383): value for row in range(first, 401)}
    sheets = {"Town": town(400) | far, "Notes": {LAST_CELL[".xlsx"]: "note"}}
    write_xlsx(tmp_path / "a.xlsx", sheets)
    assert read(tmp_path / "a.xlsx").demand.tolist() == [j + 1 for j in range(400)]


def test_a_value_in_a_column_without_a_name_never_moves_into_a_named_one(tmp_path):
    cells = town(60) | {(0, 300): "remark", (50, 200): "stray", (55, 300): "meant"}
    write_xlsx(tmp_path / "a.xlsx", {"Town": cells})
    (sheet,) = read_sheets(tmp_path / "a.xlsx", "customers", set(HEADER), None)
    assert sheet.columns[sheet.header.index("remark")] == [""] * 54 + ["meant"] + [""] * 5


def test_a_far_row_of_an_xlsx_file_keeps_its_number(tmp_path):
    write_xlsx(tmp_path / "a.xlsx", {"Town": town() | {LAST_CELL[".xlsx"]: "note"}})
    with pytest.raises(InputError, match="sheet 'Town', row 1048576, column 'demand': is empty"):
        read(tmp_path / "a.xlsx")


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_workbook_that_is_cut_short_is_refused(tmp_path, suffix):
    WRITERS[suffix](path := tmp_path / f"town{suffix}", {"Town": town()})
    path.write_bytes(path.read_bytes()[:-700])
    with pytest.raises(InputError, match=f"town{suffix}: cannot be read as a workbook"):
        read(path)
