"""Open sets from the linear relaxation, by a dive that lets the leading sites win."""

import numpy as np

from ...kernels.types import Floats, Ints
from ..bound.smooth import SmoothAscent
from ..state.chain import Chain
from ..state.duals import Root

# A dive works on this multiple of the sites that are open in part, from noisy openings.
SITES, NOISE = 1.5, (0.8, 1.2)
# Its rounds are as smooth as this one of the root, and have so many steps.
ROUND, STEPS, ROUNDS = 9, 8, 50
# Openings are pushed away from a middle in this range, by a share that grows in each round.
MIDDLE, FIRST_PUSH, GROWTH = (0.25, 0.4), (0.1, 0.3), 1.1
# It ends once this share of the openings is left in doubt.
DECIDED = 0.003
# Under many rows, a hard push can make ever more sites open. It ends before they grow so much.
RUNAWAY = 1.03


def dive(chain: Chain, root: Root, present: Ints, pull: float) -> tuple[Ints, Floats]:
    """An open set, and a guess of each facility's capacity dual.

    Before each round of the smoothed ascent, every opening is pushed away from the middle, harder
    each time. Of the sites that share some customers one then takes over, while the prices keep
    all customers served. So all facilities are placed together, which no local move can do. The
    dive starts from the root, mixed with the share `pull` of the `present` set.
    """
    instance, rng = chain.instance, chain.rng
    opening = (1 - pull) * root.opening
    opening[present] += pull
    order = np.lexsort((root.reduced, opening == 0))
    sites = np.union1d(order[: int(SITES * np.count_nonzero(opening)) + 1], present)
    sites = sites[instance.rules.usable[sites] | np.isin(sites, present)]
    opening = opening[sites] * rng.uniform(*NOISE, len(sites))
    ascent = SmoothAscent(chain, sites, root.duals, opening, ROUND)
    # Under a set count, the count dual is the middle. Else small openings must lose by themselves.
    middle = 0.0 if instance.rules.k_min == instance.rules.k_max else rng.uniform(*MIDDLE)
    push = chain.draw_scale(FIRST_PUSH)
    for _ in range(ROUNDS):
        pushed = np.where(opening > 0, opening + push * (opening - middle), 0)
        ascent.opening, ascent.rounds = pushed, ROUND
        ascent.step(STEPS)
        if push > 1 and ascent.opening.sum() > RUNAWAY * opening.sum():
            break
        opening, push = ascent.opening, push * GROWTH
        if (opening * (1 - opening)).sum() < DECIDED * opening.sum():
            break
    rules = instance.rules.select(sites, sites[:0]).holding(
        chain.incumbent.needed_capacity(instance.total_demand), instance.capacity[sites]
    )
    dual = np.zeros(len(root.opening))
    dual[sites] = ascent.dual
    return np.sort(sites[rules.rounded(opening)]), dual
