"""Tiny problems with numbers at their limits, solved and compared with brute force.

A long run: python tests/differential.py FIRST_SEED COUNT
From the seed OWN_UNITS on, each open facility must serve its own unit, without a graph.
From the seed RULES on, further rules are mixed in: from PLAIN_RULES on, with plain numbers.
From SITE_RULES on, there are also counts of sites, limits on their turnover, and a separation.
From CUSTOMER_RULES on, there are a backup cover and groups of customers in their place.
From WORST on, the longest trip counts first, in problems of all these kinds.
From ROW_RULES on, problems of all these kinds also have service levels or a limit on moves.
From SPLIT on, some or all customers may be divided, and the optimum is that of a separate model.
A further word, one of FORCED, keeps the whole model from solving them at once. All but the first
also call up tasks that are meant for large problems.
"""

import json
import os
import sys
import warnings
from collections import Counter

import numpy as np
from splitting import best_by_models
from support import best_by_force, grid_edges

from sscflp_hpc import InputWarning, Problem, solve
from sscflp_hpc.model.costs import PointCosts
from sscflp_hpc.model.places import Places, Travel
from sscflp_hpc.model.problem import note_provenance

METHODS, SOLVERS = ("auto", "exact", "paper"), ("highs", "gurobi")
OWN_UNITS, RULES, PLAIN_RULES, SITE_RULES = 10**9, 2 * 10**9, 3 * 10**9, 4 * 10**9
WORST = 13 * 10**9
CUSTOMER_RULES, ROW_RULES = 8 * 10**9, 6 * 10**9
SPLIT = 17 * 10**9
_SEARCH = {"shares.model": 0}
_FLOWS = _SEARCH | {"flow_customers": 0, "flow_customers_with_count": 0, "fewest_flow_customers": 0}
_DECOMPOSED = _FLOWS | {"tile_customers": 2, "fewest_tiles": 0}
# Values of SSCFLP_PARAMETERS.
FORCED = {
    "search": json.dumps(_SEARCH),
    "flows": json.dumps(_FLOWS),
    "decomposed": json.dumps(_DECOMPOSED),
    "tiled": json.dumps(
        _DECOMPOSED | {"flow_pairs": 1, "tiled_flow_pairs": 1, "flow_tile_pairs": [4, 5]}
    ),
}


def _demands(rng, n):
    small = rng.integers(1, 10, n).astype(float)
    kinds = [
        small,
        small / 10,
        small / 7,
        rng.uniform(1, 50, n) * 10.0 ** rng.integers(-8, 12),
        small * 10.0 ** rng.integers(4, 13) + rng.integers(0, 3, n),
        np.round(10 ** rng.uniform(0, 9, n)),
        np.round(rng.uniform(0.1, 9, n), 2),
    ]
    return kinds[rng.integers(len(kinds))] * (rng.random(n) > rng.choice([0, 0, 0.3]))


def _costs(rng, shape, money):
    cost = np.round(rng.uniform(0, 100, shape), rng.choice([0, 9])) * money
    cost *= rng.random(shape) >= rng.choice([0, 0, 0, 0.5, 1])
    huge = rng.random(shape) < rng.choice([0, 0, 0.1, 0.4])
    return np.where(huge, money * rng.choice([1e7, 1e9, 1e12, 1e15, 1e20, 1e30]), cost)


def _plain(rng, problem):
    """The same problem with small whole numbers, and with room for several plans."""
    n, m = problem.cost.shape
    demand = rng.integers(0, 10, n)
    return problem.changed(
        demand=demand,
        capacity=np.ceil(rng.uniform(0.3, 1.2, m) * demand.sum()),
        fixed_cost=rng.integers(0, 60, m),
        cost=np.where(np.isinf(problem.cost), np.inf, rng.integers(0, 40, (n, m))),
        overload_price=None if problem.overload_price is None else rng.choice([0, 0.5, 3, 20]),
    )


