"""A first plan for a given open set, by the means that suit it."""

import numpy as np

from ..bound.relaxation import Duals, Relaxation
from ..heuristics.ejection import ejection_chains
from ..heuristics.rolling import roll
from ..lns.operators import Operators
from ..lns.regions import is_crowded, region_of
from ..state.plan import Plan, best_of, evaluate
from ..subsolvers.compact import overload_penalty
from .pool import OpenSet


def build(operators: Operators, entry: OpenSet, duals: Duals) -> Plan | None:
    """A plan, perhaps overloaded. Each further build on a set takes more trouble."""
    chain = operators.chain
    plan = (_build_areas if chain.instance.contiguous else _build_plain)(operators, entry, duals)
    if plan and plan.violation and not chain.incumbent.feasible:
        chain.incumbent.offer(operators.heuristics.repair_loads(plan))
    return plan


def _build_plain(operators: Operators, entry: OpenSet, duals: Duals) -> Plan | None:
    chain, heuristics, facilities = operators.chain, operators.heuristics, entry.facilities
    tuned, crowded, rolled = chain.parameters.building, is_crowded(chain, facilities), None
    if not (crowded or chain.instance.has_dummy) and entry.builds % tuned.annealed:
        rolled = roll(chain, operators.partitioner, facilities, duals)
        if rolled and not rolled.violation:
            return heuristics.local_search(rolled)
    sweeps = (tuned.sweeps if crowded else tuned.quick_sweeps) * entry.builds
    plan = heuristics.anneal(facilities, duals, min(sweeps, tuned.most_sweeps))
    if plan is None:
        return rolled
    if plan.violation:
        plan = ejection_chains(chain, facilities, plan.assignment, duals) or plan
    plan = heuristics.local_search(best_of(plan, rolled or plan))
    if crowded and len(plan.open) <= tuned.whole_set:
        return _solve_whole(operators, plan, duals)
    return plan


def _solve_whole(operators: Operators, plan: Plan, duals: Duals) -> Plan:
    """Annealing misplaces a large customer among many small ones, and the MIP solver does not."""
    chain, region = operators.chain, region_of(operators.chain, plan, plan.open)
    penalty = np.full(len(plan.load), overload_penalty(chain.instance)) if plan.violation else None
    work = chain.parameters.building.model_seconds
    return best_of(plan, operators.solve_model(plan, region, duals, work, penalty) or plan)


def _build_areas(operators: Operators, entry: OpenSet, duals: Duals) -> Plan | None:
    tuned, plan = operators.chain.parameters.building, None
    if len(entry.facilities) <= tuned.whole_set and entry.builds <= tuned.whole_attempts:
        plan = _partition_whole(operators, entry, duals)
    sweeps = min(
        tuned.sweeps * (entry.builds + tuned.tight_sweeps * entry.tightness), tuned.most_sweeps
    )
    heat = operators.chain.draw_scale(tuned.heat) if entry.builds > 1 else 1.0
    annealed = operators.heuristics.anneal(entry.facilities, duals, int(sweeps), heat)
    if annealed and (plan is None or annealed.rank < plan.rank):
        return operators.heuristics.local_search(annealed)
    return plan


def _partition_whole(operators: Operators, entry: OpenSet, duals: Duals) -> Plan | None:
    chain, facilities, attempt = operators.chain, entry.facilities, entry.builds
    tuned, relaxation = chain.parameters.building, Relaxation.whole(chain, facilities, duals)
    steps = tuned.retry_steps * (attempt - 1)
    bound = relaxation.ascend_open(duals.price, steps, step_scale=tuned.retry_scale)
    gap = chain.parameters.patterns.open_gap * len(facilities) * (duals.mean_price or 1)
    if (gap := min(gap, chain.incumbent.cost * (1 + tuned.excess) - bound)) <= 0:
        return None
    each, effort = tuned.patterns * attempt, tuned.pattern_seconds * attempt
    found, _ = operators.partitioner.solve(relaxation, gap, share=1.0, each=each, effort=effort)
    return None if found is None else evaluate(chain.instance, facilities[found])
