"""Branching on the number of open facilities in a part of the map.

To close one site raises no bound where its neighbour can take its place. But if the relaxation
opens 6.5 facilities in a district, then each plan has at most 6 there or at least 7, and both
cases cost more. Any set of sites gives a valid split. Wide ones that lie apart give the best.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...kernels.types import CLOSED, Flags, Floats, Ints
from ..state.chain import Chain
from ..state.frontier import OpenNode
from .root import Root
from .smooth import SmoothAscent


class CountBranching:
    """A chain's work on the tree of counts, whose least bound holds for the whole problem.

    The top node closes the sites that their reduced costs rule out. Rows and openings go by the
    positions of the others. `rise` is what the last split is worth to the least bound.
    """

    def __init__(self, chain: Chain, root: Root) -> None:
        self._chain, self._root, self._tuned = chain, root, chain.parameters.count_branching
        self._frontier, self.rise = chain.count_frontier, 0.0
        if chain.seat.leads:
            self._sites = np.union1d(root.useful(chain), chain.incumbent.plan.open)
        else:
            self._sites = np.flatnonzero(next(iter(self._frontier)).state != CLOSED)
        self._ascent = SmoothAscent(chain, self._sites, root.duals, root.opening[self._sites])
        self._anchor = self._ascent.anchors()

    def _top(self, state: NDArray[np.int8]) -> OpenNode:
        duals, opening = self._root.duals, self._ascent.opening.astype(np.float32)
        state = np.where(np.isin(self._chain.instance.facilities, self._sites), state, CLOSED)
        return OpenNode(
            duals.bound, state, (), duals.price, opening=opening, rows=self._ascent.rows
        )

    def step(self) -> bool | None:
        """Split the node of least bound. Returns whether the bound rose, or None at the end.

        The end is a node whose relaxation opens whole facilities everywhere. It stays as a leaf.
        """
        best, frontier = self._chain.incumbent, self._frontier
        frontier.prune(best.cutoff)
        if not frontier.has_nodes or any(leaf.bound <= frontier.floor for leaf in frontier.leaves):
            return None
        node, before = frontier.take_node(), best.bound
        node = node if node.rows else self._top(node.state)
        assert node.opening is not None
        if (district := self._district(opening := node.opening.astype(float))) is None:
            left = [replace(node, boost=np.inf)]
        else:
            row, count = district.astype(float), float(np.floor(opening @ district))
            left = [self._solved(node, row, count), self._solved(node, -row, -count - 1)]
        risen = sum(min(one.bound, best.cutoff) - node.bound for one in left) / len(left)
        self.rise = risen / sum(1 for _ in frontier)
        frontier.put_back([one for one in left if one.bound < best.cutoff])
        self._chain.settle_bound()
        return best.bound > before

    def _solved(self, parent: OpenNode, row: Floats, limit: float) -> OpenNode:
        """The node below `parent` in which `row` times the openings is at most `limit`."""
        ascent, tuned = self._ascent, self._tuned
        assert parent.price is not None and parent.opening is not None and parent.rows
        ascent.restart(parent.price, parent.opening.astype(float), parent.rows.adding(row, limit))
        for _ in range(tuned.rounds):
            ascent.rounds = tuned.round
            ascent.step(tuned.steps)
        bound, opening = max(parent.bound, ascent.root().base), ascent.opening.astype(np.float32)
        return replace(parent, bound=bound, price=ascent.price, opening=opening, rows=ascent.rows)

    def _district(self, opening: Floats) -> Flags | None:
        """The sites of a district whose count is far from whole, and which lies apart.

        Each site joins the nearest one that is open in part. Districts grow from each of those by
        taking in the next, up to half of them.
        """
        tuned, real = self._tuned, self._sites < len(self._chain.instance.sites)
        if len(used := np.flatnonzero(real & (opening > tuned.least_opening))) < 2:
            return None
        distance = self._distances(used)
        cell = distance.argmin(axis=1)
        cell[used] = np.arange(len(used))
        mass, between = (
            np.bincount(cell, opening * real, len(used)),
            distance[used] + distance[used].T,
        )
        inside, nearest, count = np.eye(len(used), dtype=bool), between.copy(), mass.copy()
        seeds, best, district = np.arange(len(used)), 0.0, None
        for size in range(1, len(used) // 2 + 1):
            nearest[inside] = np.inf
            few = min(tuned.neighbours, len(used) - size)
            apart = np.partition(nearest, few - 1, axis=1)[:, :few].mean(axis=1)
            doubt = abs(count - count.round())
            score = np.where(doubt > tuned.least_doubt, doubt * (apart + 1e-100), 0)
            if score.max() > best:
                best, district = score.max(), inside[score.argmax()][cell] & real
            added = nearest.argmin(axis=1)
            inside[seeds, added], count = True, count + mass[added]
            nearest = np.minimum(nearest, between[added])
        return district

    def _distances(self, used: Ints) -> Floats:
        """From each site to each of `used`: what a unit of the site's nearest customer pays."""
        instance = self._chain.instance
        demand = np.maximum(instance.demand[self._anchor], 1e-100)
        distance = instance.map.costs.matrix(self._anchor, self._sites[used]) / demand[:, None]
        farthest = distance.max(where=np.isfinite(distance), initial=0)
        return np.asarray(np.minimum(distance, 2 * farthest))
