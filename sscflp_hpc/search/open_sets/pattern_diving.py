"""Plans from a dive on the linear program over patterns, where facilities have few customers."""

import numpy as np

from ...kernels.types import Ints
from ..heuristics.choice import heuristics_for
from ..heuristics.ejection import can_eject, ejection_chains
from ..lns.cells import shared_cells
from ..lns.regions import promising_sites
from ..lns.tiles import Rotation, tile_chain
from ..state.chain import Chain
from ..state.crossover import crossover
from ..state.duals import Root
from ..state.plan import Plan, best_of

# It works on this multiple of the open facilities.
SITES = 4.0
# The program first gets patterns from so many prices, with noise of this share of the softness.
ENRICHMENTS, PRICE_NOISE = 8, 0.1
# Steps in a round.
STEPS = 20
# Rounds before the dive, and at most in it.
FIRST_ROUNDS, ROUNDS = (25, 12), 200
# An item that is used gets cheaper by a share of the softness, which grows in each round.
FIRST_PUSH, GROWTH = 0.04, (1.035, 1.08)
# From the first share of doubt on, every so many rounds give a plan. The second ends the dive.
DOUBT, EVERY = (0.04, 0.005), 4
# So does an error of this size, once the rebates have grown by this factor: the program has lost
# track of them.
LOST, STRONG = 0.06, 8.0
# The next plan waits for this multiple of the last one's time, and longer while there is doubt.
PAUSE = (1.0, 3.0)
# Beyond this gap a dive hurries: it has the second growth and first rounds, and gives plans
# while in doubt too.
FAR = 0.03
# A dive gives many plans, so each gets only this share of the usual ejection chains.
EJECTION_EFFORT = 0.15
# Open facilities in a tile.
TILE_OPEN = (200, 350)


class PatternDives:
    """The task `dive`. It takes the whole plan, or tiles where those are much quicker."""

    def __init__(self, chain: Chain) -> None:
        self._chain, self._rotation, self.dived = chain, Rotation(chain), False

    def suit(self, alone: bool) -> bool:
        """Whether the plan has many facilities, of few customers. More will do if `alone`.

        That is where no other step sees the whole plan. Patterns know no borders or parts.
        """
        instance, tuned, count = (
            self._chain.instance,
            self._chain.parameters,
            len(self._chain.incumbent.plan.open),
        )
        few = len(instance.demand) <= tuned.dive_customers[alone] * count
        return few and count >= tuned.dive_open and not (instance.contiguous or instance.splits)

    def _takes_tiles(self) -> bool:
        chain, opened = self._chain, self._chain.incumbent.plan.open
        many = shared_cells(chain) > 0
        if chain.instance.rules.at_limit(opened):  # no tile can move one across the map
            return many and not chain.leads
        whole = not (self.dived or chain.instance.large) or not chain.incumbent.feasible
        return many or (len(opened) >= chain.parameters.fewest_tiles * TILE_OPEN[0] and not whole)

    def step(self, root: Root) -> bool:
        """Returns whether the incumbent has improved."""
        chain, plan = self._chain, self._chain.incumbent.plan
        tiled, self.dived = self._takes_tiles(), True
        if not tiled:
            return dive_on_patterns(chain, root, not chain.instance.large)
        opened = np.sort(self._rotation.next()[: int(chain.draw_scale(TILE_OPEN))])
        customers, most = self._rotation.visit(opened), int(SITES * len(opened))
        closed = promising_sites(chain, root, plan, opened, customers, most)
        facilities = np.unique(np.concatenate([opened, closed, chain.instance.dummy]))
        with tile_chain(chain, opened, facilities) as inner:
            dive_on_patterns(inner, root.part(customers, facilities))
        chain.count(improved := chain.incumbent.plan is not plan)
        return improved


def dive_on_patterns(chain: Chain, root: Root, may_hurry: bool = False) -> bool:
    """Returns whether it has improved the incumbent.

    Pairs and facilities get cheaper the more the program uses them, until it has made up its mind.
    Its last solutions are completed to plans, whose best pieces are kept. On a large problem
    it may not hurry, as the plans from doubtful solutions would take longer than the dive.
    """
    from ..subsolvers.columns import PatternProgram  # late, as scipy is slow to load

    best, began = chain.incumbent, chain.effort.spent
    before, everyone = best.plan, chain.instance.facilities
    count = int(SITES * len(before.open))
    sites = np.union1d(np.argsort(root.reduced, kind="stable")[:count], before.open)
    program = PatternProgram(chain, sites, root.duals)
    for _ in range(ENRICHMENTS):
        program.enrich(PRICE_NOISE)
    hurried = may_hurry and before.cost - best.bound > FAR * before.cost
    for _ in range(FIRST_ROUNDS[hurried]):
        bound = program.step(STEPS)
        if len(sites) == len(everyone):
            best.prove(min(bound, best.cost))
    due = 2 * chain.effort.spent - began
    strength, growth, found = FIRST_PUSH, GROWTH[hurried], None
    for turn in range(ROUNDS):
        doubt, strength = program.push(strength), strength * growth
        program.step(STEPS)
        lost = strength > STRONG * FIRST_PUSH and program.error > LOST
        last = lost or doubt < DOUBT[1] or turn == ROUNDS - 1
        began = chain.effort.spent
        if last or (began >= due and (hurried or doubt < DOUBT[0]) and turn % EVERY == 0):
            plan = _completed(chain, *program.assignment(), root)
            best.combine(found := crossover(chain.instance, found or plan, plan))
            due = chain.effort.spent + PAUSE[doubt >= DOUBT[0]] * (chain.effort.spent - began)
        if last:
            break
    chain.count(improved := best.plan is not before)
    return improved


def _completed(chain: Chain, assignment: Ints, opened: Ints, root: Root) -> Plan:
    """A plan near a solution of the program. What ejection chains cannot place opens new sites."""
    heuristics, plan = heuristics_for(chain), None
    if can_eject(chain.instance) and len(opened):
        plan = ejection_chains(chain, np.sort(opened), assignment, root.duals, EJECTION_EFFORT)
    if plan is None or plan.violation:
        greedy = heuristics.complete(assignment, opened, np.zeros(len(root.opening)))
        plan = best_of(greedy, heuristics.repair_loads(plan or greedy, search=False))
    return heuristics.local_search(plan)
