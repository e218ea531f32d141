"""A job from its start to its verdict: on the first rank, which leads, and on the others."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..io.results.checkpoints import Checkpoint
from ..model.allocation import Served
from ..model.outcome import interrupted_by
from ..model.problem import Problem
from ..system.errors import InputError
from ..system.processes import Pipe
from ..system.signals import Interrupt
from .exchange import Exchange
from .local import Worker, Workers
from .network import Network, Verdict
from .progress import Progress
from .saving import Save
from .settings import Settings, usable_cores

# Seconds after which a rank that does not answer the end of the job counts as lost.
LOST_SECONDS = 60.0


class Job:
    """A job as the first rank runs it. With no `network`, the other chains are local workers."""

    def __init__(self, network: Network | None, progress: Progress, interrupt: Interrupt) -> None:
        self.progress, self.interrupt = progress, interrupt
        self.exchange = Exchange(network or Workers(1), progress.say)
        self.verdict = Verdict()
        self.compiling = 0.0  # the seconds of the run that its time limit has not counted

    def run(
        self,
        problem: Problem,
        settings: Settings,
        initial: Served | None,
        began: float,
        checkpoint: Checkpoint | None = None,
        save: Save | None = None,
        prices: NDArray[np.float64] | None = None,
    ) -> Verdict:
        """Solve `problem`. The time limit counts from `began`, on the monotonic clock.

        `save` follows the search, as the checkpoint does. The bound starts from the `prices`
        of a similar problem, if any are given.
        """
        network = self.exchange.network
        if isinstance(network, Workers):
            network.size = 1 if settings.method == "exact" else settings.workers or usable_cores()
        elif settings.workers not in (None, 1):
            raise InputError("workers is for runs without MPI, where each rank is one chain")
        from .leader import Leader  # late, as it loads numba

        try:
            team = self.exchange, self.progress, self.interrupt
            leader = Leader(problem, settings, *team, began, checkpoint, save, prices)
            self.verdict = leader.run(initial, work)
            self.compiling = leader.began - began
        finally:
            self.progress.finish()
        return self.verdict

    @property
    def prices(self) -> NDArray[np.float64] | None:
        """The customers' prices in the bound of the run, if it has come so far."""
        chain = self.exchange.chain
        return chain.root.duals.price if chain and chain.root else None


@contextmanager
def leading(
    network: Network | None,
    progress: Progress,
    interrupt: Interrupt,
    more: bool = False,
    tells: bool = True,
) -> Iterator[Job]:
    """A job whose other ranks are released at the end, however it ends.

    If it `tells`, they get the result, and with it the whole problem.
    """
    job = Job(network, progress, interrupt)
    try:
        yield job
    except BaseException as error:
        if job.verdict.result is None:
            job.verdict = Verdict(failure=f"rank 0 failed: {error}")
        raise
    finally:
        exchange, orderly = job.exchange, True
        if network:
            exchange.conclude(replace(job.verdict if tells else Verdict(), more=more))
            orderly = exchange.wait(exchange.all_reported, LOST_SECONDS)
            if not orderly:
                print("sscflp: a rank no longer answers: ending the job", file=sys.stderr)
        exchange.network.close(orderly)


def follow(network: Network, interrupt: Interrupt) -> Verdict:
    """Run a chain for the first rank, and return that rank's verdict."""
    exchange = Exchange(network)

    def called() -> bool:
        if interrupt.name:
            exchange.end(interrupted_by(interrupt.name))
        return exchange.start is not None or exchange.finishing

    try:
        from .follower import load_early, run_chain  # late, as it loads numba

        load_early(exchange)
        exchange.wait(called)
        if not exchange.finishing:
            run_chain(exchange, interrupt)
    except Exception as error:
        exchange.fail(error)
    exchange.wait(lambda: exchange.finishing and exchange.all_reported())
    exchange.report()
    exchange.wait(lambda: exchange.verdict)
    network.close(orderly=True)
    assert exchange.verdict
    return exchange.verdict


def work(pipe: Pipe) -> None:
    """The main function of a local worker."""
    follow(Worker(pipe), Interrupt())
