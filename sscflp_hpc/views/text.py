"""Tables and lists for the terminal: those of a comparison, a sweep and an explanation."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
from itertools import zip_longest
from typing import Any

from ..model.assumptions import rule_sentences
from ..model.measures import unit_of
from ..model.outcome import Outcome
from ..model.verify import KINDS, OPTIMAL_GAP, real_cost
from ..system.amounts import amount, difference, length, quantity
from .facts import COST, SERVED, TRIP, Axis, Fact, facts_of, lead_of, shared_and_own
from .plans import Plan
from .words import Words, percent

# Rules that a plan misses are listed up to this number.
MOST_MISSES = 5
FORMS: dict[str, Callable[[float], str]] = {
    "money": amount,
    "number": quantity,
    "share": percent,
    "length": length,
}


def printable(text: str) -> str:
    """A user's text, with the characters escaped that would break a line or steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def listed(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def aligned(rows: Iterable[Sequence[str]], left: Collection[int] = (0,)) -> str:
    """Rows of cells as lines. All columns but those in `left` are flush right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = (
        "  ".join((c.ljust if k in left else c.rjust)(widths[k]) for k, c in enumerate(row))
        for row in cells
    )
    return "\n".join(line.rstrip() for line in lines)


def labelled(lines: Iterable[tuple[str, str]]) -> str:
    return "".join(f"{label:<12} {printable(text)}\n" for label, text in lines)


def cells(heading: str, values: Iterable[Any], form: Callable[[Any], str]) -> list[str]:
    """A line of a table, across or down. None leaves its cell empty."""
    return [heading, *("" if value is None else form(value) for value in values)]


def cost_in_words(costs: dict[str, float]) -> str:
    """The real cost, and apart from it the price put on moving."""
    moving = f" and {amount(costs['moving'])} for moving" if costs.get("moving") else ""
    return amount(real_cost(costs)) + moving


def change_lines(plan: Plan) -> dict[str, str]:
    """The sites that change, and who goes from which to which."""
    opens, closes, resized, _ = plan.changes
    flows = [
        f"{quantity(demand)} from {plan.site_of(source).title} to {plan.site_of(str(target)).title}"
        for source, target, _, demand in plan.flows
    ]
    lines = {
        "opens": listed([plan.in_use[site] if site.has_sizes else site.title for site in opens]),
        "closes": listed([site.title for site in closes]),
        "resizes": listed([plan.resizing(site) for site in resized]),
        "moves": listed(flows, 4),
    }
    return {key: text for key, text in lines.items() if text}


def _line(fact: Fact) -> list[str]:
    return cells(fact.short, fact.values, FORMS[fact.kind])


def _unit_line(plan: Plan) -> list[str]:
    unit, trip = unit_of(plan.problem), Words(plan.problem).trip
    return [f"{trip.capitalize()}s are in {printable(unit)}."] if unit else []


def comparison_text(plans: Sequence[Plan], within: Sequence[float]) -> str:
    """A column for each plan, and below them each plan's changes and rules."""
    facts = [fact for fact in facts_of(plans, within) if fact.short]
    lines = [*map(_line, facts)] or [cells("cost", [None] * len(plans), str)]
    at = next((k for k, fact in enumerate(facts) if fact.key == lead_of(plans)), 0)
    lines[at][1:] = [
        text or ("not known" if plan.exists else "No plan")
        for text, plan in zip(lines[at][1:], plans, strict=True)
    ]
    marks = [["own input"] * bool(plan.input) + plan.marks for plan in plans]
    lines[at + 1 : at + 1] = [["  but", *row] for row in zip_longest(*marks, fillvalue="")]
    table = aligned([["", *(plan.label for plan in plans)], *lines])
    parts = ["\n".join([table, *_unit_line(plans[0])])]
    shared, own = shared_and_own([rule_sentences(plan.problem) for plan in plans])
    for plan, rules in zip(plans, own, strict=True):
        more = [f"and {len(plan.misses) - MOST_MISSES} more"] * (len(plan.misses) > MOST_MISSES)
        texts = {key: [text] for key, text in change_lines(plan).items()} | {
            "cause": [] if plan.exists else [plan.result.message],
            "own input": [plan.input],
            "rule": rules,
            "made for": list(plan.made_for),
            "here": plan.misses[:MOST_MISSES] + more,
        }
        parts += _section(plan.label, texts)
    return "\n\n".join(parts + _section("all plans", {"rule": shared}))


def _section(heading: str, texts: dict[str, list[str]]) -> list[str]:
    rows = [(f"  {key}", text) for key, some in texts.items() for text in some if text]
    return [f"{printable(heading)}\n{aligned(rows, left=(0, 1))}"] if rows else []


