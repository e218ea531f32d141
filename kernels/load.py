"""Loading of all kernels, compiled by one process while the others sleep."""

import importlib
import pickle
import pkgutil
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numba

from .jit import HELPERS, KERNELS, cache_folder, signature

LOCK_SECONDS = 0.1
# One thread loads at a time: another would find a kernel closed that it is about to compile.
LOADING = threading.Lock()
# Modules that are compiled only once a problem has contiguous areas.
CONTIGUITY = ("borders", "contiguity")


@contextmanager
def _lock(path: Path | None, pause: Callable[[], None]) -> Iterator[None]:
    """Hold a lock that ends with its process. Where there are no locks, go on without."""
    from filelock import FileLock, Timeout  # late, as only a cold start needs it

    with ExitStack() as stack:
        while path:
            try:
                stack.enter_context(FileLock(path).acquire(timeout=LOCK_SECONDS))
            except Timeout:
                pause()
                continue
            except (OSError, NotImplementedError):
                pass
            break
        yield


def is_compiled() -> bool:
    """Whether the cache holds the kernels."""
    return bool((folder := cache_folder()) and (folder / "plain").exists())


def _is_ready(compiled: Any) -> bool:
    """A helper may have been compiled for constant arguments only, which is not enough."""
    return signature(compiled.py_func) in compiled.signatures


def _recompile(compiled: Any) -> None:
    """Compile a kernel whose cache is damaged, or could not be written to a full disk."""
    if not _is_ready(compiled):
        for path in Path(compiled.stats.cache_path).glob(f"*.{compiled.__name__}-*.nb?"):
            path.unlink(missing_ok=True)
        with suppress(OSError):
            compiled.compile(signature(compiled.py_func))


def _compile(functions: list[Any], pause: Callable[[], None]) -> None:
    for compiled in functions:
        if not _is_ready(compiled):
            pause()
            try:
                compiled.compile(signature(compiled.py_func))
            except (OSError, EOFError, pickle.UnpicklingError):
                _recompile(compiled)
        if _is_ready(compiled):
            compiled.disable_compile()


def load_kernels(contiguous: bool, announce: Callable[[], None], pause: Callable[[], None]) -> bool:
    """Make the kernels ready to call, and return whether that took compiling.

    `announce` is called before compiling, and `pause` between kernels.
    """
    while not LOADING.acquire(timeout=LOCK_SECONDS):
        pause()
    try:
        return _load(contiguous, announce, pause)
    finally:
        LOADING.release()


def _load(contiguous: bool, announce: Callable[[], None], pause: Callable[[], None]) -> bool:
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        importlib.import_module(f"{__package__}.{module.name}")
    skipped = () if contiguous else CONTIGUITY
    helpers, kernels = (
        [function for function in group if not function.__module__.endswith(skipped)]
        for group in (HELPERS, KERNELS)
    )
    if numba.config.DISABLE_JIT or all(function.signatures for function in kernels):
        return False
    folder = cache_folder()
    marker = folder and folder / ("contiguous" if contiguous else "plain")
    cold = not (marker and marker.exists())
    if cold:
        announce()
        with _lock(folder and folder / "lock", pause):
            if not (marker and marker.exists()):
                if is_compiled():
                    helpers = [h for h in helpers if h.__module__.endswith(CONTIGUITY)]
                _compile(helpers, pause)  # once each, and not again for every constant argument
                _compile(kernels, pause)
            with suppress(OSError):
                for done in (marker, folder / "plain") if folder and marker else ():
                    done.touch()
    _compile(kernels, pause)
    return cold
