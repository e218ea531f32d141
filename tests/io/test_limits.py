"""The size limits hold for the benchmark layouts, as they do for tables."""

import os

import pytest

from sscflp_hpc import InputError, InputWarning, read
from sscflp_hpc.io import files
from sscflp_hpc.io.benchmarks import units
from sscflp_hpc.model import limits


def write_units(path, customers, facilities, below=""):
    rows = (f"{j} 1 {j} 0 0 0 {int(j < facilities)}\n" for j in range(customers))
    path.write_text("id demand x y candidate fcost capacity\n" + "".join(rows) + below)
    return path


@pytest.mark.parametrize("layout", ["tbed1", "holmberg", "orlib"])
@pytest.mark.parametrize(
    ("n", "m", "message"),
    [
        (500_001, 1, "500,001 customers, but the limit is 500,000"),
        (1, 250_001, "250,001 facilities, but the limit is 250,000"),
        (8000, 5001, "40,008,000 cells in its matrix of costs, but the limit is 40,000,000"),
    ],
)
def test_a_stream_of_numbers_beyond_the_limits_is_refused(tmp_path, layout, n, m, message):
    header = f"{n} {m}\n" if layout == "tbed1" else f"{m} {n}\n"
    (path := tmp_path / "big.txt").write_text(header + "1 " * (2 * m + n) + ("\n" + "1 " * m) * n)
    with pytest.raises(InputError, match=f"big.txt: has {message}"):
        read(path, format=layout)
    path.unlink()


@pytest.mark.parametrize(
    ("n", "m", "message"),
    [
        (5010, 1, "5,010 customers"),
        (2501, 2501, "2,501 facilities"),
        (2501, 2500, "6,252,500 pairs"),
    ],
)
def test_units_beyond_the_limits_are_refused(tmp_path, monkeypatch, n, m, message):
    monkeypatch.setattr(units, "MOST_CUSTOMERS", 5000)
    for name, most in {"CUSTOMERS": 5000, "FACILITIES": 2500, "PAIRS": 2500**2}.items():
        monkeypatch.setattr(limits, f"MOST_{name}", most)
    with pytest.raises(InputError, match=f"big.txt: has {message}, but the limit is"):
        read(write_units(tmp_path / "big.txt", n, m))


def test_the_header_and_the_totals_are_no_customers(tmp_path, monkeypatch):
    monkeypatch.setattr(units, "MOST_CUSTOMERS", 5)
    with pytest.warns(InputWarning, match="ignored the totals"):
        assert len(read(write_units(tmp_path / "a.txt", 5, 2, "Total 5\n")).demand) == 5


def test_too_large_a_file_is_refused_unread(tmp_path):
    (path := tmp_path / "big.txt").write_text("2 4\n")
    os.truncate(path, 1_000_000_001)  # the rest takes no space on disk
    with pytest.raises(InputError, match=r"big\.txt: has 1,000,000,001 bytes, but the limit is"):
        read(path)


def test_a_pipe_is_read_only_up_to_the_limit(monkeypatch):
    monkeypatch.setattr(files, "MOST_BYTES", 1000)
    source, sink = os.pipe()
    with open(sink, "wb") as file:
        file.write(b"1 " * 600)
    with open(source), pytest.raises(InputError, match="has 1,200 bytes or more, but the limit"):
        read(f"/dev/fd/{source}")
