"""Many solves of variants of one problem, spread over MPI ranks or local workers.

The processes form teams: one for each solve, or for each process if those are fewer. A team runs
one solve at a time, as an ordinary job. The first process hands out the solves and takes in their
results, which it does between the steps of its own team's search.
"""

import math
import pickle
import sys
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeVar, cast

from ..model.allocation import Served
from ..model.costs import Floats
from ..model.outcome import Reason, Stopped, interrupted_by
from ..model.problem import Problem
from ..result import Result
from ..run.exchange import LOOK_SECONDS
from ..run.job import LOST_SECONDS, follow, leading
from ..run.local import Worker, Workers
from ..run.mpi import MpiNetwork
from ..run.network import Finish, Network, News, Report
from ..run.progress import Display, Progress, Watch, Watcher
from ..run.settings import Settings, usable_cores
from ..system.errors import InputError, SolveError
from ..system.processes import Pipe
from ..system.signals import Interrupt, catching

HALTED = interrupted_by("the end of the other solves")
Answer = TypeVar("Answer")


@dataclass
class Solve:
    """The problem with these keywords of `Problem.changed`, and where its search starts."""

    key: int
    changes: dict[str, Any]
    initial: Served | None
    time_limit: float | None
    prices: Floats | None = None


class Schedule(Protocol):
    """What is to be solved. It is done when no solve runs, and it has none to give."""

    def next(self, team: int, teams: int) -> Solve | None: ...

    def take(self, solve: Solve, result: Result, prices: Floats | None) -> None: ...


@dataclass
class Setup:
    """The number of `teams`, and the pickled problem and settings, unless MPI broadcasts them."""

    teams: int
    payload: bytes | None


@dataclass
class Solved:
    """A team is free. `fields` are those of its last result, without the problem."""

    fields: dict[str, Any] | None = None
    prices: Floats | None = None
    failure: str | None = None
    compiling: float = 0.0


@dataclass
class Shutdown:
    """The last message to a rank, with what the function that it has called is to return."""

    outcome: Any = None
    failure: str | None = None


class Relay(Watcher):
    """Passes on a solve's notes, and its course only if that is `shown` somewhere."""

    def __init__(self, note: Callable[[str], None], watch: Watch, shown: Progress | None) -> None:
        super().__init__(shown or Progress(), watch)
        self._note = note

    def say(self, message: str) -> None:
        self._note(message)


class Team:
    """One team, as each of its ranks joins it. Without MPI, its solves start their own workers."""

    def __init__(self, setup: Setup, network: Network, comm: Any, interrupt: Interrupt) -> None:
        rank, self._interrupt, self._comm = network.rank, interrupt, None
        payload = comm.bcast(setup.payload) if comm else setup.payload
        if comm:
            self._comm = comm.Split(rank % setup.teams, rank)
        self.leads = rank < setup.teams
        if self.leads:
            assert payload
            self.problem, settings, cores = pickle.loads(payload)
            workers = 1 if comm else len(range(rank, cores, setup.teams))
            self._settings: Settings = replace(settings, workers=workers)

    def _network(self) -> MpiNetwork | None:
        return MpiNetwork(self._comm) if self._comm and self._comm.Get_size() > 1 else None

    def solve(self, solve: Solve, progress: Progress) -> Solved:
        began, settings = time.monotonic(), replace(self._settings, time_limit=solve.time_limit)
        with leading(self._network(), progress, self._interrupt, more=True, tells=False) as job:
            problem = self.problem.changed(**solve.changes)
            verdict = job.run(problem, settings, solve.initial, began, prices=solve.prices)
        found = vars(verdict.result) if verdict.result else {}
        fields = {key: value for key, value in found.items() if key != "problem"}
        return Solved(fields, job.prices, verdict.failure, job.compiling)

    def leave(self) -> None:
        """The leader releases its ranks, which run chains for it until then."""
        if self.leads:
            with leading(self._network(), Progress(), self._interrupt):
                pass
        else:
            while follow(MpiNetwork(self._comm), self._interrupt).more:
                pass
        if self._comm:
            self._comm.Free()


