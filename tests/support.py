"""Small problems, their optima by brute force, and ways to run the program."""

import itertools
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from contextlib import closing, suppress
from importlib.util import find_spec
from pathlib import Path

import numba
import numpy as np
import pytest

from sscflp_hpc import Problem, read
from sscflp_hpc.cli.main import main
from sscflp_hpc.io.results.plans import read_plan
from sscflp_hpc.mip.solver import Solver
from sscflp_hpc.model.problem import provenance_of
from sscflp_hpc.model.verify import verify
from sscflp_hpc.search.methods.stages import Method, first_plan, search
from sscflp_hpc.search.state.chain import Chain, Effort, Stop
from sscflp_hpc.search.state.translation import instance_of

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("SSCFLP_DATA", ROOT.parent / "shared" / "data"))
PROGRAM = [sys.executable, "-m", "sscflp_hpc"]
# The program, but the first chain only listens, and stops once it has gained from another's plan.
UNTIL_HEARD = [
    sys.executable,
    "-c",
    """
import sys, time
from sscflp_hpc.cli.main import main
from sscflp_hpc.run import leader, stopping
def listen(chain, *_):
    while True:
        chain.count(False)
        time.sleep(0.02)
leader.search = listen
heard = stopping.Reason(stopping.Stopped.ASKED, "heard")
stopping.stalled = lambda chain, _: heard if chain.incumbent.received else None
sys.exit(main(sys.argv[1:]))
""",
]
TOOLS = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
MPIRUN = shutil.which("mpirun", path=TOOLS)
# Open MPI needs these for more ranks than cores, and in a container. MPICH ignores them.
os.environ.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")
os.environ.update(
    OMPI_MCA_rmaps_base_oversubscribe="1", PRTE_MCA_rmaps_default_mapping_policy=":oversubscribe"
)


def _gurobi_works():
    solver = Solver("auto", print)
    solver.close()
    return solver.description.startswith("Gurobi")


needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="set SSCFLP_DATA to the benchmark files")
needs_gurobi = pytest.mark.skipif(not _gurobi_works(), reason="needs gurobipy with a licence")
needs_mpi = pytest.mark.skipif(not (MPIRUN and find_spec("mpi4py")), reason="needs the extra mpich")
needs_mounts = pytest.mark.skipif(
    subprocess.run(
        "unshare -rm mount -t tmpfs none /tmp", shell=True, capture_output=True
    ).returncode
    > 0,
    reason="needs the right to mount in a namespace of its own",
)
SOLVERS = ["highs", pytest.param("gurobi", marks=needs_gurobi)]


def random_problem(seed, n=8, m=4, ratio=1.8, **changes):
    """Points in a square, with whole demands."""
    rng = np.random.default_rng(seed)
    demand, size = rng.integers(1, 20, n).astype(float), rng.uniform(1, 3, m)
    distance = np.linalg.norm(rng.random((n, 1, 2)) - rng.random((m, 2)), axis=2)
    arrays = {
        "demand": demand,
        "capacity": np.ceil(size * ratio * demand.sum() / size.sum()),
        "fixed_cost": rng.uniform(20, 60, m) * size,
        "cost": 10 * distance * demand[:, None],
    }
    return Problem(**arrays | changes)


def tiny():
    return Problem(demand=[1, 2], capacity=[2, 2], fixed_cost=[5, 6], cost=[[1, 4], [3, 2]])


def grid_edges(rows, columns):
    unit = np.arange(rows * columns).reshape(rows, columns)
    across, down = zip(unit[:, :-1].flat, unit[:, 1:].flat, strict=True), unit[:-1].flat
    return [*across, *((j, j + columns) for j in down)]


def random_region(seed, rows=2, columns=4, m=4, ratio=2.0, **changes):
    """A grid of units. Its costs ignore the grid, so that contiguity matters."""
    units = np.random.default_rng(seed).choice(rows * columns, m, replace=False)
    given = {"adjacency": grid_edges(rows, columns), "facility_units": units} | changes
    return random_problem(seed, rows * columns, m, ratio, **given)


