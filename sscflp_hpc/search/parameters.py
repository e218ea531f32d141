"""The tuned numbers of the search, each with its reason.

They depend on features of the problem, and never on a user's setting. A benchmark may override
any of them through the variable SSCFLP_PARAMETERS, which holds JSON such as
`{"descent.sizes": [7, 10], "shares.perturb": 0}`.
"""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

Range = tuple[float, float]
Counts = tuple[int, int]


@dataclass(frozen=True)
class AscentParameters:
    """The subgradient ascent, and the pairs that it works on."""

    # Pairs are kept below a price plus these shares of it and of the mean. Few prices rise further.
    ceiling: Range = (0.35, 0.2)
    # Pairs are fetched for a price within this share of its margin, to this many times the margin.
    reached: float = 0.1
    widening: float = 4.0
    widenings: int = 3
    # To reach its minimum load, a facility may at first pay this many steps for a mean demand. That
    # grows while an open one needs more, in one relaxation up to a multiple.
    subsidy: float = 1.5
    subsidy_growth: float = 2.0
    most_subsidy: float = 16.0
    # The first step, as a share of the duals' `step`. The last is smaller by `cooling` x steps.
    first_step: float = 0.3
    cooling: float = 0.4
    # The running means remember this share of the steps.
    memory: float = 0.125
    # The most that all prices fall or rise together in a step, as shares of a capacity dual. While
    # facilities are undecided they do not rise: that gains little, and each branch must undo it.
    uniform_fall: float = 0.4
    uniform_rise: float = 0.05
    # With at most this many undecided facilities, the cover is solved in whole facilities.
    whole_cover: int = 30
    # The duals of an open set take two ascents of so many steps a round, the second one finer.
    round_steps: int = 50
    fine_scale: float = 0.2


@dataclass(frozen=True)
class RootParameters:
    """The bound of the whole problem."""

    # The steps and the step scale of each ascent.
    ascents: tuple[tuple[int, float], ...] = ((100, 2.0), (250, 1.0), (350, 0.2))
    # The first is repeated while it gains this share or more, and at most so often.
    still_rising: float = 0.01
    repeats: int = 20
    # With all facilities in play, the usual ceilings would keep too many pairs.
    ceiling_scale: float = 0.6
    # The core holds this multiple of the facilities that the relaxation opens, a few more, and all
    # that it opens by more than a trace.
    core_share: float = 1.8
    core_extra: int = 15
    core_opening: float = 0.005
    # The scale of steps lies within these multiples of the mean price. The third is for one site.
    step_limits: tuple[float, float, float] = (0.01, 2.0, 0.1)


@dataclass(frozen=True)
class BranchingParameters:
    """Branching on which facilities open."""

    # Steps at a node, and in a search for leaves that need prove nothing.
    steps: int = 36
    quick_steps: int = 24
    # Below this product of an opening and its complement, a facility counts as decided.
    decided: float = 0.04
    # A dive fixes this share of the free facilities at a node, and gives up after so many nodes.
    dive_share: float = 0.15
    dive_nodes: int = 300
    # A branch that moves an opening by less than this says little about its pseudo-cost.
    least_move: float = 0.2
    # Scores are scaled by a random factor, and a random threshold picks the first branch, so that
    # repeated searches differ.
    noise: Range = (0.5, 1.0)
    threshold: Range = (0.3, 0.6)
    # In a proof, so many facilities are tried out with so many steps, unless the best has been
    # branched on so often. A half counts as if it rose by this share of the gap more.
    trials: int = 3
    trial_steps: int = 12
    reliable: int = 2
    least_rise: float = 0.01


@dataclass(frozen=True)
class PairBranchingParameters:
    """Branching on pairs, within one open set."""

    # Steps at a node, and their scale.
    steps: int = 36
    step_scale: float = 0.06
    # So many pairs are tried out, with these steps for each half.
    trials: int = 3
    trial_steps: int = 24
    trial_scale: float = 0.35
    # A half counts as if it rose by this share of the gap more.
    least_rise: float = 0.03
    # A pair counts as e times less likely for each such share of the duals' step that it costs.
    softness: float = 0.005
    # Pseudo-costs start from the mean, with the weight of so many tries, and count to this power.
    prior: float = 0.5
    trust: float = 0.7


