"""Workbooks with merged cells, hidden rows and sheets, formulas and clock times."""

import datetime
import zipfile

import pytest
from workbooks import WRITERS, Hidden, Merged, write_xlsx

from sscflp_hpc import InputError, read

openpyxl, _ = map(pytest.importorskip, ("openpyxl", "python_calamine"))


def cells(*rows):
    return {
        (r, c): value for r, row in enumerate(rows) for c, value in enumerate(row) if value != ""
    }


def sites(first="", second=""):
    return cells(
        ("id", "capacity", "x", "y", "status"), ("a", 9, 0, 0, first), ("b", 9, 9, 0, second)
    )


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_merged_cell_counts_for_its_rows_but_an_amount_is_in_doubt(tables, tmp_path, suffix):
    sheet = sites(Merged("excluded"))
    WRITERS[suffix](path := tmp_path / f"sites{suffix}", {"Sites": sheet})
    assert tables(facilities=path).excluded.tolist() == [0, 1]
    del sheet[2, 1]
    WRITERS[suffix](path, {"Sites": sheet | {(1, 1): Merged(70)}})
    with pytest.raises(InputError, match="row 2, column 'capacity': is merged"):
        tables(facilities=path)
    assert tables(facilities=path, accept=["workbook"]).capacity.tolist() == [70, 70]


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
def test_a_hidden_row_of_the_table_is_in_doubt(tables, tmp_path, suffix):
    WRITERS[suffix](path := tmp_path / f"a{suffix}", {"Sites": sites() | {(2, 0): Hidden("b")}})
    with pytest.raises(InputError, match="1 hidden or filtered rows, from row 3"):
        tables(facilities=path)
    assert tables(facilities=path, accept=["workbook"]).facility_ids == ("a", "b")
    lower = {(row + 1, column): value for (row, column), value in sites().items()}
    WRITERS[suffix](path, {"Sites": lower | {(0, 0): Hidden("A title")}})
    assert tables(facilities=path).facility_ids == ("a", "b")


@pytest.mark.parametrize("suffix", [".xlsx", ".xls"])
def test_an_error_is_neither_a_number_nor_a_label(tables, tmp_path, suffix):
    sheet = sites("#REF!") | {(0, 4): "site_group"}
    WRITERS[suffix](path := tmp_path / f"a{suffix}", {"Sites": sheet})
    with pytest.raises(InputError, match="row 2, column 'site_group': is the error #REF!"):
        tables(facilities=path)


def test_a_workbook_in_strict_open_xml(tables, tmp_path):
    write_xlsx(path := tmp_path / "a.xlsx", {"Sites": sites(Merged("excluded"))})
    for part in "spreadsheetml/2006/main", "officeDocument/2006/relationships":
        strict = f"purl.oclc.org/ooxml/{part.replace('/2006', '')}"
        rewritten(path, f"schemas.openxmlformats.org/{part}".encode(), strict.encode())
    assert tables(facilities=path).excluded.tolist() == [0, 1]


def test_a_hidden_sheet_is_read_only_if_it_is_named_or_the_only_one(tables, tmp_path):
    write_xlsx(path := tmp_path / "a.xlsx", {"Notes": {(0, 0): "see below"}, "Old": sites()})
    book = openpyxl.load_workbook(path)
    book["Old"].sheet_state = "veryHidden"
    book.save(path)
    tables(facilities=path)
    new = book.copy_worksheet(book["Old"])
    new["A2"] = "new"
    book.save(path)
    assert tables(facilities=path).facility_ids == ("new", "b")
    assert read(tmp_path / "homes.csv", facilities=f"{path}:Old").facility_ids == ("a", "b")


def rewritten(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(old, new))


def test_a_formula_without_a_value_matters_only_in_a_column_that_is_used(tables, tmp_path):
    write_xlsx(path := tmp_path / "a.xlsx", {"Sites": sites("=A1")})
    with pytest.raises(InputError, match="row 2, column 'status': has a formula without a value"):
        tables(facilities=path)
    assert tables(facilities=path, columns={"status": ""}).facility_ids == ("a", "b")
    rewritten(path, b"><f>", b' t="str"><f>')  # as Excel stores an empty result
    assert not len(tables(facilities=path).excluded)


def test_formulas_that_all_have_the_value_zero_were_never_worked_out(tables, tmp_path):
    write_xlsx(path := tmp_path / "a.xlsx", {"Sites": sites() | {(1, 1): "=4+5"}})
    rewritten(path, b"</f><v", b"</f><v>0</v><v")
    with pytest.raises(InputError, match="column 'capacity': has a formula without a value"):
        tables(facilities=path)


def test_a_formula_without_a_value_in_an_ods_file_is_refused(tables, tmp_path):
    WRITERS[".ods"](path := tmp_path / "a.ods", {"Sites": sites(77)})
    rewritten(path, b'office:value-type="float" office:value="77"', b'table:formula="of:=1"')
    with pytest.raises(InputError, match="has a formula without a value"):
        tables(facilities=path)


def test_durations_of_more_than_a_day_count_in_minutes(tables, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["", "Hill", "Mill"])
    for name in ("Ash", "Elm", "Oak"):
        book.active.append([name, datetime.timedelta(hours=25), datetime.time(20, 0, 30)])
    book.active["B2"].number_format = "h:mm"
    book.save(tmp_path / "od.xlsx")
    problem = tables(costs=tmp_path / "od.xlsx", per_customer=True)
    assert problem.cost.tolist() == [[1500, 1200.5]] * 3
