"""The scripts of `bench/` use the package's internal names, so they must follow its changes."""

import ast

import pytest
from support import ROOT

SCRIPTS = sorted(
    path for path in ROOT.glob("bench/**/*.py") if "from sscflp_hpc" in path.read_text()
)


@pytest.mark.parametrize("path", SCRIPTS, ids=lambda path: path.stem)
def test_a_script_finds_what_it_imports_from_the_package(path):
    """Also what it imports late. Other libraries may be missing."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("sscflp_hpc"):
            exec(ast.unparse(node), {})