@dataclass(frozen=True)
class AreaParameters:
    """The relaxation with connected areas."""

    # It is used up to so many facilities times units, and so many units in the mean area. Larger
    # ones take long to search, and the MIP solver's cuts do better on them.
    most_pairs: int = 300_000
    most_each: int = 35
    # Nodes for a facility: in a step, and for a bound. The probing of a pair gets fewer.
    nodes: Counts = (40, 4000)
    probing_nodes: int = 60
    # Pairs are probed for a model unless more than so many are in doubt.
    most_probed: int = 6000
    # The duals of an open set take an ascent at each of these scales, of so many steps a round.
    step_scales: Range = (0.7, 0.15)
    round_steps: int = 30
    # This takes the place of the proof's `whole_boost`.
    whole_boost: float = 7.0


@dataclass(frozen=True)
class PoolParameters:
    """The ranking of open sets by the cost that a plan on each is expected to have."""

    size: int = 60
    # Facilities cannot be filled exactly. Each needs spare capacity of about this share of a
    # customer's demand, divided by its number of customers.
    needed_spare: float = 0.1
    # Before any plan is seen, a facility is taken to cost these shares of the mean price above the
    # bound: in any set, and further in one with no spare capacity. One plan outweighs this by far.
    prior: Range = (0.008, 0.03)
    prior_weight: float = 0.02
    # The fit never falls below this share of the prior, or of the gaps that were seen.
    least_fit: float = 0.05
    # A plan is expected at least this share of the usual gap above the best proven bound.
    least_gap: float = 0.25
    # A set falls back by this share of its expected gap each time a plan is built on it.
    setback: float = 0.12


@dataclass(frozen=True)
class LocalBranchingParameters:
    """The search for open sets near a good one."""

    # Steps that a leaf gets, in each of two ascents, before its bound ranks it.
    leaf_steps: int = 72
    # Nodes in one neighbourhood. The facilities that it frees grow or shrink to fit them.
    nodes: int = 50
    first_freed: float = 18.0
    fewest_freed: int = 4
    resize: Range = (0.87, 1.1)
    # It asks for one of these multiples of the needed spare capacity, chosen with noise of
    # this share of the gap.
    spares: tuple[float, ...] = (0.0, 0.3, 0.7, 1.2, 2.0)
    spare_noise: float = 0.125
    # Sets are kept if they rank within this share of the expected gap of the best set.
    margin: float = 0.1
    # A reduced cost below this share of a fixed cost adds this much doubt about a facility.
    doubt: Range = (0.1, 0.1)
    # Closeness to the chosen places is scaled by a random factor, so that regions vary.
    noise: Range = (0.5, 1.5)
    # The chance of starting from the best set, then of the rest from the second, and so on.
    greed: float = 0.6


@dataclass(frozen=True)
class BuildingParameters:
    """First plans for a given open set."""

    # Sweeps of the first annealing on a set. Later ones are longer, up to a limit. With few
    # customers a facility, annealing only has to come near: patterns do the rest.
    sweeps: int = 8000
    quick_sweeps: int = 1500
    most_sweeps: int = 100_000
    # Contiguous areas with no spare capacity get this many times more.
    tight_sweeps: int = 8
    # Their later coolings begin at these multiples of the usual temperature. A large unit leaves a
    # full area only in a hot one.
    heat: Range = (1.0, 8.0)
    # Every so many builds on a set are annealed, for variety. The others use the rolling horizon.
    annealed: int = 3
    # Up to this many facilities, a whole set is also solved in one piece, in the first attempts.
    whole_set: int = 40
    whole_attempts: int = 2
    # Over patterns: so many a facility, for these seconds, up to this share above the best plan.
    patterns: int = 400
    pattern_seconds: float = 0.1
    excess: float = 0.002
    # Later attempts first move the prices by so many steps of this scale, to list other patterns.
    retry_steps: int = 24
    retry_scale: float = 0.1
    # In the MIP solver, for these seconds.
    model_seconds: float = 0.3


@dataclass(frozen=True)
class RacingParameters:
    """Plans on other open sets, improved for as long as they may beat the best."""

    candidates: int = 5
    # The share of its gap that a candidate can at best still close, at each level of its descent.
    closable: tuple[float, ...] = (0.75, 0.5, 0.4, 0.3, 0.2, 0.06)
    # The share of a settled candidate's steps that perturb it.
    perturbations: float = 0.6
    # Removing overload is expected to cost this share of the gap, and more for each round.
    repair_cost: float = 0.3
    repair_drag: float = 0.12
    # Rounds of steps for the duals of a set: before a build, and for the best plan's own set.
    build_rounds: int = 2
    incumbent_rounds: int = 3
    # From this level of its descent on, the best plan shows what its set is good for.
    learning_level: int = 3


