"""One chain's part in the exchange: it passes on what is new, and never waits while it searches."""

import math
import pickle
import time
import traceback
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..model.outcome import FAILED, Reason
from .network import Batch, Finish, Network, News, Report, Start, Status, Verdict

if TYPE_CHECKING:
    from ..search.state.chain import Chain
    from .proof import SharedProof

# Seconds between two looks for messages, and between two plans sent to one neighbour.
LOOK_SECONDS, SEND_SECONDS = 0.02, 0.2
# A report lists no more chains than this, so that it does not grow with the ranks.
LISTED_CHAINS = 32


class Exchange:
    """One chain's link to its neighbours, with which it shares plans, notes and the `proof`.

    `say` shows a note, on the first rank. `stop` and `failure` tell why the job is ending.
    """

    def __init__(self, network: Network, say: Callable[[str], None] | None = None) -> None:
        self.network, self._say = network, say
        self.chain: Chain | None = None
        self.proof: SharedProof | None = None
        self.start: Start | None = None
        self.verdict: Verdict | None = None
        self.stop: Reason | None = None
        self.failure: str | None = None
        self.finishing = False
        self._reports: dict[int, Report] = {}
        self._reported = False
        self._heard: set[int] = set()
        self._notes: set[str] = set()
        # The rank of the best plan that each neighbour has, and the last tidings that it was told.
        self._known: dict[int, tuple[float, ...]] = {}
        self._told: dict[int, tuple[float, ...]] = {}
        self._early: dict[int, News] = {}
        self._early_proof: list[tuple[int, Batch | Status]] = []
        self._root: Any = None  # the last that has been passed down
        self._looked = self._sent = -math.inf
        self._traffic = {"messages": 0, "bytes": 0}

    def _count(self, message: object) -> None:
        """Take note of a message of the search, sent or received."""
        if isinstance(message, News | Report | Batch | Status):
            self._traffic["messages"] += 1
            self._traffic["bytes"] += len(pickle.dumps(message))

    def _send(self, target: int, message: object) -> None:
        self._count(message)
        self.network.send(target, message)

    def _down(self, message: object) -> None:
        for child in self.network.children:
            self._send(child, message)

    def _up(self, message: object) -> None:
        if self.network.parent is not None and not self._reported:
            self._send(self.network.parent, message)

    def say(self, note: str) -> None:
        """Tell the user, once for all chains."""
        if note not in self._notes:
            self._notes.add(note)
            (self._say or (lambda note: self._up(News(note=note))))(note)

    def end(self, stop: Reason, failure: str | None = None) -> None:
        """Ask for the job to end."""
        if not self.stop or (failure and not self.failure):
            self.stop, self.failure = self.stop or stop, failure
            self._up(News(stop=stop, failure=failure))

    def fail(self, error: Exception) -> None:
        """End the job for an error in this chain, and say where it arose."""
        frame = traceback.extract_tb(error.__traceback__)[-1]
        cause = f"{type(error).__name__}: {error} ({Path(frame.filename).name}:{frame.lineno})"
        self.end(FAILED, f"chain {self.network.rank} failed: {cause}")

    def begin(self, start: Start) -> None:
        self.start, self._root = start, self.chain and self.chain.root
        self._down(start)

    def look(self, now: bool = False) -> None:
        """Take in the messages that have come, and send news that are due."""
        moment = time.monotonic()
        if now or moment - self._looked >= LOOK_SECONDS:
            self._looked = moment
            for source, message in self.network.receive():
                self._take(source, message)
            if self.proof and self.start and not self.finishing:
                self.proof.share(self._neighbours())
        if now or moment - self._sent >= SEND_SECONDS:
            self._sent = moment
            self._share()

    def _take(self, source: int, message: object) -> None:
        self._count(message)
        self._heard.add(source)
        if isinstance(message, Start):
            self.begin(message)
        elif isinstance(message, Finish):
            self.finish()
        elif isinstance(message, Report):
            self._reports.setdefault(source, message)
        elif isinstance(message, Verdict):
            self.conclude(message)
        elif isinstance(message, Batch | Status):
            if self.proof:
                self.proof.take(source, message)
            else:  # it is still loading
                self._early_proof.append((source, message))
        elif isinstance(message, News):
            if message.note:
                self.say(message.note)
            if message.stop or message.failure:
                self.end(message.stop or FAILED, message.failure)
            if message.root:
                self._pass_root(message.root)
            if message.cell_roots:
                self._pass_cell_roots(message.cell_roots)
            self._learn(source, message)

    def _pass_cell_roots(self, cell_roots: Sequence[Any]) -> None:
        if self.network.parent is not None:
            self._up(News(cell_roots=cell_roots))
        elif self.chain:
            self.chain.cell_roots += cell_roots

    def _pass_root(self, root: Any) -> None:
        """Hand on a root that the first chain has found while the others search."""
        self._root = root
        if self.chain:
            self.chain.root = root
        if not self.finishing:
            self._down(News(root=root))

    def _learn(self, source: int, news: News) -> None:
        if self.chain is None:  # it is still loading
            if news.assignment is not None:
                self._early[source] = news
            return
        best = self.chain.incumbent
        if news.assignment is not None:
            rank = best.rank_of(best.receive(news.assignment, news.open))
            self._known[source] = min(rank, self._known.get(source, rank))
        best.prove(news.bound)
        if news.tidings:
            best.hear(news.tidings)

    def attach(self, chain: "Chain", snapshots: bool) -> None:
        from .proof import SharedProof  # late, as it loads numba

        self.chain, chain.root = chain, self._root or chain.root
        self.proof = SharedProof(chain, self.network, self._send, snapshots)
        for source, message in self._early_proof:
            self.proof.take(source, message)
        for source, news in self._early.items():
            self._learn(source, news)

    def _neighbours(self) -> list[int]:
        """Those that still listen."""
        parent, children = self.network.parent, [] if self.finishing else self.network.children
        return children + ([] if parent is None or self._reported else [parent])

    def _share(self) -> None:
        chain = self.chain
        if chain is None or not chain.incumbent.found or self.start is None:
            return
        if self.network.parent is None and chain.root is not self._root:
            self._pass_root(chain.root)
        if self.network.parent is not None and chain.cell_roots:
            self._pass_cell_roots(chain.cell_roots)
            chain.cell_roots = []
        best, plan = chain.incumbent, chain.incumbent.plan
        rank, proven, tidings = best.rank_of(plan), best.bound, best.tidings
        for target in self._neighbours():
            if rank < self._known.get(target, (math.inf,)):
                idle = len(set(plan.assignment.tolist())) < len(plan.open)
                self._send(target, News(plan.served, proven, open=plan.open if idle else None))
                self._known[target] = rank
            if tidings != self._told.get(target, ()):
                self._send(target, News(tidings=tidings))
                self._told[target] = tidings

    def finish(self) -> None:
        if not self.finishing:
            self.finishing = True
            self._down(Finish())

    def conclude(self, verdict: Verdict) -> None:
        self.finish()
        self.verdict = verdict
        self._down(verdict)

    def wait(self, done: Callable[[], object], seconds: float = math.inf) -> bool:
        """Sleep, and serve the neighbours, until `done`; returns whether that came in time."""
        deadline = time.monotonic() + seconds
        while True:
            self.look(now=True)
            if done() or time.monotonic() > deadline:
                return bool(done())
            time.sleep(LOOK_SECONDS / 2)

    def all_reported(self) -> bool:
        return len(self._reports) == len(self.network.children)

    def active_reported(self) -> bool:
        """Whether all children have reported that have ever sent a message."""
        return self._heard.intersection(self.network.children) <= self._reports.keys()

    def summary(self) -> Report:
        """What this chain has done, and those below it that have reported."""
        chains = [entry for report in self._reports.values() for entry in report.chains]
        statistics = [report.tasks for report in self._reports.values()]
        if chain := self.chain:
            statistics.append({name: asdict(task) for name, task in chain.effort.tasks.items()})
            own = {
                "neighbourhoods": chain.neighbourhoods,
                "plans_received": chain.incumbent.received,
            }
            chains.append({"rank": self.network.rank, "solver": chain.solver.description, **own})
        chains.sort(key=lambda entry: entry["rank"])
        traffic = [self._traffic, *(report.busiest for report in self._reports.values())]
        busiest = max(traffic, key=lambda counts: counts.get("bytes", 0))
        tasks: dict[str, dict[str, float]] = {}
        for name, figures in (entry for one in statistics for entry in one.items()):
            total = tasks.get(name, {})
            tasks[name] = {key: value + total.get(key, 0) for key, value in figures.items()}
        return Report(chains[:LISTED_CHAINS], dict(busiest), tasks)

    def report(self) -> None:
        """Send the parent the last message."""
        self._share()
        if self.proof:
            self._up(self.proof.last_status())
        self._up(self.summary())
        self._reported = True
