"""Open sets that keep the rows on them. A row's `slack` is its limit less its sum so far."""

import numpy as np

from .jit import inner, kernel
from .types import Floats, Ints, OpenRows


@inner
def book(rows: OpenRows, i: int, sign: float, slack: Floats) -> None:
    """Open facility i if the `sign` is 1, and close it if that is -1."""
    for e in range(rows.start[i], rows.start[i + 1]):
        slack[rows.row[e]] -= sign * rows.value[e]


@inner
def broken_by(rows: OpenRows, i: int, sign: float, slack: Floats) -> int:
    """A row that would be broken, or broken further, if `book` were called. Or else -1."""
    for e in range(rows.start[i], rows.start[i + 1]):
        if sign * rows.value[e] > max(slack[rows.row[e]], 0.0):
            return int(rows.row[e])
    return -1


@inner
def mends(rows: OpenRows, i: int, sign: float, slack: Floats) -> bool:
    """Whether a broken row would come nearer to its limit."""
    found = False
    for e in range(rows.start[i], rows.start[i + 1]):
        found |= sign * rows.value[e] < 0 and slack[rows.row[e]] < 0
    return found


@kernel
def admit(
    rows: OpenRows, order: Ints, counts: tuple[int, int, int, int], reserve: Floats, slack: Floats
) -> Ints:
    """The turn in which each facility of `order` opens, or -1 if it does not.

    `counts` tells how many at the front of `order` are required, and how many are wanted; then the
    fewest and the most that may open. Those that a row asks for come before the other wanted ones.
    These leave a row's `reserve` for each facility that is still missing, as long as that works.
    """
    required, wanted, fewest, most = counts
    turn, count = np.empty(len(order), np.int64), 0
    for a in range(len(order)):
        turn[a] = -1
    for stage, end in enumerate((required, len(order), wanted, wanted)):
        for a in range(end):
            i, missing = order[a], max(fewest - count - 1, 0) * (stage == 2)
            fits = turn[a] < 0 and count < most and (stage != 1 or mends(rows, i, 1.0, slack))
            for e in range(rows.start[i], rows.start[i + 1] * fits):
                left = slack[rows.row[e]] - missing * reserve[rows.row[e]]
                fits &= rows.value[e] <= max(left, 0.0)
            if fits or stage == 0:
                book(rows, i, 1.0, slack)
                turn[a], count = count, count + 1
    return turn