def ruled_problem(seed, n=40, m=8, **changes):
    """A problem with every planning rule but the balance."""
    rng, plain = np.random.default_rng([seed, 1]), random_problem(seed, n, m, ratio=3)
    rules = {
        "min_load": np.floor(0.6 * plain.capacity),
        "max_utilisation": 0.9,
        "unit_cost": rng.uniform(0, 2, m),
        "site_group": [f"site {i // 2}" for i in range(m)],
        "budget": 0.4 * plain.fixed_cost.sum(),
        "unserved_price": np.where(np.arange(n) % 3, 8.0, np.inf),
        "current_facility": rng.integers(0, m, n),
        "move_cost": 1.5,
        "fixed_facility": [0, *[None] * (n - 1)],
    }
    return plain.changed(**rules | changes)


def is_connected(units, edges):
    units, edges = set(units), [tuple(edge) for edge in edges]
    reached = set(list(units)[:1])
    for _ in units:
        reached |= {j for edge in edges if reached & set(edge) for j in edge} & units
    return reached == units


def areas_are_valid(problem, assignment):
    return all(
        assignment[problem.facility_units[i]] == i
        and is_connected(np.flatnonzero(assignment == i), problem.edges)
        for i in set(assignment) - {-1}
    )


def brute_force(problem):
    """The optimal objective, by trying every assignment and open set; infinite without a plan."""
    return best_by_force(problem)[0]


def best_by_force(problem):
    """The objective and the cost of the best plan."""
    (n, m), demand = problem.cost.shape, problem.demand
    optional = problem.unserved_price is not None
    plans = np.array(list(itertools.product(range(-optional, m), repeat=n)))
    serves = plans[:, :, None] == np.arange(m)
    used, load = serves.any(axis=1), np.einsum("pjm,j->pm", serves, demand)
    cost = pair_costs(problem)[np.arange(n), plans].sum(axis=1)
    usable, least = problem.capacity * (problem.max_utilisation or 1), _each(problem.min_load, m)
    over = np.where(load > _with_allowance(usable, demand), load - usable, 0).sum(axis=1)
    cost += over * (problem.overload_price or 0)
    valid = (over == 0) | (problem.overload_price is not None)
    for label in set(problem.customer_group or ()) - {None}:
        valid &= np.ptp(plans[:, np.array(problem.customer_group) == label], axis=1) == 0
    valid &= _keeps_shares(problem, plans)
    if problem.balance is not None:
        low, high = demand.sum() / problem.k_max * (1 + np.array([-1, 1]) * problem.balance)
        valid &= (load <= _with_allowance(high, demand)).all(axis=1)
        least = np.maximum(least, low)
    short, total = load < 2 * least - _with_allowance(least, demand), np.full(len(plans), np.inf)
    for opened in _open_sets(problem):
        fits = valid & ~used[:, ~opened].any(axis=1) & ~short[:, opened].any(axis=1)
        if problem.cover is not None:
            fits &= (plans[:, np.isfinite(problem.cost) @ (1 * opened) < problem.cover] < 0).all(1)
        if problem.edges is not None or problem.own_unit:
            fits &= (plans[:, problem.facility_units[opened]] == np.flatnonzero(opened)).all(axis=1)
        total[fits] = np.minimum(total[fits], cost[fits] + problem.fixed_cost[opened].sum())
    objective, travel = total, provenance_of(problem).travel
    if problem.objective == "worst":
        lengths = travel.distances.dense().table if travel else problem.cost
        objective = np.where(total < np.inf, lengths[np.arange(n), plans].max(axis=1), np.inf)
    ranked = np.lexsort((total, objective))[: np.isfinite(objective).sum()]
    connected = (p for p in ranked if problem.edges is None or areas_are_valid(problem, plans[p]))
    return next(((objective[p], total[p]) for p in connected), (np.inf, np.inf))


