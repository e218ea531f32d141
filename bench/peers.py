"""Other solvers, to set beside ours.

    python bench/peers.py beside 'covering/scp*' 'medians/pmed*'
    python bench/peers.py model highs i300_1.txt --time-limit 60 --output highs.json

`beside` runs us and the specialists on problems of the gate, each on one core. `model` solves the
whole model with a general solver: SCIP needs pyscipopt, and CP-SAT needs ortools. A peer's clock
starts once its input is built, which favours it. Every plan is verified as it is found.
"""

import argparse
import math
import os
import time
from collections.abc import Callable
from pathlib import Path

import highspy
import numpy as np
from courses import Course, reaches
from problems.families import chosen, instance_of
from problems.instances import Instance, Points
from scipy.sparse import csr_array

from sscflp_hpc import Problem, Result, read, solve
from sscflp_hpc.model.verify import verify

# Up to this many pairs, each gets a row that ties it to its facility. More rows slow the solvers.
TIED_PAIRS = 100_000
# CP-SAT takes costs in these parts of a unit.
COST_SCALE = 1000
# FasterPAM needs the whole matrix, twice here: 6.4 GB for so many pairs.
MATRIX_PAIRS = 400_000_000


class Race:
    """The best plan of a solver over time."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.began = problem, time.monotonic()
        self.history: list[tuple[float, float]] = []
        self.assignment: np.ndarray | None = None

    def start(self) -> None:
        self.began = time.monotonic()

    def offer(self, values: object) -> None:
        """Take a value for each pair, customer by customer."""
        seconds, (n, m) = time.monotonic() - self.began, self.problem.cost.shape
        assignment = np.asarray(values)[: n * m].reshape(n, m).argmax(axis=1)
        self._keep(seconds, assignment, np.unique(assignment))

    def offer_sites(self, sites: object) -> None:
        """Take the open sites. Each customer goes to its cheapest one, while the clock stands."""
        now, opened = time.monotonic(), np.sort(np.asarray(sites, int))
        self._keep(now - self.began, opened[self.problem.cost[:, opened].argmin(axis=1)], opened)
        self.began += time.monotonic() - now

    def _keep(self, seconds: float, assignment: np.ndarray, opened: np.ndarray) -> None:
        cost, faults = verify(self.problem, assignment, opened)
        if not faults and (not self.history or cost < self.history[-1][1]):
            self.assignment = assignment
            self.history.append((seconds, cost))


def _binary_model(cost: np.ndarray, seconds: float, cores: int, seed: int) -> highspy.Highs:
    """With a binary variable for each cost, and no rows yet."""
    solver = highspy.Highs()
    settings = {"output_flag": False, "time_limit": seconds, "threads": cores, "random_seed": seed}
    for name, value in (settings | {"mip_rel_gap": 1e-7}).items():
        solver.setOptionValue(name, value)
    columns = np.arange(len(cost), dtype=np.int32)
    solver.addVars(len(cost), 0 * cost, np.ones(len(cost)))
    solver.changeColsCost(len(cost), columns, cost)
    solver.changeColsIntegrality(len(cost), columns, np.ones(len(cost), np.uint8))
    return solver


def highs(race: Race, seconds: float, cores: int, seed: int) -> float:
    problem, (n, m) = race.problem, race.problem.cost.shape
    solver = _binary_model(np.append(problem.cost, problem.fixed_cost), seconds, cores, seed)
    pair, opens = np.arange(n * m).reshape(n, m), n * m + np.arange(m)

    def add(index: np.ndarray, value: object, low: float, high: float) -> None:
        (count, width), values = index.shape, np.broadcast_to(value, index.shape).ravel()
        ends = np.full(count, low, float), np.full(count, high, float)
        solver.addRows(count, *ends, index.size, np.arange(count) * width, index.ravel(), values)

    add(pair, 1.0, 1, 1)
    loads = np.column_stack([np.tile(problem.demand, (m, 1)), -problem.capacity])
    add(np.column_stack([pair.T, opens]), loads, -np.inf, 0)
    add(opens[None], problem.capacity, problem.demand.sum(), np.inf)
    if n * m <= TIED_PAIRS:
        add(np.column_stack([pair.ravel(), np.tile(opens, n)]), [1.0, -1.0], -np.inf, 0)
    solver.cbMipImprovingSolution.subscribe(lambda event: race.offer(event.data_out.mip_solution))
    race.start()
    solver.run()
    return float(solver.getInfo().mip_dual_bound)


def scip(race: Race, seconds: float, cores: int, seed: int) -> float:
    """SCIP's search runs on one core."""
    from pyscipopt import SCIP_EVENTTYPE, Model, quicksum

    problem, model = race.problem, Model()
    model.hideOutput()
    model.setParams({"limits/time": seconds, "randomization/randomseedshift": seed})
    uses = [[model.addVar(vtype="B", obj=cost) for cost in row] for row in problem.cost.tolist()]
    opens = [model.addVar(vtype="B", obj=cost) for cost in problem.fixed_cost.tolist()]
    _add_rows(problem, uses, opens, model.addCons, lambda x, w: quicksum(map(_times, x, w)))

    def found(model: Model, _: object) -> None:
        best = model.getBestSol()
        race.offer([model.getSolVal(best, use) for row in uses for use in row])

    model.attachEventHandlerCallback(found, [SCIP_EVENTTYPE.BESTSOLFOUND])
    race.start()
    model.optimize()
    return float(model.getDualbound())


