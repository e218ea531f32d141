"""One checked run, and the CSV file that holds all of them."""

import csv
import json
import math
from pathlib import Path
from typing import Any, NamedTuple

from problems.instances import Instance

# A stated cost or bound may be off by the first share, and a published cost by the second.
ACCURACY, PUBLISHED = 1e-6, 1e-5
# A run is late if it ends this many seconds after its limit.
GRACE = 2.0


class Run(NamedTuple):
    """`cost` is the true one, and infinite without a valid plan. `best` is NaN if not published.

    `first` and `last` are the seconds to the first plan and to the best one.
    """

    side: str
    problem: str
    seed: int
    limit: float
    workers: int
    label: str
    status: str = "failed"
    cost: float = math.inf
    bound: float = 0.0
    best: float = math.nan
    seconds: float = math.nan
    first: float = math.nan
    last: float = math.nan
    fault: str = ""
    tasks: str = ""

    @property
    def key(self) -> tuple[Any, ...]:
        return self[:5]

    @property
    def planned(self) -> bool:
        return self.cost < math.inf

    @property
    def late(self) -> bool:
        return self.seconds > self.limit + GRACE

    @property
    def gap(self) -> float:
        return max(1 - self.bound / self.cost, 0) if self.cost else 0.0


def checked(run: Run, instance: Instance, answer: dict[str, Any]) -> Run:
    """The `run` with a runner's answer, and with what is wrong in that."""
    run = run._replace(best=instance.best or math.nan)
    if "fault" in answer:
        return run._replace(fault=" ".join(answer["fault"].split()))
    bound = math.inf if answer["status"] == "infeasible" else answer["lower_bound"] or 0.0
    run = run._replace(status=answer["status"], bound=bound, tasks=json.dumps(answer["tasks"]))
    run, faults = run._replace(seconds=round(answer["seconds"], 2)), []
    if answer["assignment"] is not None:
        cost, broken = instance.check(answer["assignment"], answer["open"], answer.get("shares"))
        faults += [f"the plan breaks the rule {rule}" for rule in broken]
        if not math.isclose(cost, answer["objective"], rel_tol=ACCURACY, abs_tol=ACCURACY):
            faults.append(f"it states a cost of {answer['objective']}, and not {cost}")
        times = [round(seconds, 2) for seconds, _ in answer["history"]] or [math.nan]
        run = run if broken else run._replace(cost=cost, first=times[0], last=times[-1])
    if run.status == "optimal" and run.planned and run.gap > 2 * ACCURACY:
        faults.append(f"it claims an optimum at a gap of {run.gap:.4%}")
    if bound > instance.ceiling * (1 + PUBLISHED):
        faults.append(f"its bound of {bound} is above a known plan of {instance.ceiling}")
    return run._replace(fault="; ".join(faults))


def cross_checked(runs: list[Run]) -> list[Run]:
    """The runs, with a fault for each bound that is above another run's plan."""
    least: dict[str, float] = {}
    for run in runs:
        least[run.problem] = min(run.cost, least.get(run.problem, math.inf))
    return [
        run._replace(fault=f"its bound of {run.bound} is above a plan of {least[run.problem]}")
        if not run.fault and run.bound > least[run.problem] * (1 + ACCURACY) + ACCURACY
        else run
        for run in runs
    ]


def load(path: Path) -> list[Run]:
    if not path.exists():
        return []
    with path.open(newline="") as file:
        kinds = Run.__annotations__.items()
        return [Run(*(kind(row[name]) for name, kind in kinds)) for row in csv.DictReader(file)]


def append(path: Path, run: Run) -> None:
    with path.open("a", newline="") as file:
        csv.writer(file).writerows([run] if file.tell() else [Run._fields, run])