@dataclass(frozen=True)
class GreedyParameters:
    """Greedy construction, local search and ejection chains."""

    # Orders are scaled by random factors: of customers by demand, of facilities by the price of
    # their capacity, and of facilities by their share in the relaxation.
    demand_noise: Range = (0.7, 1.0)
    price_noise: Range = (0.8, 1.0)
    opening_noise: Range = (0.5, 1.0)
    # Facilities that a shift, and an ejection chain, may take a customer to.
    shift_near: int = 6
    ejection_near: int = 8
    # Overload that an ejection chain leaves costs this multiple of the step, for a mean demand.
    ejection_penalty: float = 4.0
    # Ejection chains that are tried, for each customer.
    ejections: int = 2
    # Facilities that one repair of overload may add, one at a time.
    repair_rounds: int = 1
    # Rounds in which half of the facilities that are below their minimum load close.
    closing_rounds: int = 6
    # For a corridor, a unit of another area is as long as so many of its own.
    corridor_detour: float = 3.0
    # An area's facility may move to so many of the nearest sites at a time.
    central_sites: int = 25
    # A unit without demand looks this many borders far for units that have some.
    empty_rings: int = 3


@dataclass(frozen=True)
class AnnealingParameters:
    """Simulated annealing on a given open set."""

    near: int = 6
    stages: int = 40
    # The first temperature, as a share of what the median customer loses at its second facility.
    # The last is lower by the number of customers that a facility has, and at least by this factor.
    temperature: float = 0.25
    least_cooling: float = 4.0
    # The first and the last temperature are raised by these factors where there are few moves.
    heating: Range = (1.0, 1.0)
    # A penalty starts at these multiples of the capacity dual and of the temperature, for a mean
    # demand. On borders it sinks to the second pair.
    first_penalty: Range = (1.5, 1.0)
    base_penalty: Range = (0.5, 0.1)
    # Over one cooling, a penalty on borders may rise by this many factors of e. Faster ones disturb
    # the walk. While no plan is feasible in this last share of the stages, they `hurry`.
    penalty_rise: float = 19.0
    last_stages: float = 0.3
    hurry: float = 3.0
    fastest_rise: float = 0.5


@dataclass(frozen=True)
class PatternParameters:
    """Set partitioning over patterns, in regions and in the rolling horizon."""

    # The search first looks for a solution in which a facility loses this share of the mean price.
    aspiration: float = 0.004
    # With this many customers a facility, patterns are countless and the MIP solver does better.
    crowded: int = 25
    # In a region: patterns for a facility, and seconds for the square of the facilities.
    each: int = 150
    seconds: float = 3e-4
    # One facility seldom loses more of a region's gap than this, plus a few times its even share.
    share: float = 0.15
    even_shares: int = 3
    # Without a plan to beat, a facility may lose this share of the mean price.
    open_gap: float = 0.5
    # Facilities in a window of the rolling horizon, those that are then fixed, and in the last.
    window: int = 11
    fixed: int = 5
    last_window: int = 14
    # In a window: steps for the prices, which need only a touch, patterns, and seconds.
    window_steps: int = 60
    window_scale: float = 0.07
    window_each: int = 100
    window_seconds: float = 0.02


@dataclass(frozen=True)
class RegionParameters:
    """The regions of the large neighbourhood search, and the operators that solve them."""

    # Distances are stretched by a random factor up to this, so that regions vary in shape.
    stretch: float = 1.4
    # Closed facilities in a region: this share of the open ones and a few more, in a noisy order.
    closed: tuple[float, int] = (0.5, 3)
    closed_noise: Range = (0.7, 1.0)
    # In a tile or a regrouping, they are ranked by reduced cost, plus this share of their fixed
    # cost and gain, over that gain, with noise.
    least_reduced: float = 0.01
    site_noise: Range = (0.5, 1.0)
    # Steps for a region's prices, and their scale. The whole plan's prices are a close start.
    steps: int = 48
    step_scale: float = 0.15
    # Relocation: open facilities, nodes of the branching, and the leaves that are then solved.
    relocation_size: Counts = (6, 20)
    nodes: int = 30
    leaves: int = 3
    # With a set count, a facility may have to close here for one to open far away. This share of
    # relocations then works in two places.
    two_places: float = 0.5
    # The MIP task: open facilities, seconds, and the share of its regions with closed facilities.
    model_size: Counts = (5, 25)
    model_seconds: float = 0.25
    model_relocates: float = 0.5
    # Variables that a model may have for each second, where the licence allows it.
    size_per_second: int = 8000
    # Pairs get this share of a model's size, and at most so many a customer and a few more.
    pair_share: float = 1.0
    pairs: tuple[float, int] = (float("inf"), 50)
    # With a solver that takes lazy cuts, this share of models still keeps areas connected by order.
    # That order follows reduced costs, then distance at this weight, with noise.
    ordered: float = 0.6
    order_distance: float = 1e-3
    order_noise: Range = (0.5, 1.0)
    # Pairs are ranked by their reduced cost over a random power of their demand, of at most 1.
    # Else the largest customers would never move, though the best plans differ most in those.
    weight_power: Range = (0.6, 2.0)
    least_weight: float = 0.02