def cpsat(race: Race, seconds: float, cores: int, seed: int) -> float:
    from ortools.sat.python import cp_model

    problem, model, solver = race.problem, cp_model.CpModel(), cp_model.CpSolver()
    uses = [[model.new_bool_var("") for _ in problem.capacity] for _ in problem.demand]
    opens, total = (
        [model.new_bool_var("") for _ in problem.capacity],
        cp_model.LinearExpr.weighted_sum,
    )
    _add_rows(problem, uses, opens, model.add, total)
    cost = np.floor(np.append(problem.cost, problem.fixed_cost) * COST_SCALE).astype(int)
    model.minimize(total([use for row in uses for use in row] + opens, cost.tolist()))
    parameters = solver.parameters
    parameters.max_time_in_seconds, parameters.num_workers = seconds, cores
    parameters.random_seed = seed

    class Found(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            race.offer(list(self.response_proto.solution))

    race.start()
    solver.solve(model, Found())
    return float(solver.best_objective_bound) / COST_SCALE


def _times(variable: object, weight: int) -> object:
    return variable * weight


def _add_rows(problem: Problem, uses: list, opens: list, add: Callable, total: Callable) -> None:
    demand, capacity = (
        values.astype(int).tolist() for values in (problem.demand, problem.capacity)
    )
    for row in uses:
        add(total(row, [1] * len(row)) == 1)
    for column, opened, size in zip(zip(*uses, strict=True), opens, capacity, strict=True):
        add(total([*column, opened], [*demand, -size]) <= 0)
        for use in column if problem.cost.size <= TIED_PAIRS else ():
            add(use <= opened)
    add(total(opens, capacity) >= sum(demand))


def highs_cover(race: Race, seconds: float, cores: int, seed: int) -> float:
    """The set covering model, which has no variables for pairs."""
    solver = _binary_model(race.problem.fixed_cost, seconds, cores, seed)
    rows = csr_array(np.isfinite(race.problem.cost) * 1.0)
    ends = np.ones(n := rows.shape[0]), np.full(n, np.inf)
    solver.addRows(n, *ends, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    solver.cbMipImprovingSolution.subscribe(
        lambda event: race.offer_sites(np.flatnonzero(np.round(event.data_out.mip_solution)))
    )
    race.start()
    solver.run()
    return float(solver.getInfo().mip_dual_bound)


def pycft(race: Race, seconds: float, cores: int, seed: int) -> float:
    """The heuristic of Caprara, Fischetti and Toth. It tells its plan only at its end."""
    from pycft import SetCoverSolver

    solver, covers = SetCoverSolver(), np.isfinite(race.problem.cost).T
    sites = np.flatnonzero(covers.any(axis=1))
    for site in sites:
        solver.add_set(np.flatnonzero(covers[site]).tolist(), race.problem.fixed_cost[site])
    race.start()
    solver.solve(seed=seed, time_limit=seconds, verbose=0)
    race.offer_sites(sites[solver.get_solution()])
    return float(solver.get_lower_bound())


def kmedoids(race: Race, seconds: float, cores: int, seed: int) -> float:
    """FasterPAM, from one random start after another. It has no bound."""
    from kmedoids import fasterpam

    cost, rng = np.array(race.problem.cost, order="C"), np.random.RandomState(seed)
    race.start()
    while time.monotonic() - race.began < seconds:
        race.offer_sites(fasterpam(cost, race.problem.k_max, random_state=rng, n_cpu=cores).medoids)
    return 0.0


def ours(race: Race, seconds: float, cores: int, seed: int) -> float:
    result = solve(race.problem, time_limit=seconds, workers=cores, seed=seed)
    race.history = list(result.history)
    return result.lower_bound


PEERS = {"highs": highs, "scip": scip, "cpsat": cpsat}


def specialists(instance: Instance) -> list[Callable[..., float]]:
    """Those of set covering, or of p-median problems. Neither kind has a capacity that binds."""
    (n,), (m,) = instance.demand.shape, instance.capacity.shape
    if instance.capacity.min() < instance.demand.sum():
        return []
    if "k" in instance.rules and n == m and not instance.fixed_cost.any():
        return [kmedoids] if n * m <= MATRIX_PAIRS else []
    if instance.rules or isinstance(instance.cost, Points):
        return []
    return [] if instance.cost[np.isfinite(instance.cost)].any() else [pycft, highs_cover]


def _cells(course: Course, bound: float, best: float | None) -> list[str]:
    if not course:
        return ["no plan", "", "", ""]
    seconds, cost = course[-1]
    above, gap = f"{cost / best - 1:+z.3%}" if best else "", f"{1 - bound / cost:z.2%}"
    return [f"{cost:.10g}", above, gap if bound > 0 else "", f"{seconds:.2f} s"]


def beside(options: argparse.Namespace) -> None:
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    problems, notes = chosen(options.problems)
    heads = "Solver | Cost | Above published | Proven gap | Found after | Ours has that cost after"
    print(f"| Problem | {heads} |\n{'|---' * 7}|")
    for name in problems:
        if not (peers := specialists(instance := instance_of(name))):
            notes.append(f"{name} is skipped: no specialist takes it")
            continue
        solve(instance.problem(), time_limit=1, workers=1)  # so that our kernels are loaded
        courses = []
        for peer in (ours, *peers):
            bound = peer(race := Race(instance.problem()), options.time_limit, 1, options.seed)
            courses.append(race.history)
            cells = [f"`{name}`", peer.__name__, *_cells(race.history, bound, instance.best), ""]
            if race.history and peer is not ours:
                seconds = reaches(courses[0], race.history[-1][1])
                cells[-1] = f"{seconds:.2f} s" if seconds < math.inf else "never"
            print(f"| {' | '.join(cells)} |", flush=True)
    print("", *notes, sep="\n")


def whole_model(options: argparse.Namespace) -> None:
    race = Race(problem := read(options.file))
    if (np.append(problem.demand, problem.capacity) % 1).any() or not problem.demand.all():
        raise SystemExit(
            f"{options.file}: the peers need whole capacities, and whole demands above 0"
        )
    if problem.k_min or problem.k_max or problem.own_unit:
        raise SystemExit(f"{options.file}: the peers' model has no count, and no own units")
    bound = PEERS[options.peer](race, options.time_limit, options.workers, options.seed)
    found = race.assignment is not None
    settings = {"method": options.peer, "seed": options.seed, "time_limit": options.time_limit}
    Result(
        problem=problem,
        status="feasible" if found else "unknown",
        objective=race.history[-1][1] if found else None,
        lower_bound=min(max(bound, 0), race.history[-1][1] if found else math.inf),
        seconds=time.monotonic() - race.began,
        message=f"{options.peer} has ended",
        assignment=race.assignment,
        open=np.unique(race.assignment) if found else None,
        history=tuple(race.history),
        run={"settings": settings},
    ).write(options.output)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands = parser.add_subparsers(required=True)
    table, model = commands.add_parser("beside"), commands.add_parser("model")
    table.add_argument("problems", nargs="+", help="as for --only in gate.py")
    model.add_argument("peer", choices=PEERS)
    model.add_argument("file", type=Path)
    model.add_argument("--workers", type=int, default=2)
    model.add_argument("--output", type=Path, required=True)
    for command, function in (table, beside), (model, whole_model):
        command.add_argument("--time-limit", type=float, default=10.0)
        command.add_argument("--seed", type=int, default=1)
        command.set_defaults(run=function)
    options = parser.parse_args()
    options.run(options)


if __name__ == "__main__":
    main()
