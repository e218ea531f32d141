"""Files that the releases have written open whole. Each folder is named for its release."""

import json
import shutil
from pathlib import Path

import pytest
from support import tiny

from sscflp_hpc import InputError, check, read, solve
from sscflp_hpc.io.results.checkpoints import Checkpoint
from sscflp_hpc.io.results.migration import migrated
from sscflp_hpc.io.results.plans import is_damaged, read_plan, read_stated
from sscflp_hpc.model.problem import fingerprint_of

FIRST, SECOND = (Path(__file__).with_name("released") / name for name in ("41b1e2a", "42873e4"))
QUICK = {"workers": 1, "solver": "highs", "mloops": 1}
RULES = {"min_load": 20, "max_utilisation": 0.9, "k": 2, "balance": 0.9, "budget": 600}

pytestmark = pytest.mark.filterwarnings("ignore::sscflp_hpc.InputWarning")


def town(**rules):
    return read(SECOND / "homes.csv", facilities=SECOND / "sites.csv", accept=["places"], **rules)


PROBLEMS = {
    FIRST / "version_1.json": tiny,
    FIRST / "checkpoint_1.json": tiny,
    SECOND / "rules.json": lambda: town(**RULES),
    SECOND / "infeasible.json": lambda: town(budget=50),
    SECOND / "resized.json": lambda: town(k=2, move_cost=0.1),
    SECOND / "open_nodes.json": lambda: read(SECOND / "hard.txt"),
}


@pytest.mark.parametrize("path", PROBLEMS, ids=lambda path: path.stem)
def test_nothing_is_lost_and_the_problem_keeps_its_fingerprint(path):
    written, stated = json.loads(path.read_text()), read_stated(path)
    assert written.items() <= stated.items() and not is_damaged(stated)
    assert stated["stopped"] == ("stall" if path.stem == "open_nodes" else "proven")
    if path.stem != "version_1":
        assert written["fingerprint"] == fingerprint_of(PROBLEMS[path]())


@pytest.mark.parametrize("name", ["version_1.json", "version_1.csv"])
def test_a_plan_of_the_first_release_opens(name):
    plan = read_plan(FIRST / name, tiny())
    assert plan.assignment.tolist() == plan.open.tolist() == [0, 1]


@pytest.mark.parametrize("name", ["rules.json", "rules.csv", "rules.geojson"])
def test_a_plan_under_many_rules_opens_and_is_valid(name):
    plan = read_plan(SECOND / name, town(**RULES))
    assert (plan.assignment.tolist(), plan.open.tolist()) == ([1, 1, 2, -1], [1, 2])
    checked = check(town(**RULES), SECOND / name)
    assert checked.cost == 750 and not checked.faults


@pytest.mark.parametrize(
    ("message", "stopped"),
    [
        ("still running", "running"),
        ("interrupted by SIGTERM", "interrupted"),
        ("a chain failed: the best plan failed its verification", "failed"),
        ("the default limit of 300 s was reached", "time"),
        ("the gap is within 0.01", "gap"),
        ("no better plan for 12 s", "stall"),
        ("on_progress asked to stop", "asked"),
        ("rounding allows no closer bound", "precision"),
    ],
)
def test_an_old_message_gives_the_reason_and_a_new_file_keeps_its_own(message, stopped):
    assert migrated({"message": message})["stopped"] == stopped
    assert migrated({"message": message, "stopped": "proven"})["stopped"] == "proven"


@pytest.mark.parametrize("name", ["version_1.json", "checkpoint_1.json"])
def test_a_checkpoint_of_the_first_release_resumes(tmp_path, name):
    path = Path(shutil.copy(FIRST / name, tmp_path))
    stated = json.loads(path.read_text())
    with pytest.raises(InputError, match="belongs to another problem"):
        solve(tiny().changed(k=1), checkpoint=path, **QUICK)
    result = solve(tiny(), checkpoint=path, **QUICK)
    assert [list(point) for point in result.history] == stated["history"]
    assert result.objective == 14 and result.seconds > stated["seconds"]


def test_a_proof_goes_on_from_the_open_nodes_of_a_release(tmp_path, caplog):
    path = Path(shutil.copy(SECOND / "open_nodes.json", tmp_path))
    with caplog.at_level("INFO", "sscflp_hpc"):
        result = solve(read(SECOND / "hard.txt"), checkpoint=path, **QUICK)
    assert "from 3 open nodes" in caplog.text and result.seconds > 23
    assert 10913 <= result.lower_bound <= result.objective <= 10941


def test_a_bound_that_counted_a_change_of_size_as_a_move_still_holds(tmp_path):
    """The release charged 12 for those who stay at Hill, and proved a cost of 762."""
    path, problem = shutil.copy(SECOND / "resized.json", tmp_path), town(k=2, move_cost=0.1)
    earlier = Checkpoint(path, problem).earlier
    assert (earlier.objective, earlier.lower_bound) == (750, pytest.approx(750))
