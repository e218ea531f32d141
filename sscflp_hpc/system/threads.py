"""Limits on the threads of linear algebra, and on calls that may never return."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Value = TypeVar("Value")

LOOK_SECONDS = 0.02
# It finds the libraries that are loaded, which takes a moment. numpy is by then.
_controller = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[object]:
    """Keep numpy's linear algebra to one thread while a chain searches.

    Each chain has one core. Further threads would spin on those of the other chains, and make a
    product of two long vectors many times slower.
    """
    limit: AbstractContextManager[object] = _controller().limit(limits=1, user_api="blas")
    return limit


def call_within(
    seconds: float,
    call: Callable[[], Value],
    discard: Callable[[Value], object],
    stop: Callable[[], object],
) -> Value:
    """The value of `call`, or `TimeoutError` after `seconds`, or as soon as `stop` says so.

    The call goes on in its own thread. A value that comes too late is given to `discard`.
    """
    future: Future[Value] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    deadline = time.monotonic() + seconds
    threading.Thread(target=run, daemon=True).start()
    try:
        while not wait([future], LOOK_SECONDS).done:
            if stop() or time.monotonic() > deadline:
                raise TimeoutError
    except BaseException:
        future.add_done_callback(lambda late: late.exception() or discard(late.result()))
        raise
    return future.result()
