"""The decorators that turn functions into cached kernels, and where the cache lives."""

import hashlib
import os
import sys
import tempfile
import threading
import typing
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

# Not `ninf` or `nnan`: a forbidden pair costs infinity.
FASTMATH = {"nsz", "arcp", "contract", "reassoc"}
OPTIONS: dict[str, Any] = {
    "fastmath": FASTMATH,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
}
SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean, np.uint64: numba.uint64}

# Two threads may import kernels at once, as a pipe's reader unpickles while the main one loads.
CONFIGURING = threading.Lock()

KERNELS: list[Any] = []
HELPERS: list[Any] = []


def source_digest(folder: Path) -> str:
    """A name for this state of all kernel sources, on this CPU and Python.

    numba checks only the file of the function that it loads, and would run stale
    code after a change to a callee in another file.
    """
    cpu = llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten()
    target = cpu, numba.config.CPU_NAME, numba.config.CPU_FEATURES
    digest = hashlib.sha256(repr((str(folder), sys.version, numba.__version__, target)).encode())
    for path in sorted(folder.glob("*.py")):
        digest.update(b"%d" % path.stat().st_mtime_ns + path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def cache_folder() -> Path | None:
    """The first cache folder that can be used, or None: kernels then compile in memory."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    user = os.getuid() if hasattr(os, "getuid") else 0
    scratch = Path(tempfile.gettempdir(), f"sscflp-hpc-{user}")
    bases = [Path(base, "sscflp-hpc") for base in (os.environ.get("NUMBA_CACHE_DIR"), home) if base]
    for base in (*bases, scratch):
        folder = base / source_digest(Path(__file__).parent)
        try:
            base.mkdir(0o700, parents=True, exist_ok=True)
            if base == scratch and base.stat().st_uid != user:
                continue  # a cache holds code: never load another user's
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def kernel(function: Function) -> Function:
    """A kernel that Python calls. `load.load_kernels` compiles it for its annotated types."""
    options: dict[str, Any] = {"fastmath": FASTMATH, "error_model": "numpy", "nogil": True}
    with CONFIGURING:
        folder, before = cache_folder(), numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)  # numba reads it here, and never again
        try:
            compiled = numba.njit(function, cache=folder is not None, **options)
        finally:
            numba.config.CACHE_DIR = before
    KERNELS.append(compiled)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """A helper of kernels that skips reference counting: it must not make or return arrays."""
    HELPERS.append(numba.njit(function, _nrt=False, **OPTIONS))
    return cast(Function, HELPERS[-1])


def inlined(function: Function) -> Function:
    """As `inner`, for a small helper with large arguments, which a call would have to copy."""
    HELPERS.append(numba.njit(function, _nrt=False, forceinline=True, **OPTIONS))
    return cast(Function, HELPERS[-1])


def counted(function: Function) -> Function:
    """A helper of kernels that may make and return arrays."""
    HELPERS.append(numba.njit(function, **OPTIONS))
    return cast(Function, HELPERS[-1])


def signature(function: Callable[..., Any]) -> tuple[Any, ...]:
    """The numba types of a function's arguments, or of a named tuple's fields."""
    hints = typing.get_type_hints(function, include_extras=True)
    return tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")


def _numba_type(hint: Any) -> Any:
    if hasattr(hint, "__metadata__"):
        return hint.__metadata__[0]
    if hasattr(hint, "_fields"):
        return numba.types.BaseTuple.from_types(signature(hint), hint)
    if typing.get_origin(hint) is tuple:
        return numba.types.BaseTuple.from_types([*map(_numba_type, typing.get_args(hint))])
    return SCALARS[hint]
