"""The open nodes of the proof in a checkpoint, so that a later run goes on proving from there."""

import base64
import hashlib
import zlib
from typing import Any

from ..model.problem import Problem, fingerprint_of
from ..search.state.chain import Chain
from ..search.state.frontier import Frontier
from ..search.state.snapshot import Snapshot
from ..search.state.translation import sites_of

# The layout of the packed nodes. Those of another layout are passed over.
LAYOUT = 1


def _seal(problem: Problem, nodes: str) -> str:
    """It ties the nodes to the problem, and to the facilities that their states refer to."""
    claims = LAYOUT, fingerprint_of(problem), sites_of(problem).tolist(), nodes
    return hashlib.sha256(repr(claims).encode()).hexdigest()[:16]


def stored_proof(problem: Problem, snapshot: Snapshot) -> dict[str, Any]:
    nodes = base64.b64encode(snapshot.packed()).decode()
    return {"open_nodes": len(snapshot.nodes), "checksum": _seal(problem, nodes), "nodes": nodes}


def resume_proof(problem: Problem, chain: Chain, stored: Any) -> int | None:
    """Give `chain` the stored nodes, and return their number. None if they cannot be trusted.

    They cover only plans that beat the best of their run, so the chain must have that plan.
    """
    try:
        if stored["checksum"] != _seal(problem, stored["nodes"]):
            return None
        snapshot = Snapshot.unpacked(base64.b64decode(stored["nodes"]))
    except (KeyError, TypeError, ValueError, zlib.error):
        return None
    if chain.incumbent.cutoff > snapshot.cutoff * (1 + 1e-12):
        return None
    chain.frontier = Frontier(snapshot.nodes)
    return len(snapshot.nodes)