def with_rules(rng, problem, planted):
    """Each rule with some chance. Minimum loads and budgets are often met exactly."""
    (n, m), demand = problem.cost.shape, problem.demand
    money = (np.median(problem.cost[np.isfinite(problem.cost)].tolist() or 1) or 1) / (
        demand.mean() or 1
    )
    load = np.array([sum(rng.permutation(demand[planted == i]), 0.0) for i in range(m)])
    least = np.minimum(load * rng.choice([0, 0.5, 1, 1], m), problem.capacity)
    investment = problem.fixed_cost if rng.random() < 0.5 else _demands(rng, m)
    chosen = (rng.random(m) < 0.4) | np.isin(range(m), planted) * (rng.random() < 0.6)
    prices = np.where(rng.random(n) < 0.3, np.inf, rng.choice([0, 0.3, 1, 5], n) * money)
    sites = np.array([*range(m), None, "gone"], object)
    rules = [
        {"min_load": least if rng.random() < 0.6 else float(rng.choice(load))},
        {"max_utilisation": rng.choice([0.5, 0.8, 0.9, 1])},
        {"k": int(rng.integers(1, m + 1)), "balance": rng.choice([0, 0.1, 0.25, 0.5, 1])},
        {"unit_cost": rng.integers(0, 4, m) * money / 2},
        {"site_group": rng.choice(np.array(["a", "a", "b", None], object), m)},
        {"budget": sum(investment[chosen], 0.0), "investment": investment},
        {"unserved_price": prices if rng.random() < 0.5 else rng.choice([0, 0.5, 2, 1e6]) * money},
        {
            "current_facility": rng.choice(sites, n),
            "move_cost": rng.choice([0, 0.3, 1, 100]) * money,
        },
        {"fixed_facility": np.where(rng.random(n) < 0.25, planted, None)},
    ]
    given, chance = {}, rng.choice([0.15, 0.3, 0.5])
    for rule in rules:
        given |= rule if rng.random() < chance else {}
    if not np.any(investment):  # rules that can do nothing are refused
        given.pop("budget", None)
    if all(name is None for name in given.get("current_facility", ())):
        given.pop("move_cost", None)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return problem.changed(**given)


def with_site_rules(rng, problem):
    """Rules that are only rows on the open set. The sites get places and a column for them."""
    (n, m), problem = problem.cost.shape, problem.changed()
    places = Places(np.zeros((n, 2)), rng.integers(0, 4, (m, 2)).astype(float))
    straight = Travel(PointCosts.of(places.customers, places.facilities, np.ones(n)), "km")
    regions = ("north", *rng.choice(np.array(["north", "south", "south", None]), m - 1))
    note_provenance(problem, straight=straight, site_columns={"region": regions})
    problem.places = places

    def limits():
        least = int(rng.choice([0, 0, 1, 1, 2]))
        return least, least + rng.choice([0, 1, 1, 2, np.inf])

    today = {} if any(problem.current_facility or ()) else {"existing": rng.random(m) < 0.5}
    lists = [np.flatnonzero(rng.random(m) < 0.6) for _ in range(rng.integers(1, 4))]
    rules = [
        {"site_counts": [(sites, *limits()) for sites in lists]},
        {"count_by": {"region": limits()}},
        today | {"max_closures": int(rng.integers(0, 3))},
        today | {"max_openings": int(rng.integers(0, 3))},
        {"min_separation": rng.choice([1, 1.5, 2, 3])},
    ]
    given = rules[rng.integers(len(rules))]
    for rule in rules:
        given = given | (rule if rng.random() < 0.2 else {})
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return problem.changed(**given)


def with_customer_rules(seed):
    """A roomy problem with a cover, groups or both. Many have a graph, or optional customers."""
    rng = np.random.default_rng([seed, 12])
    problem, initial = drawn(PLAIN_RULES + seed % 10**6)
    if problem.cost.shape[1] < 3 or seed % 2:
        n, m = 6, 4
        edges = grid_edges(*[(2, 3), (1, 6)][rng.integers(2)])
        areas = [{}, {"own_unit": True}, {"adjacency": edges}, {"adjacency": edges}]
        problem = Problem(
            demand=np.ones(n), cost=np.ones((n, m)), facility_units=rng.permutation(n)[:m]
        )
        problem = _plain(rng, problem).changed(**areas[rng.integers(4)])
        problem, initial = (
            with_rules(rng, problem, rng.integers(0, m, n)) if seed % 4 == 1 else problem,
            None,
        )
    n, m = problem.cost.shape
    rules = [
        {"cover": rng.integers(1, 4, n) if rng.random() < 0.5 else 2},
        {"customer_group": rng.choice(np.array(["a", "b", None, None]), n)},
    ]
    given = [*rules, rules[0] | rules[1]][rng.integers(3)]
    given["cost"] = np.where(rng.random((n, m)) < rng.choice([0, 0.15, 0.3]), np.inf, problem.cost)
    if rng.random() < 0.5:
        given["unserved_price"] = rng.choice([0, 2, 5, 20, 20, np.inf], n)
    if rng.random() < 0.2:
        given["max_distance"] = rng.choice([25, 35, np.inf], n)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return problem.changed(capacity=1.5 * problem.capacity, **given), initial


