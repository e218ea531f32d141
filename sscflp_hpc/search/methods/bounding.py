"""The root of a problem whose facilities have many customers, and of a large one."""

from dataclasses import replace

import numpy as np

from ..bound.relaxation import Duals, Relaxation, new_ascent
from ..bound.root import Root, with_scales
from ..bound.smooth import SmoothAscent
from ..state.chain import Chain
from ..state.subproblem import MOST_PAIRS
from ..subsolvers.transportation import transport
from .flows import fits_one_flow


def duals_of_plan(chain: Chain) -> Duals:
    """A guess of the root's duals, from the flow on the incumbent's open set.

    Where facilities may close, a customer's price lies between its first and its second one.
    """
    instance, plan, tuned = chain.instance, chain.incumbent.plan, chain.parameters.smoothing
    dual, at = np.zeros(len(plan.load)), plan.assignment
    if fits_one_flow(chain):
        flow = transport(chain, plan.open, dual)
        dual, at = flow.dual, np.where((found := flow.assignment()) < 0, at, found)
    service = np.minimum(instance.cost(instance.customers, at), instance.trivial_bound)
    travel = np.minimum(instance.map.cost(instance.customers, at), service)
    load = np.maximum(np.bincount(at, instance.demand, len(dual)), 1e-100)
    reach = tuned.first_reach * np.bincount(at, travel, len(dual)) / load * ~instance.rules.required
    subsidy = -chain.parameters.ascent.subsidy_growth * min(float(dual.min()), 0.0)
    duals = Duals(-np.inf, service + dual[at] * instance.demand, dual, subsidy=subsidy)
    price = duals.price + np.maximum(reach[at] * instance.demand - travel, 0)
    return replace(with_scales(chain, duals), price=np.minimum(price, instance.unserved_cost))


def smooth_ascent(chain: Chain) -> SmoothAscent:
    """An ascent from the incumbent, and from the cells that have been solved."""
    facilities, duals = chain.instance.facilities, duals_of_plan(chain)
    opening = np.isin(facilities, chain.incumbent.plan.open).astype(float)
    for cell in chain.cell_roots:
        duals.price[cell.customers], opening[cell.facilities] = cell.price, cell.opening
        duals.capacity_dual[cell.facilities] = cell.capacity_dual
    solved = sum(len(cell.customers) for cell in chain.cell_roots) / len(duals.price)
    rounds = round(chain.parameters.cells.head_start * min(solved, 1) ** 2)
    return SmoothAscent(chain, facilities, duals, opening, rounds)


class RootAscent:
    """The ascent to the root, in steps: first the linear relaxation, then whole knapsacks.

    It keeps `chain.root` up to date, once that is good enough to guide the search. It is
    `linear` in the first part.
    """

    def __init__(self, chain: Chain) -> None:
        self._chain, self._tuned = chain, chain.parameters.smoothing
        self._smooth: SmoothAscent | None = None
        self._relaxation: Relaxation | None = None
        self._scales, self._bounds = (
            list(self._tuned.knapsack_scales),
            [-np.inf] * self._tuned.patience,
        )
        self._root: Root | None = None
        self.linear = True

    @property
    def done(self) -> bool:
        return not self._scales

    def step(self) -> bool | None:
        """Raise the bound a little. Returns whether it rose, or None once it is done."""
        if self.done:
            return None
        before = self._chain.incumbent.bound
        (self._step_linear if self.linear else self._step_knapsacks)()
        return self._chain.incumbent.bound > before

    def _step_linear(self) -> None:
        chain, best, tuned = self._chain, self._chain.incumbent, self._tuned
        if self._smooth is None:
            self._smooth = smooth_ascent(chain)
        else:
            self._smooth.step(tuned.steps)
        rounds, root = self._smooth.rounds, self._smooth.root()
        if self._root is not None and self._root.base > root.base:
            root = replace(self._root, opening=root.opening)
        self._root, bound = root, root.base
        best.prove(min(bound, best.cost))
        self._bounds.append(bound)
        gain = bound - self._bounds[-1 - tuned.patience]
        settled = rounds >= tuned.fewest_rounds and gain <= tuned.settled * (best.cost - bound)
        self.linear = not (settled or rounds >= tuned.most_rounds or bound >= best.cutoff)
        if rounds == tuned.fewest_rounds or not self.linear:
            chain.root = root
        if not self.linear:
            if self._smooth.pairs > MOST_PAIRS:  # too many for whole knapsacks
                self._scales.clear()
            self._smooth = None

    def _step_knapsacks(self) -> None:
        chain, best, tuned, root = self._chain, self._chain.incumbent, self._tuned, self._chain.root
        assert root
        state = chain.instance.rules.undecided
        if self._relaxation is None:
            self._relaxation = Relaxation.whole(chain, chain.instance.facilities, root.duals)
        relaxation, ascent = self._relaxation, new_ascent(root.duals.price, root.opening)
        bound = relaxation.ascend(state, ascent, tuned.knapsack_steps, best.cutoff, self._scales[0])
        best.prove(min(bound, best.cost))
        if bound > root.duals.bound:
            base, reduced = relaxation.facility_reduced_costs()
            chain.root = Root(relaxation.duals(bound, root.duals), root.opening, reduced, base)
        if bound >= best.cutoff:
            self._scales.clear()
        elif bound - root.duals.bound <= tuned.knapsack_gain * (best.cost - bound):
            self._scales.pop(0)
        if self.done:
            self._relaxation = None
