"""Single-source capacitated facility location: which sites to open, and whom each serves."""

from . import started  # noqa: F401  # first, before the slow imports
from .api import solve
from .errors import InputError, InputWarning, SolveError
from .io.reading import read
from .problem import Problem
from .result import Result
from .version import __version__

__all__ = [
    "InputError",
    "InputWarning",
    "Problem",
    "Result",
    "SolveError",
    "__version__",
    "read",
    "solve",
]
