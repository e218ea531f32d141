"""Solve the whole model with a general solver, and write a result file.

SCIP needs pyscipopt, and CP-SAT needs ortools. The clock starts once the model is
built, which favours the peer. Every plan is verified as it is found.
"""

import argparse
import math
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from sscflp_hpc import Problem, Result, read
from sscflp_hpc.model.verify import verify

# Up to this many pairs, each gets a row that ties it to its facility. More rows slow the solvers.
TIED_PAIRS = 100_000
# CP-SAT takes costs in these parts of a unit.
COST_SCALE = 1000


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
        cost, faults = verify(self.problem, assignment, np.unique(assignment))
        if not faults and (not self.history or cost < self.history[-1][1]):
            self.assignment = assignment
            self.history.append((seconds, cost))


def highs(race: Race, seconds: float, cores: int, seed: int) -> float:
    import highspy

    problem, (n, m), solver = race.problem, race.problem.cost.shape, highspy.Highs()
    settings = {"output_flag": False, "time_limit": seconds, "threads": cores, "random_seed": seed}
    for name, value in (settings | {"mip_rel_gap": 1e-7}).items():
        solver.setOptionValue(name, value)
    cost, pair = np.append(problem.cost, problem.fixed_cost), np.arange(n * m).reshape(n, m)
    columns, opens = np.arange(len(cost), dtype=np.int32), n * m + np.arange(m)
    solver.addVars(len(cost), 0 * cost, np.ones(len(cost)))
    solver.changeColsCost(len(cost), columns, cost)
    solver.changeColsIntegrality(len(cost), columns, np.ones(len(cost), np.uint8))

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


PEERS = {"highs": highs, "scip": scip, "cpsat": cpsat}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer", choices=PEERS)
    parser.add_argument("file", type=Path)
    parser.add_argument("--time-limit", type=float, required=True)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--output", type=Path, required=True)
    options = parser.parse_args()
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


if __name__ == "__main__":
    main()
