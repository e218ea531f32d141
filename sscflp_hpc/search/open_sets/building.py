"""Plans for the open sets of the pool, and the descent on the best."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from ..bound.relaxation import Relaxation, solve_dual
from ..bound.transportation import fits_one_flow, transport
from ..heuristics.construction import Heuristics
from ..heuristics.ejection import ejection_chains
from ..heuristics.rolling import OPEN_GAP, roll
from ..heuristics.rounding import round_flow
from ..lns.descent import SETTLED, Descent
from ..lns.operators import Operators
from ..lns.regions import is_crowded, patterns_suffice, region_of
from ..state.duals import Duals, Root
from ..state.plan import Plan, best_of, evaluate
from ..subsolvers.compact import overload_penalty
from .pool import OpenSet, Pool
from .relocation import Relocation

# Rounds of steps for the duals of a set: before a build, and for the best plan's own set.
BUILD_ROUNDS, INCUMBENT_ROUNDS = 2, 3
# A descent is expected to close this share of a new plan's gap. A violation costs this multiple of
# the mean capacity dual.
CLOSABLE, FINE = 0.25, 2.0
# Beyond this gap, the first build begins with a greedy plan on the sites that the root opens most.
POOR = 0.1
# All chains descend on the same plan, so they begin at so many different levels. The descent of a
# plan that is not the best ends at the second number.
FIRST_LEVELS, RIVAL_LEVELS = 5, 4
# A random factor on each facility's share in the relaxation.
OPENING_NOISE = (0.5, 1.0)
# The weight of the descent while another set is expected to beat the incumbent's.
DOMINATED = 0.25
# With few customers a facility, annealing only has to come near in so many sweeps: patterns do the
# rest. Later builds on a set are longer, up to a limit.
QUICK_SWEEPS, MOST_SWEEPS = 1500, 100_000
# Contiguous areas with no spare capacity get this many times more.
TIGHT_SWEEPS = 8
# Their later coolings begin at these multiples of the usual temperature. A large unit leaves a
# full area only in a hot one.
HEAT = (1.0, 8.0)
# Every so many builds on a set are annealed, for variety. The others use the rolling horizon.
ANNEALED = 3
# Up to this many facilities, a whole set is also solved in one piece, in the first attempts.
WHOLE_SET, WHOLE_ATTEMPTS = 40, 2
# Over patterns: so many a facility, for these seconds, up to this share above the best plan.
PATTERNS, PATTERN_SECONDS, EXCESS = 400, 0.1, 0.002
# Later attempts first move the prices by so many steps of this scale, to list other patterns.
RETRY_STEPS, RETRY_SCALE = 24, 0.1
# The most effort for rounding a flow, where only some customers may be divided.
MOST_ROUNDING = 10
# In the MIP solver, for these seconds.
MODEL_SECONDS = 0.3


class Builder:
    """The tasks `build` and `descend`. The pool learns from both what its sets are good for."""

    def __init__(
        self,
        operators: Operators,
        root: Root,
        pool: Pool,
        propose: Callable[[Plan], None] = lambda _: None,
    ) -> None:
        """It may `propose` a plan with a violation for repair."""
        self._propose, self._first = propose, True
        self._operators, self._chain, self._root, self._pool = (
            operators,
            operators.chain,
            root,
            pool,
        )
        self._level = self._chain.rank % FIRST_LEVELS
        self._descent = Descent(operators, self._chain.incumbent.plan, root.duals, self._level)
        self._rival: tuple[OpenSet, Descent] | None = None
        self._costs: dict[int, list[float]] = defaultdict(list)  # of new plans, after each level

    def _follow(self) -> None:
        """Take up the best plan with the duals of its open set, whichever task has found it."""
        descent, pool, plan = self._descent, self._pool, self._chain.incumbent.plan
        if plan is not descent.plan:
            descent.adopt(plan, self._level + 1)
        if plan.violation:
            return
        if (entry := pool.find(plan.open)) is None:
            duals = solve_dual(self._chain, plan.open, self._root.duals, INCUMBENT_ROUNDS)
            entry = pool.add(plan.open, duals)
        descent.duals = entry.solved or entry.duals
        if plan.cost < entry.cost and descent.level >= SETTLED:
            pool.record(entry, plan.cost)

    def descent_weight(self) -> float:
        """Less while a plan on another set is expected to cost less than any on the incumbent's."""
        ranked = self._pool.ranked(self._chain.incumbent.cutoff)
        dominated = ranked and self._pool.expected_cost(ranked[0]) < self._descent.duals.bound
        return DOMINATED if dominated else 1.0

    def descend(self) -> bool | None:
        """A step of the descent on the best plan, while its open set may hold a better one."""
        self._follow()
        descent, best = self._descent, self._chain.incumbent
        if descent.duals.bound >= best.cutoff:
            return None
        self._chain.count(improved := descent.step() and best.combine(descent.plan))
        return improved

    def _mended(self, plan: Plan) -> Plan:
        """On sparse pairs, sites that the bound favours seldom carry all. Flows add what lacks."""
        chain, instance = self._chain, self._chain.instance
        chooses = instance.sparse and not instance.rules.required.all()
        if chooses and chain.incumbent.feasible and fits_one_flow(chain):
            return best_of(plan, Relocation(chain, plan).mended(self._root))
        return plan

    def _race(self, entry: OpenSet, descent: Descent) -> None:
        """A new plan seldom beats the polished best at once. The better half get another level."""
        best, plan = self._chain.incumbent, descent.plan
        (costs := self._costs[descent.level]).append(plan.cost)
        ahead = plan.cost <= np.median(costs) and entry.bound < best.cutoff
        ahead &= 0 < descent.level < RIVAL_LEVELS and plan.cost > best.cost
        self._rival = (entry, descent) if ahead else None
        self._descent = descent if plan.cost <= best.cost else self._descent

    def _descend_rival(self, entry: OpenSet, descent: Descent) -> bool:
        level, best = descent.level, self._chain.incumbent
        improved = descent.step() and best.combine(descent.plan)
        if descent.level > level or descent.plan is best.plan:
            self._pool.record(entry, descent.plan.cost)
            self._race(entry, descent)
        return improved

    def build(self) -> bool | None:
        """Build a plan on the most promising set, and take the pieces of it that are better."""
        chain, best, pool = self._chain, self._chain.incumbent, self._pool
        if self._rival:
            return self._descend_rival(*self._rival)
        if self._first and best.cost - best.bound > POOR * best.cost:
            self._first = False
            best.offer(self._mended(rounded_plan(self._operators.heuristics, self._root)))
        if not len(pool):
            self._follow()
        if (entry := next(iter(pool.ranked(best.cutoff)), None)) is None:
            return None
        entry.solved = entry.solved or solve_dual(
            chain, entry.facilities, entry.duals, BUILD_ROUNDS, best.cutoff
        )
        if entry.bound >= best.cutoff:
            return False
        entry.builds += 1
        plan = build(self._operators, entry, duals := entry.solved)
        if plan and plan.violation and plan.cost < (1 - POOR) * best.cost:
            best.combine(self._mended(plan))
        if plan and not plan.violation:
            descent = Descent(self._operators, plan, duals)
            while not descent.level and patterns_suffice(chain, plan.open):  # a quick first level
                best.offer(descent.plan)
                descent.step()
            plan = descent.plan
            self._race(entry, descent)
        if plan and plan.violation:
            self._propose(plan)
        if plan:
            fine = FINE * abs(duals.capacity_dual[plan.open]).mean() * plan.violation
            gap = max(plan.cost - entry.duals.plain_bound, 0)
            pool.record(entry, plan.cost + fine - CLOSABLE * gap * (not plan.violation))
        chain.count(improved := bool(plan and (best.combine(plan) or plan is best.plan)))
        return improved


