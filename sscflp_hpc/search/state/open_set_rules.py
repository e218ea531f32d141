"""The rules on which facilities may be open together, in every form that the search needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...kernels.cover import CoverConstraint
from ...kernels.open_rows import admit
from ...kernels.types import CLOSED, FREE, OPEN, Flags, Floats, Ints, OpenRows
from ...mip.model import Model

NO_SITES = np.zeros(0, np.int64)
# A facility may be in so many further rows before their duals take shorter steps.
HARMLESS_ROWS = 2


class CountRow(NamedTuple):
    """At most `limit` of the `sites` are open or, with a `sign` of -1, at least minus `limit`."""

    sites: tuple[int, ...]
    sign: int
    limit: int


def open_rows(m: int, row: Ints, site: Ints, value: Floats, limit: Floats) -> OpenRows:
    """Rows on m facilities, from entries in any order."""
    order = np.argsort(site, kind="stable")
    start = np.searchsorted(site[order], np.arange(m + 1))
    return OpenRows(start, row[order], site[order], value[order], limit)


def no_rows(m: int) -> OpenRows:
    return OpenRows(np.zeros(m + 1, np.int64), NO_SITES, NO_SITES, np.zeros(0), np.zeros(0))


@dataclass(frozen=True)
class OpenSetRules:
    """From `k_min` to `k_max` facilities open, among them the `required` and only `usable` ones.

    They keep the `rows`, whose entries add up exactly. The count is the one row that the kernels
    solve directly, and so it stands apart. A row keeps its number in every selection.
    """

    k_min: int
    k_max: int
    required: Flags
    usable: Flags
    rows: OpenRows

    @classmethod
    def of(
        cls, matrix: Any, least: Floats, most: Floats, required: Flags, usable: Flags
    ) -> "OpenSetRules":
        """From a sparse matrix without negative entries, whose rows' sums lie within limits.

        This is the presolve: rows that cannot bind are dropped, and what the others force is set.
        """
        (count, m), entries = matrix.shape, matrix.tocoo()
        row, site = (one[entries.data > 0].astype(np.int64) for one in (entries.row, entries.col))
        value = entries.data[entries.data > 0].astype(float)
        counts = np.bincount(row, value == 1, count) == m
        k_min, k_max = least[counts].max(initial=0), most[counts].min(initial=m)
        rows = open_rows(
            m,
            np.append(row, row + count),
            np.append(site, site),
            np.append(value, -value),
            np.where(np.tile(counts, 2), np.inf, np.append(most, -least)),
        )
        rules = cls(int(np.ceil(k_min)), int(k_max), required, usable, rows)
        state = rules.implied(rules.undecided)
        required = (state == OPEN) | (usable & (usable.sum() == k_min))
        rules = replace(rules, required=required, usable=usable & (state != CLOSED))
        return replace(rules, rows=rules.binding(np.where(required, OPEN, FREE), settled=False)[0])

    def with_dummy(self) -> "OpenSetRules":
        """The dummy is one more required facility, which takes nothing from the others."""
        flags = np.append(self.required, True), np.append(self.usable, True)
        rows = self.rows._replace(start=np.append(self.rows.start, self.rows.start[-1]))
        return OpenSetRules(self.k_min + 1, self.k_max + 1, *flags, rows)

    def without_empty_rows(self) -> "OpenSetRules":
        limit = self.rows.limit * (self._by_row(self.rows.value != 0) > 0)
        return replace(self, rows=self.rows._replace(limit=limit))

    def with_required(self, required: Flags) -> "OpenSetRules":
        return replace(self, required=self.required | required)

    def with_rows(self, added: Sequence[CountRow], among: Ints) -> "OpenSetRules":
        """With further rows. They name the facilities here by the sorted `among`."""
        if not added:
            return self
        rows, sites = self.rows, [np.flatnonzero(np.isin(among, one.sites)) for one in added]
        which = np.repeat(np.arange(len(added)), [*map(len, sites)])
        wider = open_rows(
            len(among),
            np.append(rows.row, len(rows.limit) + which),
            np.concatenate([rows.site, *sites]),
            np.append(rows.value, np.array([one.sign for one in added])[which]),
            np.append(rows.limit, [one.limit for one in added]),
        )
        return replace(self, rows=wider)

    def select(self, facilities: Ints, outside: Ints | None) -> "OpenSetRules":
        """The rules on some facilities while those `outside` stay open. None lifts the rows."""
        required, usable = self.required[facilities], self.usable[facilities]
        rows, m = no_rows(len(facilities)), len(facilities)
        if outside is None:
            rows = rows._replace(limit=np.zeros(len(self.rows.limit)))
            return OpenSetRules(0, m, required, usable, rows)
        if self.has_rows:
            place = np.full(len(self.usable), -1)
            place[facilities] = np.arange(m)
            _, row, site, value, _ = self.rows
            kept = place[site] >= 0
            rows = open_rows(m, row[kept], place[site[kept]], value[kept], self.slack(outside))
            usable = self.usable_beside(outside)[facilities]
        k_min, k_max = max(self.k_min - len(outside), 0), min(self.k_max - len(outside), m)
        return OpenSetRules(k_min, k_max, required, usable, rows)

    @property
    def has_rows(self) -> bool:
        return len(self.rows.limit) > 0

    def _by_row(self, values: Floats | Flags) -> Floats:
        return np.bincount(self.rows.row, values, len(self.rows.limit)).astype(float)

    def _by_site(self, values: Floats | Flags) -> Floats:
        return np.bincount(self.rows.site, values, len(self.usable)).astype(float)

    def excess(self, opening: Floats | Flags) -> Floats:
        """How far each row is above its limit, if each facility is open so far."""
        return self._by_row(self.rows.value * opening[self.rows.site]) - self.rows.limit

    def slack(self, opened: Ints) -> Floats:
        """What the `opened` facilities leave of each row's limit."""
        opening = np.zeros(len(self.usable))
        opening[opened] = 1
        return -self.excess(opening)

    def charges(self, dual: Floats | Flags) -> Floats:
        """What each facility pays, if each row has this `dual`."""
        return self._by_site(self.rows.value * dual[self.rows.row])

    @cached_property
    def unit(self) -> Floats:
        """The mean size of each row's entries."""
        total, size = self._by_row(abs(self.rows.value)), self._by_row(self.rows.value != 0)
        return np.where(size > 0, total, 1) / np.maximum(size, 1)

    @cached_property
    def step_share(self) -> Floats:
        """The share of a full step that each row's dual takes, as rows that overlap add theirs."""
        used = self.rows.value != 0
        overlap = self._by_row(used * self._by_site(used)[self.rows.site])
        return 1 / np.maximum(overlap / np.maximum(self._by_row(used), 1) - HARMLESS_ROWS, 1)

    @cached_property
    def exclusive(self) -> Flags:
        """The rows that allow no more than one of their facilities, such as the sizes of a site."""
        _, row, _, value, limit = self.rows
        return ~self._by_row((value < 0) | (2 * value <= limit[row])).astype(bool)

    def usage(self) -> Floats:
        """The share of their limits that each facility takes of the other rows."""
        limit = self.rows.limit
        return self.charges(
            np.where(self.exclusive | (limit <= 0), 0, 1 / np.maximum(limit, 1e-100))
        )

    def binding(self, state: Ints, settled: bool = True) -> tuple[OpenRows, Ints]:
        """The rows that facilities in this `state` could break, and their numbers.

        If `settled`, open facilities are taken off the limits, and have no entries.
        """
        _, row, site, value, limit = self.rows
        left, free = -self.excess(state == OPEN), (state == FREE)[site]
        binds = self._by_row(np.maximum(value, 0) * free) > left
        kept = binds[row] & (free | (not settled))
        entries = (binds.cumsum() - 1)[row[kept]], site[kept], value[kept]
        rows = open_rows(len(state), *entries, (left if settled else limit)[binds])
        return rows, np.flatnonzero(binds)

    @property
    def undecided(self) -> Ints:
        """Each facility's state before any branching."""
        return np.where(self.required, OPEN, np.where(self.usable, FREE, CLOSED))

    def room(self, state: Ints) -> Floats:
        """Each row's slack, if the free facilities do it most good. No row allows less than 0."""
        at = state[self.rows.site]
        counted = (at == OPEN) | ((at == FREE) & (self.rows.value < 0))
        return self.rows.limit - self._by_row(self.rows.value * counted)

    def implied(self, state: Ints) -> Ints:
        """`state`, with the free facilities decided that a row leaves no choice."""
        while self.has_rows:
            _, row, site, value, _ = self.rows
            room = self.room(state)
            forced = (abs(value) > room[row]) & (state[site] == FREE)
            if not forced.any() or (room < 0).any():
                break
            state = state.copy()
            state[site[forced]] = np.where(value[forced] > 0, CLOSED, OPEN)
        return state

    def usable_beside(self, opened: Ints) -> Flags:
        """The usable facilities that the rows have room for, beside `opened`."""
        if not self.has_rows:
            return self.usable
        beyond = self.rows.value > np.maximum(self.slack(opened), 0)[self.rows.row]
        return np.asarray(self.usable & (self._by_site(beyond) == 0))

    def rivals(self, closed: Ints, opened: Ints) -> Flags:
        """The facilities in those rows of one facility at most that keep the `closed` ones shut."""
        shut = self._by_row(np.isin(self.rows.site, closed)) * (self.slack(opened) < self.unit)
        return self.charges(shut * self.exclusive) > 0

    def may_close(self, opened: Ints) -> Flags:
        """Which of the `opened` facilities could close without another opening in its place."""
        needed = self._by_site(-self.rows.value > np.maximum(self.slack(opened), 0)[self.rows.row])
        return np.asarray(~self.required & (needed == 0) & (len(opened) > self.k_min))[opened]

    def at_limit(self, opened: Ints) -> bool:
        """Whether the count or a wide row keeps a facility from opening or closing on its own."""
        tight = (self.slack(opened) < self.unit) & ~self.exclusive
        return len(opened) in (self.k_min, self.k_max) or bool(tight.any())

    def violation(self, opened: Flags) -> int:
        """About the number of facilities that would have to open or close, to keep the rules."""
        count = int(np.count_nonzero(opened))
        faults = max(self.k_min - count, count - self.k_max, 0)
        if self.has_rows:
            faults += int(np.ceil(np.maximum(self.excess(opened), 0) / self.unit).sum())
        return faults + int(np.count_nonzero(self.required & ~opened))

    @cached_property
    def _rising(self) -> tuple[Ints, Floats, Ints]:
        """The usable facilities' entries by row and size: the rows, the sums so far, and the count.

        The count includes the facilities that have no entry in the row.
        """
        _, row, site, value, limit = self.rows
        order = np.lexsort((value, row))
        order = order[(self.usable | self.required)[site[order]] & (value[order] > 0)]
        row, total = row[order], value[order].cumsum()
        first = np.searchsorted(row, row)
        others = np.count_nonzero(self.usable | self.required) - np.bincount(row, None, len(limit))
        return (
            row,
            total - (total - value[order])[first],
            others[row] + np.arange(len(row)) - first + 1,
        )

    def holding(self, demand: float, capacity: Floats) -> "OpenSetRules":
        """With no fewer facilities than hold `demand`, and no more than the rows have room for."""
        held, (row, total, count) = np.sort(capacity)[::-1].cumsum(), self._rising
        beyond = count[total > self.rows.limit[row] * (1 + 1e-9) + 1e-12 * self.rows.value.sum()]
        most = max(int(beyond.min(initial=self.k_max + 1)) - 1, min(self.k_min, self.k_max))
        fewest = min(int(np.searchsorted(held, demand * (1 - 1e-12))) + 1, most)
        return replace(self, k_min=max(self.k_min, fewest), k_max=most)

    def cheapest(self, value: Floats) -> tuple[Ints, float]:
        """The open set of least `value` if the rows are left aside, and the count's dual value."""
        required, free = np.flatnonzero(self.required), np.flatnonzero(self.usable & ~self.required)
        free = free[np.argsort(value[free], kind="stable")]
        count = min(max(int((value[free] < 0).sum()) + len(required), self.k_min), self.k_max)
        count = min(max(count - len(required), 0), len(free))
        last, following = np.concatenate([[-np.inf], value[free], [np.inf]])[count : count + 2]
        return np.append(required, free[:count]), float(np.clip(0, -following, -last))

    def rounded(self, opening: Floats) -> Ints:
        """The facilities that are mostly open, or the nearest set to those that keeps the rules."""
        chosen, order = self.cheapest(0.5 - opening)[0], np.argsort(-opening, kind="stable")
        if (self.slack(chosen) >= 0).all():
            return chosen
        chosen = replace(self, k_max=len(chosen)).admitted(order[opening[order] > 0])
        if (self.slack(chosen)[self.rows.limit < 0] >= 0).all():
            return chosen
        return np.flatnonzero(self.completed(np.isin(np.arange(len(opening)), chosen), -opening))

    def admitted(self, preferred: Ints) -> Ints:
        """The required facilities, and of `preferred` in its order those that may open too.

        Others are added where a row asks for them.
        """
        required = np.flatnonzero(self.required)
        order = np.append(required, preferred[~self.required[preferred]])
        if not self.has_rows:
            return order[: max(self.k_max, 1)]
        wanted, (row, total, count) = len(order), self._rising
        order = np.append(order, np.setdiff1d(np.flatnonzero(self.usable), order))
        reserve = np.zeros(len(self.rows.limit))
        reserve[row[count == self.k_min]] = total[count == self.k_min] / max(self.k_min, 1)
        counts = len(required), wanted, self.k_min, self.k_max
        turn = admit(self.rows, order, counts, reserve, self.rows.limit.copy())
        return (
            order[np.argsort(turn)[np.count_nonzero(turn < 0) :]]
            if (turn >= 0).any()
            else order[:1]
        )

    def roomiest(self, capacity: Floats) -> Ints:
        """An open set of large capacity: by size, or by size for its usage, whichever has more."""
        usable, keys = np.flatnonzero(self.usable), [capacity]
        if (usage := self.usage()).any():
            keys += [capacity**power / np.maximum(usage, 1e-100) for power in (1, 2)]
        sets = (self.admitted(usable[np.argsort(-key[usable], kind="stable")]) for key in keys)
        return max(sets, key=lambda opened: capacity[opened].sum())

    def completed(self, opened: Flags, cost: Floats) -> Flags:
        """`opened` with the required facilities, and the cheapest others until there are enough."""
        opened = opened | self.required
        lacking = (self.rows.limit < 0) & (self.excess(opened) > 0) if self.has_rows else NO_SITES
        if self.k_min > np.count_nonzero(opened) or lacking.any():
            others = np.lexsort((cost, opened))[: np.count_nonzero(~opened)]
            chosen = self.with_required(opened).admitted(others[self.usable[others]])
            count = max(self.k_min, int(opened.sum()))
            while (
                count < len(chosen) and (self.slack(chosen[:count])[self.rows.limit < 0] < 0).any()
            ):
                count += 1
            opened[chosen[:count]] = True
        return opened

    def cover(self, demand: float) -> CoverConstraint:
        """The rules as the kernels take them, for facilities that must hold `demand`."""
        return CoverConstraint(demand, self.k_min, self.k_max, self.rows)

    def add_rows(self, model: Model, state: Ints, opens: Ints, margin: float = 0.0) -> None:
        """The rules as rows of a model, in which FREE facilities have the columns `opens`.

        Rows with entries other than 1 are wider by the `margin`, as a share of the largest.
        """
        opened, free = state == OPEN, state == FREE
        if self.k_max < len(state) or self.k_min > 0:
            counts = model.add_rows([self.k_max - opened.sum(), opened.sum() - self.k_min])
            model.add_entries(counts[:, None], opens[free], [[1], [-1]])
        _, row, site, value, limit = self.binding(state)[0]
        largest = np.ones(len(limit))
        np.maximum.at(largest, row, abs(value))
        rows = model.add_rows(limit / largest + margin * (largest > 1))
        model.add_entries(rows[row], opens[site], value / largest[row])
