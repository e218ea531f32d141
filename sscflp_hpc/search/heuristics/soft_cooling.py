"""One cooling of the open set and the assignment together, under rules that are soft."""

import numpy as np

from ...kernels.soft_annealing import COUNT_ROWS, FAULTS_NOW, Floors, Record, Stage, anneal_softly
from ...kernels.soft_moves import SoftRows
from ...kernels.soft_plans import WIDTH, SoftPlan
from ...kernels.types import Floats, Ints
from ..state.chain import Chain
from ..state.cost_views import cost_view, nearest
from ..state.duals import Duals
from ..state.plan import Plan, plan_with
from ..state.soft_plan import soft_plan, soft_rows
from .choice import heuristics_for

# Seconds that a unit of the kernel's work takes.
UNIT_WORK = 1.5e-8
# Closed sites for each open one. This share of a site's reduced cost counts against it.
CLOSED, REDUCED_SHARE = (1.5, 10.0), 0.3
# A customer has so many open sites, and so many closed ones plus more for each of their multiple.
NEAR_OPEN, NEAR_CLOSED = 8, (6, 2)
# One above the mean demand finds room at fewer, and gets more by a power of its size, to a limit.
SIZE_POWER, MOST_NEAR = (0.2, 0.9), 50
# A cooling has so many stages of up to so many rounds. Further stages seek a plan without a fault:
# so many while the chain has none, and so many after that.
STAGES, ROUNDS, LAST_STAGES = 40, 25, (30, 8)
# Its first and last temperature, as shares of what the median customer loses at its second site.
# Without such costs, this share of a fixed cost stands for that. So many pairs are looked at.
HOT, COLD, FIXED_SHARE, SAMPLE_PAIRS = (0.15, 0.4), 0.01, 0.2, 300_000
# The first and the last width of the penalties, in mean demands.
WIDE, NARROW = (40.0, 250.0), 0.003
# Over a cooling, the logarithm of a weight can grow by so much. At first it falls as fast where the
# rule is kept, and in the end at this share of that pace.
ADAPTATION, LAST_FALL = 12.0, 0.07
# A weight starts at this multiple of its dual. That of a load has this share of the price of a unit
# on top, and stays above a share of that.
OVER_DUAL, FIRST_WEIGHT, LEAST_WEIGHT = 1.4, (0.05, 0.4), 0.1
# Waiting costs this multiple of a customer's price.
WAITING = 50.0
# As multiples of what the customers of a site pay: the least weight of a row, that of a count or a
# choice of one site, and the most that a trade may pay in rows.
ROW_WEIGHT, STRICT_ROW_WEIGHT, DEAREST = 0.02, 100.0, 50.0
# For `Stage`: the work for trades, the focus while cooling and in the last stages, and a large
# demand in mean ones.
TRADING, FOCUS, LARGE = (1.0, 5.0), (5, 10), (8.0, 40.0)


def _closed_sites(chain: Chain, plan: Plan, reduced: Floats, count: int) -> Ints:
    """So many that may open: those of the least `reduced` cost, with noise."""
    instance = chain.instance
    closed = np.setdiff1d(np.flatnonzero(instance.rules.usable), plan.open)
    if instance.own_unit is not None:
        closed = closed[instance.may_serve(instance.own_unit[closed], closed)]
    rank = np.lexsort((chain.rng.random(len(closed)), reduced[closed])).argsort()
    return np.sort(closed[np.argsort((rank + 1) * chain.rng.random(len(rank)))[:count]])


def _near(chain: Chain, sites: Ints, dual: Floats, count: int) -> Ints:
    """A row of `sites` for each customer. Noise breaks the ties, of which a covering has many."""
    view = cost_view(chain.instance, chain.instance.customers, sites)
    noisy = dual[sites] + 1e-9 * (abs(dual).mean() or 1) * chain.rng.random(len(sites))
    size = (view.demand / view.demand.mean()).clip(1) ** chain.rng.uniform(*SIZE_POWER)
    counts = np.minimum(count * size, MOST_NEAR)
    near = nearest(view, noisy, int(counts.max()), chain.watch)
    return sites[np.where(np.arange(near.shape[1]) < counts[:, None], near, near[:, :1])]