def rounded_plan(heuristics: Heuristics, root: Root) -> Plan:
    """Open facilities by their share in the relaxation, until they hold the demand."""
    noise = heuristics.chain.rng.uniform(*OPENING_NOISE, len(root.opening))
    order = np.argsort(-root.opening * noise, kind="stable")
    return heuristics.repair_loads(heuristics.fill(order, root.duals.capacity_dual))


def build(operators: Operators, entry: OpenSet, duals: Duals) -> Plan | None:
    """A plan, perhaps overloaded. Each further build on a set takes more trouble."""
    chain = operators.chain
    if chain.instance.splits:
        flow = transport(chain, entry.facilities, duals.capacity_dual)
        entry.proven = max(entry.proven, flow.cost if flow.optimal else -np.inf)
        return round_flow(chain, flow, min(entry.builds, MOST_ROUNDING))
    plan = (_build_areas if chain.instance.contiguous else _build_plain)(operators, entry, duals)
    if plan and plan.violation and not chain.incumbent.feasible:
        chain.incumbent.offer(operators.heuristics.repair_loads(plan))
    return plan


def _build_plain(operators: Operators, entry: OpenSet, duals: Duals) -> Plan | None:
    chain, heuristics, facilities = operators.chain, operators.heuristics, entry.facilities
    tuned, crowded, rolled = chain.parameters, is_crowded(chain, facilities), None
    if not (crowded or chain.instance.has_dummy) and entry.builds % ANNEALED:
        rolled = roll(chain, operators.partitioner, facilities, duals)
        if rolled and not rolled.violation:
            return heuristics.local_search(rolled)
    sweeps = (tuned.build_sweeps if crowded else QUICK_SWEEPS) * entry.builds
    plan = heuristics.anneal(facilities, duals, min(sweeps, MOST_SWEEPS))
    if plan is None:
        return rolled
    if plan.violation:
        plan = ejection_chains(chain, facilities, plan.assignment, duals) or plan
    plan = heuristics.local_search(best_of(plan, rolled or plan))
    if crowded and len(plan.open) <= WHOLE_SET:
        return _solve_whole(operators, plan, duals)
    return plan


