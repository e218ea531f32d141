"""Compare the kernels' speed in the working tree with a git revision, and fail on a slowdown.

Both replay the same recorded calls, in turns. A kernel is slower only if its best
time of all turns is, so a noisy moment cannot fail it.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# Suspects get further turns. Calls that take less than this mostly time numba's dispatch.
TURNS, FURTHER_TURNS, SHORTEST = 2, 3, 2e-4


def measure(tree: Path, scratch: Path, names: list[str]) -> dict[str, float]:
    """The least seconds of each kernel. One that cannot take the recorded calls is left out."""
    output, place = scratch / "times.json", f"{ROOT / 'bench' / 'speed.py'}::test_kernel"
    output.unlink(missing_ok=True)
    tests = [f"{place}[{name}]" for name in names] or [place]
    variables = {"PYTHONPATH": str(tree), "SSCFLP_CALLS": str(scratch / "calls")}
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", f"--benchmark-json={output}", *tests],
        cwd=tree,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    if (done.returncode and tree == ROOT) or not (output.exists() and output.read_text()):
        raise SystemExit(f"the benchmarks have failed in {tree}:\n{done.stdout}{done.stderr}")
    return {b["param"]: b["stats"]["min"] for b in json.loads(output.read_text())["benchmarks"]}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revision", nargs="?", default="HEAD")
    parser.add_argument("--tolerance", type=float, default=0.15, help="default: 0.15, for 15%%")
    options = parser.parse_args()
    old: dict[str, float] = {}
    new: dict[str, float] = {}
    with tempfile.TemporaryDirectory() as folder:
        (base := Path(folder, "base")).mkdir()
        files = subprocess.check_output(["git", "archive", options.revision], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", base], input=files, check=True)
        slower: list[str] = []
        for turn in range(TURNS + FURTHER_TURNS):
            for tree, best in (ROOT, new), (base, old):
                times = measure(tree, Path(folder), slower * (turn >= TURNS))
                best |= {name: min(took, best.get(name, took)) for name, took in times.items()}
            limit = {name: max(old[name] * (1 + options.tolerance), SHORTEST) for name in old}
            slower = [name for name in old if new[name] > limit[name]]
            if turn + 1 >= TURNS and not slower:
                break
    print(f"| Calls | {options.revision} | Working tree | Change |\n|---|---|---|---|")
    for name, took in new.items():
        before, change = "", "not comparable"
        if name in old:
            before, change = f"{1000 * old[name]:.2f} ms", f"{took / old[name] - 1:+.0%}"
        change += ", SLOWER" * (name in slower)
        print(f"| {name} | {before} | {1000 * took:.2f} ms | {change} |")
    return 1 if slower else 0


if __name__ == "__main__":
    sys.exit(main())