class Dispatcher:
    """All processes, as the first one sees them. Under MPI, the others must call `serve`."""

    def __init__(self, comm: Any, progress: Progress, interrupt: Interrupt, began: float) -> None:
        self._comm, self.progress, self.interrupt, self._began = comm, progress, interrupt, began
        self._network: Network = MpiNetwork(comm, star=True) if comm else Workers(1)
        self._busy: dict[int, Solve] = {}
        self._free: list[int] = []
        self._notes: set[str] = set()
        self._failure: str | None = None
        self._halted, self._looked, self._compiled = math.inf, -math.inf, -math.inf
        self.outcome: Any = None

    @property
    def seconds(self) -> float:
        """Since the start, without the time that compiling has taken."""
        return time.monotonic() - self._began

    def run(self, problem: Problem, settings: Settings, schedule: Schedule, count: int) -> None:
        """Work off a schedule of about `count` solves, or until a signal comes. Call it once."""
        network, comm = self._network, self._comm
        if comm and settings.workers not in (None, 1):
            raise InputError("workers is for runs without MPI, where each rank is one chain")
        cores = network.size if comm else settings.workers or usable_cores()
        self._problem, self._schedule, self._teams = problem, schedule, min(cores, count)
        setup = Setup(self._teams, pickle.dumps((problem, settings, cores)))
        if isinstance(network, Workers):
            network.size = self._teams
            network.launch(_work)
        for rank in network.children:
            network.send(rank, replace(setup, payload=None) if comm else setup)
        team = Team(setup, network, comm, self.interrupt)
        try:
            self._lead(team)
        finally:
            team.leave()
        if self._failure:
            raise SolveError(self._failure)

    def _lead(self, team: Team) -> None:
        if self._teams > 1:
            self.progress.say(f"{self._teams} solves at a time")
        shown = self.progress if self._teams == 1 else None
        while True:
            if solve := self._next(0):
                self._take(
                    solve, team.solve(solve, Relay(self._note, lambda *_: self._look(), shown))
                )
            elif not self._busy:
                return
            elif time.monotonic() > self._halted + LOST_SECONDS:
                raise SolveError(self._failure or "a rank or worker no longer answers")
            else:
                time.sleep(LOOK_SECONDS / 2)
            self._look()

    def _next(self, team: int) -> Solve | None:
        ended = self._halted < math.inf or self.interrupt.name
        return None if ended else self._schedule.next(team, self._teams)

    def _note(self, note: str) -> None:
        if note not in self._notes:
            self._notes.add(note)
            self.progress.say(note)

    def _look(self) -> Reason | None:
        """Serve the other teams. Returns a reason if this team's solve must end."""
        if time.monotonic() - self._looked >= LOOK_SECONDS:
            self._looked = time.monotonic()
            for rank, message in self._network.receive():
                if isinstance(message, Solved):
                    self._free.append(rank)
                    self._take(self._busy.pop(rank, None), message)
                elif isinstance(message, News) and message.note:
                    self._note(message.note)
                elif isinstance(message, News):  # a worker has died
                    self._take(self._busy.pop(rank, None), Solved(failure=message.failure))
            if self.interrupt.name:
                self._halt()
            while self._free and (solve := self._next(self._free[-1])):
                self._busy[rank := self._free.pop()] = solve
                self._network.send(rank, solve)
        return HALTED if self._halted < math.inf else None

    def _take(self, solve: Solve | None, solved: Solved) -> None:
        if solved.compiling:  # teams that have waited for the same kernels count once
            self._began += min(solved.compiling, time.monotonic() - self._compiled)
            self._compiled = time.monotonic()
        self._failure = self._failure or solved.failure
        if self._failure or (solved.fields and solved.fields["stopped"] == Stopped.INTERRUPTED):
            self._halt()
        if solve and solved.fields:
            result = Result(problem=self._problem.changed(**solve.changes), **solved.fields)
            self._schedule.take(solve, result, solved.prices)

    def _halt(self) -> None:
        if self._halted == math.inf:
            self._halted = time.monotonic()
            for rank in self._busy:
                self._network.send(rank, Finish())

    def __enter__(self) -> "Dispatcher":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        """Release the other ranks, however it has ended."""
        failure = None if error is None else f"rank 0 failed: {error}"
        network, deadline = self._network, time.monotonic() + LOST_SECONDS
        waiting = set(network.children if self._comm else ())
        for rank in waiting:
            network.send(rank, Shutdown(self.outcome, failure))
        while waiting and time.monotonic() < deadline:
            waiting -= {rank for rank, message in network.receive() if isinstance(message, Report)}
            time.sleep(LOOK_SECONDS / 2)
        network.close(orderly=not waiting)


class Inbox:
    """The messages from the first process to another."""

    def __init__(self, network: Network) -> None:
        self._network, self._messages = network, deque[object]()

    def waiting(self) -> bool:
        self._messages.extend(message for _, message in self._network.receive())
        return bool(self._messages)

    def next(self) -> object:
        while not self.waiting():
            time.sleep(LOOK_SECONDS / 2)
        return self._messages.popleft()


def serve(comm: Any, interrupt: Interrupt) -> Shutdown:
    """The part of an MPI rank other than the first."""
    network = MpiNetwork(comm, star=True)
    shutdown = _serve(network, comm, interrupt)
    network.send(0, Report())
    network.close(orderly=True)
    return shutdown


def _work(pipe: Pipe) -> None:
    """The main function of a local worker."""
    _serve(Worker(pipe), None, Interrupt())


def _serve(network: Network, comm: Any, interrupt: Interrupt) -> Shutdown:
    inbox = Inbox(network)
    if isinstance(message := inbox.next(), Setup):
        team = Team(message, network, comm, interrupt)
        try:
            message = _run_solves(team, network, inbox) if team.leads else None
        finally:
            team.leave()
    while not isinstance(message, Shutdown):
        message = inbox.next()
    return message


def _run_solves(team: Team, network: Network, inbox: Inbox) -> Shutdown:
    def tell(note: str) -> None:
        network.send(0, News(note=note))

    network.send(0, Solved())
    while not isinstance(message := inbox.next(), Shutdown):
        if isinstance(message, Solve):  # any message that comes during a solve ends it
            progress = Relay(tell, lambda *_: HALTED if inbox.waiting() else None, None)
            try:
                network.send(0, team.solve(message, progress))
            except Exception as error:
                network.send(0, Solved(failure=f"team {network.rank} failed: {error!r}"))
    return message


def dispatched(comm: Any, verbose: bool, lead: Callable[[Dispatcher], Answer]) -> Answer:
    """Run `lead` on the first rank of `comm`, or without MPI. Every rank gets what it returns."""
    began, comm = time.monotonic(), comm if comm is not None and comm.Get_size() > 1 else None
    with catching("SIGINT") as interrupt:
        if comm and comm.Get_rank():
            if (shutdown := serve(comm, interrupt)).failure:
                raise SolveError(shutdown.failure)
            return cast(Answer, shutdown.outcome)
        progress = Display(sys.stderr) if verbose else Progress()
        with Dispatcher(comm, progress, interrupt, began) as dispatcher:
            dispatcher.outcome = outcome = lead(dispatcher)
        return outcome
