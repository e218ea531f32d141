"""The compile cache: where it lives, who fills it, and when it is stale."""

import os
import shutil
import subprocess
import sys

import pytest
from support import PROGRAM, ROOT, needs_mounts, random_problem, run, write_problem

# Each test compiles in several new processes.
pytestmark = pytest.mark.slow

CALLEE = "from .jit import inner\n@inner\ndef callee(x: int) -> int:\n    return x + {}\n"
CALLER = (
    "from .callee import callee\nfrom .jit import kernel\n"
    "@kernel\ndef caller(x: int) -> int:\n    return callee(x)\n"
)
LOAD = (
    "from small.load import load_kernels; from small.caller import caller; "
    "cold = load_kernels(False, lambda: None, lambda: None); "
    "print(caller(1), cold, sum(caller.stats.cache_misses.values()))"
)


def small_package(folder):
    """The real cache and loader, around one small kernel."""
    (folder / "small").mkdir()
    for name in ("__init__.py", "jit.py", "load.py"):
        shutil.copy(ROOT / "kernels" / name, folder / "small")
    (folder / "small" / "callee.py").write_text(CALLEE.format(1))
    (folder / "small" / "caller.py").write_text(CALLER)
    return {"cwd": folder, "env": os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}}


def test_a_change_in_a_callee_is_compiled(tmp_path):
    place = small_package(tmp_path)
    assert run(sys.executable, "-c", LOAD, **place).stdout == "2 True 1\n"
    assert run(sys.executable, "-c", LOAD, **place).stdout == "2 False 0\n"
    (tmp_path / "small" / "callee.py").write_text(CALLEE.format(50))
    assert run(sys.executable, "-c", LOAD, **place).stdout == "51 True 1\n"


def test_of_several_cold_processes_one_compiles(tmp_path):
    place, command = small_package(tmp_path), [sys.executable, "-c", LOAD]
    processes = [subprocess.Popen(command, stdout=subprocess.PIPE, **place) for _ in range(3)]
    assert sorted(int(p.communicate()[0].split()[2]) for p in processes) == [0, 0, 1]


def test_a_damaged_cache_is_compiled_again(tmp_path):
    place = small_package(tmp_path)
    run(sys.executable, "-c", LOAD, **place)
    for path in (tmp_path / "cache").rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:20])
    assert run(sys.executable, "-c", LOAD, **place).stdout.startswith("2 ")
    assert run(sys.executable, "-c", LOAD, **place).stdout == "2 False 0\n"


def test_kernels_load_where_the_usual_folders_cannot_be_made(tmp_path):
    place, blocked = small_package(tmp_path), str(tmp_path / "small" / "jit.py" / "cache")
    place["env"] |= {"NUMBA_CACHE_DIR": blocked, "XDG_CACHE_HOME": blocked, "TMPDIR": str(tmp_path)}
    assert run(sys.executable, "-c", LOAD, **place).stdout == "2 True 1\n"
    assert list(tmp_path.glob("sscflp-hpc-*/*/plain"))


def test_the_kernels_run_as_plain_python_too(tmp_path):
    path = write_problem(tmp_path / "p", random_problem(1, 10, 4))
    words = *PROGRAM, path, "--workers", 1, "--solver", "highs", "--mloops", 20
    plain, compiled = run(*words, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}), run(*words)
    assert plain.returncode == 0, plain.stderr
    assert plain.stdout.splitlines()[1] == compiled.stdout.splitlines()[1]


@needs_mounts
def test_a_cache_on_a_read_only_file_system_is_passed_over(tmp_path):
    place = small_package(tmp_path)
    run(sys.executable, "-c", LOAD, **place)
    place["env"] |= {"XDG_CACHE_HOME": str(tmp_path / "cache"), "TMPDIR": str(tmp_path)}
    script = (
        'for d in cache small; do mount --bind $d $d; mount -o remount,ro,bind $d; done; exec "$@"'
    )
    frozen = "unshare", "-rm", "sh", "-ec", script, "-", sys.executable, "-c", LOAD
    assert [run(*frozen, **place).stdout for _ in range(2)] == ["2 True 1\n", "2 False 0\n"]


def test_each_cpu_type_has_a_cache_of_its_own(tmp_path):
    place = small_package(tmp_path)
    other = place | {"env": place["env"] | {"NUMBA_CPU_NAME": "generic"}}
    found = [run(sys.executable, "-c", LOAD, **p).stdout for p in (place, other, place, other)]
    assert found == 2 * ["2 True 1\n"] + 2 * ["2 False 0\n"]
