"""The tuned numbers of the search, each with its reason.

They depend on features of the problem, and never on a user's setting. A benchmark may override
any of them through the variable SSCFLP_PARAMETERS, which holds JSON such as
`{"descent_sizes": [7, 10], "shares.regroup": 0}`. Numbers that matter to one module only, and
that no measurement has had to vary, are named constants there.
"""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

Range = tuple[float, float]

# Each task's share of a chain's effort, before its yield is known. 0 leaves a task out.
SHARES = {
    "model": 0.5,
    "parts": 10.0,
    "pin": 20.0,
    "transport": 5.0,
    "bound": 12.0,
    "anneal": 3.5,
    "repair": 5.0,
    "add_drop": 5.0,
    "dive": 4.0,
    "settle": 10.0,
    "regroup": 4.0,
    "explore": 4.0,
    "build": 4.5,
    "descend": 3.2,
    "borders": 2.0,
    "redraw": 4.0,
    "tile": 4.0,
    "pieces": 10.0,
    "prove": 1.0,
    "price": 10.0,
    "branch": 25.0,
    "reassign": 2.0,
    "core": 20.0,
}

# What differs where areas must be contiguous.
CONTIGUOUS = {
    # Connected areas fill their facilities far worse, and end further above their bound.
    "needed_spare": 1.0,
    "prior_gap": (0.024, 0.09),
    # A new facility takes only its own unit at first, so one is seldom enough.
    "repair_rounds": 8,
    "heating": (2.0, 3.4),
    # Connectivity takes a row for most pairs.
    "region_pair_share": 0.65,
    "region_pairs": (3, 50),
    "leaf_pair_share": 0.75,
    "leaf_tie_share": 0.5,
    "leaf_boost": 40.0,
    # Connected knapsacks close most of the gap at once, and plans still improve after a long stall.
    "proof_boost": 7.0,
    "proof_stall": 1.5,
    "pair_step_scale": 0.2,
    # Few patterns are connected.
    "model_level": 1,
}
# And where all demand may be divided, so that the best plan of an open set is its flow.
DIVISIBLE = {"needed_spare": 0.001, "prior_gap": (0.002, 0.0001)}


