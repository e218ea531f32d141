"""Keeps numpy's linear algebra to one thread while a chain searches.

Each chain has one core. Further threads would spin on those of the other chains, and make a
product of two long vectors many times slower.
"""

from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController

# It finds the libraries that are loaded, which takes a moment. numpy is by then.
_controller = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[object]:
    limit: AbstractContextManager[object] = _controller().limit(limits=1, user_api="blas")
    return limit
