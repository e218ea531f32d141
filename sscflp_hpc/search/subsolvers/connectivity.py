"""The rows of a compact model for own units, and for connected areas: by order, cuts or flows."""

from dataclasses import dataclass

import numpy as np

from ...kernels.contiguity import pieces, supports
from ...kernels.types import DUMMY, FREE, OPEN, Flags, Floats, Ints
from ...mip.model import Cut
from ..state.indexing import owners
from ..state.subproblem import Subproblem
from .compact import ABSENT, SETTLED, Compact

# Units of one stray piece that get a cut each.
CUTS_PER_PIECE = 3


def reserved_rows(problem: Subproblem, pairs: int) -> int:
    """About the rows that `add_supports` adds to a model with so many `pairs`."""
    return pairs if len(problem.graph.start) else len(problem.facilities) * problem.own_units


def _in_areas(problem: Subproblem) -> Flags:
    """The pairs other than the dummy's, whose customers need not be connected."""
    return np.asarray(problem.sparse.own_unit[owners(problem.sparse)] != DUMMY)


def serve_own_units(compact: Compact) -> Flags:
    """Open a facility exactly if it serves its own unit. Returns the flags of those pairs."""
    sparse, model, state = compact.subproblem.sparse, compact.model, compact.state
    owner = owners(sparse)
    if not compact.subproblem.own_units:
        return np.zeros(len(owner), bool)
    own = sparse.own_unit[owner] == sparse.customer
    settled = np.bincount(owner[own & (compact.column == SETTLED)], minlength=len(state))
    real = sparse.own_unit != DUMMY
    rows = model.add_rows(real * (state == OPEN) - settled, equal=True)
    used = own & (compact.column >= 0)
    model.add_entries(rows[owner[used]], compact.column[used], 1)
    model.add_entries(rows[state == FREE], compact.opens[state == FREE], -1)
    return np.asarray(own)


def _keep_ties(compact: Compact) -> None:
    """Each facility serves both customers of a tie, or neither."""
    (pairs, sites), sparse = compact.subproblem.ties, compact.subproblem.sparse
    owner, model, column = owners(sparse), compact.model, compact.column
    for first, second in pairs:
        sign = (1.0 * (sparse.customer == first) - (sparse.customer == second)) * (owner < sites)
        used = np.flatnonzero((sign != 0) & (column != ABSENT))
        row, sign, own = np.unique(owner[used], return_inverse=True)[1], sign[used], column[used]
        rows = model.add_rows(np.bincount(row, -sign * (own == SETTLED)), equal=True)
        model.add_entries(rows[row[own >= 0]], own[own >= 0], sign[own >= 0])


def add_supports(compact: Compact, present: Ints, key: Floats | None, rows: int) -> None:
    """Let a facility serve its own unit and, in a graph, another only with one next to it.

    With a `key`, that one must come earlier in an order by it, which makes every
    area connected but rules out some that are. Without, no area is ruled out, the
    model gets a separator for the rest, and no more than `rows` rows in all.
    """
    subproblem, model, column = compact.subproblem, compact.model, compact.column
    kept, order = column != ABSENT, np.zeros(0) if key is None else key
    needy = kept & ~serve_own_units(compact) & _in_areas(subproblem)
    if not len(subproblem.graph.start):
        return
    _keep_ties(compact)
    pair, support = supports(subproblem.sparse, subproblem.graph, kept, present, order).T
    needy[pair[column[support] == SETTLED]] = False
    if key is None:
        needy[np.flatnonzero(needy)[max(rows - len(model.rhs), 0) :]] = False
        model.separators.append(Separator(compact))
    row = np.full(len(column), -1)
    row[needy] = model.add_rows(-1.0 * (column[needy] == SETTLED))
    free = needy & (column >= 0)
    model.add_entries(row[free], column[free], 1)
    model.add_entries(row[pair[needy[pair]]], column[support[needy[pair]]], -1)


@dataclass
class Separator:
    """Finds the cuts that say: a stray piece needs a unit around it (Validi et al., 2022)."""

    compact: Compact

    def __call__(self, values: Floats) -> list[Cut]:
        compact, sparse, graph = (
            self.compact,
            self.compact.subproblem.sparse,
            self.compact.subproblem.graph,
        )
        assignment = compact.assignment(values)
        label, home = pieces(graph, assignment), sparse.own_unit[assignment]
        sources, cuts = np.repeat(np.arange(len(label)), np.diff(graph.start)), []
        cut_off = (home != DUMMY) & ((home < 0) | (label != label[home.clip(0)]))
        for piece in np.unique(label[cut_off]):
            pairs = slice(*sparse.start[assignment[piece] : assignment[piece] + 2])
            column = np.full(len(label), ABSENT)
            column[sparse.customer[pairs]] = compact.column[pairs]
            inside = label == piece
            around = np.unique(graph.neighbour[inside[sources] & ~inside[graph.neighbour]])
            around, own = column[around][column[around] >= 0], column[inside]
            if (own == SETTLED).any():
                cuts.append(Cut(around, -np.ones(len(around)), -1.0))
                continue
            signs = np.append(-np.ones(len(around)), 1.0)
            cuts += [Cut(np.append(around, one), signs, 0.0) for one in own[:CUTS_PER_PIECE]]
        return cuts


def add_flows(compact: Compact) -> None:
    """The paper's (6) to (9): each unit sends one unit of flow to its facility, within their area.

    No pair of the model may be settled.
    """
    sparse, graph, model = compact.subproblem.sparse, compact.subproblem.graph, compact.model
    n, own, owner = len(sparse.demand), serve_own_units(compact), owners(sparse)
    if not len(graph.start):
        return
    _keep_ties(compact)
    pair = np.full((len(compact.state), n), -1)
    kept = (compact.column >= 0) & _in_areas(compact.subproblem)
    pair[owner[kept], sparse.customer[kept]] = np.flatnonzero(kept)
    sources = np.repeat(np.arange(n), np.diff(graph.start))
    tail, head = pair[:, sources].ravel(), pair[:, graph.neighbour].ravel()
    used = (tail >= 0) & (head >= 0) & ~own[tail]
    tail, head = tail[used], head[used]
    flows = model.add_columns(np.zeros(len(tail)), np.inf, integer=False)
    for end in (tail, head):
        rows = model.add_rows(np.zeros(len(flows)))
        model.add_entries(rows, flows, 1)
        model.add_entries(rows, compact.column[end], 1 - n)
    balance = np.full(len(owner), -1)
    balance[kept & ~own] = model.add_rows(np.zeros(np.count_nonzero(kept & ~own)))
    model.add_entries(balance[kept & ~own], compact.column[kept & ~own], 1)
    model.add_entries(balance[tail], flows, -1)
    model.add_entries(balance[head[~own[head]]], flows[~own[head]], 1)
    if model.start is not None:  # the solver works out the flows of the start
        model.start = np.append(model.start, np.full(len(flows), np.nan))
