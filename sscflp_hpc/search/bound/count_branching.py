"""Branching on the number of open facilities in a part of the map.

To close one site raises no bound where its neighbour can take its place. But if the relaxation
opens 6.5 facilities in a district, then each plan has at most 6 there or at least 7, and both
cases cost more. Any set of sites gives a valid split. Wide ones that lie apart give the best.
"""

from dataclasses import replace

import numpy as np

from ...kernels.types import CLOSED, OPEN, Flags, Floats, Ints
from ..state.chain import Chain
from ..state.duals import Root
from ..state.frontier import OpenNode
from ..state.open_set_rules import CountRow
from .smooth import SmoothAscent

# A node gets so many rounds, as smooth as this one of the root, of so many steps each.
ROUNDS, ROUND, STEPS = 3, 8, 12
# Districts are made of sites that are open by more than this, and need this much doubt.
LEAST_OPENING, LEAST_DOUBT = 0.01, 0.05
# A district's score is its doubt times its distance from so many next sites.
NEIGHBOURS = 3

# Districts are made of at most so many of them.
MOST_USED = 400


class CountBranching:
    """The rules by which a node is split on a count, under the smoothed bound on some `sites`."""

    def __init__(self, chain: Chain, root: Root, sites: Ints) -> None:
        self._chain, self._sites = chain, sites
        self._ascent = SmoothAscent(chain, sites, root.duals, root.opening[sites])
        self._rules, self._anchor = self._ascent.rules, self._ascent.anchors()

    def halves(self, node: OpenNode) -> list[OpenNode] | None:
        """Of a node with its duals. None if its relaxation opens whole facilities everywhere."""
        assert node.opening is not None
        if (district := self._district(opening := node.opening[self._sites].astype(float))) is None:
            return None
        sites, count = tuple(self._sites[district].tolist()), int(opening @ district)
        return [
            self._solved(node, CountRow(sites, *side)) for side in ((1, count), (-1, -count - 1))
        ]

    def _solved(self, parent: OpenNode, row: CountRow) -> OpenNode:
        """The node below `parent` that also keeps the `row`."""
        assert (
            parent.price is not None and parent.opening is not None and parent.row_dual is not None
        )
        ascent, sites, counts = self._ascent, self._sites, (*parent.counts, row)
        rules = replace(
            self._rules, required=parent.state[sites] == OPEN, usable=parent.state[sites] != CLOSED
        )
        start = parent.price, parent.opening[sites].astype(float)
        ascent.restart(*start, rules.with_rows(counts, sites), np.append(parent.row_dual, 0))
        for _ in range(ROUNDS):
            ascent.rounds = ROUND
            ascent.step(STEPS)
        bound, opening = max(parent.bound, ascent.root().base), np.zeros_like(parent.opening)
        opening[sites] = ascent.opening
        return replace(
            parent,
            bound=bound,
            counts=counts,
            price=ascent.price,
            opening=opening,
            row_dual=ascent.row_dual,
        )

    def _district(self, opening: Floats) -> Flags | None:
        """The sites of a district whose count is far from whole, and which lies apart.

        Each site joins the nearest one that is open in part. Districts grow from each of those by
        taking in the next, up to half of them.
        """
        real = self._sites < len(self._chain.instance.sites)
        if len(used := np.flatnonzero(real & (opening > LEAST_OPENING))) < 2:
            return None
        if len(used) > MOST_USED:  # look at one part of the map
            centre = self._chain.rng.choice(used, 1)
            used = used[np.argsort(self._distances(centre)[used, 0], kind="stable")[:MOST_USED]]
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
            few = min(NEIGHBOURS, len(used) - size)
            apart = np.partition(nearest, few - 1, axis=1)[:, :few].mean(axis=1)
            doubt = abs(count - count.round())
            score = np.where(doubt > LEAST_DOUBT, doubt * (apart + 1e-100), 0)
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