@dataclass(frozen=True)
class DescentParameters:
    """Variable neighbourhood descent, and feasibility repair."""

    # Open facilities in a region, level by level. Beyond the last, effort grows by up to a factor.
    sizes: tuple[int, ...] = (7, 10, 14, 19, 26, 34)
    most_boost: float = 6.0
    # The share of a region, nearest its centre, that counts as searched afterwards.
    inner: float = 0.35
    # From this level on, all regions go to the MIP solver. Below, half of them do where patterns
    # are weak. It gets these seconds for each facility.
    model_level: float = float("inf")
    model_share: float = 0.5
    model_seconds: float = 0.015
    # From this level on a plan is perturbed: in regions of this size, refined to a level in range.
    settled: int = 3
    perturbed: Counts = (5, 15)
    depths: Counts = (2, 4)
    # In a repair, a unit of overload first costs this multiple of the mean capacity dual, or of
    # this share of the step. Where it stays, its price grows, which pushes it on to spare capacity.
    first_penalty: float = 2.0
    least_penalty: float = 0.5
    penalty_growth: float = 1.2
    repair_size: Counts = (4, 9)
    repair_seconds: float = 0.12
    # Moves that a repair gets before its cost is judged, and in all: for each open facility.
    repair_rounds: Range = (0.6, 6.0)


@dataclass(frozen=True)
class ProofParameters:
    """Branch and bound over all facilities."""

    # Shares of its effort: for nodes, for leaves that are solved in one piece, and
    # for the whole problem as one model.
    shares: tuple[float, float, float] = (3.0, 1.0, 0.1)
    # Seconds for the first attempt to close a leaf, and their growth from one attempt to the next.
    # No attempt takes more than a share of the proof so far.
    first_seconds: float = 0.1
    growth: float = 2.5
    longest_share: float = 0.2
    # A leaf's duals get so many rounds of steps, and its first attempt so many patterns a facility.
    leaf_rounds: int = 5
    patterns: int = 400
    # The patterns get this share of an attempt's seconds.
    pattern_share: float = 0.5
    # If they fail, a leaf is split on pairs, unless it has more than so many beyond one a customer.
    most_choices: int = 20_000
    # Before that, its attempts in one piece may grow to this multiple of the first.
    whole_boost: float = 1.0
    # The scale of a node's steps, and of those after a smoothed root, whose prices are far nearer.
    step_scales: Range = (0.5, 0.1)
    # Steps for a node that has no prices of its own, such as one from a checkpoint.
    cold_steps: int = 108
    # Variables for each second of an attempt, and the shares of a model for pairs and for ties.
    size_per_second: int = 2000
    pair_share: float = 1.0
    tie_share: float = 1.0
    # A model is worth solving if it holds all pairs that lose up to this share of the gap.
    least_reach: float = 0.3
    # A step that closes less than this share of the gap leaves the bound standing still.
    standstill: float = 0.02
    # The proof's share of the chain grows by this much as it closes the gap of the root, and falls
    # again at this rate for each second in which the bound stands still.
    boost: float = 14.0
    impatience: float = 2.0
    # It also grows while the plan stays: by this much for as long as the plan took to find,
    # plus so many seconds of all chains together, and at most so many times.
    stall_boost: float = 2.0
    patience: float = 4.0
    most_stall: float = 3.0


@dataclass(frozen=True)
class Shares:
    """Each task's share of a chain's effort, before its yield is known. 0 leaves a task out."""

    explore: float = 2.5
    build: float = 3.5
    race: float = 3.5
    descend: float = 1.5
    perturb: float = 2.0
    relocate: float = 1.0
    mip: float = 1.0
    prove: float = 1.0
    dive: float = 4.0
    transport: float = 5.0
    balance: float = 2.0
    redraw: float = 4.0
    regroup: float = 6.0
    # On a decomposed problem, these four take the place of the first seven.
    transport_tile: float = 5.0
    tile: float = 1.0
    bound: float = 12.0
    branch: float = 10.0


