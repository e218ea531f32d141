"""Chains as MPI ranks in a binary tree, so that none talks to more than three others."""

import os
import re
import time
from typing import Any

from ..system.errors import InputError
from .launchers import across_nodes_by_pmi2, launched, under_pmix

CLOSING_SECONDS = 30.0


def world() -> Any:
    """The communicator of a job with several ranks, or None. MPI is not started otherwise."""
    _, size = launched()
    if size == 1 and not under_pmix():
        return None
    try:
        import mpi4py

        mpi4py.rc(initialize=False, finalize=True)
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:  # the latter if there is no MPI library
        if size == 1:
            return None
        raise InputError(
            f"started as {size} processes, but MPI cannot be loaded: {str(error).splitlines()[0]}. "
            "Install the extra 'mpi', and 'mpich' too if this machine has no MPI; "
            "or start one process, with --workers"
        ) from None
    if not MPI.Is_initialized():
        _choose_transport(MPI.Get_library_version())
        MPI.Init_thread()
    if MPI.COMM_WORLD.Get_size() > 1:
        return MPI.COMM_WORLD
    if size > 1:
        library = " ".join(MPI.Get_library_version().splitlines()[0].split(",")[0].split())
        plugin = "pmix" if "Open MPI" in library else "pmi2"
        raise InputError(
            f"started as {size} processes, but each sees only itself: the launcher does not "
            f"match mpi4py's library ({library}). Use that library's mpirun, or srun --mpi={plugin}"
        )
    return None


def _choose_transport(library: str) -> None:
    """Between nodes under SLURM's pmi2, take MPICH's OFI transport if it has that.

    With UCX, MPICH 5 sends its address together with the memory that follows it. Now and then that
    makes a longer line than SLURM reads, and the job fails as it starts.
    """
    if across_nodes_by_pmi2() and re.search(r"MPICH Device:.*\bofi\b", library):
        os.environ.setdefault("MPIR_CVAR_CH4_NETMOD", "ofi")


class MpiNetwork:
    """In a `star`, which is for rare messages, all other ranks are children of the first."""

    def __init__(self, comm: Any, star: bool = False) -> None:
        # A copy of the communicator keeps our messages apart from the caller's.
        self._comm, request = comm.Idup()
        while not request.Test():
            time.sleep(0.002)
        self.rank: int = comm.Get_rank()
        self.size: int = comm.Get_size()
        fan = self.size if star else 2
        self.parent = (self.rank - 1) // fan if self.rank else None
        self.children = list(range(self.size)[fan * self.rank + 1 :][:fan])
        self._sending: list[Any] = []
        neighbours = self.children + ([] if self.parent is None else [self.parent])
        self._arriving: dict[int, Any] = dict.fromkeys(neighbours)

    def send(self, target: int, message: object) -> None:
        self._sending.append(self._comm.isend(message, target))

    def receive(self) -> list[tuple[int, object]]:
        self._sending = [request for request in self._sending if not request.Test()]
        messages = []
        for source in self._arriving:
            while True:
                if self._arriving[source] is None:
                    # The first probe may only set a waiting message in motion.
                    found = self._comm.improbe(source) or self._comm.improbe(source)
                    if not found:
                        break
                    self._arriving[source] = found.irecv()
                done, message = self._arriving[source].test()
                if not done:
                    break
                self._arriving[source] = None
                messages.append((source, message))
        return messages

    def close(self, orderly: bool) -> None:
        deadline = time.monotonic() + CLOSING_SECONDS
        while orderly and self._sending and time.monotonic() < deadline:
            self.receive()
            time.sleep(0.002)
        if self._sending or not orderly:
            self.abort()
        self._comm.Free()

    def abort(self) -> None:
        """End every rank: the only way out when one of them no longer answers."""
        self._comm.Abort(3)
