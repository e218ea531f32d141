"""`compare`: several plans, and today's, side by side."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ..api import check_problem, solve
from ..io.files import write_atomically
from ..io.results.plans import PlanSource, StatedPlan, match_plan, read_plan, read_stated
from ..io.results.sources import with_plans
from ..io.results.writers import Columns, columns_as_csv, columns_of
from ..model.assumptions import assumptions, rule_sentences
from ..model.measures import checked_limits, unit_of
from ..model.outcome import Stopped
from ..model.problem import Problem, fingerprint_of, provenance_of
from ..result import Result
from ..run.settings import Settings
from ..system.amounts import quantity
from ..system.errors import InputError
from ..views.facts import Axis
from ..views.figures import PICTURES, save_figure, sweep_figure
from ..views.frames import frame_of
from ..views.outputs import check_output
from ..views.page import page_of
from ..views.plans import MARKED_GAP, Plan, side_by_side
from ..views.text import comparison_text
from ..views.words import percent
from ..views.workbook import workbook_of
from .plans import RULE_FLAGS, checked, mismatch_of, priced_today, result_in, with_own_rules

SUFFIXES = (".csv", ".xlsx", ".html")
# The time limit for assigning one plan's customers anew, unless one is given.
REASSIGN_SECONDS = 10.0
# The beginnings of the figures that come last in a table, as programs rely on the others' places.
LATER = (
    "nearer",
    "newly",
    "no_longer",
    "moved_share",
    "investment",
    "unserved_customers",
    "served",
)


class Comparison:
    """Plans side by side. Changes count from today's plan if that is known, else from the first."""

    _suffixes: Sequence[str] = SUFFIXES
    _axis: Axis | None = None

    def __init__(self, plans: Sequence[Plan], inputs: Sequence[Problem], within: Sequence[float]):
        """Today's plan is priced on each of the `inputs` that differs from the others."""
        unlike = {_content(problem): problem for problem in inputs}.values()
        todays = [today for today in map(priced_today, unlike) if today]
        plans = _with_inputs([*todays, *plans])
        names = [f"{p.label} ({p.input})" if p.is_today and todays[1:] else p.label for p in plans]
        plans = [
            replace(plan, label=name) for plan, name in zip(plans, distinct(names), strict=True)
        ]
        levels = (d for p in plans if unit_of(p.problem) for d in p.problem.serve_within or ())
        self.plans, self._within = side_by_side(plans), sorted({*within, *levels})

    @cached_property
    def _table(self) -> Columns:
        return columns_of([self._row(plan) for plan in self.plans])

    def _row(self, plan: Plan) -> dict[str, Any]:
        figures, (opens, closes, resized, _) = plan.figures(self._within), plan.changes
        later = {key: figures.pop(key) for key in list(figures) if key.startswith(LATER)}
        return {
            "plan": plan.label,
            **figures,
            "opens": [plan.in_use[site] for site in opens],
            "closes": [(plan.before or plan).in_use[site] for site in closes],
            "rules": rule_sentences(plan.problem),
            "made_for": list(plan.made_for),
            "misses": plan.misses,
            "resizes": [plan.resizing(site) for site in resized],
            "status": plan.result.status,
            "gap": plan.result.gap,
            "marks": plan.marks if plan.exists else ["No plan"],
            "own_input": [plan.input] * bool(plan.input),
            **later,
        }

    def table(self) -> Any:
        """A DataFrame with a row for each plan."""
        return frame_of(self._table, next(iter(self._table)))

    def write(
        self,
        path: str | os.PathLike[str],
        *,
        title: str | None = None,
        show_customers: bool | None = None,
    ) -> None:
        """Write a `.csv` table, an `.xlsx` workbook or an `.html` page, or a sweep's picture."""
        path, plans, within = Path(path), self.plans, self._within
        for plan in plans:
            check_output(path, self._suffixes, plan.problem)
        if (suffix := path.suffix.lower()) == ".html":
            content = page_of(plans, title, within, show_customers, self._notices(), self._axis)
        elif self._axis and suffix in PICTURES:
            return save_figure(sweep_figure(plans, self._axis, title), path)
        else:
            content = (
                workbook_of(plans, within) if suffix == ".xlsx" else columns_as_csv(self._table)
            )
        write_atomically(path, content)

    def _notices(self) -> Iterator[str]:
        if any(plan.input for plan in self.plans):
            yield "These plans have different inputs, and each is priced on its own."
        if any(plan.reassigned for plan in self.plans):
            yield "Each plan keeps its sites, and its customers are assigned anew."
        for plan in (plan for plan in self.plans if plan.made_for and not plan.reassigned):
            yield f"{plan.label} is priced on another input than its own: {' '.join(plan.made_for)}"

    def __repr__(self) -> str:
        return comparison_text(self.plans, self._within)


def plan_on(
    problem: Problem, label: str, source: PlanSource | dict[str, Any], search: Settings | None
) -> Plan:
    """A plan, or what its file states, at its price on `problem`. A run without one stays so.

    With a `search`, it keeps only its sites.
    """
    if isinstance(source, dict) and not source["assignment"]:
        status = "infeasible" if source.get("status") == "infeasible" else "unknown"
        unknown: dict[str, Any] = {"objective": None, "lower_bound": None, "seconds": 0.0}
        message = str(source.get("message", ""))
        return Plan(label, Result(problem=problem, status=status, message=message, **unknown))
    if isinstance(source, dict) and search:  # the input may have gained or lost customers
        ids, shares = {*problem.customer_ids}, source.get("shares")
        source = source | {"assignment": {j: source["assignment"].get(j) for j in ids}}
        if isinstance(shares, dict):
            source["shares"] = {j: shares[j] for j in shares.keys() & ids}
    if isinstance(source, dict):
        plan = match_plan(label, source, problem)
    else:
        plan = read_plan(source, problem, label)
    made_for, stated = [], plan.stated.get("assumptions")
    if plan.stated.get("fingerprint") not in (None, fingerprint_of(problem)):
        here = assumptions(problem)
        made_for = [str(s) for s in stated if s not in here] if isinstance(stated, list) else []
        made_for = made_for or ["Its run had other data or rules."]
    result = result_in(plan, problem, not mismatch_of(plan, problem))
    priced = Plan(label, result, posed=problem, made_for=made_for)
    return _reassigned(priced, search) if search else priced


