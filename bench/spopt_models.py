"""The models of spopt, each solved by it and by us on the same random points.

100 clients and 5 sites are the size of its tutorials. The seconds include building the model, and
each solver has one core. spopt uses HiGHS through PuLP. A value is in brackets unless it is proven.
"""

import argparse
import time
from typing import NamedTuple

import numpy as np
import pulp
from scipy.spatial.distance import cdist
from spopt import locate

from sscflp_hpc import Problem, solve

# With a variable for each pair, PuLP needs gigabytes beyond so many. spopt then skips these models.
MOST_PAIRS, BY_PAIRS = 500_000, ("p-median", "capacitated p-median", "p-center")
MODELS = ("set covering", "backup covering", "maximal covering", *BY_PAIRS)


class Town(NamedTuple):
    """Each client has a site within the `radius`, and `p` sites can hold all clients."""

    distance: np.ndarray
    weight: np.ndarray
    capacity: np.ndarray
    radius: float
    p: int

    @classmethod
    def drawn(cls, clients: int, sites: int, seed: int) -> "Town":
        rng, p = np.random.default_rng(seed), max(sites // 5, 2)
        distance = 10 * cdist(rng.random((clients, 2)), rng.random((sites, 2)))
        weight = rng.integers(1, 12, clients)
        capacity = np.ceil(rng.uniform(1.05, 1.3, sites) * weight.sum() / p)
        return cls(distance, weight, capacity, 1.05 * distance.min(axis=1).max(), p)


def theirs(model: str, town: Town, seconds: float) -> tuple[float, bool]:
    """The objective, and whether it is proven."""
    (distance, weight, capacity, radius, p), coverage = town, locate.MCLP.from_cost_matrix
    solver = pulp.HiGHS(msg=False, timeLimit=seconds, gapRel=1e-7, threads=1)
    built = {
        "set covering": lambda: locate.LSCP.from_cost_matrix(distance, radius),
        "backup covering": lambda: locate.LSCPB.from_cost_matrix(distance, radius, solver),
        "maximal covering": lambda: coverage(distance, weight, radius / 2, p),
        "p-median": lambda: locate.PMedian.from_cost_matrix(distance, weight, p),
        "capacitated p-median": lambda: locate.PMedian.from_cost_matrix(
            distance, weight, p, facility_capacities=capacity
        ),
        "p-center": lambda: locate.PCenter.from_cost_matrix(distance, p),
    }[model]()
    built.problem.solve(solver)
    status = built.problem.sol_status
    found = status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)
    value = built.problem.objective.value() if found else np.nan
    if model == "backup covering":  # it counts a client with one site in reach as covered twice
        value -= ((distance <= radius).sum(axis=1) == 1).sum()
    return value, status == pulp.LpSolutionOptimal


def ours(model: str, town: Town, seconds: float) -> tuple[float, bool]:
    """The same, by the calls that the manual gives."""
    distance, weight, capacity, radius, p = town
    given, clients, proven = {"demand": weight, "distance": distance}, len(weight), True
    run = {"time_limit": seconds, "workers": 1}
    covering = {"cost": 0 * distance, "max_distance": radius}
    if model == "backup covering":  # a copy of each client counts if two sites cover it
        fewest = solve(Problem(**given, **covering, fixed_cost=1), **run)
        proven, twice = fewest.status == "optimal", np.vstack([distance, distance])
        given = {"demand": np.ones(2 * clients), "distance": twice, "k": len(fewest.open)}
        run["initial"] = np.append(fewest.assignment, np.full(clients, -1))
        covering["cost"] = 0 * twice
    keywords = {
        "set covering": covering | {"fixed_cost": 1},
        "backup covering": covering
        | {"cover": np.repeat([1, 2], clients), "unserved_price": np.repeat([np.inf, 1], clients)},
        "maximal covering": covering | {"max_distance": radius / 2, "k": p, "unserved_price": 1},
        "p-median": {"k": p},
        "capacitated p-median": {"k": p, "capacity": capacity},
        "p-center": {"k": p, "objective": "worst"},
    }[model]
    result = solve(Problem(**given, **keywords), **run)
    value = np.nan if result.objective is None else result.objective
    covered = {"backup covering": clients - value, "maximal covering": weight.sum() - value}
    return covered.get(model, value), proven and result.status == "optimal"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add, sizes = parser.add_argument, ["100x5", "1000x50", "10000x500"]
    add("--sizes", nargs="+", default=sizes, help="each as CLIENTSxSITES")
    add("--models", nargs="+", choices=MODELS, default=MODELS)
    add("--time-limit", type=float, default=60.0)
    add("--seed", type=int, default=1)
    options = parser.parse_args()
    ours("capacitated p-median", Town.drawn(1000, 50, 0), 2)  # this loads the kernels
    print(f"| Size | Model | spopt | Seconds | Ours | Seconds |\n{'|---' * 6}|")
    for size in options.sizes:
        town = Town.drawn(*map(int, size.split("x")), options.seed)
        for model in options.models:
            cells = [size, model]
            for solver in theirs, ours:
                if solver is theirs and model in BY_PAIRS and town.distance.size > MOST_PAIRS:
                    cells += "not run", ""
                    continue
                began = time.monotonic()
                value, proven = solver(model, town, options.time_limit)
                text = "no plan" if np.isnan(value) else f"{value:.8g}"
                cells += text if proven else f"({text})", f"{time.monotonic() - began:.2f}"
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