def _regret(chain: Chain, plan: Plan) -> float:
    """The scale of the temperatures, or 0."""
    instance = chain.instance
    some = instance.customers[:: len(instance.demand) * len(plan.open) // SAMPLE_PAIRS + 1]
    cost = np.sort(instance.costs.matrix(some, plan.open), axis=1)[:, :2]
    regret = np.diff(cost[np.isfinite(cost[:, -1])])
    fixed = FIXED_SHARE * instance.fixed_cost[plan.open].mean()
    return float(np.median(regret[regret > 0]) if regret.any() else fixed)


class SoftCooling:
    """A cooling from `plan`, among its sites and some closed ones of low `reduced` cost."""

    def __init__(self, chain: Chain, plan: Plan, duals: Duals, reduced: Floats) -> None:
        instance, n, dual = chain.instance, len(chain.instance.demand), duals.capacity_dual
        self._chain, self._plan, self._duals = chain, plan, duals
        self._price = duals.mean_price or plan.cost / n or 1.0
        self._site_price, multiple = self._price * n / len(plan.open), chain.draw_scale(CLOSED)
        closed = _closed_sites(chain, plan, reduced, int(multiple * len(plan.open)))
        self._sites = np.union1d(plan.open, closed)
        self._near = _near(chain, plan.open, dual, NEAR_OPEN)
        if len(closed):
            charge = REDUCED_SHARE * reduced * len(plan.open) / instance.total_demand
            count = int(NEAR_CLOSED[0] + NEAR_CLOSED[1] * multiple)
            self._near = np.hstack([self._near, _near(chain, closed, dual + charge, count)])

    def _weighted(self) -> tuple[SoftPlan, SoftRows, Floors]:
        instance, plan, duals, sites = self._chain.instance, self._plan, self._duals, self._sites
        weight = self._chain.draw_scale(FIRST_WEIGHT) * self._price / float(instance.demand.mean())
        paid = np.where(plan.service < instance.trivial_bound, plan.service, 0)
        waiting = WAITING * (np.maximum(abs(duals.price), paid) + self._price)
        over, under = (OVER_DUAL * (sign * duals.capacity_dual[sites]).clip(0) for sign in (1, -1))
        soft = soft_plan(instance, plan, sites, self._near, over + weight, under + weight, waiting)
        rules, rows = soft_rows(instance, plan, sites)
        strict = np.append(rules.exclusive[:-COUNT_ROWS], [True] * COUNT_ROWS)
        least = np.where(strict, STRICT_ROW_WEIGHT, ROW_WEIGHT) * self._site_price / rules.unit
        rows.weight[:-COUNT_ROWS] = OVER_DUAL * np.maximum(duals.row_dual, 0)
        rows.weight[:] += least
        return soft, rows, Floors(LEAST_WEIGHT * weight, waiting, least)

    def _stages(self, seconds: float) -> list[tuple[Stage, float]]:
        """Each with the width of the penalties."""
        chain, demand = self._chain, float(self._chain.instance.demand.mean())
        regret, work = _regret(chain, self._plan) or self._price, int(seconds / STAGES / UNIT_WORK)
        temperatures = regret * np.geomspace(chain.draw_scale(HOT), COLD, STAGES)
        widths = demand * np.geomspace(chain.draw_scale(WIDE), NARROW, STAGES)
        falls, pace = np.geomspace(1, LAST_FALL, STAGES), ADAPTATION / STAGES / max(work, 1)
        trading = chain.draw_scale(TRADING) * (not chain.instance.rules.required.all())
        moves = trading, chain.draw_scale(LARGE) * demand, DEAREST * self._site_price
        stages = [
            (Stage(temperature, work, work // ROUNDS, pace, fall, FOCUS[0], *moves, False), width)
            for temperature, fall, width in zip(temperatures, falls, widths, strict=True)
        ]
        last = Stage(temperatures[-1], work, 0, 1.0, 0.0, FOCUS[1], *moves, True)
        return stages + [(last, widths[-1])] * LAST_STAGES[chain.incumbent.feasible]

    def run(self, seconds: float) -> Plan:
        """The best plan of its colder half. It may have a violation."""
        chain, sites, (soft, rows, floors) = self._chain, self._sites, self._weighted()
        required = np.append(chain.instance.rules.required[sites], True)
        kept = soft.assignment.copy(), soft.opened.copy()
        record = Record(*kept, np.full(3, np.inf), np.zeros(len(sites) + 2, np.int64))
        for turn, (stage, soft.reals[WIDTH]) in enumerate(self._stages(seconds)):
            if turn == STAGES // 2:
                record.values[:] = np.inf
            anneal_softly(soft, rows, required, stage, floors, record, chain.seed() << 31)
            chain.charge(seconds / STAGES)
            if stage.last and not record.values[FAULTS_NOW]:
                break
        assignment, opened = np.append(sites, -1)[record.assignment], sites[record.opened[:-1]]
        if assignment.min() < 0:
            return heuristics_for(chain).complete(assignment, opened, self._duals.capacity_dual)
        return plan_with(chain.instance, assignment, opened)
