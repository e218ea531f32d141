"""The package outside the checkout, from its wheel."""

import os
import re
import shutil
import sys
import sysconfig
import venv
import zipfile
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from support import ROOT, blocks, commands_in, random_problem, run, write_problem

pytestmark = pytest.mark.xdist_group("wheel")  # so that it is built and compiled once
THREADS = """
from concurrent.futures import ThreadPoolExecutor
from sscflp_hpc import Problem, solve
problem = Problem(
    demand=[1, 2], capacity=[2, 2], fixed_cost=[5, 6], cost=[[1, 4], [3, 2]], adjacency=[(0, 1)]
)
with ThreadPoolExecutor(4) as pool:
    runs = [pool.submit(solve, problem, workers=1, seed=seed) for seed in range(4)]
print(*(run.result().objective for run in runs))
"""


def link(name, packages):
    """Put an installed package, and what it always needs, into a folder of `packages`."""
    found = metadata.distribution(name)
    for top in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
        if not (packages / top).exists():
            (packages / top).symlink_to(found.locate_file(top))
    link_needs(found, packages)


def link_needs(distribution, packages):
    for needed in (line for line in distribution.requires or () if ";" not in line):
        link(re.match(r"[\w.-]+", needed)[0], packages)


def copy_clone(folder):
    ignored = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "*.txt")
    shutil.copytree(ROOT, folder, symlinks=True, ignore=ignored)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built through the sdist. The examples lie beside it."""
    folder = tmp_path_factory.mktemp("bare")
    copy_clone(folder / "source")
    built = run(sys.executable, "-m", "build", "--no-isolation", "-o", folder, folder / "source")
    assert built.returncode == 0, built.stdout + built.stderr
    (folder / "source" / "examples").rename(folder / "examples")
    shutil.rmtree(folder / "source")
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def bare(wheel):
    """An environment with the wheel, and with links to the required packages."""
    folder = wheel.parent
    venv.create(folder / "env", symlinks=True)
    packages = Path(sysconfig.get_path("purelib", vars={"base": folder / "env"}))
    link_needs(*metadata.distributions(path=[str(wheel)]), packages)
    python = folder / "env" / "bin" / "python"
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    pip = sys.executable, "-m", "pip", "--python", python
    installed = run(*pip, "install", "--no-index", wheel, env=environment)
    assert installed.returncode == 0, installed.stderr
    place = {"cwd": folder, "env": environment | {"NUMBA_CACHE_DIR": str(folder / "cache")}}
    return lambda *words, **more: run(
        folder / "env" / "bin" / words[0], *words[1:], **place | {"env": place["env"] | more}
    )


def test_the_wheel_has_every_file_of_the_package(wheel):
    files = {
        path.relative_to(ROOT).as_posix().replace("kernels/", "sscflp_hpc/kernels/", 1)
        for folder in ("sscflp_hpc", "kernels")
        for path in (ROOT / folder).rglob("[!.]*")
        if path.is_file() and path.suffix and "__pycache__" not in path.parts
    }
    with zipfile.ZipFile(wheel) as packed:
        assert {name for name in packed.namelist() if ".dist-info/" not in name} == files


@pytest.mark.slow
def test_a_wheel_runs_with_neither_gurobipy_nor_mpi4py(bare):
    """From an empty cache: the command compiles the plain kernels, and threads those for areas."""
    for name in ("gurobipy", "mpi4py", "kernels"):
        assert "ModuleNotFoundError" in bare("python", "-c", f"import {name}").stderr
    assert bare("sscflp", "generate", "i300_6").returncode == 0
    words = "sscflp", "i300_6.txt", "--workers", 2, "--gap", 0.02, "--output", "r.json"
    done = bare(*words)
    assert done.returncode == 0, done.stderr
    assert "Compiling" in done.stderr and "HiGHS (gurobipy is not installed" in done.stderr
    assert bare("sscflp", "check", "i300_6.txt", "r.json").returncode == 0
    assert "Compiling" not in bare(*words).stderr
    for _ in range(2):
        threads = bare("python", "-c", THREADS)
        assert threads.stdout.split() == ["14.0"] * 4, threads.stderr
    assert bare("sscflp", "plot", "i300_6.txt", "r.json", "--output", "r.html").returncode == 0
    launched = bare(*words, PMI_SIZE="2", PMI_RANK="0")
    assert launched.returncode == 2 and "extra 'mpi'" in launched.stderr


def test_a_plain_solve_imports_none_of_the_large_parts_of_scipy():
    """They would slow down the start."""
    script = """