def _keeps_shares(problem, plans):
    """Which of the `plans` keep the service levels and the limit on moves."""
    demand, travel = problem.demand, provenance_of(problem).travel
    everyone, limits = np.arange(len(demand)), []
    trips = (travel.distances.dense().table if travel else problem.cost)[everyone, plans]
    for distance, share in (problem.serve_within or {}).items():
        limits.append(((plans < 0) | (trips > distance * (1 + 1e-12)), 1 - share))
    if problem.max_moved is not None:
        limits.append(((plans >= 0) & moves_table(problem)[everyone, plans], problem.max_moved))
    kept = np.ones(len(plans), bool)
    for counted, share in limits:
        most = demand.sum() * (share + 1e-15 * (share > 0))
        kept &= counted @ demand <= _with_allowance(most, demand)
    return kept


def _each(values, count, default=0.0):
    return np.full(count, default if values is None else values, float)


def _with_allowance(limit, amounts):
    """The allowance for rounding of docs/formats.md."""
    if amounts.sum() >= 2**48 or (amounts % 1).any():
        return limit * (1 + 1e-9) + 1e-14 * amounts.sum() * len(amounts)
    return limit * (1 + 1e-14)


def moves_table(problem):
    """The pairs that move a customer: all but those with today's site at the same place."""
    ids, travel = problem.facility_ids, provenance_of(problem).travel
    site = {a: b or (a,) for a, b in zip(ids, problem.site_group or [None] * len(ids), strict=True)}
    trips = travel.distances.dense().table if travel else problem.cost
    today = problem.current_facility or [None] * len(trips)

    def stays(was, name):
        if site.get(was) != site[name]:
            return False
        theirs = trips[[site.get(other) == site[name] for other in today]]
        return (theirs[:, ids.index(was)] == theirs[:, ids.index(name)]).all()

    return np.array([[bool(was) and not stays(was, name) for name in ids] for was in today])


def pair_costs(problem):
    """With all that the rules add, and a last column for staying unserved."""
    n, m = problem.cost.shape
    cost = np.full((n, m + 1), np.inf)
    moves = moves_table(problem)
    for j, demand in enumerate(problem.demand):
        fixed = problem.fixed_facility and problem.fixed_facility[j]
        for i, name in enumerate(problem.facility_ids):
            if fixed in (None, name):
                moving = (problem.move_cost or 0) * moves[j, i]
                cost[j, i] = problem.cost[j, i] + demand * (_each(problem.unit_cost, m)[i] + moving)
        if not fixed and (price := _each(problem.unserved_price, n, np.inf)[j]) < np.inf:
            cost[j, m] = price * demand
    return cost


def _open_sets(problem):
    m = len(problem.capacity)
    spent = problem.fixed_cost if problem.investment is None else _each(problem.investment, m)
    budget = np.inf if problem.budget is None else _with_allowance(problem.budget, spent)
    for flags in itertools.product((False, True), repeat=m):
        opened = np.array(flags)
        groups = [label for label in itertools.compress(problem.site_group or (), flags) if label]
        counted = (problem.k_min or 0) <= opened.sum() <= (problem.k_max or m)
        statuses = opened[problem.required].all() and not opened[problem.excluded].any()
        plain = counted and statuses and len(set(groups)) == len(groups)
        if plain and spent @ opened <= budget and _keeps_site_rules(problem, opened):
            yield opened


def _keeps_site_rules(problem, opened):
    ids, source = problem.facility_ids, provenance_of(problem)
    names, counts = set(itertools.compress(ids, opened)), list(problem.site_counts or ())
    for column, limits in (problem.count_by or {}).items():
        values = np.array({k.lower(): v for k, v in source.site_columns.items()}[column])
        counts += [(np.array(ids)[values == value], *limits) for value in set(values) - {None}]
    if not all(least <= len(names & set(map(str, some))) <= most for some, least, most in counts):
        return False
    site = {a: b or (a,) for a, b in zip(ids, problem.site_group or [None] * len(ids), strict=True)}
    today = set(problem.current_facility or ()) - {None}
    if problem.existing is not None:
        today = itertools.compress(ids, problem.existing)
    old, new = ({site.get(name, (name,)) for name in some} for some in (today, names))
    for limit, changed in (problem.max_closures, old - new), (problem.max_openings, new - old):
        if limit is not None and len(changed) > limit:
            return False
    spots = problem.places.facilities[opened] if problem.min_separation else []
    pairs = itertools.combinations(spots, 2)
    return all(math.dist(a, b) >= problem.min_separation for a, b in pairs)


