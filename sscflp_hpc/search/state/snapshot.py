"""The open nodes of a proof without their prices, packed for a message or a checkpoint."""

import json
import zlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...kernels.types import FREE
from .frontier import OpenNode
from .open_set_rules import CountRow

# A snapshot holds at most so many nodes times facilities, and so many nodes.
MOST_STATES, MOST_NODES = 50_000_000, 100_000


class Snapshot(NamedTuple):
    """Each plan that costs less than `cutoff` lies in one of the `nodes`."""

    cutoff: float
    nodes: list[OpenNode]

    @classmethod
    def of(cls, cutoff: float, nodes: Iterable[OpenNode]) -> "Snapshot":
        """If the nodes are too many, similar ones merge. Some work is then done again."""
        distinct: dict[tuple[object, ...], OpenNode] = {}
        for node in sorted(nodes, key=lambda node: node.bound):
            if node.bound < cutoff:
                distinct.setdefault(
                    (node.state.tobytes(), node.decisions, node.counts), node.bare()
                )
        kept = [distinct[key] for key in sorted(distinct)]
        most = max(min(MOST_STATES // len(kept[0].state), MOST_NODES), 1) if kept else 0
        return cls(cutoff, kept if len(kept) <= most else _merged(kept, most))

    def packed(self) -> bytes:
        """A node's counts are stored as their places in a table at the end."""
        table = {
            row: k for k, row in enumerate({one for node in self.nodes for one in node.counts})
        }
        rows = [(node.bound, node.decisions, *map(table.get, node.counts)) for node in self.nodes]
        head = json.dumps([self.cutoff, rows, *table])
        states = b"".join(node.state.tobytes() for node in self.nodes)
        return zlib.compress(head.encode() + b"\n" + states, 3)

    @classmethod
    def unpacked(cls, content: bytes) -> "Snapshot":
        head, _, body = zlib.decompress(content).partition(b"\n")
        cutoff, rows, *listed = json.loads(head)
        table = [CountRow(tuple(sites), sign, limit) for sites, sign, limit in listed]
        states = np.frombuffer(body, np.int8).reshape(len(rows), -1 if rows else 0)
        nodes = [
            OpenNode(bound, state, tuple(made), counts=tuple(table[k] for k in counts))
            for (bound, made, *counts), state in zip(rows, states, strict=True)
        ]
        return cls(cutoff, nodes)


def _merged(nodes: list[OpenNode], most: int) -> list[OpenNode]:
    """So many nodes that hold all plans of `nodes`. Those that part deepest in the tree merge."""
    states = np.array([node.state for node in nodes])
    # A facility that most nodes decide, and not all alike, was branched on near the top.
    sides = [np.count_nonzero(states == side, axis=0) for side in (0, 1)]
    states = states[:, np.argsort(-np.minimum(*sides), kind="stable")]
    order = sorted(range(len(nodes)), key=lambda k: (states[k].tobytes(), nodes[k].decisions))
    differ = states[order[1:]] != states[order[:-1]]
    depth = np.where(differ.any(axis=1), differ.argmax(axis=1), states.shape[1])
    cuts = np.sort(np.argsort(depth, kind="stable")[: most - 1]) + 1
    return [_common([nodes[k] for k in group]) for group in np.split(np.array(order), cuts)]


def _common(nodes: list[OpenNode]) -> OpenNode:
    first = nodes[0]
    alike = np.all([node.state == first.state for node in nodes], axis=0)
    shared = set(first.decisions).intersection(*(node.decisions for node in nodes))
    decisions = tuple(one for one in first.decisions if one in shared and alike.all())
    state = np.where(alike, first.state, FREE).astype(np.int8)
    counts = tuple(one for one in first.counts if all(one in node.counts for node in nodes))
    return OpenNode(min(node.bound for node in nodes), state, decisions, counts=counts)