import sys
from sscflp_hpc import Problem, solve
problem = Problem(demand=[1, 2], capacity=[2, 2], fixed_cost=[5, 6], cost=[[1, 4], [3, 2]])
assert solve(problem, workers=1, solver="highs").objective == 14
print([name for name in ("sparse", "spatial") if f"scipy.{name}" in sys.modules])
"""
    done = run(sys.executable, "-c", script)
    assert done.stdout.split() == ["[]"], done.stderr


@pytest.mark.slow
def test_a_clone_without_symbolic_links_runs(tmp_path):
    """The worker must find the kernels too. They run uncompiled here, which saves a minute."""
    copy_clone(clone := tmp_path / "clone")
    (clone / "sscflp_hpc" / "kernels").unlink()
    (clone / "sscflp_hpc" / "kernels").write_text("../kernels")
    # Without `site`, an editable install of another clone cannot supply the kernels.
    libraries = os.pathsep.join(sysconfig.get_path(name) for name in ("purelib", "platlib"))
    environment = os.environ | {"PYTHONPATH": libraries, "NUMBA_CACHE_DIR": str(tmp_path)}
    place = {"cwd": clone, "env": environment | {"NUMBA_DISABLE_JIT": "1"}}
    problem = write_problem(tmp_path / "small.txt", random_problem(0))
    flags = "--workers", 2, "--solver", "highs"  # gurobipy needs `site`
    done = run(sys.executable, "-S", "-m", "sscflp_hpc", problem, *flags, **place)
    assert done.returncode == 0 and "optimal" in done.stdout, done.stderr
    where = "import sscflp_hpc.kernels.jit; print(sscflp_hpc.kernels.jit.__file__)"
    found = run(sys.executable, "-S", "-c", where, **place)
    assert found.stdout.strip() == str(clone / "kernels" / "jit.py"), found.stderr


@pytest.mark.parametrize(
    ("system", "machine", "mpich", "new_numba"),
    [
        ("linux", "x86_64", True, True),
        ("darwin", "arm64", True, True),
        ("darwin", "x86_64", True, False),
        ("win32", "AMD64", False, True),
    ],
)
def test_each_system_is_asked_only_for_what_it_has(wheel, system, machine, mpich, new_numba):
    (packed,) = metadata.distributions(path=[str(wheel)])
    platform = {"sys_platform": system, "platform_machine": machine, "extra": "mpich"}
    listed = map(Requirement, packed.requires)
    asked = [one for one in listed if not one.marker or one.marker.evaluate(platform)]

    def allows(name, version):
        return all(version in one.specifier for one in asked if one.name == name)

    assert any(one.name == "mpich" for one in asked) == mpich
    assert allows("numba", "0.62.1") and allows("numba", "0.63.0") == new_numba
    assert allows("highspy", "1.15.0") and not allows("highspy", "1.14.0")


@pytest.mark.slow
def test_the_tutorial_runs_as_written(bare, tmp_path):
    """The extras `plot` and `excel` are all that it gets."""
    for name in "matplotlib", "openpyxl", "python_calamine":
        pytest.importorskip(name)
        link(name, tmp_path)
    shown = []
    for words in commands_in("".join(blocks("docs/tutorial.md", "sh"))):
        done = bare(*words, PYTHONPATH=str(tmp_path))
        assert done.returncode == 0 and "warning" not in done.stderr, done.stderr
        shown += done.stdout.splitlines()
    assert set("".join(blocks("docs/tutorial.md", "text")).splitlines()) <= set(shown)
    assert "install the extra 'gis'" in bare("sscflp", *words[1:], "--output", "p.gpkg").stderr
