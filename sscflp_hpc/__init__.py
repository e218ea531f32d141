"""Single-source capacitated facility location: which sites to open, and whom each serves."""

import importlib
from typing import TYPE_CHECKING

from .system import started  # noqa: F401
from .system.errors import InputError, InputWarning, SolveError
from .version import __version__

# These names load numpy, and so wait until they are used: the program first has to catch Ctrl-C.
_MODULES = {
    "check": ".analysis.plans",
    "compare": ".analysis.comparison",
    "explain": ".analysis.explaining",
    "sweep": ".analysis.sweeping",
    "Problem": ".model.problem",
    "Result": ".result",
    "read": ".io.reading",
    "solve": ".api",
}

if TYPE_CHECKING:
    from .analysis.comparison import compare
    from .analysis.explaining import explain
    from .analysis.plans import check
    from .analysis.sweeping import sweep
    from .api import solve
    from .io.reading import read
    from .model.problem import Problem
    from .result import Result
else:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(_MODULES[name], __name__), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *_MODULES})


__all__ = [
    "InputError",
    "InputWarning",
    "Problem",
    "Result",
    "SolveError",
    "__version__",
    "check",
    "compare",
    "explain",
    "read",
    "solve",
    "sweep",
]
