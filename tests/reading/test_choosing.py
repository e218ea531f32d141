"""Which sheet of a workbook is which table."""

import pytest
from workbooks import write_xlsx

from sscflp_hpc import InputError, read

pytest.importorskip("openpyxl")

SHOPS = [("id", "demand", "x", "y"), ("a", 1, 0, 0), ("b", 2, 3, 4)]
DEPOTS = [("id", "capacity", "x", "y"), ("A", 9, 0, 0)]


@pytest.fixture
def book(tmp_path):
    def write(**sheets):
        cells = {
            name: {(r, c): cell for r, row in enumerate(rows) for c, cell in enumerate(row)}
            for name, rows in sheets.items()
        }
        write_xlsx(tmp_path / "a.xlsx", cells)
        return tmp_path / "a.xlsx"

    return write


def test_a_sheet_of_results_is_no_table_of_customers(book):
    path = book(Flows=[("from", "to", "volume"), ("A", "a", 1)], Shops=SHOPS, Depots=DEPOTS)
    assert read(path).cost.tolist() == [[0], [10]]


def test_two_sheets_of_sites_need_a_choice(book):
    path = book(Shops=SHOPS, **{"Existing sites": DEPOTS, "Candidates": DEPOTS})
    with pytest.raises(InputError, match=r"could be in 'Existing sites'.*'Candidates'"):
        read(path)
    assert read(path, facilities=f"{path}:Candidates").facility_ids == ("A",)


def test_one_capacity_for_all_does_not_make_the_customers_the_sites_in_silence(book):
    path = book(Shops=SHOPS, Depots=[("id", "x", "y"), ("A", 0, 0)])
    with pytest.raises(InputError, match="'Depots': may have the sites"):
        read(path, capacity=9)
    assert read(path, facilities=f"{path}:Depots", capacity=9).facility_ids == ("A",)
