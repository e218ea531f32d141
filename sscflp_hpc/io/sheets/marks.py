"""What a sheet of a workbook has besides its values: merged cells, hidden rows, formulas."""

from dataclasses import dataclass, field
from typing import Any

from ...model.values import some
from .sheet import UNCOMPUTED

# A row's number, and its filled cells by their columns, which count from 0.
Cells = dict[int, dict[int, Any]]


@dataclass
class Marks:
    """Rows and columns count from 0. A merged cell is its rows and its first column."""

    merged: list[tuple[range, int]] = field(default_factory=list)
    hidden: list[range] = field(default_factory=list)
    uncomputed: list[tuple[int, int]] = field(default_factory=list)
    # Whether all formulas have the value 0, which some programs store in place of a result.
    zeroed: bool = False

    def apply(self, rows: Cells) -> list[str]:
        """Make the `rows` what a user sees, and return what to warn of."""
        for row, column in self.uncomputed:
            rows.setdefault(row + 1, {})[column] = UNCOMPUTED
        spread = []
        for span, column in self.merged:
            value = rows.get(span.start + 1, {}).get(column)
            below = [rows[row + 1] for row in span[1:] if row + 1 in rows]
            if value is not None and below:
                spread.append(f"{letters(column + 1)}{span.start + 1}")
                for cells in below:
                    cells[column] = value
        hidden = [row + 1 for span in self.hidden for row in span if row + 1 in rows]
        doubts = {
            f"each of the merged cells {some(spread)} counts in full for all of its rows. "
            "If that is not meant, unmerge them": spread,
            f"has {len(hidden)} hidden or filtered rows, from row {min(hidden, default=0)} on, "
            "which are read like the others. To leave them out, delete them": hidden,
            "all its formulas have the value 0, as if they had never been worked out. "
            "If so, recalculate and save it in Excel or LibreOffice": self.zeroed,
        }
        return [doubt for doubt, applies in doubts.items() if applies]


def letters(column: int) -> str:
    """The name of a column that counts from 1, such as AB for 28."""
    before, last = divmod(column - 1, 26)
    return (letters(before) if before else "") + chr(ord("A") + last)
