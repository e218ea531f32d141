"""Plans as a workbook, with sheets for a summary, the sites, the customers and the assumptions."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..io.results.tables import customer_columns, facility_columns
from ..io.results.writers import Columns, columns_of, joined, known
from ..model.rules.objective import is_worst
from ..system.extras import library
from .facts import assumptions_of, facts_of
from .plans import Plan
from .words import Words, names_of

# What a workbook holds as _x0000_: characters that XML cannot, and the start of such an escape.
ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def workbook_of(
    plans: Sequence[Plan], within: Sequence[float], sites: Columns | None = None
) -> bytes:
    """One plan has the CSV files' tables, or these `sites`. Several have a few columns each."""
    if len(plans) == 1:
        sites = sites or facility_columns(plans[0].result, coordinates=True)
    shared, own = assumptions_of(plans)
    sentences = [("all", text) for text in shared]
    sentences += [(p.label, text) for p, some in zip(plans, own, strict=True) for text in some]
    return _as_bytes(
        {
            "Summary": _summary(plans, within),
            "Sites": sites or _sites(plans),
            "Customers": _customers(plans) if plans[1:] else customer_columns(plans[0].result),
            "Assumptions": columns_of([{"plan": plan, "assumption": s} for plan, s in sentences]),
        }
    )


def _as_bytes(sheets: Mapping[str, Columns]) -> bytes:
    """No text can run as a formula. Infinity is text too, as a workbook does not have it."""
    openpyxl = library("openpyxl", "a workbook")
    book, bold = openpyxl.Workbook(write_only=True), openpyxl.styles.Font(bold=True)

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value := joined(value), str) and value != math.inf:
            return value
        text = ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", str(value))
        made = openpyxl.cell.WriteOnlyCell(sheet, text)
        made.data_type, made.quotePrefix = "s", True
        return made

    for name, columns in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes, headings = "B2", [cell(sheet, key) for key in columns]
        for k, (heading, column) in enumerate(zip(headings, columns.values(), strict=True), 1):
            texts = [heading.value, *(text for text in column[:100] if isinstance(text, str))]
            width = min(max(12, *map(len, texts)), 100) + 2
            sheet.column_dimensions[openpyxl.utils.get_column_letter(k)].width = width
            heading.font = bold
        sheet.append(headings)
        for row in zip(*columns.values(), strict=True):
            sheet.append([cell(sheet, value) for value in row])
    book.save(content := io.BytesIO())
    return content.getvalue()


def _summary(plans: Sequence[Plan], within: Sequence[float]) -> Columns:
    words = Words(*(plan.problem for plan in plans))
    rows: list[tuple[str, Sequence[Any]]] = [
        (words.with_unit(fact.heading) if fact.kind == "length" else fact.heading, fact.values)
        for fact in facts_of(plans, within)
    ]
    rows += [
        ("Status", [plan.result.status for plan in plans]),
        ("Bound and gap are of", [["the longest trip"] * is_worst(p.problem) for p in plans]),
        ("Lower bound", [plan.result.lower_bound for plan in plans]),
        ("Gap", [plan.result.gap for plan in plans]),
        (
            "Mark",
            [plan.marks if plan.exists else ["No plan", plan.result.message] for plan in plans],
        ),
        ("Own input", [plan.input or None for plan in plans]),
    ]
    rows = [
        (heading, values) for heading, values in rows if any(v not in (None, []) for v in values)
    ]
    columns = {plan.label: [values[k] for _, values in rows] for k, plan in enumerate(plans)}
    return {" ": [heading for heading, _ in rows]} | columns


def _sites(plans: Sequence[Plan]) -> Columns:
    """A row for each site, in whichever size."""
    rows = []
    for site in dict.fromkeys(site for plan in plans for site in (*plan.sites, *plan.in_use)):
        row: dict[str, Any] = {"site": site.id, "name": site.name if site.name != site.id else None}
        for plan in filter(lambda plan: plan.exists, plans):
            i, spent = plan.positions.get(plan.in_use.get(site, "")), plan.investments
            cells: dict[str, Any] = {"open": int(site in plan.in_use)}
            if plan.problem.site_group:
                cells["size"] = plan.in_use.get(site)
            cells["load"] = None if i is None else plan.loads[i]
            cells["capacity"] = None if i is None else known(plan.problem.capacity[[i]])[0]
            if spent is not None:
                cells["investment"] = None if i is None else spent[i]
            row |= {f"{plan.label}: {key}": value for key, value in cells.items()}
        rows.append(row)
    return {key: cells for key, cells in columns_of(rows).items() if key != "name" or any(cells)}


def _customers(plans: Sequence[Plan]) -> Columns:
    """A customer has as many rows as it has parts in any plan."""
    counts = np.max([np.diff(plan.parts.start) for plan in plans], axis=0)
    rows = [(j, k) for j, count in enumerate(counts.tolist()) for k in range(count)]
    columns: Columns = {"customer": [plans[0].problem.customer_ids[j] for j, _ in rows]}
    if names := names_of(plans[0].problem, "customer"):
        columns["name"] = [names[j] for j, _ in rows]
    for plan in filter(lambda plan: plan.exists, plans):
        own, start = customer_columns(plan.result) | {"facility": plan.part_ids}, plan.parts.start
        at = [start[j] + k if start[j] + k < start[j + 1] else None for j, k in rows]
        for key in filter(
            own.__contains__, ("demand", "facility", "distance", "share", "backup_facility")
        ):
            columns[f"{plan.label}: {key}"] = [None if k is None else own[key][k] for k in at]
    return columns