@dataclass(frozen=True)
class ScheduleParameters:
    """How the shares of the tasks follow their yield."""

    # When a task succeeds, this share of the effort that it has had is forgiven.
    forgiven: float = 0.25
    # A task that has never succeeded pays this much extra for its effort.
    idle_penalty: float = 1.5
    # A task on trial pays this much extra for each second since its last success, divided by the
    # square of one more than its successes.
    on_trial: float = 8.0
    # Where patterns can be listed, the MIP solver seldom adds to them, and gets this much less.
    mip_beside_patterns: float = 0.3
    # While another set is expected to beat the best plan's, work on that plan costs this much more.
    outclassed: float = 4.0
    # By gain: gains fade by half over so many of a task's seconds, plus this share of all of them.
    half_life: Range = (1.0, 0.15)
    # One step counts for at most this share of the gap, and the weakest task keeps this weight.
    most_gain: float = 0.2
    least_weight: float = 0.1


@dataclass(frozen=True)
class DecompositionParameters:
    """The tiles in which a large problem is searched."""

    # A problem is decomposed beyond this many tiles.
    fewest_tiles: int = 3
    # A tile has about this many customers, times a random factor, but no fewer open facilities.
    customers: int = 600
    size_noise: Range = (0.7, 1.3)
    fewest_open: int = 6
    # Where patterns solve a plan's regions well, tiles get this multiple of their share.
    with_patterns: float = 6.0
    # Beside dives on patterns, which place the facilities better, flows get this much less.
    beside_dives: float = 0.15
    # With more open facilities than this, branching over all of them is hopeless.
    most_branched: int = 150
    # Open facilities in a tile for a dive on patterns.
    dive_open: Range = (200, 350)
    # Closed facilities in a tile: this many for each open one, within this many pairs.
    candidates: int = 4
    pairs: int = 1_000_000
    # Seconds for each of the first so many customers of a tile. Later visits get up to a multiple.
    seconds: float = 0.003
    timed_customers: int = 1500
    most_boost: float = 5.0
    # The share of a tile's facilities, nearest its centre, that counts as searched afterwards.
    inner: float = 0.6


@dataclass(frozen=True)
class CellParameters:
    """The cells of a large plan, one for each chain."""

    # A cell has at least so many open facilities, or its borders would take up most of it.
    fewest_open: int = 40
    # A border swings by this share of a cell to each side, within these seconds.
    drift: float = 0.35
    period: float = 40.0
    # From so many cells on, the root is begun in them. A cell's rim has the nearest few open
    # facilities of each of its customers. Its rounds count for so many on the whole problem.
    fewest_for_root: int = 4
    rim: int = 5
    rounds: int = 9
    head_start: int = 8
    # The first chain searches on for this multiple of its own cell's time, if others are missing.
    patience: float = 1.0


@dataclass(frozen=True)
class StartParameters:
    """The starts of the paper's method."""

    # The Lagrangian start repairs so many solutions, each after some small steps from noisy prices.
    turns: int = 40
    steps: int = 30
    step_scale: float = 0.1
    price_noise: float = 0.005
    # In the linear program a customer has so many pairs, and overload costs so many mean prices.
    lp_pairs: int = 6
    lp_penalty: float = 10.0


@dataclass(frozen=True)
class FlowParameters:
    """When transportation flows are used, and when their open sets are rounded to plans."""

    # They are used beyond so many customers a facility, or fewer under a count, whose first plan
    # is otherwise far off. Problems of few customers are quickly solved without them.
    crowded: int = 25
    crowded_with_count: int = 10
    fewest_customers: int = 250
    # The first open set holds this multiple of the demand.
    seed_room: float = 1.1
    # Overload that is not allowed costs this multiple of the dearest way to avoid it.
    penalty: float = 4.0
    # A flow holds at most so many customers times facilities. From the second number on, tiles are
    # searched too, with so many pairs each.
    whole_pairs: int = 12_000_000
    tiled_pairs: int = 2_000_000
    tile_pairs: Range = (80_000, 400_000)
    # Without a root a tile gets so many sweeps, and the first descent leaves out this share of the
    # customers.
    tile_sweeps: int = 3
    unvisited: float = 0.1
    # Sweeps only descend until one gains less than this share. From then on they anneal, longer by
    # this much for each sweep in a row that gains nothing, up to a limit.
    settled: float = 0.003
    patience: float = 0.5
    most_effort: float = 8.0
    # A set is rounded if it would win with this share of the least loss seen in a rounding, and if
    # this multiple of the last rounding's time has passed. Those of the descent get less effort.
    optimism: float = 0.5
    rounding_pause: float = 4.0
    first_rounding: float = 0.2


