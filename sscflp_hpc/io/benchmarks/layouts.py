"""The three layouts that are a header and a stream of numbers, and how to tell them apart."""

from dataclasses import dataclass

import numpy as np

from ...system.errors import InputError
from ...system.naming import setting
from ..numbers import Numbers

LAYOUTS = ("tbed1", "holmberg", "orlib")
HEADER = 2
# Evidence is counted in nats. A file that has a layout's line breaks gives 24.
EXACT_COUNT, MOST_FROM_VALUES, CLEAR_LEAD = 12.0, 16.0, 6.0
# Values that are looked at to judge a layout.
SAMPLE = 200_000
DEMAND, CAPACITY, FIXED_COST, COST = range(4)


@dataclass
class Layout:
    """Where the values of `m` facilities and `n` customers stand in a file."""

    name: str
    m: int
    n: int

    @classmethod
    def of(cls, name: str, first: int, second: int) -> "Layout":
        return cls(name, second, first) if name == "tbed1" else cls(name, first, second)

    @property
    def size(self) -> int:
        return HEADER + 2 * self.m + self.n + self.m * self.n

    def split(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Demands, capacities, fixed costs and `cost[customer, facility]`, as they stand."""
        m, n, body = self.m, self.n, values[HEADER : self.size]
        if self.name == "tbed1":
            demand, capacity, fixed, cost = np.split(body, [n, n + m, n + 2 * m])
            return demand, capacity, fixed, cost.reshape(m, n).T
        capacity, fixed, rest = body[: 2 * m : 2], body[1 : 2 * m : 2], body[2 * m :]
        if self.name == "holmberg":
            return rest[:n], capacity, fixed, rest[n:].reshape(m, n).T
        table = rest.reshape(n, m + 1)
        return table[:, 0], capacity, fixed, table[:, 1:]

    def roles(self, index: np.ndarray) -> np.ndarray:
        """Whether each of the places `index` holds a DEMAND, a CAPACITY, a FIXED_COST or a COST."""
        m, n, at = self.m, self.n, index - HEADER
        if self.name == "tbed1":
            return np.asarray(np.searchsorted([n, n + m, n + 2 * m], at, side="right"))
        demand = at < 2 * m + n if self.name == "holmberg" else (at - 2 * m) % (m + 1) == 0
        return np.where(at < 2 * m, CAPACITY + at % 2, np.where(demand, DEMAND, COST))

    def describe(self, index: int) -> str:
        """What the value at `index` means, with customers and facilities by their ids."""
        m, n, at = self.m, self.n, index - HEADER
        role = int(self.roles(np.array(index)))
        if role in (CAPACITY, FIXED_COST):
            i = (at - n) % m if self.name == "tbed1" else at // 2
            return f"the {'capacity' if role == CAPACITY else 'fixed cost'} of facility {i}"
        if self.name == "orlib":
            j, i = divmod(at - 2 * m - (role == COST), m + 1)
        elif role == DEMAND:
            j, i = at - 2 * m * (self.name == "holmberg"), 0
        else:
            i, j = divmod(at - 2 * m - n, n)
        if role == DEMAND:
            return f"the demand of customer {j}"
        return f"the cost of customer {j} at facility {i}"


def _from_lines(layout: Layout, starts: np.ndarray) -> float:
    """The evidence in where lines begin. Places beyond the end of the file count for nothing."""
    m, n, body = layout.m, layout.n, starts[HEADER:-1]

    def breaks(first: int, step: int = 1, count: int = 1) -> bool:
        return bool(body[first::step][:count].all())

    pairs = breaks(0, 2, m + 1)
    if layout.name == "tbed1":
        narrow = pairs and not body[1 : 2 * m : 2].any() and not body[::2].all()
        return 16 * (breaks(n) and breaks(n + m, m, 2)) + 8 * breaks(n + 2 * m, n, m) - 12 * narrow
    if layout.name == "holmberg":
        return 12 * pairs + 4 * breaks(2 * m, n, 2) + 8 * breaks(2 * m + n, n, m)
    blocks = breaks(2 * m, m + 1, n)
    return 12 * pairs + 12 * blocks + 8 * (blocks and breaks(2 * m + 1, m + 1, n) and m > 1)


def _is_reflowed(starts: np.ndarray, first: int, second: int) -> bool:
    """Whether all lines but the last are equally long, so that their breaks mean nothing."""
    widths = np.diff(np.flatnonzero(starts[HEADER:]))
    if len(widths) and widths[0] == first == second > 2:  # the rows of a square problem
        return False
    return len(widths) < 2 or (len(set(widths[:-1])) == 1 and widths[-1] <= widths[0])


def _from_values(layout: Layout, values: np.ndarray) -> float:
    """How alike the values of each role are, in size and in being whole: a log-likelihood."""
    sample = np.nan_to_num(abs(values[HEADER:SAMPLE]), posinf=0)
    kind = 2 * (2 * np.log2(1 + sample)).astype(int) + (sample == np.floor(sample))
    roles, total = layout.roles(np.arange(len(sample)) + HEADER), 0.0
    for role in range(4):
        counts = np.bincount(kind[roles == role])
        counts = counts[counts > 0]
        total += float(counts @ np.log(counts / counts.sum()))
    return total


def detect(numbers: Numbers, first: int, second: int) -> Layout:
    """The layout that the file's lines, length and values clearly speak for."""
    layouts, values = [Layout.of(name, first, second) for name in LAYOUTS], numbers.values
    alike = np.array([_from_values(layout, values) for layout in layouts])
    evidence = np.maximum(alike - alike.max(), -MOST_FROM_VALUES)
    if not _is_reflowed(numbers.starts_line, first, second):
        evidence += [_from_lines(layout, numbers.starts_line) for layout in layouts]
    evidence += [EXACT_COUNT * (layout.size == len(values)) for layout in layouts]
    order = np.argsort(-evidence, kind="stable")
    likely = [layouts[int(k)] for k in order if evidence[k] > evidence.max() - CLEAR_LEAD]
    if len(likely) > 1 and any(layout.size <= len(values) for layout in likely):
        for index in np.flatnonzero(~(values[: likely[0].size] >= 0))[:1]:
            if numbers.word(index).lower() != "capacity":
                raise numbers.error(index, "the value", "a number, 0 or more")
        names = " or ".join(layout.name for layout in likely)
        raise InputError(
            f"{numbers.path}: its layout could be {names}: name it with {setting('format')}"
        )
    return likely[0]
