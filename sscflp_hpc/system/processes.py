"""A process's standard streams, and children that exchange messages without ever blocking it."""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import partial
from typing import IO, Any, TextIO

from .errors import InputError
from .signals import ENDING, holding

# The child takes the parent's import path first, and so runs the same copy of the package.
# Until then, -P keeps the current folder off its path. A scheduler signals every process of a
# job, but only the parent acts on that.
BOOT = f"""
import pickle, signal, sys
for number in signal.Signals:
    if number.name in {ENDING}:
        signal.signal(number, signal.SIG_IGN)
try:
    sys.path[:] = pickle.load(sys.stdin.buffer)
except (EOFError, OSError, pickle.UnpicklingError):  # the parent has gone
    sys.exit()
from sscflp_hpc.system.processes import serve
serve()
"""
# What reading a message raises once the other side has gone.
GONE = (EOFError, OSError, pickle.UnpicklingError)
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def open_standard_streams() -> None:
    """Put the null device in the place of each closed stream.

    Else the next file or pipe would get its number, and with it what libraries print.
    """
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(spare, True)
    os.close(spare)
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115


def silence(stream: TextIO) -> None:
    """Drop what cannot be printed, which Python would else complain of at its exit."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as null:
        os.dup2(null.fileno(), stream.fileno())


def flush_or_silence(stream: TextIO) -> None:
    try:
        stream.flush()
    except OSError:
        silence(stream)


class Pipe:
    """Two streams, each served by a thread. `ended` is called when the other side has gone."""

    def __init__(
        self, source: IO[bytes], sink: IO[bytes], ended: Callable[[], object] = lambda: None
    ) -> None:
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._reader = threading.Thread(target=self._read, args=(source, ended), daemon=True)
        self._writer = threading.Thread(target=self._write, args=(sink,), daemon=True)
        self._reader.start()
        self._writer.start()

    def _read(self, source: IO[bytes], ended: Callable[[], object]) -> None:
        with source, suppress(*GONE):
            while True:
                self._inbox.put(pickle.load(source))
        ended()

    def _write(self, sink: IO[bytes]) -> None:
        with suppress(OSError), sink:
            while data := self._outbox.get():
                sink.write(data)
                sink.flush()

    def send(self, message: object) -> None:
        self._outbox.put(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))

    def receive(self, wait: float = 0.0) -> Iterator[Any]:
        """The messages that have arrived, after waiting at most `wait` seconds for the first."""
        with suppress(queue.Empty):
            yield self._inbox.get(timeout=wait) if wait else self._inbox.get_nowait()
            while True:
                yield self._inbox.get_nowait()

    @property
    def ended(self) -> bool:
        """Whether the other side has gone, and all that it sent has been received."""
        return not self._reader.is_alive() and self._inbox.empty()

    def close(self) -> None:
        self._outbox.put(b"")
        self._writer.join()


class Child(Pipe):
    """A new Python process that runs `main(pipe)`, and ends when its parent does."""

    def __init__(self, main: Callable[[Pipe], None]) -> None:
        with holding(*ENDING):  # until the child ignores them
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", BOOT],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | ONE_THREAD,
                start_new_session=True,  # a terminal's Ctrl-C is for the parent alone
            )
        assert self.process.stdin and self.process.stdout
        super().__init__(self.process.stdout, self.process.stdin)
        self.send(sys.path)
        self.send(main)

    def close(self) -> None:
        with suppress(subprocess.TimeoutExpired):  # one that has ended keeps its own exit status
            self.process.wait(1.0 if self.ended else 0.0)
        self.process.kill()
        self.process.wait()
        super().close()


def items_apart(make: Callable[[], Iterator[Any]], memory: int) -> Iterator[Any]:
    """The items of `make()`, from a child that may take so many bytes of `memory`.

    Its errors are raised here. Its death, as from a lack of memory, is a `ChildProcessError`.
    """
    with closing(Child(partial(_send_items, make, memory))) as child:
        while not child.ended:
            for item in child.receive(0.05):
                if isinstance(item, StopIteration):
                    return
                if isinstance(item, Exception):
                    raise item
                yield item
    raise ChildProcessError


def _send_items(make: Callable[[], Iterator[Any]], memory: int, pipe: Pipe) -> None:
    silence(sys.stderr)  # the parent words the fault
    with suppress(ImportError, ValueError):  # Windows has no limits, or a lower one holds
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    try:
        for item in make():
            pipe.send(item)
        pipe.send(StopIteration())
    except MemoryError:
        raise
    except Exception as error:  # a library's own class may not survive pickling
        pipe.send(error if isinstance(error, InputError) else RuntimeError(str(error)))


def serve() -> None:
    """The child's side of `Child`."""
    open_standard_streams()
    sink = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # stray output would corrupt the messages
    try:
        main = pickle.load(sys.stdin.buffer)
    except GONE:
        os._exit(0)
    pipe = Pipe(sys.stdin.buffer, sink, ended=lambda: os._exit(0))
    try:
        main(pipe)
    except BaseException as error:
        print(f"sscflp: error: in a child process: {error!r}", file=sys.stderr, flush=True)
        os._exit(1)
    pipe.close()
    os._exit(0)