def new_chain(problem, solver="highs", seed=0):
    """A chain with a first plan, which never stops."""
    rng, quiet = np.random.default_rng(seed), lambda *_: None
    chain = Chain(
        instance_of(problem), Solver(solver, quiet), rng, quiet, quiet, Effort(repeatable=True)
    )
    first_plan(chain, None)
    return chain


def incumbent_after(problem, work, gap=0.0):
    """Of `auto` after these seconds of counted work, or at this proven gap."""

    def watch():
        best = chain.incumbent
        if chain.effort.spent > work or best.bound >= min(best.cutoff, (1 - gap) * best.cost):
            raise Stop

    with closing(Solver("highs", print)) as solver, suppress(Stop):
        rng, effort = np.random.default_rng(1), Effort(repeatable=True)
        chain = Chain(instance_of(problem), solver, rng, watch, print, effort)
        first_plan(chain, None)
        search(chain, Method("auto"))
    return chain.incumbent


def work_on(chain, step, seconds):
    """Repeat a step for these seconds of counted work, which are the same on every machine."""
    end = chain.effort.spent + seconds
    while chain.effort.spent < end:
        step()
        chain.effort.add(1e-4)  # a step with nothing to do counts no work of its own


def layout_text(problem, layout):
    """A problem in one of the benchmark layouts, with a line for each row."""

    def line(values):
        return " ".join(f"{value:.10g}" for value in values)

    (n, m), demand = problem.cost.shape, problem.demand
    sites = [f"{m} {n}", *map(line, zip(problem.capacity, problem.fixed_cost, strict=True))]
    vectors = demand, problem.capacity, problem.fixed_cost
    lines = {
        "tbed1": lambda: [f"{n} {m}", *map(line, [*vectors, *(problem.cost.T / demand)])],
        "holmberg": lambda: [*sites, line(demand), *map(line, problem.cost.T)],
        "orlib": lambda: [
            *sites,
            *(f"{d:g}\n{line(c)}" for d, c in zip(demand, problem.cost, strict=True)),
        ],
    }[layout]()
    return "\n".join([*lines, ""])


def write_problem(path, problem, layout="holmberg"):
    path.write_text(layout_text(problem, layout))
    return path


def cli(capsys, *words):
    """Run the program in this process; returns its exit status, stdout and stderr."""
    try:
        status = main([str(word) for word in words])
    except SystemExit as stop:
        status = stop.code
    return status, *capsys.readouterr()


def run(*words, **options):
    """Run a command. The timeout only turns a hang into a failure."""
    command = [str(word) for word in words]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def start(*words):
    """Start a command, and return it once its progress shows a plan and the root's bound."""
    process = subprocess.Popen(
        [str(word) for word in words], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )
    lines = (line for line in process.stderr if " gap " in line)
    assert next(lines) and next(lines)
    return process


def callable_helper(helper):
    """A kernel's helper has no entry from Python: this compiles one."""
    if not hasattr(helper, "py_func"):
        return helper
    return numba.njit(lambda *arguments: helper(*arguments))


def blocks(name, language):
    """The code blocks of a page of the docs."""
    return re.findall(f"```{language}\n(.*?)```", (ROOT / name).read_text(), re.DOTALL)


def commands_in(block):
    return [shlex.split(line, comments=True) for line in block.replace("\\\n", " ").splitlines()]


def valid_result(instance, path):
    problem = read(instance)
    plan = read_plan(path, problem)
    assert verify(problem, plan.assignment, plan.open) == (plan.stated["objective"], [])
    return plan.stated


def descendants(pid):
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    children = [int(child) for path in lists for child in path.read_text().split()]
    return children + [below for child in children for below in descendants(child)]


def is_running(pid):
    status = Path(f"/proc/{pid}/stat")
    return status.exists() and status.read_text().split()[2] != "Z"


def until(condition):
    """Wait for something. The limit only turns a hang into a failure."""
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline, "it never came"
        time.sleep(0.1)
