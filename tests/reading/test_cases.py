"""The small inputs of `cases/`: files as routers, GIS programs and registers write them.

In `cases.csv`, `right` is the optimal cost, `infeasible`, `serves:CUSTOMER=FACILITY`, `says:WORD`
for a warning with that word, or `refuses:WORD`. Of several, joined by `|`, any will do.
"""

import csv
import json
from pathlib import Path

import pytest
from support import cli

FOLDER = Path(__file__).parent / "cases"
CASES = list(csv.DictReader((FOLDER / "cases.csv").read_text(encoding="utf-8").splitlines()))

pytest.importorskip("geopandas")
pytest.importorskip("openpyxl")


def is_right(right, status, said, result):
    kind, _, word = right.partition(":")
    if status != {"refuses": 2, "infeasible": 1}.get(kind, 0):
        return False
    if kind == "refuses":
        return word in said.partition("sscflp: error")[2].lower()
    if kind == "says":
        return any(word in warning.lower() for warning in result["warnings"])
    if kind == "serves":
        customer, facility = word.split("=")
        return result["assignment"][customer] == facility
    if kind == "infeasible":
        return result["status"] == kind
    return result["objective"] == pytest.approx(float(kind), rel=2e-3)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["folder"])
def test_a_case(case, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(FOLDER / case["folder"])
    output = tmp_path / "result.json"
    status, _, said = cli(capsys, *case["arguments"].split(), "--workers", 1, "--output", output)
    result = json.loads(output.read_text()) if output.exists() else {}
    assert any(is_right(one, status, said, result) for one in case["right"].split("|")), said
