"""The rows on the assignment, stated in a compact model."""

from dataclasses import dataclass

import numpy as np

from ...kernels.types import Floats, Ints
from ...mip.model import Cut
from ...model.allocation import Allocation
from ..state.indexing import owners
from ..state.instance import Instance
from ..state.plan import Plan
from .compact import CAPACITY_MARGIN, LARGEST_DEMAND, SETTLED, Compact


@dataclass
class RowCuts:
    """A separator for a row that a proof has widened: pairs that break it may not all be used."""

    columns: Ints
    entries: Floats
    limit: float

    def __call__(self, values: Floats) -> list[Cut]:
        used = (values[self.columns] > 0.5) & (self.entries > 0)
        cut = Cut(self.columns[used], np.ones(used.sum()), used.sum() - 1.0)
        return [cut] if self.entries[used].sum() > self.limit else []


def add_row_limits(
    compact: Compact, instance: Instance, plan: Plan | None = None, penalty: float | None = None
) -> None:
    """Add the instance's rows, if it has any. They get what a `plan`'s other customers leave.

    With a `penalty` for a unit of excess, they may be broken. Otherwise no plan that fits exactly
    is lost to the solver's tolerance, so that the model's bound holds.
    """
    if (rows := instance.assignment_rows) is None:
        return
    model, problem, column = compact.model, compact.subproblem, compact.column
    pairs = problem.customers[problem.sparse.customer], problem.facilities[owners(problem.sparse)]
    entries, columns = rows.entries(*pairs), column[column >= 0]
    left = rows.limit - entries[column == SETTLED].sum(axis=0)
    if plan is not None:
        parts = Allocation.of(plan.served)
        others = parts.share * ~np.isin(parts.customer, problem.customers)
        left -= others @ rows.entries(parts.customer, parts.facility)
    for entry, limit in zip(entries[column >= 0].T, left, strict=True):
        largest = entry.max(initial=0)
        unit = max(largest / LARGEST_DEMAND, 1)
        inexact = penalty is None and (unit > 1 or (entry != np.floor(entry)).any())
        inexact &= not instance.splits  # the cuts hold only for whole customers
        row = model.add_rows((limit + CAPACITY_MARGIN * largest * inexact) / unit)
        model.add_entries(row, columns, entry / unit)
        if inexact:
            model.separators.append(RowCuts(columns, entry, limit))
        if penalty is not None:
            model.add_entries(row, model.add_columns(np.full(1, penalty * unit), np.inf, False), -1)
            model.start = None if model.start is None else np.append(model.start, np.nan)
