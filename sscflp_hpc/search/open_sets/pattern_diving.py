"""Plans from a dive on the linear program over patterns, where facilities have few customers."""

import numpy as np

from ..bound.root import Root
from ..heuristics.choice import heuristics_for
from ..heuristics.ejection import can_eject, ejection_chains
from ..state.chain import Chain
from ..state.crossover import crossover
from ..state.plan import Plan, best_of


def suits_pattern_dives(chain: Chain, most_each: float) -> bool:
    """Whether the incumbent has many facilities, with at most so many customers each."""
    count, instance = len(chain.incumbent.plan.open), chain.instance
    few = (
        len(instance.demand) <= most_each * count and count >= chain.parameters.columns.fewest_open
    )
    # Its program may serve a customer twice, and has no rows but the count.
    ruled = instance.has_dummy or instance.has_minimum or instance.rules.restrictive
    return few and not (instance.contiguous or ruled)


def dive_on_patterns(chain: Chain, root: Root, may_hurry: bool = False) -> bool:
    """The task `dive`. Returns whether it has improved the incumbent.

    Pairs and facilities get cheaper the more the program uses them, until it has made up its mind.
    Its last solutions are completed to plans, whose best pieces are kept. On a large problem
    it may not hurry, as the plans from doubtful solutions would take longer than the dive.
    """
    from ..subsolvers.columns import PatternProgram  # late, as scipy is slow to load

    best, tuned, heuristics = chain.incumbent, chain.parameters.columns, heuristics_for(chain)
    before, everyone = best.plan, chain.instance.facilities
    count = int(tuned.sites * len(before.open))
    sites = np.union1d(np.argsort(root.reduced, kind="stable")[:count], before.open)
    program = PatternProgram(chain, sites, root.duals)
    for _ in range(tuned.enrichments):
        program.enrich(tuned.price_noise)
    hurried = may_hurry and before.cost - best.bound > tuned.far * before.cost
    for _ in range(tuned.first_rounds[hurried]):
        bound = program.step(tuned.steps)
        if len(sites) == len(everyone):
            best.prove(min(bound, best.cost))
    strength, growth, found = tuned.first_push, tuned.growth[hurried], None
    for turn in range(tuned.rounds):
        doubt, strength = program.push(strength), strength * growth
        program.step(tuned.steps)
        last = doubt < tuned.doubt[1] or turn == tuned.rounds - 1
        if last or (
            (hurried or doubt < tuned.doubt[0]) and turn % tuned.every[doubt >= tuned.doubt[0]] == 0
        ):
            assignment, opened = program.assignment()
            plan: Plan | None = None
            if can_eject(chain.instance) and len(opened):
                plan = ejection_chains(chain, np.sort(opened), assignment, root.duals)
            if plan is None or plan.violation:
                greedy = heuristics.complete(assignment, opened, np.zeros(len(everyone)))
                plan = best_of(greedy, plan or greedy)
            plan = heuristics.local_search(plan)
            best.combine(found := crossover(chain.instance, found or plan, plan))
        if last:
            break
    chain.count(improved := best.plan is not before)
    return improved
