"""What a page holds, and what it leads with."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...model.problem import Problem, provenance_of
from ...model.rules.objective import is_worst
from ...system.amounts import amount
from ...system.naming import flag_of
from ..drawing import credit_of
from ..facts import COST, SERVED, TRIP, Fact, assumptions_of, facts_of, lead_of, round_limits
from ..plans import Plan, Site
from ..summary import proof_lines
from ..words import MISSING, Words, counted, money, names_of, number, percent

# Rows may be people or homes if half of them have at most this demand.
HOUSEHOLD = 6
STATUSES = {
    "optimal": "It is proven that no plan under these assumptions is better.",
    "feasible": "The plan meets its rules. A better one may exist.",
    "infeasible": "It is proven that no plan meets all the rules.",
    "unknown": "The search found no plan, and did not prove that there is none.",
    "faulty": "The plan breaks a rule of this input.",
}
TERMS = {
    "cost": "What the solver keeps low: all costs and prices together.",
    "lower bound": "It is proven that no plan under these assumptions costs less than this.",
    "gap": "A better plan could save at most this share of the cost.",
    "stopped": "How long the search ran, and why it ended.",
    "input": "All capacity divided by all demand, and all fixed costs divided by all capacity.",
}
# In their place, where the longest trip counts first.
TRIP_TERMS = {
    "longest trip": "What the solver keeps low first.",
    "lower bound": "It is proven that every plan under these assumptions has a trip this long.",
    "gap": "A better plan could shorten the longest trip by at most this share.",
    "cost": "What it keeps low next: all costs and prices together.",
    "cost bound": "It is proven that no plan without a longer trip costs less than this.",
}
# An id as messages quote it.
QUOTED = re.compile(r"""(?<!\w)(['"])(?:\\.|(?!\1).)*\1""")


def may_be_people(problem: Problem) -> bool:
    """Whether its rows may be people or homes: their demands are small, or all alike."""
    demand = problem.demand / (provenance_of(problem).flags.get("demand_scale") or 1)
    demand = demand[demand > 0]
    return not len(demand) or np.median(demand) <= HOUSEHOLD or not np.ptp(demand)


def is_private(problems: Sequence[Problem], show_customers: bool | None) -> bool:
    return any(map(may_be_people, problems)) if show_customers is None else not show_customers


def holdings(problems: Sequence[Problem], show_customers: bool | None, advise: bool = False) -> str:
    """What a page of these problems holds, in one line."""
    private, problem = is_private(problems, show_customers), problems[0]
    if private:
        text = "holds sites and totals, and no customer's id or position"
        text += ", but for the places of the sites that open" * any(map(_at_homes, problems))
    else:
        parts = ["id", *["name"] * bool(names_of(problem, "customer")), Words(*problems).demand]
        parts += ["position"] * bool(problem.places)
        text = f"holds each customer's {', '.join(parts)} and site"
    flag = flag_of("show_customers" if private else "hide_customers")
    return text + f". {flag} {'brings them in' if private else 'leaves them out'}" * advise


def _at_homes(problem: Problem) -> set[str]:
    """The ids of the facilities that are rows of the customers."""
    places, ids = problem.places, problem.facility_ids
    if not places:  # two tables that count their rows from 1 share ids, but no rows
        counting = all(map(str.isdigit, ids)) and len(ids) < len(problem.customer_ids)
        return {*ids} if {*ids} <= {*problem.customer_ids} and not counting else set()
    homes = dict(zip(problem.customer_ids, places.customers.tolist(), strict=True))
    spots = zip(problem.facility_ids, places.facilities.tolist(), strict=True)
    return {id for id, spot in spots if homes.get(id) == spot}


class Headline(NamedTuple):
    term: str
    value: str
    about: str = ""
    marks: Sequence[str] = ()
    alarm: bool = False
    above: str = ""


class Page:
    """The `plans` of a page, and all `sites` of theirs by position. If `private`, no customers."""

    def __init__(self, plans: Sequence[Plan], within: Sequence[float], show: bool | None) -> None:
        problems = [plan.problem for plan in plans]
        self.plans, self.several, self.words = plans, len(plans) > 1, Words(*problems)
        self.private, self.holds = is_private(problems, show), holdings(problems, show)
        totals = {math.fsum(problem.demand) for problem in problems}
        self.total = totals.pop() if len(totals) == 1 else None
        self.credit = next(filter(None, map(credit_of, problems)), "")
        befores = (p.before for p in plans if p.differs or (p.before and p.before.is_today))
        self.before = next(befores, None)
        # The scripts also get today's plan where it has no column of its own.
        today = self.before and self.before.is_today and not any(p.is_today for p in plans)
        self.all = [*plans, *([self.before] if self.before and today else [])]
        self.facts = facts_of(self.all, within or round_limits(self.all))
        self.fact = {fact.key: fact for fact in self.facts}
        self.lead = self.fact.get(lead_of(plans))
        self.first = next((k for k, plan in enumerate(plans) if plan.differs), 0)
        # A site in a home would give that away. It is left out, or loses its name if it opens.
        hidden = set().union(*map(_at_homes, problems)) if self.private else set()
        used = {site: site for plan in self.all for site in plan.in_use}
        sites = {
            site: 0
            for plan in plans
            for site in plan.sites
            if site.id not in hidden or site in used
        }
        self.sites = {site: i for i, site in enumerate(sites | used)}
        self.shown = {
            s: Site(f"Site {i + 1}") if s.id in hidden else s for s, i in self.sites.items()
        }
        named = (name for p in problems for name in (*p.customer_ids, *(p.customer_group or ())))
        self._quoted = {*map(repr, named)} if self.private else set()
        shared, own = assumptions_of(plans)
        # A site may have a customer's id, such as 1, and keeps it where only sites are named.
        self.shared, *self.own = (
            [self.safe(text) if hidden or "customer" in text else text for text in some]
            for some in (shared, *own)
        )

    def safe(self, text: str) -> str:
        """A message, without the ids of customers and their groups that the page must not hold."""
        dots = "\N{HORIZONTAL ELLIPSIS}"
        return QUOTED.sub(lambda found: dots if found[0] in self._quoted else found[0], text)

    def title(self, site: Site) -> str:
        return self.shown[site].title

    def text(self, fact: Fact, k: int, whole_from: float = math.inf) -> str:
        """The value of a fact for the plan at this position."""
        plan = self.all[k]
        if (value := fact.values[k]) is not None:
            return self._text(fact, value, whole_from)
        if not plan.exists:
            return "No plan" if fact is self.lead else MISSING
        lacking = plan.unknown or (fact.group == "Trips" and not plan.distances)
        return "not known" if lacking and fact.group != "Moves" else MISSING

    def _text(self, fact: Fact, value: float, whole_from: float) -> str:
        if fact.kind == "money":
            return money(value, whole_from)
        return {"share": percent, "length": self.words.length}.get(fact.kind, number)(value)

    def marks(self, plan: Plan) -> list[str]:
        """Those that stand beside its cost."""
        return plan.marks + [f"on its own input: {plan.input}"] * bool(plan.input)

    def headlines(self) -> Iterator[Headline]:
        return self._of_several() if self.several else self._of_one()

    def _of_one(self) -> Iterator[Headline]:
        plan, demand = self.plans[0], self.words.demand
        value = {key: fact.values[0] or 0 for key, fact in self.fact.items()}
        abouts = {
            "served_share": f"of the {demand}",
            "real_cost": f"without {money(moving, 1000)} for moving"
            if (moving := value.get("moving_cost"))
            else "",
            "open_sites": f"of {len({*plan.sites}):,}",
            "mean_distance": "",
            "max_distance": "",
            "moved_customers": f"{percent(value.get('moved_share'))} of the {demand}",
            "unserved_customers": f"with {self.words.amount(value.get('unserved_demand', 0))}",
            "overload": f"at {counted(int(np.count_nonzero(plan.overloads)), 'site')}",
        }
        for key, about in sorted(
            abouts.items(), key=lambda pair: self.fact.get(pair[0]) is not self.facts[0]
        ):
            alarm = key in ("unserved_customers", "overload")
            if (
                (fact := self.fact.get(key))
                and fact.values[0] is not None
                and (value[key] or not alarm)
            ):
                if fact.group in ("Sites", "Trips") and not alarm and self.before:
                    about = f"today {self.text(fact, 1)}"
                marks = self.marks(plan) if fact is self.lead else ()
                yield Headline(fact.heading, self.text(fact, 0, 1000), about, marks, alarm)

    def _of_several(self) -> Iterator[Headline]:
        """Each plan's share served, and its leading figure against the first comparable one."""
        for k, plan in enumerate(self.plans):
            if not self.lead or self.lead.values[k] is None:
                value = "not known" if plan.exists else "No plan"
                yield Headline(plan.label, value, marks=plan.marks, alarm=not plan.exists)
                continue
            share = self.fact.get("served_share")
            served = f"{self.text(share, k)} served" if share else ""
            if self.lead is share:
                yield Headline(plan.label, served, marks=self.marks(plan))
            else:
                cost, about = self.text(self.lead, k, 1000), self._difference(self.lead, k)
                if self.lead.key == TRIP:
                    about += f", at a cost of {self.text(self.fact[COST], k, 1000)}"
                yield Headline(plan.label, cost, about, self.marks(plan), above=served)

    def _difference(self, fact: Fact, k: int) -> str:
        """Such as "1,200 (3.1%) less than A"."""
        alike = (j for j, plan in enumerate(self.plans) if plan.input == self.plans[k].input)
        at = next(j for j in alike if fact.values[j] is not None)
        cost, base, name = fact.values[k], fact.values[at], self.plans[at].label
        if at == k or not math.isfinite(cost + base):
            return fact.heading.lower()
        if math.isclose(cost, base):
            return f"the same as {name}"
        share = f" ({abs(cost / base - 1):.1%})" if base else ""
        way = "more" if cost > base else "less"
        return f"{self._text(fact, abs(cost - base), 1000)}{share} {way} than {name}"

    def solver_terms(self, plan: Plan) -> list[Headline]:
        """A compared plan may be priced on another input than its own, and has no status there."""
        result = plan.result
        if self.several and plan.exists and (plan.misses or result.lower_bound is None):
            return []
        lines = {"status": result.status} | proof_lines(result)
        if lead_of(self.plans) == SERVED:
            lines.pop("lower bound", None)
        elif result.cost is not None:
            lines["cost"] = amount(result.cost)
        about = {"status": STATUSES.get(result.status, "")}
        about |= TRIP_TERMS if is_worst(plan.problem) else {}
        about |= {term: text for term, text in TERMS.items() if term not in about}
        return [
            Headline(term, self.safe(lines[term]), about[term]) for term in about if term in lines
        ]