@dataclass(frozen=True)
class Parameters:
    """All tuned numbers of one chain."""

    shares: Mapping[str, float] = field(default_factory=SHARES.copy)
    # A task's gains fade by half over so many of its seconds, plus this share of all of them. One
    # that gains nothing keeps this part of its share.
    half_life: Range = (1.0, 0.15)
    least_yield: float = 0.15

    # The first step of a subgradient ascent, as a share of the duals' `step`. The last is smaller
    # by the cooling times the steps.
    first_step: float = 0.3
    step_cooling: float = 0.4
    # The steps and the step scale of each ascent to the root, and how often they may be repeated.
    root_ascents: tuple[tuple[int, float], ...] = ((100, 2.0), (250, 1.0), (350, 0.2))
    root_repeats: int = 20
    # The core holds this multiple of the facilities that the relaxation opens.
    core_share: float = 1.8
    # Nodes in the search for a facility's connected area: in a step, and for a bound.
    area_nodes: tuple[int, int] = (40, 4000)

    # Steps at a node of the tree, and at one without prices of its own, as from a checkpoint.
    node_steps: int = 36
    cold_steps: int = 108
    # So many facilities are tried out before one is branched on, with these steps for each half.
    node_trials: int = 3
    node_trial_steps: int = 12
    # The same for branching on pairs, within one open set, and the scale of its steps.
    pair_steps: int = 36
    pair_trials: int = 3
    pair_trial_steps: int = 24
    pair_step_scale: float = 0.06
    # Rounds of steps for a leaf's duals, and the share of an attempt on it that patterns get.
    leaf_rounds: int = 5
    leaf_pattern_share: float = 0.5
    # The shares of a leaf's model for pairs, and for the rows that tie them to their facilities.
    leaf_pair_share: float = 1.0
    leaf_tie_share: float = 1.0
    # Before a leaf is split on pairs, its attempts may grow to this multiple of the first. The
    # second holds where the relaxation keeps its areas connected.
    leaf_boost: float = 1.0
    area_leaf_boost: float = 7.0
    # The proof's share of the chain grows by this much as its end comes in sight, and with
    # a stall of the plan of up to this length.
    proof_boost: float = 14.0
    proof_stall: float = 3.0
    # On a large problem, whose gap it never closes, its share is at least this multiple.
    count_boost: float = 3.0

    # Open sets in the pool, and nodes in one search for more.
    pool_size: int = 60
    local_nodes: int = 50
    # Facilities cannot be filled exactly. Each needs spare capacity of about this share of a
    # customer's demand, divided by its number of customers.
    needed_spare: float = 0.1
    # Before any plan is seen, a facility is taken to cost these shares of the mean price above the
    # bound: in any set, and further in one with no spare capacity.
    prior_gap: Range = (0.008, 0.03)
    # Sweeps of the first annealing on a set, and factors on its first and last temperature.
    build_sweeps: int = 8000
    heating: Range = (1.0, 1.0)
    # Facilities that one repair of overload may add, one at a time.
    repair_rounds: int = 1

    # Open facilities in a region of the descent, level by level. From the model's level on, all
    # regions go to the MIP solver.
    descent_sizes: tuple[int, ...] = (7, 10, 14, 19, 26, 34)
    model_level: float = float("inf")
    # In a region: patterns for a facility, and seconds for the square of the facilities.
    region_patterns: int = 150
    region_seconds: float = 3e-4
    # Pairs get this share of a region's model, and at most so many a customer and a few more.
    region_pair_share: float = 1.0
    region_pairs: tuple[float, int] = (float("inf"), 50)

    # Up to so many customers a facility, patterns can be listed. Up to the second number, they can
    # be listed for closed sites too.
    pattern_customers: int = 25
    regroup_customers: float = 12.0
    # A dive on patterns needs so many open facilities, of at most so many customers each. On a
    # large problem, where no other step sees the whole plan, they may have more.
    dive_open: int = 60
    dive_customers: Range = (5.5, 14.0)
    # The reduced cost that moves a pattern's share by 1, as shares of the step and the mean price.
    pattern_softness: Range = (0.4, 0.07)

    # Beyond so many customers, one cooling of a soft plan would take too long, and keeps to tiles.
    annealed_customers: int = 8000

    # Flows are used beyond so many customers a facility, or fewer under a count, whose first plan
    # is otherwise far off. Problems of few customers are quickly solved without them.
    flow_customers: int = 25
    flow_customers_with_count: int = 10
    fewest_flow_customers: int = 250
    # A flow holds at most so many customers times facilities. From the second number on, tiles are
    # searched too, with so many pairs each.
    flow_pairs: int = 12_000_000
    tiled_flow_pairs: int = 2_000_000
    flow_tile_pairs: Range = (80_000, 400_000)
    # The annealing of open sets: its first temperature as a share of a facility's cost, and its
    # moves for each open facility.
    relocation_heat: Range = (0.006, 0.1)
    relocation_moves: int = 200
    # Sweeps in the rounding of a flow.
    balancing_sweeps: int = 1000

    # A tile has about so many customers or open facilities, and these seconds for each customer. A
    # problem of more than so many tiles is large.
    tile_customers: int = 600
    tile_open: int = 100
    tile_seconds: float = 0.003
    fewest_tiles: int = 3
    # A chain's cell has at least so many open facilities, or its borders would take up most of it.
    # From so many cells on, the root is begun in them.
    cell_open: int = 40
    root_cells: int = 4

    @classmethod
    def chosen(cls, contiguous: bool, divisible: bool = False) -> "Parameters":
        """The parameters for a kind of problem, with a benchmark's overrides."""
        overrides = json.loads(os.environ.get("SSCFLP_PARAMETERS") or "{}")
        kind = CONTIGUOUS if contiguous else DIVISIBLE if divisible else {}
        return cls().changed(kind | overrides)

    def changed(self, values: Mapping[str, Any]) -> "Parameters":
        """A copy with other `values`. The key of a task's share is `shares.` and its name."""
        shares = dict(self.shares)
        fields: dict[str, Any] = {"shares": shares}
        for key, value in values.items():
            if key.startswith("shares.") and (task := key.removeprefix("shares.")) in shares:
                shares[task] = value
            elif key in vars(self):
                fields[key] = tuple(value) if isinstance(value, list) else value
            else:
                raise KeyError(f"there is no parameter {key!r}")
        return replace(self, **fields)
