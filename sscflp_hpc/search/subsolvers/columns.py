"""Column generation over patterns for the whole problem, and a dive from it to a plan.

Where facilities have few customers, the problem is nearly bin packing, and only whole patterns
tell which sites fit together. The linear program chooses patterns so that each customer is
served. As in `bound.smooth`, it is solved by the method of multipliers, in rounds. After each,
the knapsacks of the relaxation add new patterns.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from ...kernels.types import DUMMY, Floats, Indices, Ints
from ..bound.lbfgs import Lbfgs, Point
from ..bound.relaxation import Relaxation, ceilings, new_ascent
from ..state.chain import Chain
from ..state.duals import Duals
from ..state.indexing import owners, positions
from ..state.subproblem import subproblem

# A wide choice has ceilings at the first of these scales that gives a customer so many pairs.
WIDE_SCALES, WIDE_PAIRS = (1.0, 5.0), 200
# The sums of rows move more freely than the patterns' shares: this much of their softness.
SLACK = 0.3
# Facilities within this share of the softness offer their patterns.
REACH = 0.5
# Once the patterns are more than this multiple of the rows, only a share of them is kept.
POOL, KEPT = 12, 0.7
# Steps that L-BFGS remembers, and the longest as a multiple of the softness.
MEMORY, LONGEST = 8, 3.0
# Rebates have noise that breaks ties, and this much of the earlier ones is remembered.
NOISE, REMEMBERED = (0.5, 1.5), 0.8
# Seconds that an entry of the matrix takes in a step, and a step apart from those.
ENTRY_WORK, STEP_WORK = 4e-9, 1e-4


def _units(columns: Ints | Indices, width: int) -> csr_array:
    """A row for each of the `columns`, with a 1 there."""
    return csr_array(
        (np.ones(len(columns)), columns, np.arange(len(columns) + 1)), (len(columns), width)
    )


class PatternProgram:
    """The linear program over a pool of patterns, started from the incumbent's.

    Its rows are the customers, each served once or more; the `facilities`, each with at most one
    pattern; the count; and the rows on the open set. A pattern is made of items: its pairs, and its
    facility. The dummy has one empty pattern, and each of its pairs is a column of its own.
    """

    def __init__(self, chain: Chain, facilities: Ints, start: Duals, wide: bool = False) -> None:
        """It takes a `wide` choice of pairs if the prices at the `start` may be far too low."""
        self._chain, self._tuned, instance = chain, chain.parameters, chain.instance
        present = positions(chain.incumbent.plan.assignment, facilities)
        for scale in WIDE_SCALES if wide else (1.0,):
            places = instance, instance.customers, facilities, ceilings(chain, start.price, scale)
            problem = subproblem(*places, present, subsidy=start.subsidy)
            if len(problem.sparse.cost) > WIDE_PAIRS * len(present):
                break
        sparse, rules, n, m = problem.sparse, problem.rules, len(present), len(facilities)
        self._owner, self._facilities, self._rules, self._n = owners(sparse), facilities, rules, n
        # The relaxation reads its costs from here, and so sees what the dive does to them.
        self._true_cost = np.append(sparse.cost, sparse.fixed_cost)
        self._cost, pairs = self._true_cost.copy(), len(sparse.cost)
        self._sparse = sparse._replace(cost=self._cost[:pairs], fixed_cost=self._cost[pairs:])
        self._relaxation = Relaxation(chain, replace(problem, sparse=self._sparse), start)
        self._softness = float(np.dot(self._tuned.pattern_softness, (start.step, start.mean_price)))
        self._rebated = np.zeros(0, np.int64)
        self._keys = chain.rng.random(n + m)
        _, row, site, value, limit = rules.rows
        further = csr_array((value / rules.unit[row], (site, row)), (m, len(limit)))
        self._site_rows = hstack([eye_array(m), np.ones((m, 1)), further], format="csr")
        self._alone = sparse.own_unit[self._owner] == DUMMY
        alone, width = np.flatnonzero(self._alone), n + self._site_rows.shape[1]
        self._items, self._rows = _units(alone, pairs + m), _units(sparse.customer[alone], width)
        self._fine, self._key, self._share = np.zeros((3, len(alone)))
        self._lbfgs = Lbfgs(MEMORY)
        self._add(np.flatnonzero(present[sparse.customer] == self._owner), np.unique(present))
        self._share[:] = 1
        self._share[: len(alone)] = present[sparse.customer[alone]] == m - 1
        # Each row's sum lies in a range. `_sums` is where it was in the last round.
        self._low = np.concatenate(
            [np.ones(n), rules.required, [rules.k_min], np.full(len(limit), -np.inf)]
        )
        # Patterns must not reach their minimum loads by sharing customers.
        served = 1.0 if instance.has_minimum else np.inf
        self._high = np.concatenate(
            [np.full(n, served), np.ones(m), [rules.k_max], limit / rules.unit]
        )
        self._sums = np.clip(self._rows.T @ self._share, self._low, self._high)
        self._row_softness = np.concatenate(
            [np.ones(n + m), 1 / np.maximum(np.bincount(row + 1, None, len(limit) + 1), 1)]
        )
        self._row_softness[n + m] = 1 / m
        self._row_softness *= self._softness * SLACK
        self._price(start.price)
        # The program has no row for the demand to hold, so the prices take over that row's dual.
        self._price(price := start.price + self._relaxation.relaxed.dual[0] * sparse.demand)
        _, count_dual = rules.cheapest(value := self._relaxation.relaxed.charged)
        own = np.where(rules.required, value + count_dual, np.minimum(value + count_dual, 0))
        self._dual = np.concatenate(
            [price, own, [-count_dual], -self._relaxation.row_dual * rules.unit]
        )

    def _add(self, pairs: Ints, wanted: Ints) -> None:
        """Add the patterns that the `wanted` facilities have among the rising `pairs`, if new."""
        sparse, n, m = self._sparse, self._n, len(self._facilities)
        pairs = pairs[~self._alone[pairs]]
        owner, customer = self._owner[pairs], sparse.customer[pairs].astype(np.int64)
        load = np.bincount(owner, sparse.demand[customer], m).astype(float)
        beyond, fine = sparse.ranges.violations(load)
        key = np.bincount(owner, self._keys[customer], m) + self._keys[n:]
        new = wanted[(beyond[wanted] == 0) & ~np.isin(key[wanted], self._key)]
        row = positions(owner, new)
        used = row >= 0

        def matrix(columns: Ints, width: int) -> csr_array:
            return csr_array(
                (np.ones(len(row[used])), (row[used], columns[used])), (len(new), width)
            )

        items = hstack([matrix(pairs, len(sparse.cost)), _units(new, m)])
        self._items = vstack([self._items, items], format="csr")
        rows = hstack([matrix(customer, n), self._site_rows[new]])
        self._rows = vstack([self._rows, rows], format="csr")
        self._fine, self._key = np.append(self._fine, fine[new]), np.append(self._key, key[new])
        self._share = np.append(self._share, np.zeros(len(new)))

    def _price(self, price: Floats) -> float:
        """Add each facility's best pattern at `price`, and return the relaxation's value there."""
        relaxation, m = self._relaxation, len(self._facilities)
        bound = relaxation.ascend(self._rules.undecided, new_ascent(price, np.zeros(m)), 0)
        near = relaxation.facility_reduced_costs()[1] < REACH * self._softness
        self._add(
            np.flatnonzero(relaxation.relaxed.taken), np.flatnonzero(near | self._rules.required)
        )
        return bound

    def enrich(self, noise: float) -> None:
        """Add the best patterns at prices with `noise`, as a share of the softness."""
        self._price(
            self._dual[: self._n] + self._chain.rng.normal(0, noise * self._softness, self._n)
        )

    def step(self, steps: int) -> float:
        """A round of the method of multipliers, then new patterns. Returns the relaxed cost."""
        softness, rows, transposed = self._softness, self._rows, self._rows.T
        last: list[Floats] = []
        cost, centre, middle = self._items @ self._cost + self._fine, self._share, self._sums

        def smoothed(dual: Floats) -> Point:
            reduced = cost - rows @ dual
            share = np.clip(centre - reduced / softness, 0, 1)
            sums = np.clip(middle - dual / self._row_softness, self._low, self._high)
            value = share @ reduced + softness / 2 * (share - centre) @ (share - centre)
            value += sums @ dual + self._row_softness / 2 @ (sums - middle) ** 2
            last[:] = share, sums
            return Point(dual, float(value), sums - transposed @ share)

        point = smoothed(self._dual)
        self._share, self._sums = last
        free = (self._sums > self._low) & (self._sums < self._high)
        scale = 1 / (
            (1 + abs(transposed) @ (1.0 * (self._share + centre > 0))) / softness
            + free / self._row_softness
        )
        for _ in range(steps):
            if (found := self._lbfgs.step(smoothed, point, scale, LONGEST * softness)) is None:
                break
            point, (self._share, self._sums) = found, last
        self._dual = point.x
        self._chain.charge(steps * (STEP_WORK + ENTRY_WORK * rows.nnz))
        if len(cost) > (most := POOL * len(point.x)):
            key = np.where((self._share > 0) | (self._key == 0), -np.inf, cost - rows @ point.x)
            kept = np.sort(np.argsort(key, kind="stable")[: int(KEPT * most)])
            self._items, self._rows, self._fine = self._items[kept], rows[kept], self._fine[kept]
            self._key, self._share = self._key[kept], self._share[kept]
        further = point.x[self._n + len(self._facilities) + 1 :]
        self._relaxation.row_dual = np.maximum(-further, 0) / self._rules.unit
        return self._price(point.x[: self._n])

    @property
    def error(self) -> float:
        """The share of the customers that the last round has served too little or too often."""
        return float(abs((self._rows.T @ self._share)[: self._n] - 1).mean())

    def _use(self) -> tuple[Ints, Floats]:
        """The items that are used, pairs before facilities, and how far each is."""
        items, share = self._items[self._share > 0], self._share[self._share > 0]
        used, which = np.unique(items.indices, return_inverse=True)
        return used, np.bincount(which, share.repeat(np.diff(items.indptr))).astype(float)

    def push(self, strength: float) -> float:
        """Make each item cheaper the more it is used. Returns the share that is still in doubt."""
        (used, use), old = self._use(), self._rebated
        use, self._rebated = np.minimum(use, 1), np.union1d(old, used)
        self._cost[old] += (1 - REMEMBERED) * (self._true_cost[old] - self._cost[old])
        self._cost[used] -= (
            strength * self._softness * use * self._chain.rng.uniform(*NOISE, len(used))
        )
        return float(use @ (1 - use) / (use.sum() or 1))

    @property
    def price(self) -> Floats:
        return self._dual[: self._n].copy()

    def opening(self) -> Floats:
        """How far each of the instance's facilities is open."""
        (used, use), count = self._use(), len(self._sparse.cost)
        sites, m = self._facilities[used[used >= count] - count], len(self._chain.instance.capacity)
        return np.bincount(sites, use[used >= count], m).astype(float).clip(max=1)

    def assignment(self, least: float = 0.5) -> tuple[Ints, Ints]:
        """The facilities that are mostly open, after each customer's most used one of them.

        A customer has -1 if none takes more than the share `least` of it.
        """
        (used, use), assignment = self._use(), np.full(self._n, -1)
        opened, is_pair = (
            self._rules.rounded(self.opening()[self._facilities]),
            used < len(self._owner),
        )
        pairs, use = used[is_pair], use[is_pair]
        kept = (use > least) & np.isin(self._owner[pairs], opened)
        pairs = pairs[kept][np.lexsort((-self._true_cost[pairs[kept]], use[kept].round(1)))]
        assignment[self._sparse.customer[pairs]] = self._facilities[self._owner[pairs]]
        return assignment, self._facilities[opened]
