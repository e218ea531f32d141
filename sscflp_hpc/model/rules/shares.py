"""What the rules on a share of all demand have in common."""

import numpy as np

from ...system.amounts import quantity
from ..costs import Floats
from ..data import ProblemData
from ..options import Number
from ..weights import exceeds, part_slack
from .split import divisible

SHARE = Number(most=1, saying="a share from 0 to 1, such as 0.9 for 90%")


def part_of_demand(problem: ProblemData, share: float) -> float:
    """This share of all demand, with room for the rounding of a share such as 1 - 0.9."""
    return float(problem.demand.sum() * (share + 1e-15 * (share > 0)))


def share_of_demand(problem: ProblemData, counted: Floats) -> float:
    """Of each customer's demand, a fraction is `counted`."""
    return float(problem.demand @ counted / (problem.demand.sum() or 1))


def above_share(problem: ProblemData, counted: Floats, share: float) -> bool:
    """Whether that is more than a `share`, by the measure of what fits into a facility."""
    demand, most = problem.demand, part_of_demand(problem, share)
    if divisible(problem).any():
        return bool(demand @ counted > most + part_slack(demand, np.array(most)))
    return exceeds(demand, np.flatnonzero(counted), most)


def as_percent(share: float, limit: float | None = None) -> str:
    """A given share in full, or a plan's with the places that tell it from its `limit`."""
    if limit is None:
        return f"{quantity(100 * share)}%"
    places = next((k for k in range(1, 9) if abs(share - limit) * 100 >= 0.1**k), 8)
    return f"{quantity(round(100 * share, places))}%"
