"""The docs' examples run, and the recorded plans are what they claim."""

import re
import sys

import pytest
from problems.families import instance_of
from support import DATA, ROOT, blocks, cli, commands_in, run

from sscflp_hpc import read
from sscflp_hpc.analysis.report.reference import reference
from sscflp_hpc.analysis.report.runs import key_of
from sscflp_hpc.io.generators.testbeds import recipes
from sscflp_hpc.io.results.plans import read_plan
from sscflp_hpc.model.verify import verify


@pytest.mark.parametrize("page", ["docs/api.md", "docs/rules.md"])
def test_the_python_examples(page):
    done = run(sys.executable, "-c", "\n".join(blocks(page, "python")), cwd=ROOT)
    assert done.returncode == 0 and "assert" in done.args[-1], done.stderr


@pytest.mark.parametrize("page", ["README.md", "docs/usage.md", "docs/decisions.md"])
def test_the_commands_that_need_no_benchmark_file(capsys, tmp_path, monkeypatch, page):
    pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    commands = [line for block in blocks(page, "sh") for line in commands_in(block)]
    commands = [line for line in commands if line[0] == "sscflp" and "i1000_1" not in str(line)]
    assert len(commands) > 2
    for _, *words in commands:
        quick = ["--workers", 1, "--gap", 0.2] if "--time-limit" in words else []
        assert cli(capsys, *words, *quick)[0] == 0


def sections(*pages):
    """Each part of these pages that has commands, with the lines that it shows of their output."""
    for page in pages:
        for part in (ROOT / page).read_text().split("\n## ")[1:]:
            commands, shown = (
                "".join(re.findall(f"```{kind}\n(.*?)```", part, re.DOTALL))
                for kind in ("sh", "text")
            )
            if commands:
                yield pytest.param(commands_in(commands), shown, id=part.partition("\n")[0])


@pytest.mark.parametrize(("commands", "shown"), [*sections("docs/rules.md")])
def test_a_recipe_gives_what_it_shows(capsys, tmp_path, monkeypatch, commands, shown):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    printed = []
    for _, *words in commands:
        status, out, err = cli(capsys, *words, "--workers", 1, "--time-limit", "inf")
        assert status == ("status       infeasible" in out) and "warning" not in err, err
        printed += out.splitlines()
    assert shown and not set(shown.splitlines()) - set(printed)


def test_every_link_leads_to_a_file_and_a_heading():
    def anchors(path):
        headings = re.findall("^#+ (.*)", path.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings}

    links = [
        (page.parent / (name or page.name), anchor)
        for page in (*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md"))
        for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text())
    ]
    assert links and not [
        (path, anchor)
        for path, anchor in links
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]


@pytest.mark.parametrize(
    "path", sorted((ROOT / "bench" / "records").glob("*.json")), ids=lambda p: p.stem
)
def test_a_record_is_valid_and_beats_or_proves_the_best_known(path):
    name, k, contiguous = re.fullmatch(r"(.*?)(?:_k(\d+))?(_contiguous)?", path.stem).groups()
    source, adjacency = DATA / "geo" / f"{name}.txt", None
    if (medians := DATA / "wider" / "cpmp" / f"{name}.txt").exists():
        source = medians
    elif not (source.exists() or name in recipes()):
        pytest.skip("set SSCFLP_DATA to the benchmark files")
    if contiguous:
        adjacency = next(source.parent.glob(f"{name[:2]}*_connectivity.txt"))
    if name in recipes():
        problem = instance_of(f"testbeds/{name}").problem()
    else:
        problem = read(source, k=k and int(k), adjacency=adjacency)
    plan = read_plan(path, problem)
    assert verify(problem, plan.assignment, plan.open) == (
        pytest.approx(plan.stated["objective"]),
        [],
    )
    known = reference()[key_of(plan.stated, name)]
    cost, settles = (
        plan.stated["objective"],
        plan.stated["status"] == "optimal" and not known.proven,
    )
    assert cost < min(known.best, known.to_beat) + known.rounding * (1 if settles else -1)
