"""How a problem was posed, apart from its numbers and rules."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .costs import Costs, Floats
from .places import Travel


@dataclass(frozen=True)
class Rows:
    """The customers or the facilities as the caller has them, for frames that join to its own.

    `ids` are as they came in, unless that was as plain text. `index` has the labels of a pandas
    object, whose levels have the `index_names`. `geometry` says whether the rows had one.
    `names` are shown beside the ids, and `amount` is the heading of the customers' demand.
    """

    ids: list[Any] | None = None
    index: list[Any] | None = None
    index_names: tuple[Any, ...] = (None,)
    geometry: bool = False
    names: list[str] | None = None
    amount: str = ""


def rows_of(ids: list[Any], labelled: Any = None) -> Rows:
    """Rows with these `ids`, on the index of `labelled` if that is a Series."""
    typed = None if all(isinstance(one, str) and one == one.strip() for one in ids) else ids
    if not hasattr(labelled, "iloc"):
        return Rows(typed)
    return Rows(typed, list(labelled.index), tuple(labelled.index.names))


class Uncut(NamedTuple):
    """The `costs` before `max_distance` forbade some. They have all pairs up to the `limit`."""

    costs: Costs
    limit: float


@dataclass(frozen=True)
class Provenance:
    """What the package knows of a problem's source. It is no part of the public `Problem`."""

    # The distances that the costs were worked out from.
    travel: Travel | None = None
    uncut: Uncut | None = None
    # The straight distances between the places, whatever the trips are.
    straight: Travel | None = None
    # The columns of the sites' table that hold labels, by their headings.
    site_columns: Mapping[str, tuple[str | None, ...]] = field(default_factory=dict)
    # The flags that pose this problem of its input.
    flags: Mapping[str, Any] = field(default_factory=dict)
    # The files that it was read from, and those of the plans that its run has read.
    files: tuple[str, ...] = ()
    plans: tuple[str, ...] = ()
    # Gives the position of the customer that each facility lies in, by the input's tables.
    find_units: Callable[[], Iterable[int]] | None = None
    # Whose ids were given, of "customer" and "facility".
    named: frozenset[str] = frozenset()
    # How the rows of each of those two kinds came in.
    rows: Mapping[str, Rows] = field(default_factory=dict)
    # Whether the count was given as `k`.
    from_k: bool = False
    # What was said of the input as it was read: plain remarks, and the warnings.
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # The roads that distances were measured along, for maps: each a line of points as in `Places`.
    roads: Sequence[Floats] = ()