def _solve_whole(operators: Operators, plan: Plan, duals: Duals) -> Plan:
    """Annealing misplaces a large customer among many small ones, and the MIP solver does not."""
    chain, region = operators.chain, region_of(operators.chain, plan, plan.open)
    penalty = np.full(len(plan.load), overload_penalty(chain.instance)) if plan.violation else None
    work = MODEL_SECONDS
    return best_of(plan, operators.solve_model(plan, region, duals, work, penalty) or plan)


def _build_areas(operators: Operators, entry: OpenSet, duals: Duals) -> Plan | None:
    tuned, plan = operators.chain.parameters, None
    if len(entry.facilities) <= WHOLE_SET and entry.builds <= WHOLE_ATTEMPTS:
        plan = _partition_whole(operators, entry, duals)
    sweeps = min(tuned.build_sweeps * (entry.builds + TIGHT_SWEEPS * entry.tightness), MOST_SWEEPS)
    heat = operators.chain.draw_scale(HEAT) if entry.builds > 1 else 1.0
    annealed = operators.heuristics.anneal(entry.facilities, duals, int(sweeps), heat)
    if annealed and (plan is None or annealed.rank < plan.rank):
        return operators.heuristics.local_search(annealed)
    return plan


def _partition_whole(operators: Operators, entry: OpenSet, duals: Duals) -> Plan | None:
    chain, facilities, attempt = operators.chain, entry.facilities, entry.builds
    relaxation = Relaxation.whole(chain, facilities, duals)
    steps = RETRY_STEPS * (attempt - 1)
    bound = relaxation.ascend_open(duals.price, steps, step_scale=RETRY_SCALE)
    gap = OPEN_GAP * len(facilities) * (duals.mean_price or 1)
    if (gap := min(gap, chain.incumbent.cost * (1 + EXCESS) - bound)) <= 0:
        return None
    each, effort = PATTERNS * attempt, PATTERN_SECONDS * attempt
    found, _ = operators.partitioner.solve(relaxation, gap, share=1.0, each=each, effort=effort)
    return None if found is None else evaluate(chain.instance, facilities[found])