@dataclass(frozen=True)
class RelocationParameters:
    """The annealing of open sets, group by group."""

    # Open facilities in a group: when annealing, and when descending. Small groups keep each gain
    # apart from the losses elsewhere. A set of up to this many groups is not cut.
    group: Range = (10, 30)
    first_group: Range = (24, 48)
    whole_group: float = 1.5
    # Under a count, this share of the sweeps pairs half groups, in an order with noise.
    two_places: float = 0.4
    pair_noise: Range = (0.85, 1.15)
    # Under a tight budget, this share of the sweeps pays for investments, at the dual with noise.
    priced_budget: float = 0.7
    budget_noise: Range = (0.7, 1.3)
    # A group's candidates are among so many nearest sites of its customers, within so many pairs.
    near: int = 3
    pairs: int = 1_000_000
    fewest_candidates: int = 100
    # The sites of a facility's so many nearest customers are tried as often as all the others.
    central: int = 12
    # This share of the moves goes to the sites that the root favours: about so many a facility.
    root_share: float = 0.6
    likely: float = 2.0
    # A site that has closed is tried again as often as this quantile of the others.
    reopening: float = 0.9
    # A group may grow by this share and a few more.
    spare_slots: tuple[float, int] = (0.25, 4)
    # The first temperature as a share of a facility's cost, and its fall over so many stages.
    temperature: Range = (0.005, 0.03)
    cooling: float = 0.1
    stages: int = 6
    # Moves for each open facility, and the share of them that a descent gets.
    moves: int = 200
    first_moves: float = 0.15


@dataclass(frozen=True)
class DivingParameters:
    """Dives from the linear relaxation to an open set."""

    # A dive works on this multiple of the sites that are open in part, from noisy openings.
    sites: float = 1.5
    noise: Range = (0.8, 1.2)
    # Its rounds are as smooth as this one of the root, and have so many steps.
    round: int = 9
    steps: int = 8
    rounds: int = 50
    # Openings are pushed away from a middle in this range, by a share that grows in each round.
    middle: Range = (0.25, 0.4)
    first_push: Range = (0.1, 0.3)
    growth: float = 1.1
    # It ends once this share of the openings is left in doubt.
    decided: float = 0.003
    # Dives get this share of the sweeps' time. Later ones start this near to the best set.
    share: float = 0.7
    pull: Range = (0.0, 0.6)


@dataclass(frozen=True)
class ColumnParameters:
    """Column generation over patterns, and the dive from it."""

    # It is used with at least so many open facilities, of at most so many customers each. On a
    # decomposed problem, where no other step sees the whole plan, they may have more.
    fewest_open: int = 60
    most_each: Range = (5.5, 14.0)
    # It works on this multiple of the open facilities.
    sites: float = 4.0
    # The reduced cost that moves a pattern's share by 1: these shares of the duals' step and of
    # the mean price. The sums of rows move more freely.
    softness: Range = (0.4, 0.07)
    slack: float = 0.3
    # Facilities within this share of the softness offer their patterns.
    reach: float = 0.5
    # The pool first gets patterns from so many noisy prices. Beyond this multiple of the rows, only
    # a share of it is kept.
    enrichments: int = 8
    price_noise: float = 0.1
    pool: int = 12
    kept: float = 0.7
    # Steps in a round, those that L-BFGS remembers, and the longest as a multiple of the softness.
    steps: int = 20
    memory: int = 8
    longest: float = 3.0
    # Rounds before the dive, and at most in it.
    first_rounds: Counts = (25, 12)
    rounds: int = 200
    # An item that is used gets cheaper by a share of the softness, with noise that breaks ties. The
    # share grows in each round, and this much of the earlier rebates is remembered.
    first_push: float = 0.04
    growth: Range = (1.035, 1.08)
    noise: Range = (0.5, 1.5)
    remembered: float = 0.8
    # From the first share of doubt on, every so many rounds give a plan. The second ends the dive.
    doubt: Range = (0.04, 0.005)
    every: Counts = (4, 16)
    # Beyond this gap a dive hurries: it has the second growth and first rounds, and gives plans
    # while in doubt too.
    far: float = 0.03


