"""The first rank's chain: it prepares the root, decides when to stop, and makes the result."""

import logging
import math
import pickle
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict, replace

from ..io.results.checkpoints import Checkpoint
from ..kernels.load import is_compiled, load_kernels
from ..kernels.types import Floats
from ..mip.solver import Solver
from ..model.allocation import Allocation, Served
from ..model.limits import check_size
from ..model.obstacles import conflict, obstacle
from ..model.outcome import FAILED, Reason, Stopped, interrupted_by
from ..model.problem import Problem
from ..model.rules.objective import objective_words
from ..model.rules.rule import Obstacle
from ..result import Result
from ..search.bound.root import first_duals
from ..search.methods.exact import WholeModel
from ..search.methods.stages import Method, first_plan, prepare, search
from ..search.methods.worst import first_trip, search_worst
from ..search.state.chain import Chain, Effort, Stop
from ..search.state.indexing import positions
from ..search.state.plan import evaluate, plan_with
from ..search.state.translation import instance_of, sites_of, to_instance
from ..system.processes import Pipe
from ..system.signals import Interrupt
from ..system.threads import one_thread
from .exchange import Exchange
from .follower import Work, chain_rng
from .local import Workers
from .network import Start, Verdict
from .progress import Progress
from .record import Record, versions
from .resuming import resume_proof, stored_proof
from .saving import Save, Saver
from .settings import Settings, usable_cores
from .stopping import PROVEN, UNPROVEN, Clock, proven, rules_for

# Seconds that the first plan may take beyond any limit, and that chains get to report.
FIRST_PLAN_SECONDS, REPORT_SECONDS = 1.0, 0.5
# Before the kernels are compiled, the first model gets this multiple of its time.
COLD_BOOST = 20.0
TASK_LINE = (
    "Task %(name)s: %(calls)d calls in %(seconds).2f s, "
    "%(improvements)d improvements that saved %(gain).6g"
)


def _infeasible(result: Result, why: Obstacle) -> Result:
    return replace(
        result,
        status="infeasible",
        lower_bound=None,
        stopped=Stopped.PROVEN,
        message=why.message,
        causes=why.causes,
    )


def load_for(problem: Problem, progress: Progress, interrupt: Interrupt) -> float:
    """Load the kernels. Returns the seconds that count for no limit, as they were compiled."""

    def pause() -> None:
        if interrupt.name:
            raise Stop(interrupted_by(interrupt.name))

    before = time.monotonic()
    note = "Compiling the kernels. This is done once, and takes about a minute"
    compiled = load_kernels(problem.edges is not None, lambda: progress.say(note), pause)
    return time.monotonic() - before if compiled else 0.0


