"""The shape of the code: imports point one way."""

import ast
import shutil
import sys

import grimp
import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from support import ROOT, run, tiny

PACKAGE = ROOT / "sscflp_hpc"
LINT = "import sys; from importlinter import cli; sys.exit(cli.lint_imports(no_cache=True))"


def test_imports_point_one_way():
    done = run(sys.executable, "-c", LINT, cwd=ROOT)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("module", "line"),
    [
        ("io/files.py", "from ..run import job"),
        ("search/state/plan.py", "from ..lns import repair"),
    ],
)
def test_an_import_that_points_up_is_found(tmp_path, module, line):
    shutil.copytree(PACKAGE, tmp_path / PACKAGE.name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    with (tmp_path / PACKAGE.name / module).open("a", encoding="utf-8") as file:
        file.write(f"\ndef late():\n    {line}\n")
    done = run(sys.executable, "-c", LINT, cwd=tmp_path)
    assert done.returncode == 1 and module.removesuffix(".py").replace("/", ".") in done.stdout


def cycles(graph):
    """The sets of modules that import each other."""
    modules = sorted(graph.modules)
    imports = [graph.find_modules_directly_imported_by(module) for module in modules]
    arcs = [[other in imported for other in modules] for imported in imports]
    _, part = connected_components(np.array(arcs), connection="strong")
    return [np.array(modules)[part == k].tolist() for k in np.flatnonzero(np.bincount(part) > 1)]


def test_no_modules_import_each_other():
    """Imports within functions and those for types count too."""
    graph = grimp.build_graph(PACKAGE.name, cache_dir=None)
    assert cycles(graph) == []
    first, second = "sscflp_hpc.model.adjacency", "sscflp_hpc.model.values"
    graph.add_import(importer=first, imported=second)
    assert cycles(graph) == [[first, second]]


def test_no_other_module_reaches_into_a_problem():
    private = {name for name in dir(tiny()) if name.startswith("_") and not name.endswith("__")}
    reaching = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in PACKAGE.rglob("*.py")
        if path not in (PACKAGE / "model" / "problem.py", PACKAGE / "model" / "data.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and node.attr in private
        if ast.unparse(node.value) != "self"
    ]
    assert private and not reaching
