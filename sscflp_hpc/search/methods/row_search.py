"""The tasks for an instance with rows on the assignment: priced rounds, and models that they guide.

The ordinary tasks would take a plan as the best of its open set although it breaks a row. So they
only ever see a priced instance, which has none.
"""

from dataclasses import replace

import numpy as np

from ...kernels.types import OPEN, Floats, Ints
from ..bound.reduced_costs import cheapest_pairs, probed_reduced_costs
from ..bound.relaxation import ceilings
from ..bound.transportation import fits_one_flow, transport
from ..state.chain import Chain
from ..state.duals import Root
from ..state.indexing import owners, positions
from ..state.plan import Plan
from ..state.subproblem import Subproblem, subproblem
from ..subsolvers.compact import compact_model, plan_of
from ..subsolvers.connectivity import add_supports, reserved_rows
from ..subsolvers.core_model import model_size, relax_within, solve_core
from ..subsolvers.row_limits import add_row_limits
from .exact import GROWTH, SAMPLE_ERROR, Attempt, WholeModel, sampled_size
from .pricing import Pricing, Stepper
from .scheduler import Scheduler, Task

# Seconds for a model on one open set, and for the first on the core.
REASSIGN_SECONDS, CORE_SECONDS = 0.3, 0.5
# Pairs are ranked by their reduced cost over a random power of their demand, within these limits.
WEIGHT_POWER, LEAST_WEIGHT = (0.3, 1.0), 0.02
# The model on the core needs room for so many pairs of each customer.
CORE_PAIRS = 3
# Only the first chain needs the bounds of `price`, so the others give `branch` this weight.
FOLLOWING = 4.0
# The weight of `model`. Rounds leave a gap that no other task closes.
ONLY_PROOF = 100.0


def _unpriced(chain: Chain, inner: Chain, problem: Subproblem) -> Subproblem:
    """A subproblem of the `inner` chain, with the true costs."""
    sparse = problem.sparse
    pairs = problem.customers[sparse.customer], problem.facilities[owners(sparse)]
    pull = sparse.cost - inner.instance.cost(*pairs)
    return replace(problem, sparse=sparse._replace(cost=chain.instance.cost(*pairs) + pull))


class RowModels:
    """Models on the pairs of least priced reduced cost. They state the rows exactly."""

    def __init__(self, chain: Chain, pricing: Pricing) -> None:
        self._chain, self._pricing, self._work = chain, pricing, CORE_SECONDS
        self._tried: Plan | None = None

    def may_reassign(self) -> bool:
        """Whether the round has a new plan that would win if its excess or slack had its price."""
        if (last := self._pricing.last) is None or last.plan is self._tried:
            return False
        found, cutoff = last.inner.incumbent, self._chain.incumbent.cutoff
        return found.feasible and found.cost - last.offset < cutoff and fits_one_flow(last.inner)

    def reassign(self) -> bool:
        """The task `reassign`: that plan with the cheapest changes that keep the rows."""
        assert self._pricing.last
        inner = self._pricing.last.aside()
        self._tried = plan = self._pricing.last.plan
        instance, present = inner.instance, positions(plan.assignment, plan.open)
        dual = transport(inner, plan.open, np.zeros(len(plan.load))).dual
        paid = instance.cost(instance.customers, plan.assignment).clip(max=instance.trivial_bound)
        price = paid + dual[plan.assignment] * instance.demand
        reach = ceilings(inner, price) - dual.min(initial=0) * instance.demand
        problem = subproblem(instance, instance.customers, plan.open, reach, present)
        sparse, who = problem.sparse, problem.sparse.customer
        loss = sparse.cost + dual[plan.open][owners(sparse)] * sparse.demand[who] - price[who]
        return self._solve(inner, problem, np.full(len(plan.open), OPEN), loss, REASSIGN_SECONDS)

    def may_solve_core(self) -> bool:
        size, pricing = self._chain.solver.fit(model_size(self._work)), self._pricing
        small = CORE_PAIRS * len(self._chain.instance.demand) <= size
        return small and bool(pricing.guide and pricing.guide.chain.incumbent.feasible)

    def solve_core(self) -> bool:
        """The task `core`: a choice among the root's core and the sites of the rounds' plans.

        It finds the plans that are the best at no multipliers at all.
        """
        assert self._pricing.guide and self._pricing.last
        (inner, root, _), chain = self._pricing.guide, self._chain
        plan = (chain if chain.incumbent.feasible else inner).incumbent.plan
        core = np.flatnonzero(root.opening > chain.rng.random(len(root.opening)) ** 3)
        core = np.unique(np.concatenate([core, plan.open, self._pricing.last.plan.open]))
        price, present = root.duals.price, positions(plan.assignment, core)
        places = inner.instance, inner.instance.customers, core, ceilings(inner, price)
        problem = subproblem(*places, present, subsidy=root.duals.subsidy)
        state, sparse = problem.rules.undecided, problem.sparse
        dual = root.duals.capacity_dual[core][owners(sparse)]
        loss = sparse.cost + dual * sparse.demand[sparse.customer] - price[sparse.customer]
        work = self._work
        self._work = min(GROWTH * work, CORE_SECONDS + (chain.effort.spent - chain.began) / 10)
        return self._solve(inner, problem, state, loss, work)

    def _solve(
        self, inner: Chain, priced: Subproblem, state: Ints, loss: Floats, work: float
    ) -> bool:
        chain, sparse, present = self._chain, priced.sparse, priced.present
        problem, rows = (
            _unpriced(chain, inner, priced),
            chain.solver.fit(model_size(work)),
        )
        size = int(chain.parameters.region_pair_share * rows) - 10
        weight = sparse.demand[sparse.customer] / (sparse.demand.mean() or 1) + LEAST_WEIGHT
        kept = cheapest_pairs(
            sparse, loss / weight ** chain.rng.uniform(*WEIGHT_POWER), present, size
        )
        ties = rows - reserved_rows(problem, size) - 10
        compact = compact_model(problem, state, kept, present, rows=ties)
        add_row_limits(compact, chain.instance)
        add_supports(compact, present, None, rows)
        found, _ = compact.solve(chain, work)
        improved = bool(
            found and chain.incumbent.combine(plan_of(chain.instance, found, problem.facilities))
        )
        chain.count(improved)
        return improved


