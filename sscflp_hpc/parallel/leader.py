"""The first rank's chain: it prepares the root, decides when to stop, and makes the result."""

import math
import pickle
import platform
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import asdict, replace
from importlib import metadata
from typing import Any

from ..kernels.load import load_kernels
from ..kernels.types import Ints
from ..limits import check_size
from ..mip.solver import Solver
from ..obstacles import obstacle
from ..problem import Problem
from ..processes import Pipe
from ..progress import Progress
from ..result import Result, relative_gap
from ..search.chain import Chain, Stop
from ..search.methods import first_plan, prepare, search
from ..search.stopping import Clock, proven, rules_for
from ..search.translation import instance_of, to_instance, to_problem
from ..settings import Settings, usable_cores
from ..signals import Interrupt
from ..verify import OPTIMAL_GAP, verify
from ..version import __version__
from .exchange import Exchange
from .follower import Work, chain_rng
from .local import Workers
from .network import Start, Verdict

# Seconds that the first plan may take beyond any limit, and that chains get to report.
FIRST_PLAN_SECONDS, REPORT_SECONDS = 1.0, 0.5


class Leader:
    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        exchange: Exchange,
        progress: Progress,
        interrupt: Interrupt,
        began: float,
    ) -> None:
        self.problem, self.settings, self.exchange = problem, settings, exchange
        self.progress, self.interrupt, self.began = progress, interrupt, began
        self.clock, self.rules = Clock(), rules_for(settings)
        self.history: list[tuple[float, float]] = []
        self._deaf_until = 0.0

    def run(self, initial: Ints | None, worker: Callable[[Pipe], None]) -> Verdict:
        exchange = self.exchange
        check_size(self.problem, self.settings.method)
        if cause := obstacle(self.problem):
            return Verdict(self._result("infeasible", cause))
        with closing(Solver(self.settings.solver, exchange.say)) as solver:
            try:
                self._load_kernels()
                self._search(solver, initial, worker)
            except Stop as stop:
                exchange.end(str(stop))
            except Exception as error:
                if exchange.chain is None or exchange.chain.best is None:
                    raise
                exchange.fail(error)
        exchange.finish()
        if exchange.start and not (exchange.chain and proven(exchange.chain, self.clock)):
            exchange.wait(exchange.all_reported, REPORT_SECONDS)
        return Verdict(self._conclude(), exchange.failure)

    def _load_kernels(self) -> None:
        def pause() -> None:
            if self.interrupt.name:
                raise Stop(f"interrupted by {self.interrupt.name}")

        before = time.monotonic()
        note = "Compiling the kernels. This is done once, and takes about half a minute"
        if load_kernels(self.problem.edges is not None, lambda: self.progress.say(note), pause):
            self.began += time.monotonic() - before

    def _search(self, solver: Solver, initial: Ints | None, worker: Callable[[Pipe], None]) -> None:
        exchange, settings, network = self.exchange, self.settings, self.exchange.network
        exact = settings.method == "exact"
        chains = 1 if exact else network.size
        self.progress.say(
            f"Method {settings.method}, {chains} chain{'s' * (chains > 1)}, {solver.description}"
        )
        repeatable = network.size == 1 and settings.time_limit is None and bool(settings.mloops)
        instance, rng = instance_of(self.problem), chain_rng(settings.seed, 0)
        chain = Chain(instance, solver, rng, self._watch, exchange.say, repeatable)
        exchange.attach(chain)
        self._deaf_until = math.inf if repeatable else time.monotonic() + FIRST_PLAN_SECONDS
        first_plan(chain, None if initial is None else to_instance(self.problem, initial))
        self._deaf_until = 0.0
        chain.watch()
        if isinstance(network, Workers):
            network.launch(worker)
            settings = replace(settings, workers=settings.workers or usable_cores())
        root, resumed = prepare(chain, settings), initial is not None
        if network.children and not exact:
            assert chain.best
            left = (
                math.inf if settings.time_limit is None else settings.time_limit
            ) - self.clock.now
            work = Work(instance, settings, root, chain.best.assignment, resumed, left)
            exchange.begin(Start(pickle.dumps(work, pickle.HIGHEST_PROTOCOL)))
        search(chain, settings, root, leads=True, resumed=resumed)

    def _observe(self, chain: Chain) -> None:
        self.clock.now = time.monotonic() - self.began
        cost = chain.cost if chain.feasible else None
        if cost is not None and (not self.history or cost < self.history[-1][1]):
            self.history.append((self.clock.now, cost))
            self.clock.improved = self.clock.now
        self.progress.update(self.clock.now, cost, min(chain.bound, chain.cost))

    def _watch(self) -> None:
        exchange, chain = self.exchange, self.exchange.chain
        assert chain
        exchange.look()
        self._observe(chain)
        if time.monotonic() < self._deaf_until:
            return
        if self.interrupt.name:
            exchange.end(f"interrupted by {self.interrupt.name}")
        for rule in self.rules:
            if reason := exchange.stop or rule(chain, self.clock):
                exchange.end(reason)
                raise Stop(reason)

    def _conclude(self) -> Result:
        chain, message = self.exchange.chain, self.exchange.stop or ""
        if chain is None:
            return self._result("unknown", message)
        self._observe(chain)
        if not (chain.best and chain.feasible):
            if chain.hopeless:
                return self._result("infeasible", proven(chain, self.clock) or message)
            return replace(self._result("unknown", message), lower_bound=chain.bound)
        assignment, opened = to_problem(self.problem, chain.best)
        cost, faults = verify(self.problem, assignment, opened)
        if faults:
            self.exchange.end(message, f"the best plan failed its verification: {faults[0]}")
            return self._result("unknown", faults[0])
        bound = min(chain.bound, cost)
        status = "optimal" if relative_gap(cost, bound) <= OPTIMAL_GAP else "feasible"
        return replace(
            self._result(status, message),
            objective=cost,
            lower_bound=bound,
            assignment=assignment,
            open=opened,
            history=(*self.history[:-1], (self.history[-1][0], cost)),
        )

    def _result(self, status: str, message: str) -> Result:
        settings = asdict(self.settings)
        if settings["time_limit"] == math.inf:  # JSON has no such number
            settings["time_limit"] = "inf"
        run: dict[str, Any] = {
            "settings": settings,
            "processes": self.exchange.network.size,
            "chains": self.exchange.report(),
            "versions": _versions(),
        }
        return Result(
            problem=self.problem,
            status=status,
            objective=None,
            lower_bound=None,
            seconds=time.monotonic() - self.began,
            message=message,
            run=run,
        )


def _versions() -> dict[str, str]:
    versions = {"sscflp-hpc": __version__, "python": platform.python_version()}
    for name in ("numpy", "numba", "highspy", "gurobipy", "mpi4py"):
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions
