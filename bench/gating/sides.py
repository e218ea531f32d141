"""A side of the gate: a frozen copy of the solver's source, its settings, and its processes."""

import hashlib
import io
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import tarfile
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

BENCH = Path(__file__).resolve().parents[1]
SOURCES = ("sscflp_hpc", "kernels")
# These settings of a side go to `solve`, and all others into SSCFLP_PARAMETERS.
KEYWORDS = ("solver", "method", "start", "gap", "mloops")

Files = dict[str, bytes]


class Side(NamedTuple):
    """`key` stands for the source and the settings, so equal sides share their runs."""

    label: str
    key: str
    files: Files
    tree: Path
    keywords: dict[str, Any]
    parameters: dict[str, Any]

    def freeze(self) -> None:
        """Copy the files to the `tree`, but only those that differ: numba goes by their times."""
        package = self.tree / "sscflp_hpc"
        wanted = {
            package / name.removeprefix("sscflp_hpc/"): self.files[name] for name in self.files
        }
        for path in [*package.rglob("*")]:
            if path.is_file() and path not in wanted:
                path.unlink()
        for path, content in wanted.items():
            if not (path.exists() and path.read_bytes() == content):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)


def _files(source: str) -> Files:
    """The solver's files in a folder or a commit, without the link to the kernels."""
    if Path(source, SOURCES[0]).is_dir():
        paths = (path for top in SOURCES for path in Path(source, top).rglob("*"))
        files = {
            path.relative_to(source).as_posix(): path.read_bytes()
            for path in paths
            if path.is_file() and "__pycache__" not in path.parts
        }
    else:
        command = ["git", "archive", "--end-of-options", source, *SOURCES]
        done = subprocess.run(command, cwd=BENCH.parent, capture_output=True)
        if done.returncode:
            raise ValueError(f"{source} is neither a working tree nor a commit")
        with tarfile.open(fileobj=io.BytesIO(done.stdout)) as tar:
            files = {one.name: tar.extractfile(one).read() for one in tar if one.isfile()}
    return {name: files[name] for name in files if not name.startswith("sscflp_hpc/kernels")}


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:10]


def _setting(word: str) -> tuple[str, Any]:
    name, equals, text = word.partition("=")
    if not equals:
        raise ValueError(f"{word} must be a setting, such as solver=highs")
    try:
        return name, json.loads(text)
    except ValueError:
        return name, text


def describe(labels: list[str], folder: Path) -> list[Side]:
    """Each label is a commit or a working tree, and then settings as `name=value`.

    A copy's place goes by its kernels, so that they compile again only after they have changed.
    """
    sides, sharing = [], {}
    for label in labels:
        source, *words = label.split()
        files, settings = _files(source), dict(map(_setting, words))
        kernels = _digest(sorted(item for item in files.items() if item[0].startswith("kernels/")))
        whole, versions = _digest(sorted(files.items())), sharing.setdefault(kernels, {})
        tree = folder / "trees" / f"{kernels}-{versions.setdefault(whole, len(versions))}"
        keywords = {name: settings[name] for name in settings if name in KEYWORDS}
        parameters = {name: settings[name] for name in settings if name not in KEYWORDS}
        key = _digest([whole, sorted(settings.items())])
        sides.append(Side(label, key, files, tree, keywords, parameters))
    return sides


class Runner:
    """A process of `runner.py` on a side's source. It inherits the cores of the calling thread."""

    def __init__(self, side: Side) -> None:
        self._side, (self._pipe, theirs) = side, multiprocessing.Pipe()
        variables = {
            "PYTHONPATH": os.pathsep.join([str(side.tree), str(BENCH)]),
            "SSCFLP_PARAMETERS": json.dumps(side.parameters),
        }
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-m", "gating.runner", str(theirs.fileno())],
                cwd=side.tree,
                env=os.environ | variables,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )

    def wait_until_ready(self) -> None:
        try:
            self._pipe.recv()
        except EOFError:
            raise SystemExit(f"{self._side.label} cannot solve a small problem") from None

    def solve(self, instance: object, keywords: dict[str, Any], patience: float) -> dict[str, Any]:
        """The runner's answer. If that is a `fault`, the runner is of no further use."""
        try:
            self._pipe.send((instance, keywords | self._side.keywords))
            if self._pipe.poll(patience):
                return self._pipe.recv()
        except (EOFError, OSError):
            return {"fault": f"the process ended with status {self._process.wait()}"}
        return {"fault": f"no answer within {patience:.0f} s"}

    def close(self) -> None:
        if self._process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