@dataclass(frozen=True)
class BalancingParameters:
    """Annealing from a transportation flow to whole assignments."""

    # Each facility gets about so many pairs, out of each customer's nearest facilities. A pair
    # across a border may be this many times dearer, as areas have no other way to grow.
    pairs: int = 22
    near: int = 4
    border_reach: float = 4.0
    sweeps: int = 1000
    stages: int = 25
    # The first and the last temperature, as shares of the mean reduced cost of those pairs.
    temperature: Range = (0.25, 0.04)
    # The typical error of a load falls from this share of a mean demand to a share of the least
    # weight, or of a mean demand where weights are fine.
    first_error: float = 0.35
    last_error: Range = (0.15, 0.001)
    # Over one cooling, the duals follow the loads this many times, but in a sweep only so far.
    pace: float = 30.0
    fastest_pace: float = 0.1
    # A short first cooling has this share of the effort. The pairs are then chosen again.
    first_share: float = 0.2
    # Overload that is left gets short, cool retries, in each of which its dual rises by a share.
    retries: int = 6
    retry_dual: float = 0.3
    retry_effort: float = 0.1
    retry_error: float = 0.05
    # From the third on, each keeps this share of a mean demand more free at all facilities.
    retry_reserve: float = 0.03
    # Open facilities in a region of the best plan, and the effort for one.
    region: Range = (5, 40)
    region_effort: Range = (0.5, 4.0)


@dataclass(frozen=True)
class RegroupingParameters:
    """Regions whose sites and customers are chosen together, over patterns."""

    # It is used up to so many customers a facility. Beyond, the good patterns are too many.
    most_each: float = 12.0
    # Where fixed costs outweigh service, a region can seldom trade sites unless they have at most
    # so many customers each. The task then gets this much less time.
    few_each: float = 4.0
    dear_sites: float = 0.15
    # Open facilities in a region, and closed ones for each. Under a count, this share of the
    # regions lies in two places.
    region: Range = (12, 40)
    candidates: int = 5
    two_places: float = 0.3
    # The prices get an ascent of so many steps at each of these scales.
    steps: int = 150
    step_scales: Range = (0.5, 0.1)
    # Patterns that are listed for a facility, those in the model, and its seconds for an open one.
    each: int = 40
    patterns: Range = (700, 1700)
    seconds: float = 0.01


@dataclass(frozen=True)
class RedrawingParameters:
    """The annealing of connected areas together with their sites."""

    # Open facilities in a region, whose closed sites are taken within so many pairs.
    region: Range = (2, 10)
    pairs: int = 2_500_000
    # The chance that a site first jumps anywhere in the region, and then another, and so on.
    shaking: float = 0.5
    # The sweeps of a cooling, and its first temperature as a multiple of the usual one.
    sweeps: Range = (1000, 8000)
    heat: Range = (0.1, 5.0)
    # The borders of a plan within this share of the best get a finer annealing.
    promising: float = 0.01


@dataclass(frozen=True)
class SmoothingParameters:
    """The smoothed ascent to the linear bound, and the ascent with whole knapsacks after it."""

    # Prices start at no less than this multiple of the mean distance in a customer's area.
    first_reach: float = 1.6
    # A customer's size is its demand times that mean distance, but at least these shares of the
    # means. Prices move in proportion to it, and pairs are kept up to this share of it above them.
    least_weight: float = 0.05
    least_reach: float = 0.05
    # Where rules distort the costs, a size is within these multiples of the duals' step.
    fewest_steps: float = 0.5
    most_steps: float = 2.0
    ceiling: float = 0.7
    # Pairs are fetched when customers with this share of all sizes have reached their ceilings.
    # All ceilings then rise by the first share of that margin, and theirs by the second.
    reached: float = 0.01
    widening: Range = (0.3, 1.5)
    # The width of a customer's margin, and the value that opens a facility fully, as shares of
    # their sizes. Both shrink in each round, down to a limit.
    width: float = 0.2
    softness: float = 0.5
    cooling: float = 0.75
    least_cooled: float = 0.03
    # A round works on this multiple of the facilities that are open in part, and some more.
    active: float = 2.0
    extra_active: int = 50
    # Steps in a round, and those that L-BFGS remembers. No price moves by more than this share of
    # its size in one, and a step that fails is shortened so often.
    steps: int = 15
    memory: int = 10
    longest: float = 0.5
    backtracks: int = 6
    # The dual of a row on the open set moves on this share of a facility's scale, and is kept from
    # falling below 0 by a square penalty of this stiffness.
    row_scale: float = 0.3
    row_stiffness: float = 100.0
    # It ends once so many rounds have closed less than this share of the gap, within these limits.
    patience: int = 4
    settled: float = 0.01
    fewest_rounds: int = 12
    most_rounds: int = 60
    # Whole knapsacks then get ascents of so many steps at each of these scales, for as long as one
    # closes this share of the gap.
    knapsack_scales: tuple[float, ...] = (0.1, 0.02)
    knapsack_steps: int = 100
    knapsack_gain: float = 0.02


