"""Plans from a dive on the linear program over patterns, where facilities have few customers."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...kernels.types import Ints
from ..heuristics.choice import heuristics_for
from ..heuristics.ejection import can_eject, ejection_chains
from ..lns.cells import shared_cells
from ..lns.regions import promising_sites
from ..lns.settling import Dive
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
FIRST_ROUNDS, ROUNDS = (40, 12), 200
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
# Open facilities in a tile. The first chain gives whole dives this multiple of the time of tiles.
TILE_OPEN, WHOLE_TIME = (200, 350), 2.0
# The program is sure of a customer that one facility takes by this share.
SURE = 0.8


class PatternDives:
    """The task `dive`. It takes the whole plan, or tiles where those are much quicker.

    `promise` is what the last plan would have saved, had it kept its loads.
    """

    def __init__(self, chain: Chain, tell: Callable[[Dive], None] = lambda _: None) -> None:
        """It will `tell` of each dive on the whole plan."""
        self._chain, self._rotation, self.dived = chain, Rotation(chain), False
        self._tell, self._whole_ahead, self.promise = tell, 0.0, 0.0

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
        # Only a whole dive can pass spare room across the map, and raise the root.
        due = self._whole_ahead <= 0 or chain.incumbent.gap > FAR
        if (due and chain.leads and not chain.instance.large) or not (
            many or chain.incumbent.feasible
        ):
            return False
        return many or len(opened) >= chain.parameters.fewest_tiles * TILE_OPEN[0]

    def step(self, root: Root) -> bool:
        """Returns whether the incumbent has improved."""
        chain, plan, began = self._chain, self._chain.incumbent.plan, self._chain.effort.spent
        tiled, self.dived, self.promise = self._takes_tiles(), True, 0.0
        if tiled:
            self._on_tile(root)
        else:
            self._tell(dive := dive_on_patterns(chain, root, not chain.instance.large))
            self.promise = max(chain.incumbent.cost - dive.last.cost, 0)
        self._whole_ahead += (chain.effort.spent - began) * (-WHOLE_TIME if tiled else 1)
        return chain.incumbent.plan is not plan

    def _on_tile(self, root: Root) -> None:
        chain, plan = self._chain, self._chain.incumbent.plan
        opened = np.sort(self._rotation.next()[: int(chain.draw_scale(TILE_OPEN))])
        customers, most = self._rotation.visit(opened), int(SITES * len(opened))
        closed = promising_sites(chain, root, plan, opened, customers, most)
        facilities = np.unique(np.concatenate([opened, closed, chain.instance.dummy]))
        with tile_chain(chain, opened, facilities) as inner:
            dive_on_patterns(inner, root.part(customers, facilities))
        chain.count(chain.incumbent.plan is not plan)


def dive_on_patterns(chain: Chain, root: Root, may_hurry: bool = False) -> Dive:
    """Solve the program, and offer the plans that a dive from there gives.

    Pairs and facilities get cheaper the more the program uses them, until it has made up its mind.
    Its last solutions are completed to plans, whose best pieces are kept. On a large problem
    it may not hurry, as the plans from doubtful solutions would take longer than the dive.
    """
    from ..subsolvers.columns import PatternProgram  # late, as scipy is slow to load

    best, began = chain.incumbent, chain.effort.spent
    before, everyone = best.plan, chain.instance.facilities
    count = int(SITES * len(before.open))
    sites = np.union1d(np.argsort(root.reduced, kind="stable")[:count], before.open)
    hurried = may_hurry and before.cost - best.bound > FAR * before.cost
    program = PatternProgram(chain, sites, root.duals, wide=hurried)
    for _ in range(ENRICHMENTS):
        program.enrich(PRICE_NOISE)
    for _ in range(FIRST_ROUNDS[hurried]):
        bound = program.step(STEPS)
        if len(sites) == len(everyone):
            best.prove(min(bound, best.cost))
    solved = replace(
        root, duals=replace(root.duals, price=program.price), opening=program.opening()
    )
    sure, due = program.assignment(SURE)[0], 2 * chain.effort.spent - began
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
    chain.count(best.plan is not before)
    return Dive(solved, bound, sure, plan)


def _completed(chain: Chain, assignment: Ints, opened: Ints, root: Root) -> Plan:
    """A plan near a solution of the program. What ejection chains cannot place opens new sites."""
    heuristics, plan = heuristics_for(chain), None
    if can_eject(chain.instance) and len(opened):
        plan = ejection_chains(chain, np.sort(opened), assignment, root.duals, EJECTION_EFFORT)
    if plan is None or plan.violation:
        greedy = heuristics.complete(assignment, opened, np.zeros(len(root.opening)))
        plan = best_of(greedy, heuristics.repair_loads(plan or greedy, search=False))
    return heuristics.local_search(plan)
