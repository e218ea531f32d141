"""The sizes beyond which a problem is refused, before it takes hours or all memory."""

from ..system.errors import InputError
from .costs import DenseCosts
from .problem import Problem

MOST_CUSTOMERS, MOST_FACILITIES = 500_000, 250_000
# Customers times facilities, where costs come from coordinates.
MOST_PAIRS = 62_500_000_000
# The size of one table, and in bytes of any input file.
MOST_ROWS, MOST_CELLS, MOST_BYTES = 10_000_000, 40_000_000, 1_000_000_000
# The whole model takes about a kilobyte for each pair.
MOST_EXACT_PAIRS = 4_000_000


def check_count(source: str, count: int, what: str, most: int) -> None:
    if count > most:
        raise InputError(f"{source}: has {count:,} {what}, but the limit is {most:,}")


def check_shape(source: str, customers: int, facilities: int) -> None:
    """Refuse a problem with too many customers, facilities, or pairs of them."""
    check_count(source, customers, "customers", MOST_CUSTOMERS)
    check_count(source, facilities, "facilities", MOST_FACILITIES)
    check_count(source, customers * facilities, "pairs", MOST_PAIRS)


def check_size(problem: Problem, method: str) -> None:
    """A matrix that the caller has built is never refused."""
    count = problem.costs.count
    if method == "exact" and count > MOST_EXACT_PAIRS and not isinstance(problem.costs, DenseCosts):
        raise InputError(
            f"the problem has {count:,} pairs, but the limit of the method 'exact' "
            f"is {MOST_EXACT_PAIRS:,}: use 'auto'"
        )
