"""The docs' examples run, and the recorded plans are what they claim."""

import csv
import re
import shlex

import pytest
from support import DATA, ROOT, cli

from sscflp_hpc import read
from sscflp_hpc.io.plans import read_plan
from sscflp_hpc.verify import verify


def blocks(name, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / name).read_text(), re.DOTALL)


def test_the_api_example():
    (example,) = blocks("docs/api.md", "python")
    exec(example, {})


def test_the_readmes_contiguity_example(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (example,) = (block for block in blocks("README.md", "sh") if "--adjacency" in block)
    for line in example.replace("--time-limit 10", "--workers 1 --mloops 10").splitlines():
        assert cli(capsys, *shlex.split(line)[1:])[0] == 0


@pytest.mark.parametrize(
    "path", sorted((ROOT / "bench" / "records").glob("*.json")), ids=lambda p: p.stem
)
def test_a_record_is_valid_and_beats_the_best_known(path, capsys, tmp_path):
    name, k, contiguous = re.fullmatch(r"(.*?)(?:_k(\d+))?(_contiguous)?", path.stem).groups()
    source, adjacency = DATA / "geo" / f"{name}.txt", None
    if name.startswith("i"):
        cli(capsys, "generate", name, "--dir", tmp_path)
        source = tmp_path / f"{name}.txt"
    elif not source.exists():
        pytest.skip("set SSCFLP_DATA to the benchmark files")
    if contiguous:
        adjacency = next(source.parent.glob(f"{name[:2]}*_connectivity.txt"))
    problem = read(source, k=k and int(k), adjacency=adjacency)
    plan = read_plan(path, problem)
    assert verify(problem, plan.assignment, plan.open) == (
        pytest.approx(plan.stated["objective"]),
        [],
    )
    with (ROOT / "bench" / "reference.csv").open() as file:
        known = {
            (r["instance"], r["k"], r["contiguous"]): r["best_known"] for r in csv.DictReader(file)
        }
    assert (
        plan.stated["objective"] < float(known[name, k or "", "yes" if contiguous else "no"]) - 0.01
    )
