"""The package outside the checkout, with no extra at all."""

import os
import shutil
import sys
import sysconfig
import venv
from importlib import metadata
from pathlib import Path

import pytest
from support import ROOT, run

REQUIRED = ("numpy", "numba", "llvmlite", "highspy")


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    """An environment with links to the required packages, and a wheel built through the sdist."""
    folder = tmp_path_factory.mktemp("bare")
    ignored = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "*.txt")
    shutil.copytree(ROOT, folder / "source", symlinks=True, ignore=ignored)
    built = run(sys.executable, "-m", "build", "--no-isolation", "-o", folder, folder / "source")
    assert built.returncode == 0, built.stdout + built.stderr
    shutil.rmtree(folder / "source")
    venv.create(folder / "env", symlinks=True)
    packages = Path(sysconfig.get_path("purelib", vars={"base": folder / "env"}))
    for name in REQUIRED:
        found = metadata.distribution(name)
        for top in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
            (packages / top).symlink_to(found.locate_file(top))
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
