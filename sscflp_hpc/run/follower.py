"""The chain of a rank or worker other than the first."""

import pickle
import platform
import time
from contextlib import closing, suppress
from dataclasses import dataclass

import numpy as np

from ..kernels.load import is_compiled, load_kernels
from ..mip.solver import Solver
from ..model.allocation import Served
from ..model.outcome import interrupted_by
from ..search.methods.stages import Method, search
from ..search.methods.worst import search_worst
from ..search.state.chain import Chain, Effort, Stop
from ..search.state.duals import Root
from ..search.state.instance import Instance
from ..search.state.plan import evaluate
from ..system.signals import Interrupt
from ..system.threads import one_thread
from .exchange import Exchange
from .settings import Settings


@dataclass
class Work:
    """What the first rank hands to the others.

    Seconds were `spent` before a checkpoint, and `seconds` are left of the time limit.
    `solver` describes the first rank's solver.
    """

    instance: Instance
    settings: Settings
    method: Method
    root: Root | None
    served: Served
    spent: float
    seconds: float
    solver: str


def chain_rng(seed: int, rank: int, spent: float) -> np.random.Generator:
    """A resumed run takes other random numbers, or it would try the same moves again."""
    return np.random.default_rng([seed, rank, int(1000 * spent)] if spent else [seed, rank])


def load_early(exchange: Exchange) -> None:
    """Load the kernels while the first rank reads the problem. It may need none to be compiled."""

    def pause() -> None:
        exchange.look()
        if exchange.finishing:
            raise Stop

    if is_compiled():
        with suppress(Stop):
            load_kernels(False, lambda: None, pause)


def run_chain(exchange: Exchange, interrupt: Interrupt) -> None:
    """Search until the first rank ends the job."""
    assert exchange.start
    work: Work = pickle.loads(exchange.start.payload)
    exchange.start.payload = b""
    deadline = time.monotonic() + work.seconds

    def ending() -> bool:
        exchange.look()
        if interrupt.name:
            exchange.end(interrupted_by(interrupt.name))
        return bool(exchange.finishing or exchange.stop or time.monotonic() > deadline)

    def watch() -> None:
        if ending():
            raise Stop

    with suppress(Stop), one_thread():
        note = "Compiling the kernels for another node"
        load_kernels(work.instance.contiguous, lambda: exchange.say(note), watch)
        # A chain that gets no licence token goes on without.
        wanted = "highs" if work.settings.solver == "highs" else "auto"
        with closing(Solver(wanted, exchange.say, work.seconds, ending)) as solver:
            watch()
            if solver.description != work.solver:
                exchange.say(f"A chain on {platform.node()} uses {solver.description}")
            place = exchange.network.rank, exchange.network.size
            rng = chain_rng(work.settings.seed, place[0], work.spent)
            chain = Chain(work.instance, solver, rng, watch, exchange.say, Effort(), None, *place)
            chain.incumbent.offer(evaluate(work.instance, work.served))
            chain.root = work.root
            chain.incumbent.prove(work.root.duals.bound if work.root else 0.0)
            exchange.attach(chain, exchange.start.snapshots)
            (search_worst if work.instance.lengths else search)(chain, work.method)
