"""A result file that is rewritten during a run, and that the next run resumes from."""

import math
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...model.outcome import Outcome, relative_gap
from ...model.problem import Problem, fingerprint_of
from ...model.rules.objective import objective_of, objective_words
from ...model.verify import OPTIMAL_GAP, verify
from ...system.errors import InputError
from ..files import check_writable, read_text, turn_at, write_atomically
from .migration import overcharge
from .plans import from_json, history_in, is_damaged, match_plan, stated_number
from .writers import as_json


def _proof_in(run: Any) -> dict[str, Any]:
    """The open nodes of the proof. They have a checksum of their own, which the search tests."""
    return {"proof": run["proof"]} if isinstance(run, dict) and "proof" in run else {}


def _parse(path: Path, text: str, problem: Problem) -> Outcome:
    """Only a file with the problem's fingerprint is trusted with a bound."""
    stated = from_json(path, text)
    if is_damaged(stated) or (seconds := stated_number(stated, "seconds")) is None or seconds < 0:
        raise InputError(f"{path}: is damaged, or has been edited")
    if stated.get("fingerprint") not in (None, fingerprint_of(problem)):
        name = stated.get("instance")
        cause = "other data or constraints" if name == problem.name else f"the instance {name!r}"
        raise InputError(f"{path}: belongs to another problem, with {cause}")
    trusted, excess = "fingerprint" in stated, overcharge(stated, problem)
    bound = stated_number(stated, "lower_bound") if trusted else None
    earlier = Outcome(
        problem=problem,
        status="unknown",
        objective=None,
        lower_bound=bound and max(bound - excess, 0.0),
        seconds=seconds,
        message="",
        run=_proof_in(stated.get("run")) if trusted and not excess else {},
    )
    if trusted and not stated["assignment"]:
        return earlier
    plan = match_plan(str(path), stated, problem)
    cost, faults = verify(problem, plan.allocation, plan.open)
    value = objective_of(problem, plan.allocation, cost)
    claimed = stated_number(stated, "objective") or 0.0
    if faults or not math.isclose(value, claimed, rel_tol=1e-9, abs_tol=excess):
        true = f"its plan has a {objective_words(problem)} of {value!r} here"
        cause = faults[0] if faults else f"{true}, which it does not state"
        raise InputError(f"{path}: belongs to another problem: {cause}")
    return replace(
        earlier,
        objective=value,
        assignment=plan.allocation.assignment,
        parts=plan.allocation.if_divided,
        open=plan.open,
        history=history_in(stated) or ((seconds, value),),
    )


def _merge(result: Outcome, kept: Outcome) -> Outcome:
    """`result`, with the better plan, the better bound and the later clock of the two."""
    best = (
        replace(kept, stopped=result.stopped, message=result.message)
        if kept.rank < result.rank
        else result
    )
    run = (
        result.run
        if result.status in ("optimal", "infeasible")
        else {**_proof_in(kept.run), **result.run}
    )
    best = replace(best, seconds=max(result.seconds, kept.seconds), run=run)
    bounds = [one.lower_bound for one in (result, kept) if one.lower_bound is not None]
    if best.objective is None:
        bound = None if best.status == "infeasible" else max(bounds, default=None)
        return replace(best, lower_bound=bound)
    bound = min(max(bounds, default=0.0), best.objective)
    proven = relative_gap(best.objective, bound) <= OPTIMAL_GAP
    return replace(best, status="optimal" if proven else "feasible", lower_bound=bound)


class Checkpoint:
    """A file that only ever gets better, however many runs write to it.

    `earlier` is what it held at the start, if it was there.
    """

    def __init__(self, path: str | os.PathLike[str], problem: Problem) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint is {path!r}, but must be the name of a file")
        self.path, self._problem = Path(path), problem
        # The file as this run last saw it, and the result in it.
        self._text: str | None = None
        self._kept: Outcome | None = None
        check_writable(self.path)
        self._look()
        self.earlier = self._kept

    def _look(self) -> None:
        """Take in what another run has written."""
        try:
            if os.path.exists(self.path) and (text := read_text(self.path)) != self._text:
                self._kept, self._text = _parse(self.path, text, self._problem), text
        except InputError as error:
            remedy = "It is left as it is: name another checkpoint, or remove this one"
            raise InputError(f"{error}. {remedy}") from None

    def write(self, result: Outcome) -> Outcome:
        """Add what is better in `result` to the file, and return what that then holds."""
        with turn_at(self.path):
            self._look()
            merged = _merge(result, self._kept) if self._kept else result
            content = as_json(merged)
            write_atomically(self.path, content)
            self._kept, self._text = merged, content.decode()
        return merged

    def keep(self, result: Outcome, say: Callable[[str], None]) -> bool:
        """`write` for a search, which a full disk must not end. Returns whether it worked."""
        try:
            if self.write(result).rank < result.rank:
                say(f"{self.path}: another run has put a better plan there, which is kept")
        except InputError as error:
            say(f"{error}. The checkpoint is behind the search")
            return False
        return True