@dataclass(frozen=True)
class CountBranchingParameters:
    """Branching on the number of open facilities in a district."""

    # A node gets so many rounds, as smooth as this one of the root, of so many steps each.
    rounds: int = 3
    round: int = 8
    steps: int = 12
    # Districts are made of sites that are open by more than this, and need this much doubt.
    least_opening: float = 0.01
    least_doubt: float = 0.05
    # A district's score is its doubt times its distance from so many next sites.
    neighbours: int = 3


# What differs where areas must be contiguous.
CONTIGUOUS = {
    # Connected areas fill their facilities far worse, and end further above their bound.
    "pool.needed_spare": 1.0,
    "pool.prior": (0.024, 0.09),
    # A new facility takes only its own unit at first, so one is seldom enough.
    "greedy.repair_rounds": 8,
    "annealing.heating": (2.0, 3.4),
    # Connectivity takes a row for most pairs.
    "regions.pair_share": 0.65,
    "regions.pairs": (3, 50),
    "proof.pair_share": 0.75,
    "proof.tie_share": 0.5,
    "proof.whole_boost": 40.0,
    # Connected knapsacks close most of the gap at once, and plans still improve after a long stall.
    "proof.boost": 7.0,
    "proof.most_stall": 1.5,
    "pair_branching.step_scale": 0.2,
    # Few patterns are connected.
    "descent.model_level": 1,
}


@dataclass(frozen=True)
class Parameters:
    """All tuned numbers of one chain."""

    ascent: AscentParameters = AscentParameters()
    root: RootParameters = RootParameters()
    branching: BranchingParameters = BranchingParameters()
    pair_branching: PairBranchingParameters = PairBranchingParameters()
    areas: AreaParameters = AreaParameters()
    pool: PoolParameters = PoolParameters()
    local_branching: LocalBranchingParameters = LocalBranchingParameters()
    building: BuildingParameters = BuildingParameters()
    racing: RacingParameters = RacingParameters()
    greedy: GreedyParameters = GreedyParameters()
    annealing: AnnealingParameters = AnnealingParameters()
    patterns: PatternParameters = PatternParameters()
    regions: RegionParameters = RegionParameters()
    descent: DescentParameters = DescentParameters()
    proof: ProofParameters = ProofParameters()
    shares: Shares = Shares()
    schedule: ScheduleParameters = ScheduleParameters()
    decomposition: DecompositionParameters = DecompositionParameters()
    cells: CellParameters = CellParameters()
    starts: StartParameters = StartParameters()
    regrouping: RegroupingParameters = RegroupingParameters()
    redrawing: RedrawingParameters = RedrawingParameters()
    smoothing: SmoothingParameters = SmoothingParameters()
    balancing: BalancingParameters = BalancingParameters()
    flows: FlowParameters = FlowParameters()
    count_branching: CountBranchingParameters = CountBranchingParameters()
    columns: ColumnParameters = ColumnParameters()
    diving: DivingParameters = DivingParameters()
    relocation: RelocationParameters = RelocationParameters()

    @classmethod
    def chosen(cls, contiguous: bool) -> "Parameters":
        """The parameters for a kind of problem, with a benchmark's overrides."""
        overrides = json.loads(os.environ.get("SSCFLP_PARAMETERS") or "{}")
        return cls().changed((CONTIGUOUS if contiguous else {}) | overrides)

    def changed(self, values: Mapping[str, Any]) -> "Parameters":
        """A copy with other `values`, whose keys are `group.name`."""
        changed = self
        for key, value in values.items():
            group, _, name = key.partition(".")
            if group not in vars(self) or name not in vars(getattr(self, group)):
                raise KeyError(f"there is no parameter {key!r}")
            value = tuple(value) if isinstance(value, list) else value
            changed = replace(changed, **{group: replace(getattr(changed, group), **{name: value})})
        return changed
