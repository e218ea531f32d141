"""Large models in a process of their own, which can be stopped at once."""

import time
from dataclasses import replace

from ..processes import Child, Pipe
from .gurobi import Gurobi
from .highs import Highs
from .model import Limits, Model, Outcome, SolverError, Watcher

WAIT_SECONDS = 0.05


def solve_remotely(name: str, model: Model, limits: Limits, watcher: Watcher) -> Outcome:
    child, known, began = Child(_serve), Outcome(), time.monotonic()
    try:
        child.send((name, model, limits))
        while not child.ended:
            stop, done = watcher(None), False
            for final, news in child.receive(WAIT_SECONDS):
                if isinstance(news, SolverError):
                    raise news
                values = known.values if news.values is None else news.values
                known = Outcome(values, max(known.bound, news.bound), news.work)
                stop, done = watcher(news) or stop, final
            seconds = time.monotonic() - began
            if done or stop or seconds > limits.seconds:
                return replace(known, elsewhere=seconds)
        raise SolverError("The solver's process died, perhaps for lack of memory")
    finally:
        child.close()


def _serve(pipe: Pipe) -> None:
    name, model, limits = next(pipe.receive(wait=3600))
    bound = Outcome().bound

    def report(news: Outcome | None) -> bool:
        nonlocal bound
        if news and (news.values is not None or news.bound > bound):
            bound = max(bound, news.bound)
            pipe.send((False, news))
        return False

    try:
        solver = Gurobi() if name == "gurobi" else Highs()
        outcome = solver.solve(model, limits, report)
        solver.close()
        pipe.send((True, outcome))
    except SolverError as error:
        pipe.send((True, error))