def _reassigned(plan: Plan, search: Settings) -> Plan:
    """The best assignment to its sites. The bound of that search does not hold for other sites."""
    problem, old = plan.problem, plan.result
    kept = {problem.facility_ids[i] for i in plan.open}
    sited = problem.changed(required=kept, excluded=set(problem.facility_ids) - kept)
    if search.time_limit is None:
        search = replace(search, time_limit=REASSIGN_SECONDS)
    new = solve(sited, initial=plan.parts, **asdict(search))
    if new.stopped == Stopped.INTERRUPTED:
        raise KeyboardInterrupt
    mark = "reassigned" + f" with a gap of {percent(new.gap)}" * ((new.gap or 0) >= MARKED_GAP)
    if new.allocation is None:
        new = replace(new, lower_bound=None, message=f"with its sites, {new.message}")
    else:
        status = "optimal" if old.status == "optimal" else "feasible"
        if not checked(
            StatedPlan(new.allocation, plan.open, {}), problem
        ):  # it lacks a required site
            status = "faulty"
        new = replace(new, status=status, lower_bound=old.lower_bound, message="", run={})
    return replace(plan, result=replace(new, problem=problem), reassigned=mark)


def _content(problem: Problem) -> str:
    """What two problems share if their plans have the same prices."""
    known, places = provenance_of(problem), problem.places
    arrays = [problem.demand, problem.capacity, problem.fixed_cost]
    arrays += [places.facilities] if places else []
    trips = [known.flags.get(key) for key in ("costs", "roads", "travel", "costs_are", "crs")]
    formula = known.travel and known.travel.rate is not None and known.travel.formula()
    ids = problem.facility_ids, problem.current_facility
    return repr([[hash(array.tobytes()) for array in arrays], hash(ids), trips, formula])


def _with_inputs(plans: Sequence[Plan]) -> list[Plan]:
    """If they have different inputs, each plan with the flags that set its own apart."""
    each = [[*_input_flags(plan.problem)] for plan in plans]
    texts: dict[str, str] = {}
    for plan, own in zip(plans, each, strict=True):
        apart = ", ".join(text for text in own if any(text not in other for other in each))
        key = _content(plan.problem)
        texts[key] = min(texts.get(key, apart), apart, key=len)
    return [replace(p, input=texts[_content(p.problem)] * (len(texts) > 1)) for p in plans]


def _input_flags(problem: Problem) -> Iterator[str]:
    """In words, and without folders."""
    for key, value in provenance_of(problem).flags.items():
        if isinstance(value, Mapping):
            for role, name in value.items():
                yield f"{role.replace('_', ' ')} from {name or 'no column'}"
        elif key not in (*RULE_FLAGS, "label", "accept"):
            text = quantity(value) if isinstance(value, float) else str(value)
            yield key.replace("_", " ") + f" {Path(text).name}" * (value is not True)


def distinct(labels: Iterable[str]) -> list[str]:
    """The labels, with a number after each that has come before."""
    found: list[str] = []
    for label in labels:
        numbered = (f"{label} ({k})" for k in range(2, len(found) + 2))
        found.append(next(one for one in (label, *numbered) if one not in found))
    return found


def labels_of(sources: Sequence[PlanSource]) -> list[str]:
    """A file's name, with its folder's if another has that name too. Other plans are numbered."""
    paths = [Path(one) if isinstance(one, str | os.PathLike) else None for one in sources]
    stems = [path.stem if path else f"plan {k}" for k, path in enumerate(paths, 1)]
    return distinct(
        f"{path.parent.name}/{path.name}".lstrip("/") if path and stems.count(stem) > 1 else stem
        for path, stem in zip(paths, stems, strict=True)
    )


def compare(
    problem: Problem,
    plans: Mapping[str, PlanSource] | Sequence[PlanSource],
    *,
    within: Sequence[float] = (),
    reassign: bool = False,
    **settings: Any,
) -> Comparison:
    """Price `plans` on `problem`, beside today's plan if it has one.

    Each is a result, a result file, or each customer's facility by position. A mapping names them.
    A result keeps its own rules and its scale of demand, where `problem` has none.
    The table has the shares of demand that are served `within` these distances.

    With `reassign`, each plan keeps its sites, and its customers are assigned anew. The `settings`
    are those of `solve`, and `time_limit` is for each plan (default: 10 s).
    """
    check_problem(problem, "compare")
    if isinstance(plans, Mapping):
        labels, sources = distinct(map(str, plans)), list(plans.values())
    else:
        sources = [plans] if isinstance(plans, Result | str | os.PathLike) else list(plans)
        labels = labels_of(sources)
    if not sources:
        raise InputError("compare needs at least one plan")
    search = Settings(**settings)
    problem, priced = with_plans(problem, *sources), []
    for label, source in zip(labels, sources, strict=True):
        stated = read_stated(Path(source)) if isinstance(source, str | os.PathLike) else None
        stated = source.to_dict() if isinstance(source, Result) else stated
        own = with_own_rules(problem, stated or {})
        priced.append(plan_on(own, label, stated or source, search if reassign else None))
    return Comparison(priced, [problem], checked_limits(problem, within))
