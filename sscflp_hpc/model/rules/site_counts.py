"""So many sites are open of those in a list, or of those with each value of a column."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...system.doubts import warn
from ...system.errors import InputError
from ..costs import Floats, Ints
from ..data import ProblemData, Texts, provenance_of
from ..options import Kind, Option
from ..values import as_sites, some
from .compiled import Mechanisms
from .rule import Obstacle, Plan, Rule, named, span


class Tally(NamedTuple):
    """From `least` to `most` of the `sites` are open. A message calls them the sites `which`."""

    sites: Ints
    least: int
    most: float
    which: str


def _limits(name: str, least: Any, most: Any) -> tuple[int, float]:
    """Of two numbers, or of their texts. None is no limit."""
    try:
        low, high = float(least or 0), float(np.inf if most is None else most)
    except (TypeError, ValueError):
        low = high = np.nan
    if not (0 <= low <= high and low.is_integer() and (high == np.inf or high.is_integer())):
        raise InputError(
            f"{name} has the limits {least!r} and {most!r}, but they must be whole numbers of 0 or "
            "more, with the lower first. The upper may be inf"
        )
    return int(low), high


def _in_words(least: int, most: float) -> str:
    if least == most or not least or most == np.inf:
        word = "exactly" if least == most else "at least" if most == np.inf else "at most"
        return f"{word} {least if most == np.inf else most:g}"
    return f"from {least} to {most:g}"


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


class Lists(Kind):
    words = "a list of (ids, least, most)"

    def checked(self, name: str, value: Any) -> Any:
        rows = [list(row) if _is_list(row) else [] for row in value] if _is_list(value) else [[]]
        if not all(len(row) == 3 and _is_list(row[0]) for row in rows):
            raise self.refusal(name, value)
        return tuple((tuple(ids), *_limits(name, *limits)) for ids, *limits in rows) or None


class ByColumn(Kind):
    """The command line and the record of a run have a list of (column, least, most)."""

    words = "a mapping of columns to (least, most)"

    def checked(self, name: str, value: Any) -> Any:
        given = value
        if isinstance(value, Mapping):
            given = [(key, *pair) if _is_list(pair) else () for key, pair in value.items()]
        if not (isinstance(given, list) and all(_is_list(row) and len(row) == 3 for row in given)):
            raise self.refusal(name, value)
        return {str(column): _limits(name, *limits) for column, *limits in given} or None

    def argument(self) -> dict[str, Any]:
        return {"nargs": 3}

    def stored(self, value: Any) -> Any:
        return [[key, low, "inf" if high == np.inf else high] for key, (low, high) in value.items()]


SITE_COUNTS = Option(
    "site_counts", Lists(), "so many of the sites with these ids are open", flag=None
)
COUNT_BY = Option(
    "count_by",
    ByColumn(),
    "so many sites are open for each value of this column of theirs; MOST may be inf",
    metavar=("COLUMN", "LEAST", "MOST"),
    repeats=True,
)


class SiteCounts(Rule):
    name, options = "site_counts", (SITE_COUNTS,)
    phrase, hint = "the counts of sites", "wider limits in site_counts allow more plans"

    def tallies(self, problem: ProblemData) -> Iterator[Tally]:
        for ids, least, most in problem.site_counts or ():
            sites = as_sites(self.name, ids, problem.facility_ids)
            yield Tally(sites, least, most, named(problem, sites) or "of an empty list")

    def check(self, problem: ProblemData, given: Mapping[str, Any]) -> None:
        if given.keys() & {self.name, "facility_ids", "cost"}:
            list(self.tallies(problem))  # which refuses an unknown id

    def holds(self, problem: ProblemData) -> bool:
        return getattr(problem, self.name) is not None

    def numbers(self, problem: ProblemData) -> Floats | None:
        parts = [[one.least, one.most, len(one.sites), *one.sites] for one in self.tallies(problem)]
        return np.concatenate(parts, dtype=float) if parts else None

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        for sites, least, most, _ in self.tallies(problem):
            into.add_rows(least, most, 0, sites)

    def faults(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        for sites, least, most, which in self.tallies(problem):
            if not least <= (count := np.isin(sites, plan.opened).sum()) <= most:
                yield f"{count} of the sites {which} are open, and not {_in_words(least, most)}"

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        for _, least, most, which in self.tallies(problem):
            yield f"Among the sites {which}, the number of open ones is {_in_words(least, most)}."

    def standing(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        for sites, _, _, which in self.tallies(problem):
            yield f"The plan opens {np.isin(sites, plan.opened).sum()} of the sites {which}."

    def obstacle(self, problem: ProblemData, compiled: Mechanisms) -> Obstacle | None:
        for sites, least, most, which in self.tallies(problem):
            if (count := compiled.required[sites].sum()) > most:
                message = f"{count} of the sites {which} must open, but only {most:g} may"
                return Obstacle(message, (self.name, *compiled.why_required(sites)))
            if (count := len(np.unique(compiled.site[sites[compiled.usable[sites]]]))) < least:
                message = f"{least} of the sites {which} must open, but only {count} can"
                return Obstacle(message, (self.name,))
        return None


def _column(problem: ProblemData, name: str) -> Texts:
    columns = provenance_of(problem).site_columns
    found = [key for key in columns if key == name]
    found = found or [key for key in columns if key.casefold() == name.casefold()]
    if len(found) != 1:
        known = f"They have {some(columns, 20)}" if columns else "Without one, give site_counts"
        raise InputError(
            f"{COUNT_BY.label}: the sites have no column {name!r} to count by. {known}"
        )
    return columns[found[0]]


def _groups(problem: ProblemData, column: str) -> dict[str, Ints]:
    """The sites with each value of a column."""
    groups = defaultdict(list)
    for i, value in enumerate(_column(problem, column)):
        groups[value].append(i)
    return {value: np.array(sites) for value, sites in groups.items() if value}


class CountBy(SiteCounts):
    name, options = "count_by", (COUNT_BY,)
    phrase, hint = "the counts by column", "wider limits of --count-by allow more plans"

    def tallies(self, problem: ProblemData) -> Iterator[Tally]:
        for column, limits in (problem.count_by or {}).items():
            for value, sites in _groups(problem, column).items():
                yield Tally(sites, *limits, f"whose {column} is {value!r}")

    def check(self, problem: ProblemData, given: Mapping[str, Any]) -> None:
        for column in problem.count_by or ():
            if not any(values := _column(problem, column)):
                raise InputError(f"{COUNT_BY.label} can do nothing, as no site has a {column}")
            if self.name in given and not all(values):
                names = named(problem, np.flatnonzero([not value for value in values]))
                warn(f"the sites {names} have no {column}, so {COUNT_BY.label} leaves them free")

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        for column, limits in (problem.count_by or {}).items():
            yield f"For each {column}, the number of open sites is {_in_words(*limits)}."

    def standing(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        for column in problem.count_by or ():
            counts = [np.isin(one, plan.opened).sum() for one in _groups(problem, column).values()]
            yield f"The plan opens {span(counts)} for each {column}."

    def obstacle(self, problem: ProblemData, compiled: Mechanisms) -> Obstacle | None:
        """The values of a column have no site in common, so their limits add up."""
        for column, (least, most) in (problem.count_by or {}).items():
            groups, each = _groups(problem, column).values(), f"for each {column}"
            if (count := least * len(groups)) > (problem.k_max or np.inf):
                message = f"{least} sites {each} make {count}, but only {problem.k_max} may open"
                return Obstacle(message, (self.name, "count"))
            largest = compiled.usable.copy()
            for sites in groups if most < np.inf else ():
                sites = sites[compiled.usable[sites]]
                largest[sites[np.argsort(-compiled.room[sites])[int(most) :]]] = False
            few, owed = f"with at most {most:g} {each},", compiled.owed_demand.sum()
            if largest.sum() < (problem.k_min or 0) <= compiled.usable.sum():
                message = f"{few} only {largest.sum()} sites can open, but {problem.k_min} must"
                return Obstacle(message, (self.name, "count"))
            if compiled.room[largest].sum() < owed <= compiled.room[compiled.usable].sum():
                held = f"{few} the sites hold {compiled.limit[largest].sum():.12g}"
                return Obstacle(f"{held}, less than the demand of {owed:.12g}", (self.name,))
        return super().obstacle(problem, compiled)
