"""Models in Gurobi."""

import signal
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from ..system.signals import reclaim_ctrl_c
from ..system.threads import call_within
from .model import GAP, Limits, Model, Outcome, SolverError, Watcher

# Variables, and constraints, that the licence which comes with pip allows.
LICENCE_SIZE = 2000
# Seconds that one of Gurobi's work units takes on models of that size.
SECONDS_PER_WORK = 2.5
# A licence server gets this share of a run's time limit to answer, within these seconds.
WAIT_SHARE, SHORTEST_WAIT, LONGEST_WAIT = 0.25, 1.0, 10.0


class NotInstalledError(SolverError):
    """There is no gurobipy, as opposed to no licence."""


class Gurobi:
    """One Gurobi environment, which holds a licence token until `close`.

    The wait for the licence takes only a part of the run's `time_limit`, and ends on `stop`.
    """

    def __init__(
        self, time_limit: float | None = None, stop: Callable[[], object] = lambda: False
    ) -> None:
        try:
            import gurobipy
        except ImportError:
            raise NotInstalledError(
                "gurobipy is not installed: it is in the extra 'gurobi'"
            ) from None
        self._api = gurobipy
        share = LONGEST_WAIT if time_limit is None else WAIT_SHARE * time_limit
        seconds = min(max(share, SHORTEST_WAIT), LONGEST_WAIT)
        try:
            call_within(seconds, self._start, lambda _: self.close(), stop)
        except TimeoutError:
            raise SolverError("Gurobi has no usable licence: no answer came in time") from None

    def _start(self) -> None:
        try:
            self._env = self._api.Env(params={"OutputFlag": 0})
        except self._api.GurobiError as error:
            raise SolverError(f"Gurobi has no usable licence: {error}") from None
        try:
            self.limited = self._is_limited()
        except SolverError:
            self.close()
            raise

    def _is_limited(self) -> bool:
        with self._api.Model(env=self._env) as probe:
            probe.Params.Threads = 1
            probe.addVars(LICENCE_SIZE + 1)
            try:
                probe.optimize()
            except self._api.GurobiError as error:
                if error.errno != self._api.GRB.Error.SIZE_LIMIT_EXCEEDED:
                    raise SolverError(f"Gurobi has no usable licence: {error}") from None
                return True
        return False

    def solve(self, model: Model, limits: Limits, watcher: Watcher) -> Outcome:
        try:
            with self._api.Model(env=self._env) as loaded:
                return self._solve(loaded, model, limits, watcher)
        except self._api.GurobiError as error:
            raise SolverError(f"Gurobi failed: {error}") from None

    def _solve(self, loaded: Any, model: Model, limits: Limits, watcher: Watcher) -> Outcome:
        api = self._api
        codes, where = api.GRB, api.GRB.Callback
        loaded.Params.Threads, loaded.Params.Seed = limits.threads, limits.seed
        loaded.Params.WorkLimit = limits.work / SECONDS_PER_WORK
        loaded.Params.MIPGap, loaded.Params.Cutoff = GAP, limits.cutoff
        loaded.Params.SolutionLimit = 1 if limits.first else codes.MAXINT
        loaded.Params.LazyConstraints = int(bool(model.separators))
        kinds = np.where(model.integer, codes.INTEGER, codes.CONTINUOUS).tolist()
        added = loaded.addVars(
            len(kinds), ub=model.upper.tolist(), obj=model.cost.tolist(), vtype=kinds
        )
        variables = list(added.values())
        loaded.ObjCon = model.offset
        start, column, value = (array.tolist() for array in model.by_rows())
        terms = [variables[k] for k in column]
        senses = np.where(model.equal, codes.EQUAL, codes.LESS_EQUAL).tolist()
        for (a, b), sense, rhs in zip(pairwise(start), senses, model.rhs.tolist(), strict=True):
            loaded.addLConstr(api.LinExpr(value[a:b], terms[a:b]), sense, rhs)
        if model.start is not None:
            loaded.update()
            loaded.setAttr(
                "Start", variables, np.nan_to_num(model.start, nan=codes.UNDEFINED).tolist()
            )

        def bounded(bound: float) -> float:
            return min(bound, limits.cutoff) if abs(bound) < codes.INFINITY else -np.inf

        called = stopped = False

        def check(_: Any, place: int) -> None:
            nonlocal called, stopped
            if not called:  # `optimize` has taken Ctrl-C for itself, to end this solve only
                called = True
                reclaim_ctrl_c()
            news = None
            if place == where.MIP:
                news = Outcome(bound=bounded(loaded.cbGet(where.MIP_OBJBND)))
            elif place == where.MIPSOL:
                found = np.array(loaded.cbGetSolution(variables))
                cuts = model.broken(found)
                for cut in cuts:
                    row = api.LinExpr(cut.values.tolist(), [variables[k] for k in cut.columns])
                    loaded.cbLazy(row <= cut.rhs)
                news = None if cuts else Outcome(found)
            if watcher(news):
                stopped = True
                loaded.terminate()

        loaded.optimize(check)
        if loaded.Status == codes.INTERRUPTED and not stopped:  # by Ctrl-C before the first check
            signal.raise_signal(signal.SIGINT)
        work = loaded.Work * SECONDS_PER_WORK
        if loaded.Status in (codes.INFEASIBLE, codes.INF_OR_UNBD, codes.CUTOFF):
            return Outcome(None, limits.cutoff, work)
        values = np.array(loaded.getAttr("X", variables)) if loaded.SolCount else None
        if loaded.IsMIP and loaded.Status != codes.NUMERIC:
            return Outcome(values, bounded(getattr(loaded, "ObjBound", -np.inf)), work)
        bound = loaded.ObjVal if loaded.Status == codes.OPTIMAL else -np.inf
        return Outcome(values, bound, work)

    def close(self) -> None:
        self._env.dispose()
