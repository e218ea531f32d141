"""Models in HiGHS."""

import time
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from .model import GAP, Cut, Limits, Model, Outcome, SolverError, Watcher

Status = highspy.HighsModelStatus
# HiGHS has no measure of work. It asks whether to stop at fixed places, about this often,
# and less often in proportion on models beyond this size.
CHECKS_PER_WORK, QUICK_SIZE = 250, 1000
ENDINGS = (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit)


def _require(status: highspy.HighsStatus, what: str) -> None:
    """HiGHS reports a refusal only by a status, and would go on to solve another model.

    It warns when it drops a coefficient below its tolerance, which `Scaling` allows for.
    """
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refuses {what}")


class Highs:
    """HiGHS, as one chain uses it."""

    def __init__(self) -> None:
        self._ran = False
        self._foreign_threads = False

    def solve(self, model: Model, limits: Limits, watcher: Watcher) -> Outcome:
        """HiGHS takes no rows during a solve, so a model with a separator is solved in rounds."""
        if not model.separators:
            return self._solve(model, limits, watcher)
        model, known, stop = replace(model, entries=list(model.entries)), Outcome(), False
        cuts: list[Cut] = []
        deadline = time.monotonic() + limits.seconds

        def sift(news: Outcome | None) -> bool:
            nonlocal known, stop
            if news and (found := news.values) is not None:
                if broken := model.broken(found):
                    cuts.extend(broken)
                    news = replace(news, values=None)
                elif known.values is None or model.cost @ known.values > model.cost @ found:
                    known = replace(known, values=found)
            stop = stop or watcher(news)
            return stop

        while True:
            seconds = deadline - time.monotonic()
            left = replace(limits, seconds=seconds, work=limits.work - known.work)
            outcome = self._solve(model, left, sift)
            sift(outcome)
            known = Outcome(
                known.values, max(known.bound, outcome.bound), known.work + outcome.work
            )
            if stop or known.work >= limits.work or outcome.values is None:
                return known
            if time.monotonic() >= deadline or not model.broken(outcome.values):
                return known
            for cut in cuts:
                model.add_entries(model.add_rows(cut.rhs), cut.columns, cut.values)
            cuts.clear()
            model.start = model.start if known.values is None else known.values

    def _solve(self, model: Model, limits: Limits, watcher: Watcher) -> Outcome:
        highs = self._load(model, limits)
        checks, pace = 0, CHECKS_PER_WORK / max(model.size / QUICK_SIZE, 1)

        def check(event: Any) -> None:
            nonlocal checks
            checks += 1
            bound = min(event.data_out.mip_dual_bound, limits.cutoff)
            if watcher(Outcome(bound=bound)) or checks > limits.work * pace:
                event.interrupt()

        def check_simplex(event: Any) -> None:
            if watcher(None):
                event.interrupt()

        def found(event: Any) -> None:
            watcher(Outcome(np.array(event.data_out.mip_solution)))

        integer = bool(model.integer.any())
        if integer:
            highs.cbMipInterrupt.subscribe(check)
            highs.cbMipImprovingSolution.subscribe(found)
        else:
            highs.cbSimplexInterrupt.subscribe(check_simplex)
        failed = highs.run() == highspy.HighsStatus.kError
        if failed and not (self._ran or self._foreign_threads):
            # The calling program has started HiGHS with another number of threads: use those.
            self._foreign_threads = True
            return self._solve(model, limits, watcher)
        self._ran = True
        status, info, work = highs.getModelStatus(), highs.getInfo(), (checks + 1) / pace
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
            return Outcome(None, limits.cutoff, work)
        if failed or status not in ENDINGS:
            raise SolverError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
        values = None
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            values = np.array(highs.getSolution().col_value)
        if integer:
            return Outcome(values, min(info.mip_dual_bound, limits.cutoff), work)
        bound = info.objective_function_value if status == Status.kOptimal else -np.inf
        return Outcome(values, bound, work)

    def _load(self, model: Model, limits: Limits) -> highspy.Highs:
        highs = highspy.Highs()
        options: dict[str, Any] = {
            "output_flag": False,
            "threads": 0 if self._foreign_threads else limits.threads,
            "time_limit": max(float(limits.seconds), 0.0),
            "mip_rel_gap": GAP,
            "mip_abs_gap": 0.0,
            "random_seed": limits.seed,
        } | ({"mip_max_improving_sols": 1} if limits.first else {})
        for name, value in options.items():
            _require(highs.setOptionValue(name, value), f"the option {name} = {value}")
        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_, lp.offset_ = len(model.cost), len(model.rhs), model.offset
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = model.cost, 0 * model.cost, model.upper
        lp.row_lower_, lp.row_upper_ = np.where(model.equal, model.rhs, -np.inf), model.rhs
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = model.by_rows()
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        lp.integrality_ = [kinds[whole] for whole in model.integer.tolist()]
        _require(highs.passModel(lp), "the model")
        if model.start is None and limits.cutoff < np.inf:  # a MIP ignores `objective_bound`
            used = np.flatnonzero(model.cost).astype(np.int32)
            row = len(used), used, model.cost[used]
            _require(highs.addRow(-np.inf, limits.cutoff - model.offset, *row), "the cutoff")
        if model.start is not None:  # last, as any later change would drop it
            given = np.flatnonzero(~np.isnan(model.start)).astype(np.int32)
            _require(highs.setSolution(len(given), given, model.start[given]), "the start")
        return highs

    def close(self) -> None:
        """Stop the threads that we started, so that the calling program may choose its own."""
        if self._ran and not self._foreign_threads:
            highspy.Highs.resetGlobalScheduler(True)
