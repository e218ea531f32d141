"""The search on the open set by adding and dropping sites, for covering and its like."""

import math

import numpy as np

from ...kernels.add_drop import BEST, NONE, WORK, Choices, Selection, add_and_drop
from ...kernels.types import Ints
from ..bound.reduced_costs import pair_places
from ..bound.relaxation import ceilings
from ..bound.transportation import fits_one_flow
from ..heuristics.choice import heuristics_for
from ..state.chain import Chain
from ..state.duals import Root
from ..state.indexing import owners, positions
from ..state.plan import ROUNDING, Plan, plan_with
from ..state.subproblem import subproblem
from .relocation import Relocation

# Seconds that a unit of the kernel's work takes, and those of one step.
UNIT_WORK, STEP_SECONDS = 4e-9, 0.1
# It works on the root's core, and on so many of each customer's sites with the least reduced cost.
SITES_EACH = (3, 12)
# Pairs are kept up to this multiple of the usual margin above their price, and further while
# there is no plan.
MARGIN, INFEASIBLE_MARGIN = 1.5, 20.0
# The most turns for which a site stays closed, and open. Long searches do best with few.
CLOSED_TURNS, OPEN_TURNS, STEADY_TURNS = (1, 12), (1, 4), (2, 1)
# Weights start at 1 and grow by this share of the duals' step.
GROWTH = 0.125
# After so many steps without a gain it starts afresh from the best plan, with other sites.
PATIENCE = 6


def suits_add_drop(chain: Chain) -> bool:
    """Whether loads play little part, or it is hard to serve all. Areas are mended later."""
    instance = chain.instance
    chooses = (instance.own_unit is None or instance.sparse) and not instance.rules.required.all()
    plan = chain.incumbent.plan
    uncovered = plan.violation > plan.violations.load.sum()
    return bool(
        chooses and chain.root and (uncovered or instance.sparse or not chain.root.loads_bind)
    )


class AddDrop:
    """The task `add_drop`. A `steady` one seeks a first cover: it keeps its weights for good."""

    def __init__(self, chain: Chain, root: Root, steady: bool = False) -> None:
        self._chain, self._root, self._failures, self._steady = chain, root, PATIENCE, steady

    def _sites(self) -> Ints:
        chain, root, instance = self._chain, self._root, self._chain.instance
        sites = np.union1d(chain.useful_facilities(root), chain.incumbent.plan.open)
        if not chain.incumbent.feasible:
            return sites
        sparse = subproblem(
            instance, instance.customers, sites, ceilings(chain, root.duals.price, 0.1)
        ).sparse
        owner = sites[owners(sparse)]
        best = owner[
            pair_places(sparse.customer, root.reduced[owner]) < chain.draw_scale(SITES_EACH)
        ]
        core = np.intersect1d(root.core(2 * chain.parameters.core_share), sites)
        return np.unique(np.concatenate([best, core, chain.incumbent.plan.open]))

    def _begin(self, plan: Plan) -> Ints:
        """Set up the search with no site open, and return those of `plan`."""
        chain, instance, self._facilities = self._chain, self._chain.instance, self._sites()
        present = np.where(
            plan.service < instance.trivial_bound, positions(plan.assignment, self._facilities), -1
        )
        ceiling = ceilings(
            chain, self._root.duals.price, MARGIN if chain.incumbent.feasible else INFEASIBLE_MARGIN
        )
        problem = subproblem(instance, instance.customers, self._facilities, ceiling, present)
        sparse, rules, n, m = problem.sparse, problem.rules, len(present), len(self._facilities)
        order, owner = np.lexsort((sparse.cost, sparse.customer)), owners(sparse)
        start, dearest = np.searchsorted(sparse.customer[order], np.arange(n + 1)), np.zeros(n)
        dearest[sparse.customer[order]] = sparse.cost[order]
        tenure = int(chain.draw_scale(CLOSED_TURNS)), int(chain.draw_scale(OPEN_TURNS))
        growth = 2.0 ** round(math.log2(GROWTH * self._root.duals.free_step))  # adds up exactly
        self._choices = Choices(
            start,
            owner[order].astype(np.uint32),
            sparse.cost[order],
            dearest,
            rules.required,
            STEADY_TURNS if self._steady else tenure,
            growth,
        )
        self._sparse, self._rules, weight = sparse, rules.cover(0.0), np.full(n, growth)
        self._at = Selection(
            host=np.full(n, NONE),
            runner=np.full(n, NONE),
            paid=dearest.copy(),
            second=dearest.copy(),
            weight=weight,
            unserved=np.arange(n),
            unserved_place=np.arange(n),
            gain=np.bincount(owner, dearest[sparse.customer] - sparse.cost, m).astype(float),
            fresh=np.diff(sparse.start) * growth,
            loss=np.zeros(m),
            sole=np.zeros(m),
            opened=np.zeros(m, np.int64),
            place=np.full(m, NONE),
            changed=chain.rng.permutation(m) - m,
            free=np.zeros(m, np.int64),
            best=np.zeros(m, bool),
            slack=rules.rows.limit.copy(),
            totals=np.array([dearest.sum(), np.inf]),
            counts=np.array([0, n, 0, 0]),
        )
        return positions(plan.open, self._facilities)

    def step(self) -> bool:
        """Returns whether the incumbent has improved."""
        chain, best, switched = self._chain, self._chain.incumbent, np.zeros(0, np.int64)
        if self._failures >= PATIENCE:
            switched, self._failures = self._begin(best.plan), 0
        at = self._at
        before = at.totals[BEST] = min(at.totals[BEST], best.cost)
        tolerance = max(best.plan.cost - best.cutoff_for(best.plan.cost), ROUNDING * before)
        work, seed = int(at.counts[WORK] + STEP_SECONDS / UNIT_WORK), chain.seed() << 31
        add_and_drop(self._sparse, self._rules, self._choices, at, switched, tolerance, work, seed)
        chain.effort.add(STEP_SECONDS)
        if found := bool(at.totals[BEST] < before):
            self._failures = 0
        improved = found and best.combine(self._best_plan())
        self._failures += not (improved or self._steady)
        chain.count(improved)
        return improved

    def _best_plan(self) -> Plan:
        """On the best set. Where loads break it, a descent by flows adds what is missing."""
        chain, choices = self._chain, self._choices
        usable = np.flatnonzero(self._at.best[choices.site])
        cheapest = choices.site[usable[np.searchsorted(usable, choices.start[:-1])]]
        plan = plan_with(
            chain.instance, self._facilities[cheapest], self._facilities[self._at.best]
        )
        if not plan.violation or not (chain.incumbent.feasible and fits_one_flow(chain)):
            heuristics = heuristics_for(chain)
            return (
                heuristics.repair_loads(heuristics.repair(plan.assignment))
                if plan.violation
                else plan
            )
        self._failures = PATIENCE  # a cheaper set would break them further
        return Relocation(chain, plan).mended(self._root)