class Leader:
    """One solve as the first rank runs it, from the first plan to the verified result."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        exchange: Exchange,
        progress: Progress,
        interrupt: Interrupt,
        began: float,
        checkpoint: Checkpoint | None,
        save: Save | None,
        prices: Floats | None,
    ) -> None:
        self.problem, self.given, self.exchange = problem, settings, exchange
        self.progress, self.interrupt, self.began = progress, interrupt, began
        self.checkpoint, self.earlier = checkpoint, checkpoint.earlier if checkpoint else None
        self.record = Record(problem, self.earlier)
        self.settings = settings.after(self.record.spent)
        self.clock, self.rules = Clock(), rules_for(self.settings)
        self.saver = Saver([one for one in (checkpoint and self._keep, save) if one], self._state)
        self._prices, self._deaf_until = prices, 0.0
        progress.measure = objective_words(problem)

    def run(self, initial: Served | None, worker: Callable[[Pipe], None]) -> Verdict:
        check_size(self.problem, self.settings.method)
        if found := obstacle(self.problem):
            result = _infeasible(self._state(PROVEN), found)
        else:
            with one_thread():
                self._lead(initial, worker)
            result = self._conclude()
        if self.checkpoint:
            self._keep(result)
        return Verdict(result, self.exchange.failure or self.record.fault)

    def _keep(self, result: Result) -> bool:
        """Write the checkpoint, with the open nodes of an unfinished proof."""
        assert self.checkpoint
        chain = self.exchange.chain
        unfinished = result.status in ("feasible", "unknown") and not self.record.fault
        if unfinished and chain and chain.frontier.willing and self.exchange.proof:
            stored = stored_proof(self.problem, self.exchange.proof.snapshot())
            result = replace(result, run={**result.run, "proof": stored})
        return self.checkpoint.keep(result, self.exchange.say)

    def _lead(self, initial: Served | None, worker: Callable[[Pipe], None]) -> None:
        exchange = self.exchange
        if self.checkpoint and self.earlier:
            self.progress.say(
                f"Resuming from {self.checkpoint.path}, after {self.record.spent:.1f} s"
            )
        wanted, limit = self.settings.solver, self.settings.time_limit
        with closing(Solver(wanted, exchange.say, limit, lambda: self.interrupt.name)) as solver:
            try:
                self._search(solver, initial, worker)
            except Stop as stop:
                exchange.end(*stop.args)
            except Exception as error:
                if exchange.chain is None or not exchange.chain.incumbent.found:
                    raise
                exchange.fail(error)
            if exchange.chain and exchange.stop and exchange.stop.stopped == Stopped.INTERRUPTED:
                self._observe(exchange.chain)  # a kill may follow, so this waits for nobody
                self.saver.save(exchange.stop)
        exchange.finish()
        if exchange.start:  # a proven plan does not wait for chains that are still loading
            done = exchange.chain and proven(exchange.chain, self.clock)
            exchange.wait(
                exchange.active_reported if done else exchange.all_reported, REPORT_SECONDS
            )

    def _search(
        self, solver: Solver, initial: Served | None, worker: Callable[[Pipe], None]
    ) -> None:
        exchange, settings, network = self.exchange, self.settings, self.exchange.network
        exact = settings.method == "exact"
        chains = 1 if exact else network.size
        self.progress.say(
            f"Method {settings.method}, {chains} chain{'s' * (chains > 1)}, {solver.description}"
        )
        repeatable = network.size == 1 and settings.time_limit is None and bool(settings.mloops)
        instance, spent = instance_of(self.problem), self.record.spent
        rng = chain_rng(settings.seed, 0, spent)
        chain = Chain(
            instance, solver, rng, self._watch, exchange.say, Effort(repeatable), chains=chains
        )
        exchange.attach(chain, self.checkpoint is not None)
        if instance.contiguous:  # even its evaluator needs kernels
            self._load()
        if self.earlier:
            chain.incumbent.prove(self.earlier.lower_bound or 0.0)
            if (kept := self.earlier.allocation) is not None:
                assert self.earlier.open is not None
                at = to_instance(self.problem, kept)
                opened = positions(self.earlier.open, sites_of(self.problem))
                chain.incumbent.offer(plan_with(instance, at, opened[opened >= 0]))
                initial = kept if initial is None else initial
            if count := resume_proof(self.problem, chain, self.earlier.run.get("proof")):
                self.progress.say(f"The proof goes on from {count} open node{'s' * (count > 1)}")
        model = self._first_plan(chain, initial)
        if isinstance(network, Workers):
            network.launch(worker)
            settings = replace(settings, workers=settings.workers or usable_cores())
        method = Method(settings.method, settings.start, settings.workers or 1, initial is not None)
        start = None if self._prices is None else replace(first_duals(chain), price=self._prices)
        if method.name != "auto" and model:  # else the others need not wait for the root
            prepare(chain, method, start)
        if not exact:
            self._start_others(chain, settings, method)
        if model:
            search(chain, method, start, model)
        else:
            search_worst(chain, method)

    def _load(self) -> None:
        self.began += load_for(self.problem, self.progress, self.interrupt)

    def _first_plan(self, chain: Chain, initial: Served | None) -> WholeModel | None:
        """A small problem first goes to the MIP solver, and then often needs no kernels at all.

        The solver gets longer where they would have to be compiled. A search on the longest trip
        has no such model, but one in each probe.
        """
        model = None if chain.instance.lengths else WholeModel(chain)
        best, repeatable = chain.incumbent, chain.effort.repeatable
        initial = None if initial is None else to_instance(self.problem, initial)
        if self.interrupt.name:
            raise Stop(interrupted_by(self.interrupt.name))
        wanted = self.settings.method == "auto" and chain.parameters.shares["model"]
        if wanted and model and model.ready():
            if initial is not None and (Allocation.of(initial).facility >= 0).all():
                best.offer(evaluate(chain.instance, initial))
            self._deaf_until = time.monotonic() + FIRST_PLAN_SECONDS if not repeatable else math.inf
            with chain.task("model"):
                model.step(
                    1.0 if repeatable or self.settings.time_limit or is_compiled() else COLD_BOOST
                )
            self._deaf_until = 0.0
            if best.feasible or best.proven_infeasible:
                chain.watch()
        self._load()
        self._deaf_until = math.inf if repeatable else time.monotonic() + FIRST_PLAN_SECONDS
        (first_plan if model else first_trip)(chain, initial)
        self._deaf_until = 0.0
        chain.watch()
        return model

    def _start_others(self, chain: Chain, settings: Settings, method: Method) -> None:
        if self.exchange.network.children:
            limit = math.inf if settings.time_limit is None else settings.time_limit
            start, times = (
                chain.incumbent.plan.served,
                (self.record.spent, limit - self.clock.now),
            )
            work = Work(
                chain.instance,
                settings,
                method,
                chain.root,
                start,
                *times,
                chain.solver.description,
            )
            payload = pickle.dumps(work, pickle.HIGHEST_PROTOCOL)
            self.exchange.begin(Start(payload, self.checkpoint is not None))

    def _observe(self, chain: Chain) -> None:
        self.clock.now = time.monotonic() - self.began
        best = chain.incumbent
        cost = best.cost if best.feasible else None
        if cost is not None and self.record.note(self.clock.now, cost, best.plan.cost):
            self.clock.improved = self.clock.now
        self.progress.update(self.record.spent + self.clock.now, cost, min(best.bound, best.cost))

    def _watch(self) -> None:
        exchange, chain = self.exchange, self.exchange.chain
        assert chain
        exchange.look()
        self._observe(chain)
        self.saver.follow(self.record.gains)
        if time.monotonic() < self._deaf_until:
            return
        if self.interrupt.name:
            exchange.end(interrupted_by(self.interrupt.name))
        if self.progress.stop:
            exchange.end(self.progress.stop)
        for rule in self.rules:
            if reason := exchange.stop or rule(chain, self.clock):
                exchange.end(reason)
                raise Stop(reason)

    def _conclude(self) -> Result:
        exchange, chain = self.exchange, self.exchange.chain
        if chain:
            self._observe(chain)
        result = self._state(FAILED if exchange.failure else exchange.stop or UNPROVEN)
        for name, figures in result.run["tasks"].items():
            logging.getLogger("sscflp_hpc").debug(TASK_LINE, {"name": name} | figures)
        if self.record.fault:
            return replace(
                result, stopped=Stopped.FAILED, message=f"{FAILED.message}: {self.record.fault}"
            )
        if chain and chain.incumbent.proven_infeasible and result.objective is None:
            return _infeasible(result, conflict(self.problem))
        if result.stopped == Stopped.PROVEN and result.status != "optimal":
            return replace(result, **UNPROVEN._asdict())
        return result

    def _state(self, reason: Reason) -> Result:
        # JSON has no infinite numbers.
        settings = {key: "inf" if v == math.inf else v for key, v in asdict(self.given).items()}
        report = self.exchange.summary()
        run = {
            "settings": settings,
            "processes": self.exchange.network.size,
            "chains": report.chains,
            "busiest": report.busiest,
            "tasks": report.tasks,
            "versions": dict(versions()),
        }
        return self.record.result(self.exchange.chain, time.monotonic() - self.began, reason, run)