def with_worst(seed):
    """A problem of another kind in which all are served. Half get distances apart from costs."""
    rng = np.random.default_rng([seed, 17])
    kinds = 0, OWN_UNITS, RULES, PLAIN_RULES, SITE_RULES, SITE_RULES, CUSTOMER_RULES
    problem, initial = drawn(int(rng.choice(kinds)) + seed % 10**6)
    given = {"objective": "worst", "unserved_price": None}
    given["capacity"] = problem.capacity * rng.choice([1, 1.5, 3])
    if rng.random() < 0.5:
        given["distance"] = rng.integers(0, 12, problem.cost.shape) / rng.choice([1, 7])
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return problem.changed(**given), initial


def with_row_rules(seed):
    """Rules that are rows on the assignment. Some plan meets most of their shares exactly."""
    rng = np.random.default_rng([seed, 13])
    kind = [0, RULES, PLAIN_RULES, PLAIN_RULES, SITE_RULES, CUSTOMER_RULES, WORST][seed % 7]
    problem, initial = drawn(kind + seed // 7 % 10**6)
    (n, m), demand = problem.cost.shape, problem.demand

    def share():
        planted = demand[rng.random(n) < 0.5].sum() / (demand.sum() or 1)
        return float(min(rng.choice([planted, planted, planted, 0.2, 0.5, 0.7, 0, 1]), 1))

    today = problem.current_facility
    if not any(today or ()):
        today = [0, *rng.choice(np.array([*range(m), *range(m), None, "gone"], object), n - 1)]
    distance = rng.integers(0, 6, (n, m))
    rules = [
        {"distance": distance, "serve_within": {3: share()}},
        {"distance": distance, "serve_within": {1: share() / 2, 4: share()}},
        {"serve_within": {float(np.median(problem.cost.clip(max=1e20))): share()}},
        {"current_facility": today, "max_moved": share()},
    ]
    given = [*rules, rules[3], rules[0] | rules[3]][rng.integers(6)]
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return problem.changed(capacity=rng.choice([1, 2]) * problem.capacity, **given), initial


def with_split(seed):
    """A problem of another kind with plain numbers and no graph. Many have too little room else."""
    rng = np.random.default_rng([seed, 19])
    kinds = PLAIN_RULES, PLAIN_RULES, PLAIN_RULES, SITE_RULES, CUSTOMER_RULES
    problem, initial = drawn(int(rng.choice(kinds)) + seed % 10**6)
    if seed % 2:  # more customers and sites than most have
        problem = _plain(rng, Problem(demand=np.ones(7), cost=np.ones((7, 4))))
        problem, initial = with_rules(rng, problem, rng.integers(0, 4, 7)), None
    (n, m), unit = problem.cost.shape, rng.choice([1, 1, 1 / 7, 1000])
    least = problem.min_load if problem.min_load is None else problem.min_load * unit * 0.6
    given = {
        "split": True if rng.random() < 0.5 else rng.random(n) < 0.6,
        "adjacency": None,
        "demand": problem.demand * unit,
        "capacity": problem.capacity * unit * rng.choice([0.6, 0.75, 1]),
        "min_load": least,
    }
    given["distance"] = rng.integers(0, 6, (n, m))
    rules = [
        {"objective": "worst", "unserved_price": None},
        {"serve_within": {2: rng.uniform(0.3, 0.8)}},
        {"current_facility": rng.integers(0, m, n), "max_moved": rng.choice([0, 0.3, 0.45, 0.6])},
    ]
    for rule in rules:
        given |= rule if rng.random() < 0.17 else {}
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return problem.changed(**given), initial


def drawn(seed):
    """A problem and perhaps a plan to start from. Most capacities equal a planted load."""
    if SPLIT <= seed < SPLIT + 10**9:
        return with_split(seed)
    if WORST <= seed < WORST + 10**9:
        return with_worst(seed)
    if ROW_RULES <= seed < ROW_RULES + 10**9:
        return with_row_rules(seed)
    if CUSTOMER_RULES <= seed < CUSTOMER_RULES + 10**9:
        return with_customer_rules(seed)
    rng = np.random.default_rng([seed, 11])
    rows, columns, m = rng.integers(1, 3), rng.integers(1, 5), rng.integers(1, 5)
    if seed >= SITE_RULES:  # more sites, and so fewer customers
        rows, columns, m = 1, rng.integers(2, 6), rng.integers(3, 7)
    n, money = rows * columns, rng.choice([1, 1, 1, 1e-7, 1e9])
    demand, planted = _demands(rng, n), rng.integers(0, m, n)
    capacity = np.array([sum(rng.permutation(demand[planted == i]), 0.0) for i in range(m)])
    others = [0.0, np.inf, demand.sum(), demand.max(), rng.random() * demand.sum()]
    capacity = np.where(rng.random(m) < rng.choice([0, 0.3, 0.8]), rng.choice(others, m), capacity)
    cost = _costs(rng, (n, m), money)
    cost[rng.random((n, m)) < rng.choice([0, 0, 0.2])] = np.inf
    k = int(rng.integers(1, m + 1))
    given = [{}, {}, {}, {"k": k}, {"k_max": k}, {"k_min": k}][rng.integers(6)]
    if rng.random() < 0.35:
        edges = [edge for edge in grid_edges(rows, columns) if rng.random() > 0.1]
        given |= {"adjacency": edges, "facility_units": rng.integers(0, n, m)}
    if rng.random() < 0.4:
        price = rng.choice([0, 0.1, 1, 10, 1e3, 1e6, 1e12]) * money
        given["overload_price"] = price / rng.choice([1, demand.mean() or 1])
    if rng.random() < 0.25:
        status = rng.choice(3, m, p=[0.6, 0.2, 0.2])
        given |= {"required": np.flatnonzero(status == 1), "excluded": np.flatnonzero(status == 2)}
    if OWN_UNITS <= seed < RULES or (seed >= RULES and rng.random() < 0.15):
        homes = rng.permutation(n)[:m] if m <= n and rng.random() < 0.6 else rng.integers(0, n, m)
        if rng.random() < 0.6:  # in the planted plan, so that a tight problem still has one
            homes = [rng.choice([*np.flatnonzero(planted == i)] or homes) for i in range(m)]
        given |= {"own_unit": True, "adjacency": None, "facility_units": homes}
    fixed_cost = _costs(rng, m, money)
    problem = Problem(demand=demand, capacity=capacity, fixed_cost=fixed_cost, cost=cost, **given)
    if seed >= SITE_RULES and seed % 2:  # no other rules, and cheap sites: so many would open
        problem = Problem(demand=demand, capacity=capacity, fixed_cost=fixed_cost, cost=cost)
        problem = _plain(rng, problem).changed(fixed_cost=rng.integers(0, 10, m))
    elif seed >= RULES:
        problem = with_rules(rng, _plain(rng, problem) if seed >= PLAIN_RULES else problem, planted)
    if seed >= SITE_RULES:
        problem = with_site_rules(rng, problem)
    return problem, rng.integers(0, m, n) if rng.random() < 0.4 else None


def solved(seed, method, solver):
    problem, initial = drawn(seed)
    limit = {"mloops": 5} if method == "paper" else {"mloops": 150} if method == "auto" else {}
    return solve(problem, method=method, solver=solver, workers=1, initial=initial, **limit)


def verdict(seed, method, solver):
    result = solved(seed, method, solver)
    return judged(result.problem, result, f"seed {seed}, {method}, {solver}")


def judged(problem, result, place):
    """`proven`, or `withheld` for a true result without a proof. A false claim fails."""
    optimum = best_by_force if problem.split is None else best_by_models
    (best, cost), place = optimum(problem), f"{place}: {result!r}"
    # Brute force adds up loads in another order, and a huge price multiplies that rounding.
    noise = 1e-14 * (problem.overload_price or 0) * problem.demand.sum()
    slack = 1e-9 * best + min(noise, 1e-3 * best)
    if problem.split is not None:  # the tolerances of the separate model
        slack = noise = 1e-7 * (cost + 1)
    if result.status == "infeasible" or best == np.inf:
        assert best == np.inf and result.objective is None, f"{place}, and not {best}"
    else:
        assert result.lower_bound <= best + slack, f"{place}, above {best}"
        assert result.objective is None or result.objective >= best - slack, f"{place} < {best}"
        assert result.status != "optimal" or result.objective <= best * (1 + 1e-6) + slack, place
    proven = result.status in ("optimal", "infeasible")
    if problem.objective == "worst" and result.status == "optimal":
        assert result.run["cost_bound"] <= cost * (1 + 1e-9) + noise, f"{place}, above {cost}"
        proven = result.stopped == "proven"
        assert not proven or result.cost <= cost * (1 + 1e-6) + noise, f"{place} costs over {cost}"
    assert proven or result.stopped != "proven", place
    return "proven" if proven else "withheld"


if __name__ == "__main__":
    first, count, tally = *map(int, sys.argv[1:3]), Counter()
    if sys.argv[3:]:
        os.environ["SSCFLP_PARAMETERS"] = FORCED[sys.argv[3]]
    for seed in range(first, first + count):
        for method in METHODS:
            for solver in SOLVERS:
                try:
                    found = verdict(seed, method, solver)
                except Exception as error:
                    found = "FALSE"
                    print(seed, method, solver, repr(error), flush=True)
                if found == "withheld" and method != "paper":
                    print(seed, method, solver, found, flush=True)
                tally[method, solver, found] += 1
    print(*(f"{' '.join(key)}: {number}" for key, number in sorted(tally.items())), sep="\n")
    sys.exit(any(key[2] == "FALSE" for key in tally))