def sweep_text(plans: Sequence[Plan], axis: Axis, within: Sequence[float]) -> str:
    facts = {fact.key: fact for fact in facts_of(plans, within) if fact.short}
    results = [plan.result for plan in plans]
    statuses = (p.result.status + ": No plan" * (not p.exists) for p in plans)
    lines = [cells(axis.name, axis.values, quantity), cells("status", statuses, str)]
    lead = lead_of(plans)
    kinds = (f"{kind}_cost" for kind in KINDS)
    costs = [cells("cost", (result.cost for result in results), amount)] * (lead != SERVED)
    costs += [
        cells(key.removesuffix("_cost"), facts[key].values, amount) for key in kinds if key in facts
    ]
    first = [TRIP] if lead == TRIP else [SERVED, "unserved_demand"]
    lines += [_line(facts.pop(key)) for key in first if key in facts] + costs * (lead == COST)
    bounds, form = (result.lower_bound for result in results), length if lead == TRIP else amount
    lines += [cells("lower bound", bounds, form)] * (lead != SERVED)
    lines += [cells("gap", (result.gap for result in results), "{:.3%}".format)]
    lines += costs * (lead == TRIP)
    shown = "moved_demand", *("open_sites", "investment") * (axis.name != "k")
    lines += [_line(fact) for fact in facts.values() if fact.group == "Trips" or fact.key in shown]
    return "\n".join([aligned(zip(*lines, strict=True), left=[1]), *_unit_line(plans[0])])


def explanation_text(rows: Sequence[dict[str, Any]], plan: Plan, better: Outcome | None) -> str:
    """The open sites first, each group from the cheapest change to the dearest."""
    cost, words = plan.result.objective or 0.0, Words(plan.problem)
    rows = sorted(
        rows, key=lambda r: (r["opposite"], r["extra_cost"] is None, r["extra_cost"] or 0)
    )
    lead = lead_of([plan])
    extra = {COST: "extra cost", TRIP: "extra trip", SERVED: "extra price of the unserved"}[lead]
    whose = " of those served" * any(row.get("unserved_demand") for row in rows)
    figures: dict[str, tuple[str, Callable[[float], str]]] = {
        "cost_change": ("change of cost", partial(difference, cost=plan.result.cost or 0.0)),
        "unserved_demand": (whose and f"{words.demand} unserved", quantity),
        "mean_distance": (f"mean {words.trip}{whose}", length),
        "max_distance": (f"longest{whose}", length),
        "moved_demand": (f"{words.demand} moved", quantity),
    }
    lines = [
        cells("if we", rows, partial(_decision, plan)),
        cells(extra, rows, partial(_extra_cost, cost)),
        cells("at least", rows, partial(_at_least, cost)),
        *(
            cells(heading, [row.get(key) for row in rows], form)
            for key, (heading, form) in figures.items()
            if heading and any(key in row for row in rows)
        ),
        cells("what else changes", rows, partial(_changes, plan)),
    ]
    head = f"The plan {_outcome(plan)}"
    if plan.distances and plan.distances.mean is not None:
        head += f", with a mean {words.trip} of {length(plan.distances.mean)}"
    text = [f"{head}.", aligned(zip(*lines, strict=True), left=[0, len(lines) - 1])]
    text += _unit_line(plan)
    if unproven := [row["extra_at_least"] for row in rows if not row["proven"]]:
        text.append(f"Unless it is proven, more time may lower an {extra}, down to `at least`.")
    if min(unproven, default=0.0) < -OPTIMAL_GAP * cost:
        gain = "saves money" if lead == COST else "gives a better plan"
        text.append(f"Where `at least` is below 0, it is not ruled out that the change {gain}.")
    if better:
        less = f", {difference(cost - (better.objective or 0), cost)} less" * (lead == COST)
        text.append(f"A better plan was found: it {_outcome(Plan('', better))}{less}.")
    return "\n".join(text)


def answer_text(row: dict[str, Any], plan: Outcome) -> str:
    """One row of an explanation, as a line of progress."""
    found = _extra_cost(cost := plan.objective or 0.0, row)
    if row["extra_cost"] not in (None, math.inf):
        found += f" more, {'at least ' * (not row['proven'])}{_at_least(cost, row)}"
    return f"{row['opposite']} {printable(row['facility'])}: {found}"


def _outcome(plan: Plan) -> str:
    if (lead := lead_of([plan])) == SERVED:
        return f"serves {percent(plan.figures()[SERVED])} of the {Words(plan.problem).demand}"
    trip = f"has a longest trip of {length(plan.result.objective or 0)} and " * (lead == TRIP)
    return f"{trip}costs {cost_in_words(plan.costs)}"


def _title(plan: Plan, id: str) -> str:
    return id if (site := plan.site_of(id)).has_sizes else site.title


def _decision(plan: Plan, row: dict[str, Any]) -> str:
    mark = "" if row["status"] == "candidate" else f" ({row['status']})"
    return f"{row['opposite']} {_title(plan, row['facility'])}{mark}"


def _extra_cost(cost: float, row: dict[str, Any]) -> str:
    if (extra := row["extra_cost"]) is None:
        return "no plan found"
    return "impossible" if extra == math.inf else difference(extra, cost)


def _at_least(cost: float, row: dict[str, Any]) -> str:
    return "proven" if row["proven"] else difference(row["extra_at_least"], cost)


def _changes(plan: Plan, row: dict[str, Any]) -> str:
    sites = {
        verb: [_title(plan, id) for id in row[f"also_{verb}"] or ()] for verb in ("opens", "closes")
    }
    return row["cause"] or "; ".join(f"{k} {listed(ids, 4)}" for k, ids in sites.items() if ids)
