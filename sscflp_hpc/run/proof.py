"""One chain's part in the shared proof: it evens out open nodes with its neighbours.

Each chain vouches to its parent for all open nodes at or below it, by their least bound. A batch
that goes down stays in the sender's books until a status of the receiver counts it. One that goes
up arrives before the status that no longer counts it, as messages keep their order. So the first
chain's books hold every node at all times, and a chain that is lost keeps the bound where it was.
"""

import math
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

from ..search.state.chain import Chain
from ..search.state.frontier import Frontier, OpenNode
from ..search.state.snapshot import Snapshot
from .network import Batch, Network, Status

# Seconds between two statuses to a neighbour, while both have work.
STATUS_SECONDS = 0.1
# Seconds between two snapshots for the checkpoint, which take at most this share of the time.
SNAPSHOT_SECONDS, SNAPSHOT_SHARE = 5.0, 0.02


@dataclass
class Link:
    """The books on one neighbour: its last `status`, and the last one that it was `told`.

    `sent` and `received` count batches. A child's `snapshot` holds its nodes, apart from those in
    the batches that it was sent since, which are `unlisted` by their numbers.
    """

    status: Status = field(default_factory=Status)
    told: Status = field(default_factory=Status)
    sent: int = 0
    received: int = 0
    in_transit: float = math.inf
    snapshot: bytes | None = None
    unlisted: dict[int, list[OpenNode]] = field(default_factory=dict)

    @property
    def floor(self) -> float:
        return min(self.status.floor, self.in_transit)


class SharedProof:
    """The books of a chain on the open nodes that it has given and taken.

    If it `snapshots`, all open nodes also reach the first chain now and then, for its checkpoint.
    """

    def __init__(
        self,
        chain: Chain,
        network: Network,
        send: Callable[[int, object], None],
        snapshots: bool,
    ) -> None:
        self._chain, self._network, self._send, self._snapshots = chain, network, send, snapshots
        self._links: dict[int, Link] = defaultdict(Link)
        self._told_at, self._snapshot_due = -math.inf, time.monotonic() + SNAPSHOT_SECONDS

    @property
    def _frontier(self) -> Frontier:
        return self._chain.frontier

    def _below(self) -> list[Link]:
        return [link for rank, link in self._links.items() if rank != self._network.parent]

    def take(self, source: int, message: Batch | Status) -> None:
        link = self._links[source]
        if isinstance(message, Batch):
            self._frontier.add(message.nodes)
            link.received += 1
            if message.pseudo_costs:
                self._chain.pseudo_costs.learn(message.pseudo_costs)
        else:
            link.status = message
            self._chain.incumbent.prove(message.bound)
            if message.received == link.sent:
                link.in_transit = math.inf
            if message.snapshot:
                link.snapshot = message.snapshot
                link.unlisted = {k: v for k, v in link.unlisted.items() if k > message.received}
        self._settle()

    def _settle(self) -> None:
        frontier = self._frontier
        frontier.others_branch = any(link.status.branches for link in self._links.values())
        workloads = (link.status.workload for link in self._links.values())
        frontier.wanted = any(workload and not workload.nodes for workload in workloads)
        if self._network.parent is None:
            frontier.elsewhere = min((link.floor for link in self._below()), default=math.inf)
            self._chain.settle_bound()

    def share(self, neighbours: list[int]) -> None:
        """Give spare nodes to the neighbours that have fewer, and tell all what has changed.

        A chain that has run out of nodes tells that at once. One that is short gets some at once.
        """
        frontier, cutoff, now = self._frontier, self._chain.incumbent.cutoff, time.monotonic()
        due = now - self._told_at >= STATUS_SECONDS
        self._told_at = now if due else self._told_at
        for rank in neighbours:
            link = self._links[rank]
            workload = link.status.workload
            if workload and link.status.received == link.sent and (due or workload.short):
                self._give(rank, frontier.spare(workload, cutoff))
        starved = frontier.willing and not frontier.has_nodes
        for rank in neighbours if due or starved else ():
            link, status = self._links[rank], self._status(rank)
            if rank == self._network.parent and self._snapshots and now >= self._snapshot_due:
                self._send(rank, status._replace(snapshot=self.snapshot().packed()))
                pause = max(SNAPSHOT_SECONDS, (time.monotonic() - now) / SNAPSHOT_SHARE)
                link.told, self._snapshot_due = status, now + pause
            elif status != link.told:
                self._send(rank, status)
                link.told = status

    def _give(self, rank: int, nodes: list[OpenNode]) -> None:
        if not nodes:
            return
        link = self._links[rank]
        link.sent += 1
        if rank != self._network.parent:
            link.in_transit = min(node.bound for node in nodes)
            if self._snapshots:
                link.unlisted[link.sent] = [node.bare() for node in nodes]
        self._settle()
        branches = not all(node.is_leaf for node in nodes)
        self._send(rank, Batch(nodes, self._chain.pseudo_costs if branches else None))

    def _status(self, rank: int) -> Status:
        frontier, best = self._frontier, self._chain.incumbent
        others = [link for other, link in self._links.items() if other != rank]
        branches = frontier.branches or any(link.status.branches for link in others)
        workload = frontier.workload(best.cutoff) if frontier.willing else None
        status = Status(self._links[rank].received, workload, branches)
        if rank != self._network.parent:
            return status._replace(bound=best.bound)
        # What this chain has cut off costs at least its cutoff, which the parent may not know yet.
        return status._replace(floor=min(frontier.floor, best.cutoff, *(o.floor for o in others)))

    def snapshot(self) -> Snapshot:
        """All open nodes at or below this chain. Some may be there twice, or be done already."""
        cutoff, nodes = self._chain.incumbent.cutoff, list(self._frontier)
        for link in self._below():
            nodes += [node for batch in link.unlisted.values() for node in batch]
            if link.snapshot:
                below = Snapshot.unpacked(link.snapshot)
                cutoff, nodes = min(cutoff, below.cutoff), nodes + below.nodes
        return Snapshot.of(cutoff, nodes)

    def last_status(self) -> Status:
        """For the parent, once the search has ended."""
        assert self._network.parent is not None
        snapshot = self.snapshot().packed() if self._snapshots else None
        return self._status(self._network.parent)._replace(workload=None, snapshot=snapshot)
