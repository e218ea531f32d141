"""Each rule on sites and service, set so that it binds: on large shapes, and beside HiGHS.

On a large shape, the table has the seconds to the first plan and the proven gap at the limit. On
`town`, with 300 customers and 50 sites, we get a sixth of the limit. HiGHS gets all of it for a
textbook model, from when that is built. A rule binds if the plan without it breaks it.
"""

import argparse
from itertools import combinations

import highspy
import numpy as np
from problems.instances import Instance
from problems.policies import POLICIES, policy_instance
from problems.shapes import shape_instance

from sscflp_hpc import Result, solve

SMALL, OUR_SHARE = "town", 1 / 6


def posed(shape: str, rule: str, seed: int) -> Instance:
    """The longest trip needs a count, or each customer could have its nearest site."""
    if rule != "worst":
        return policy_instance(shape, rule, seed)
    instance = shape_instance(shape, seed)
    fewest = instance.demand.sum() / instance.capacity.mean()
    return instance.under(objective="worst", k_max=round(1.25 * fewest))


def textbook(instance: Instance, seconds: float, cores: int, seed: int) -> tuple[float, float]:
    """The objective and the bound that HiGHS reaches. The model shares no code with the solver."""
    rule, demand, model = instance.rules.get, instance.demand, highspy.Highs()
    settings = {"output_flag": False, "time_limit": float(seconds), "mip_rel_gap": 1e-7}
    for name, value in (settings | {"threads": cores, "random_seed": seed}).items():
        model.setOptionValue(name, value)
    (n,), (m,), add, total = demand.shape, instance.capacity.shape, model.addConstr, model.qsum
    pairs = np.arange(n)[:, None], np.arange(m)
    cost, distance = instance.service_costs(*pairs), instance.distances(*pairs)
    allowed, whole = np.isfinite(cost), np.repeat(~np.broadcast_to(rule("split", False), n), m)
    kind = [highspy.HighsVarType(int(flag)) for flag in whole]
    y = model.addBinaries(m)
    x = model.addVariables(n, m, ub=(1.0 * allowed).ravel().tolist(), type=kind)
    served = [total(row) for row in x]
    for j in range(n):
        add(served[j] <= 1 if rule("unserved_price") else served[j] == 1)
        model.addConstrs(x[j, i] <= y[i] for i in np.flatnonzero(allowed[j]))
        if rule("cover"):
            add(total(y[allowed[j]]) >= rule("cover") * served[j])
    model.addConstrs(total(demand * x[:, i]) <= instance.capacity[i] * y[i] for i in range(m))
    for sites, least, most in [*instance.counts(), (np.arange(m), 0, rule("k_max", m))]:
        add(least <= total(y[sites]) <= min(most, m))
    for a, b in combinations(range(m), 2):
        if np.linalg.norm(np.subtract(*instance.cost.sites[[a, b]])) < rule("min_separation", 0):
            add(y[a] + y[b] <= 1)
    for j, label in enumerate(groups := rule("customer_group", [])):
        if label >= 0 and (first := np.argmax(groups == label)) < j:
            model.addConstrs(x[j, i] == x[first, i] for i in range(m))
    for limit, share in rule("serve_within", {}).items():
        add(total((demand[:, None] * x)[distance <= limit]) >= share * demand.sum())
    if rule("max_moved"):
        moves = rule("current_facility")[:, None] != np.arange(m)
        add(total((demand[:, None] * x)[moves]) <= rule("max_moved") * demand.sum())
    objective = total(cost[allowed] * x[allowed]) + total(instance.fixed_cost * y)
    objective += rule("unserved_price", 0) * total(demand[j] * (1 - served[j]) for j in range(n))
    if rule("objective") == "worst":
        objective = model.addVariable()
        model.addConstrs(total(distance[j] * x[j]) <= objective for j in range(n))
    model.minimize(objective)
    return model.getInfo().objective_function_value, model.getInfo().mip_dual_bound


def cells(instance: Instance, result: Result, plain: Result) -> list[str]:
    """Whether the rule binds, and our first plan, objective, gap and seconds."""
    if result.objective is None:
        return ["", result.status, "", "", ""]
    binds = ""
    if not instance.rules.keys() & {"split", "objective"}:
        cost, faults = instance.check(result.assignment, result.open)
        if faults or not np.isclose(cost, result.objective):
            raise SystemExit(f"{instance.name}: the plan costs {cost}, and breaks {faults}")
        broken = instance.check(plain.assignment, plain.open)[1]
        binds = f"{cost / plain.objective - 1:+.2%}" if broken else "no"
    first, last = (f"{seconds:.1f} s" for seconds in (result.history[0][0], result.seconds))
    return [binds, first, f"{result.objective:.8g}", f"{result.gap:.2%}", last]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add, shapes, rules = parser.add_argument, ["depots", "clinics", SMALL], [*POLICIES, "worst"]
    add("--shapes", nargs="+", choices=shapes, default=shapes)
    add("--rules", nargs="+", choices=rules, default=rules)
    add("--time-limit", type=float, default=60.0)
    add("--gap", type=float, default=0.0, help="a run on a large shape ends at this proven gap")
    add("--workers", type=int, default=2)
    add("--seed", type=int, default=1)
    options = parser.parse_args()
    run, heads = (
        {"workers": options.workers, "seed": options.seed},
        "HiGHS | Its gap | Ours above it",
    )
    print(f"| Shape | Rule | Binds by | First plan | Objective | Proven gap | After | {heads} |")
    print("|---" * 10 + "|")
    solve(shape_instance("depots").problem(), time_limit=2, workers=1)  # this loads the kernels
    for shape in options.shapes:
        short = OUR_SHARE * options.time_limit
        plain = solve(shape_instance(shape, options.seed).problem(), time_limit=short, **run)
        for rule in options.rules:
            instance, peer = posed(shape, rule, options.seed), ["", "", ""]
            seconds, gap = (short, 0) if shape == SMALL else (options.time_limit, options.gap)
            result = solve(instance.problem(), time_limit=seconds, gap=gap, **run)
            if shape == SMALL:
                cost, bound = textbook(instance, options.time_limit, *run.values())
                above = (result.objective or np.inf) / cost - 1
                found = [f"{cost:.8g}", f"{1 - bound / cost:z.2%}", f"{above:+z.3%}"]
                peer = found if cost < np.inf else ["no plan", "", ""]
            row = [f"`{shape}`", f"`{rule}`", *cells(instance, result, plain), *peer]
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