class PricedModel(WholeModel):
    """The task `model`, on the pairs that the reduced costs of a round's root leave."""

    def __init__(self, chain: Chain, pricing: Pricing) -> None:
        super().__init__(chain)
        self._pricing = pricing

    @property
    def _root(self) -> Root | None:
        return self._pricing.guide.root if self._pricing.guide else None

    def ready(self) -> bool:
        """Small rounds may end without a root, so the model does not wait for one."""
        self._waits = False
        return super().ready()

    def _on_core(self, root: Root, work: float, loads: bool) -> Attempt | None:
        assert self._pricing.guide
        (inner, _, offset), chain, best = self._pricing.guide, self._chain, self._chain.incumbent
        instance, cutoff, size = chain.instance, best.cutoff + offset, model_size(work)
        facilities, state = instance.facilities, instance.rules.undecided
        if sampled_size(inner, root, facilities, cutoff, loads) > SAMPLE_ERROR * size:
            return None
        demand = best.needed_capacity(instance.total_demand)
        relaxation, bound = relax_within(inner, facilities, state, root.duals, cutoff, demand)
        if bound >= cutoff:
            return None, best.cutoff, facilities
        if not relaxation.subproblem.complete:
            return None
        reduced_cost = probed_reduced_costs(relaxation, cutoff - bound)
        problem = _unpriced(chain, inner, relaxation.subproblem)
        solved = solve_core(chain, problem, state, bound - offset, reduced_cost, size, work)
        return solved and (*solved, facilities)


def search_with_rows(chain: Chain, search: Stepper) -> None:
    """Search until the chain is stopped."""
    pricing = Pricing(chain, search)
    models, model = RowModels(chain, pricing), PricedModel(chain, pricing)
    tasks = [
        Task("price", pricing.price),
        Task(
            "branch", pricing.branch, pricing.may_branch, lambda: 1.0 if chain.leads else FOLLOWING
        ),
        Task("reassign", models.reassign, models.may_reassign),
        Task("core", models.solve_core, models.may_solve_core),
        Task("model", model.step, model.ready, lambda: ONLY_PROOF),
    ]
    scheduler = Scheduler(chain, tasks)
    while True:
        scheduler.step()
