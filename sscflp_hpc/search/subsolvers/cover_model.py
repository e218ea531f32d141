"""Models on the open set alone: rows that each need a sum of 1 from the open sites.

Rows, and which customers `reach` which sites, are scipy `csr_array`s with a column for each site.
"""

from typing import Any

import numpy as np

from ...kernels.types import Floats, Ints
from ...mip.model import Model
from ..state.chain import Chain
from .compact import solve_within

# A row may be missed by this much, so that the solver's tolerance loses no set that meets it.
MARGIN = 1e-5
# Dominated sites are looked for in blocks of so many.
BLOCK = 256
# A flow is worked out in so many whole units.
FLOW_UNITS = 2**30
# Prices are averaged over so many steps, and start again from that mean.
STEPS, ROUNDS = 400, 8
# The sites' steps are longer by this factor, and the prices' shorter.
SITE_WEIGHT = 6.0
# Seconds that a step takes for each entry.
ENTRY_WORK = 2e-9


def cover_model(rows: Any, cost: Floats) -> Model:
    model, entries = Model(), rows.tocoo()
    model.add_columns(cost)
    model.add_rows(np.full(rows.shape[0], MARGIN - 1))
    model.add_entries(entries.row, entries.col, -entries.data)
    return model


def undominated(reach: Any) -> Ints:
    """The sites whose customers no other site has too, and one of those that have the same."""
    table, kept = reach.T.astype(np.float32).toarray(), np.zeros(0, np.int64)
    order = np.argsort(-table.sum(axis=1), kind="stable")
    for block in np.array_split(order, len(order) // BLOCK + 1):
        within = table[block] @ (1 - table[np.append(kept, block)]).T == 0
        kept = np.append(kept, block[~np.tril(within, len(kept) - 1).any(axis=1)])
    return np.sort(kept)


def crowds(reach: Any, demand: Floats, capacity: Floats) -> list[Ints]:
    """Sets of customers who want more than their sites hold: the pieces of a minimum cut."""
    from scipy.sparse import csr_array  # late, as scipy is slow to load
    from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

    (n, m), pairs, unit = reach.shape, reach.tocoo(), demand.sum() / FLOW_UNITS
    source, sink, sites = n + m, n + m + 1, n + np.arange(m)
    tails = np.concatenate([np.full(n, source), pairs.row, sites])
    heads = np.concatenate([np.arange(n), sites[pairs.col], np.full(m, sink)])
    room = np.concatenate([demand // unit, np.full(pairs.nnz, np.inf), np.ceil(capacity / unit)])
    room, tails, heads = np.array([room.clip(max=FLOW_UNITS), tails, heads]).astype(np.int32)
    graph = csr_array((room, (tails, heads)), shape=(sink + 1, sink + 1))
    left = graph - maximum_flow(graph, source, sink).flow > 0
    nodes = breadth_first_order(left, source, return_predecessors=False)[1:]
    count, piece = connected_components(graph[nodes][:, nodes], directed=False)
    return [nodes[(piece == k) & (nodes < n)] for k in range(count)]


def crowd_rows(reach: Any, demand: Floats, capacity: Floats) -> Floats:
    """The sites in reach hold this `demand`: as it stands, and by mixed-integer rounding."""
    held = np.minimum(capacity, demand @ reach) / demand.sum()
    needed = 1 / (held.max() or 1)
    if (fraction := needed % 1) < 100 * MARGIN:
        return np.array([held])
    return np.array([held, np.minimum(held * needed / fraction, 1) / np.ceil(needed)])


def cover_prices(chain: Chain, reach: Any, enough: float) -> tuple[Floats, float]:
    """The customers' prices in the linear program of fewest sites, and their bound.

    They come from primal-dual hybrid gradient steps, which end once the bound is above `enough`.
    """
    by_site, opening, price = reach.T.tocsr(), np.zeros(reach.shape[1]), np.zeros(reach.shape[0])
    site_step = SITE_WEIGHT / reach.sum(axis=0).clip(1)
    price_step = 1 / SITE_WEIGHT / reach.sum(axis=1).clip(1)
    for _ in range(ROUNDS):
        openings, prices = 0 * opening, 0 * price
        for _ in range(STEPS):
            last, opening = opening, np.maximum(opening - site_step * (1 - by_site @ price), 0)
            price = np.maximum(price + price_step * (1 - reach @ (2 * opening - last)), 0)
            openings, prices = openings + opening, prices + price
            chain.charge(ENTRY_WORK * reach.nnz)
        opening, price = openings / STEPS, prices / STEPS
        if (bound := price.sum() - np.maximum(by_site @ price - 1, 0).sum()) > enough:
            break
    return price, float(bound)


def regional_gain(chain: Chain, reach: Any, price: Floats, region: Ints, work: float) -> float:
    """What the bound gains if the customers of a `region` are covered by whole sites.

    A site's cost is shared among regions as their prices pay for it, so their gains add up.
    """
    own = reach[region]
    rest = (1 - price @ reach) * own.sum(axis=0) / reach.sum(axis=0).clip(1)
    sites = np.flatnonzero(own.sum(axis=0))
    model = cover_model(own[:, sites], (price[region] @ own + rest)[sites])
    linear = price[region].sum() + np.minimum(rest, 0).sum()
    return float(max(solve_within(chain, model, work).bound - linear, 0))
