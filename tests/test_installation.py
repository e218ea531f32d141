"""The package outside the checkout, from its wheel."""

import os
import re
import shutil
import sys
import sysconfig
import venv
from importlib import metadata
from pathlib import Path

import pytest
from support import ROOT, blocks, commands_in, run

pytestmark = pytest.mark.xdist_group("wheel")  # so that it is built and compiled once
REQUIRED = ("numpy", "numba", "llvmlite", "highspy")


def link(name, packages):
    """Put an installed package, and what it always needs, into a folder of `packages`."""
    found = metadata.distribution(name)
    for top in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
        if not (packages / top).exists():
            (packages / top).symlink_to(found.locate_file(top))
    for needed in (line for line in found.requires or () if ";" not in line):
        link(re.match(r"[\w.-]+", needed)[0], packages)


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    """An environment with links to the required packages, and a wheel built through the sdist."""
    folder = tmp_path_factory.mktemp("bare")
    ignored = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "*.txt")
    shutil.copytree(ROOT, folder / "source", symlinks=True, ignore=ignored)
    built = run(sys.executable, "-m", "build", "--no-isolation", "-o", folder, folder / "source")
    assert built.returncode == 0, built.stdout + built.stderr
    (folder / "source" / "examples").rename(folder / "examples")
    shutil.rmtree(folder / "source")
    venv.create(folder / "env", symlinks=True)
    packages = Path(sysconfig.get_path("purelib", vars={"base": folder / "env"}))
    for name in REQUIRED:
        link(name, packages)
    python, wheel = folder / "env" / "bin" / "python", next(folder.glob("*.whl"))
    installed = run(sys.executable, "-m", "pip", "--python", python, "install", "--no-index", wheel)
    assert installed.returncode == 0, installed.stderr
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    place = {"cwd": folder, "env": environment | {"NUMBA_CACHE_DIR": str(folder / "cache")}}
    return lambda *words, **more: run(
        folder / "env" / "bin" / words[0], *words[1:], **place | {"env": place["env"] | more}
    )


def test_a_wheel_runs_with_neither_gurobipy_nor_mpi4py(bare):
    for name in ("gurobipy", "mpi4py", "scipy", "kernels"):
        assert "ModuleNotFoundError" in bare("python", "-c", f"import {name}").stderr
    assert bare("sscflp", "generate", "i300_6").returncode == 0
    words = "sscflp", "i300_6.txt", "--workers", 2, "--gap", 0.02, "--output", "r.json"
    done = bare(*words)
    assert done.returncode == 0, done.stderr
    assert "Compiling" in done.stderr and "HiGHS (gurobipy is not installed" in done.stderr
    assert bare("sscflp", "check", "i300_6.txt", "r.json").returncode == 0
    assert "Compiling" not in bare(*words).stderr
    launched = bare(*words, PMI_SIZE="2", PMI_RANK="0")
    assert launched.returncode == 2 and "extra 'mpi'" in launched.stderr


def test_the_tutorial_runs_as_written(bare, tmp_path):
    """The extra `plot` is all that it gets."""
    pytest.importorskip("matplotlib")
    link("matplotlib", tmp_path)
    shown = []
    for words in commands_in("".join(blocks("docs/tutorial.md", "sh"))):
        done = bare(*words, PYTHONPATH=str(tmp_path))
        assert done.returncode == 0 and "warning" not in done.stderr, done.stderr
        shown += done.stdout.splitlines()
    assert set("".join(blocks("docs/tutorial.md", "text")).splitlines()) <= set(shown)
    assert "install the extra 'gis'" in bare("sscflp", *words[1:], "--output", "p.gpkg").stderr
