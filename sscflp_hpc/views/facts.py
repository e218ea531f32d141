"""Which figures of some plans are worth showing, and under which headings."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ..model.assumptions import assumptions, standings
from ..model.measures import unit_of
from ..model.rules.objective import is_worst
from .plans import Plan
from .words import Words

MOST_SHARES = 4
# The figures that plans may lead with.
COST, TRIP, SERVED = "real_cost", "max_distance", "served_share"
COSTS = {
    "fixed": ("Fixed costs", "For having the sites open"),
    "service": ("Service", "For serving the customers from their sites"),
    "handling": ("Handling", "For the load of the sites"),
    "overload": ("Price of overload", "For load beyond the capacities"),
    "unserved": ("Price of the unserved", "For those that no site serves"),
}


class Fact(NamedTuple):
    """A figure of `Plan.figures`, with a value for each plan.

    It is `money`, a `number`, a `share` or a `length`. The terminal shows it if it has a `short`
    heading.
    """

    group: str
    key: str
    kind: str
    heading: str
    short: str = ""
    about: str = ""
    values: Sequence[Any] = ()


class Axis(NamedTuple):
    """What a sweep varies: its `name` in tables, its `words` for readers, and each plan's value."""

    name: str
    words: str
    values: Sequence[float]

    @property
    def places(self) -> Sequence[float]:
        """The values in a chart: to scale, unless one is infinite."""
        return self.values if math.isfinite(sum(self.values)) else range(len(self.values))

    def ticks(self, letters: int) -> dict[float, str]:
        """The texts that have room along so many letters, by their places."""
        texts, places = [f"{value:,.10g}" for value in self.values], self.places
        room = (places[-1] - places[0]) * (max(map(len, texts)) + 1) / letters
        ticks = {places[0]: texts[0]}
        for place, text in zip(places, texts, strict=True):
            if place >= max(ticks) + room:
                ticks[place] = text
        return ticks


def lead_of(plans: Sequence[Plan]) -> str:
    """The figure that all but today's were made to keep low, or high.

    Where a cost would only be the number of the unserved, that is the share served.
    """
    made = [plan for plan in plans if not plan.is_today]
    if made and all(is_worst(plan.problem) for plan in made):
        return TRIP
    return SERVED if {plan.counts_people for plan in made if plan.exists} == {True} else COST


def round_limits(plans: Sequence[Plan]) -> list[float]:
    """Some of 1, 2, 5, 10 and so on, from about half the mean distance to the longest."""
    found = [plan.distances for plan in plans if plan.distances]
    if not (mean := min((one.mean for one in found if one.mean), default=0)):
        return []
    power, longest = math.floor(math.log10(mean)), max(one.longest or 0 for one in found)
    steps = [float(f"{step}e{power + up}") for up in (-1, 0, 1) for step in (1, 2, 5)]
    return [step for step in steps if 0.4 * mean <= step < longest][:MOST_SHARES]


def facts_of(plans: Sequence[Plan], within: Sequence[float]) -> list[Fact]:
    rows = [plan.figures(within) for plan in plans]
    some = {key for row in rows for key, value in row.items() if value}
    facts = [f._replace(values=[r.get(f.key) for r in rows]) for f in _facts(plans, within, some)]
    if lead_of(plans) == TRIP:
        facts.sort(key=lambda fact: (fact.group != "Trips", fact.key != TRIP))
    return [fact for fact in facts if any(value is not None for value in fact.values)]


def _facts(plans: Sequence[Plan], within: Sequence[float], some: set[str]) -> Iterator[Fact]:
    """`some` has the figures that are not 0 in some plan."""
    words = Words(*(plan.problem for plan in plans))
    demand, trip = words.demand, words.trip

    def people(group: str, kind: str, what: str, short: str, about: str = "") -> Iterator[Fact]:
        yield Fact(group, f"{kind}_customers", "number", f"Customers {what}", "", about)
        heading = f"Their {demand}" if what.startswith("that") else f"{demand.capitalize()} {what}"
        yield Fact(group, f"{kind}_demand", "number", heading, short and f"{demand} {short}")

    if partly := "unserved_customers" in some or lead_of(plans) == SERVED:
        yield Fact("Served", "served_share", "share", "Share served", "served", f"Of all {demand}")
        yield from people("Served", "unserved", "not served", "unserved")
        for what in "newly served", "no longer served":
            yield from people("Served", what.replace(" ", "_"), what, what)
    if lead_of(plans) != SERVED:
        yield Fact("Costs", "real_cost", "money", "Total cost", "cost")
        for kind, (heading, about) in COSTS.items():
            if kind == "service" or f"{kind}_cost" in some:
                yield Fact("Costs", f"{kind}_cost", "money", heading, f"  {kind}", about)
    if "moving_cost" in some:
        about = "The price put on moving customers, which nobody pays"
        yield Fact("Costs", "moving_cost", "money", "Moving", "price put on moving", about)
        yield Fact("Costs", "cost", "money", "Total with moving", "", "What the solver keeps low")
    yield Fact("Sites", "open_sites", "number", "Open sites", "open sites")
    yield Fact("Sites", "investment", "number", "Investment", "investment", "No part of the cost")
    yield Fact("Sites", "peak_utilisation", "share", "Fullest site", "fullest site")
    if "overload" in some:
        about = "Load beyond the capacity that may be used"
        yield Fact("Sites", "overload", "number", "Overload", "overload", about)
    whose, about = " of those served" * partly, f"Weighted by {demand}"
    yield Fact(
        "Trips", "mean_distance", "length", f"Mean {trip}{whose}", f"mean {trip}{whose}", about
    )
    about = "" if words.unit else f"In {unit_of(plans[0].problem) or 'units of cost'}"
    yield Fact(
        "Trips", "max_distance", "length", f"Longest {trip}{whose}", f"longest{whose}", about
    )
    for limit in within:
        heading, short = f"Within {limit:,.10g} {words.unit}".strip(), f"within {limit:.10g}"
        about = f"The share of all {demand}" * (limit == within[0])
        yield Fact("Trips", short.replace(" ", "_"), "share", heading, short, about)
    blank = any(p.before and p.before.is_today and None in p.before.served_by for p in plans)
    about = "Of those whose site today is known" * blank
    yield from people("Moves", "moved", "that change site", "moved", about)
    yield Fact("Moves", "moved_share", "share", f"Their share of all {demand}")
    for way, word in ("further", "further"), ("nearer", "less far"):
        shown = way == "further"
        yield from people("Moves", way, f"that travel {word}", "going further" * shown)
        for key, how in ("mean", "on average"), ("most", "at most"):
            yield Fact(
                "Moves",
                f"{way}_{key}",
                "length",
                f"{word.capitalize()} by, {how}",
                f"  {how} by" * shown,
            )


def shared_and_own(each: Sequence[Sequence[str]]) -> tuple[list[str], list[list[str]]]:
    """The sentences that all plans have, and for each plan its others."""
    shared = [sentence for sentence in each[0] if all(sentence in some for some in each)]
    return shared, [[sentence for sentence in some if sentence not in shared] for some in each]


def assumptions_of(plans: Sequence[Plan]) -> tuple[list[str], list[list[str]]]:
    words = Words(*(plan.problem for plan in plans))
    met = (standings(plan.problem, plan.result.allocation, plan.result.open) for plan in plans)
    each = (assumptions(plan.problem) + more for plan, more in zip(plans, met, strict=True))
    return shared_and_own([[*map(words.sentence, texts)] for texts in each])
