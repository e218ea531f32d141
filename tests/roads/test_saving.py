"""A saved table of trips poses the same problem."""

import csv

import numpy as np
import pytest

from sscflp_hpc import read
from sscflp_hpc.io.roads import pricing
from sscflp_hpc.model.costs import DenseCosts
from sscflp_hpc.model.places import OSM_CREDIT
from sscflp_hpc.model.problem import provenance_of
from sscflp_hpc.system.errors import InputError

CUSTOMERS, SITES = ["007", 'the "Old", mill', "Zürich; Süd"], ["1", "NA"]
TRIPS = np.array([[1 / 3, np.inf], [1.234, 0], [1e-7, 12.125]])


def write_table(path, column, ids):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["id", column], *([name, 2] for name in ids)])
    return path


@pytest.mark.parametrize("rows", [5, 4], ids=["pairs", "matrix"])
@pytest.mark.parametrize("credit", ["", OSM_CREDIT])
@pytest.mark.parametrize("unit", ["minutes", "US survey feet"])
@pytest.mark.parametrize("trips", [TRIPS, np.where(TRIPS < 99, 1.234, np.inf)])
def test_the_table_is_read_back_exactly(tmp_path, monkeypatch, rows, unit, trips, credit):
    monkeypatch.setattr(pricing, "MOST_ROWS", rows)
    pricing.write_trips(
        path := tmp_path / "trips.csv", (CUSTOMERS, SITES), DenseCosts(trips), unit, credit
    )
    customers = write_table(tmp_path / "customers.csv", "demand", CUSTOMERS)
    sites = write_table(tmp_path / "sites.csv", "capacity", SITES)
    problem = read(customers, facilities=sites, costs=path)
    assert (problem.costs.dense().table == 2 * trips).all()
    assert provenance_of(problem).travel.credit == credit
    lines = path.read_text(encoding="utf-8").splitlines()
    assert len(lines) == (6 if rows == 5 else 4)
    assert ("time (minutes)" if unit == "minutes" else f"distance ({unit})") in lines[0]


def test_a_table_that_could_not_be_read_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr(pricing, "MOST_ROWS", 4)
    monkeypatch.setattr(pricing, "MOST_CELLS", 6)
    with pytest.raises(InputError, match="5 trips are more than a table of costs may have"):
        pricing.write_trips(tmp_path / "trips.csv", (CUSTOMERS, SITES), DenseCosts(TRIPS), "metres")
    assert not list(tmp_path.iterdir())
