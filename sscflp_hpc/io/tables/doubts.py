"""What a run says of the tables' columns, and the headings that leave doubt."""

import re
from collections import defaultdict
from collections.abc import Collection

import numpy as np

from ...model.values import some
from ...system.doubts import doubt, note
from ...system.naming import column_setting
from ..sheets.sheet import Sheet, plain, text_of
from ..sheets.values import values_of
from .columns import PLACE, QUANTITIES, ROLES, RULES, candidates, cut_from, mentions, words_of
from .statuses import REGISTERS, STATUSES
from .table import MOST_LISTED, Table, is_empty, ticked

COST = r"costs?\b|kosten|\b(co[uû]ts?|cost[eo]s?|rent|miete|lease|opex|expenses?|price|fees?)\b"
_PERIOD = r"(year|yr|annum|a|month|quarter|week|day|hour|site|facility)\b"
_SITE = r"\b(site|facility|school|depot|warehouse|plant|dc|clinic)\b"
# The words that suggest a role, besides its own name. The first role that fits a heading counts.
HINTS = {
    "unit_cost": rf"(?=.*({COST})).*\b(variable|var|unit|handling|per (?!{_PERIOD}))|^handling$",
    "min_load": r"^(min|minimum|mindest\w*|lower)\b"
    r"(?!.*\b([xyz]|lat|lon|age|temp|dist|time|elev|wage|grade))"
    r"|\b(load|cap|capacity|usage|throughput|volume|size) (min|minimum)$",
    "investment": r"\b(capex|invest\w*|capital)\b",
    "fixed_cost": rf"{COST}|\b(fixed|capex|overheads?|setup|opening|installation|upkeep|budget"
    r"|maintenance|construction)\b(?! (hour|time|date))",
    "required": r"^(is )?((open|active|fixed|locked)$|(must|forced?|keep)\b)",
    "excluded": r"^(is )?(closed|inactive|forbidden|blocked|unavailable|available|do not)\b",
    "unserved_price": r"\b(unserved|unmet|penalty|shortage|lost sales?)\b",
    "fixed_facility": rf"^(fixed|forced|locked|must|required|mandatory)\b.*{_SITE}",
}
# Words that make a column of numbers no amount.
COUNTERS = r"\b(id|oid|no|code|cent(er|re)|rank|class|type|year|index)$"
# These are found by their whole name or not at all.
UNSUSPECTED = ("id", "label", "unit", "facility_type", "cover", *PLACE)

LOADS = ("demand", "capacity", "min_load")
PRICES = ("unit_cost", "cost_per_unit", "unserved_price")
MONEY = ("fixed_cost", "cost", *PRICES)
_CURRENCY = r"([$€£]|eur|usd|gbp|chf|sek|nok|dkk|pln|czk|cad|aud|jpy|cny|inr)"
SCALES = {
    "thousands": rf"\bk ?({_CURRENCY}|units?|t\b|tons?|tonnes?|pcs)|\bk\b|thousand|\btsd\b"
    r"|tausend|\b(milliers|miles de)\b|\bt(eur|€|chf)|(?<!\d)1?000s?\b|10(\^3|³)|\b1e3",
    "millions": rf"million|\b(mn|mio|mln|mm)\b|\bm ?{_CURRENCY}|{_CURRENCY} ?m\b|^m$|10(\^6|⁶)",
    "billions": r"billion|\b(bn|mrd)\b",
    "hundreds": r"hundred|\b100s\b",
    "lakhs": "lakh",
    "crores": "crore",
}
OTHER_UNITS = "pallet case box container teu g gal hl bbl m2 ha kwh mwh gwh twh kw mw gw"
# What the brackets of headings may state, and the roles that must agree in it.
UNITS: list[tuple[tuple[str, ...], dict[str, str]]] = [
    (
        (*LOADS, *PRICES),
        {
            "tonnes": r"\bk?(t|tons?|tonnes?)\b",
            "kilograms": r"\b(kg|kilo(gram)?s?)\b",
            "pounds": r"\blbs?\b",
            "litres": r"\b(l|lit(re|er)s?)\b",
            "cubic metres": r"\b(m3|m³|cbm)",
            "items": r"\b(k?units|pieces|pcs|items)\b",
            **{name: rf"\b{name}(e?s|lons?|rams?)?\b" for name in OTHER_UNITS.split()},
        },
    ),
    (
        (*LOADS, "fixed_cost", "cost"),
        {
            "years": r"\b(years?|yr|yearly|annual|annum|p\.?a|jahr|an|año)\b|/a\b",
            "days": r"\b(day|daily|tag|jour|día)\b|/d\b",
            "months": r"\b(month(ly)?|monat|mois|mes)\b",
            "weeks": r"\b(week(ly)?|woche|semaine|semana)\b",
            **{f"{name}s": rf"\b{name}(ly)?\b" for name in ("quarter", "hour")},
        },
    ),
    (MONEY, {"euros": "€|eur", "dollars": r"\$|usd", "pounds": "£|gbp"}),
    (("x", "y"), {"metres": r"^(m|met(re|er)s)$", "kilometres": "km|kilom", "feet": "ft|feet"}),
]


def tell_columns(tables: Collection[Table], idle: Collection[str]) -> None:
    """No plan depends on the `idle` roles. Tables that share a sheet are told as one."""
    for sheet in {id(table.sheet): table.sheet for table in tables}.values():
        roles: dict[str, list[str]] = {}
        for k, use in sorted(sheet.taken.items()):
            roles.setdefault(use.replace("_", " "), []).append(sheet.header[k])
        taken = ", ".join(f"{role} {some(names, 3)}" for role, names in roles.items())
        unused = some((sheet.header[k] for k in _unused(sheet)), MOST_LISTED)
        note(f"Columns of {sheet.source}: {taken or 'none'}" + f"; unused: {unused}" * bool(unused))
    for table in (table for table in tables if table.kind != "costs"):
        for k, role in table.sheet.taken.items():
            if role in (*RULES, "required", "excluded") and role in ROLES[table.kind]:
                note(
                    f"{table.source}: the column {table.sheet.header[k]!r} is taken as the rule "
                    f"{role}. To leave it unused, give {column_setting(role, '')}"
                )
        for k in _unused(table.sheet):
            _doubt_unused(table, k, idle)
    _doubt_units(tables)


def _unused(sheet: Sheet) -> list[int]:
    return [k for k, name in enumerate(sheet.header) if name and k not in sheet.taken]


def _doubt_unused(table: Table, column: int, idle: Collection[str]) -> None:
    """It may be meant for a role that has no column, or has one only by a vaguer name."""
    name, roles = table.sheet.header[column], ROLES[table.kind]
    if any(candidates([name], table.kind, role) for role in roles):
        return  # a better name has won, or the user has decided
    for role in dict.fromkeys((*HINTS, *roles)):
        if role in roles and role not in (*UNSUSPECTED, *idle) and _suggests(table, column, role):
            taken = table.heading(role) if table.has(role) else ""
            vague = role.replace("_", "") not in plain(taken) and mentions(name, role)
            if not table.is_settled(role) and (vague or not taken):
                instead = f", for which {taken!r} is taken" * bool(taken)
                doubt(
                    f"{table.source}: the column {name!r} is unused, but may be {role}{instead}",
                    f"If it is, give {column_setting(role, name)}; "
                    f"if not, {column_setting(role, taken)}",
                )
            return


def _suggests(table: Table, column: int, role: str) -> bool:
    """Whether a column's heading and its cells both suit a role."""
    name, words = table.sheet.header[column], words_of(table.sheet.header[column])
    hinted = role in HINTS and re.search(HINTS[role], words)
    if not (
        hinted
        or mentions(name, role)
        or cut_from(name, ROLES[table.kind][role])
        or role == "status"
    ):
        return False
    cells = list(
        {text_of(cell) for cell in table.sheet.columns[column][:5000] if not is_empty(cell)}
    )
    if role == "status":
        known = [word for word in map(plain, cells) if word in (*STATUSES, *REGISTERS)]
        decisive = any(REGISTERS.get(word, word) != "candidate" for word in known)
        return decisive and 2 * len(known) >= len(cells)
    if role in ("required", "excluded"):
        return bool(cells) and None not in map(ticked, cells) and not table.has("status")
    if role in QUANTITIES and cells:
        values = values_of(cells, ".")
        amounts = 2 * np.isfinite(values).sum() >= len(cells) and np.nansum(values) > 0
        switch = all(ticked(cell) is not None for cell in cells)
        return bool(
            amounts and not switch and not re.search(COUNTERS, words.replace("per year", ""))
        )
    return bool(cells)


def _doubt_units(tables: Collection[Table]) -> None:
    """Numbers are taken as they stand, so the units that headings state must agree."""
    stated = [
        (role, f"{name!r} in {table.source}", " ".join(re.findall(r"[(\[](.*)[)\]]", name.lower())))
        for table in tables
        for k, role in table.sheet.taken.items()
        if role in ROLES[table.kind] and not table.is_named(role)
        for name in [table.sheet.header[k]]
    ]
    # Without a word on it, a number counts in ones. So does what a distance costs.
    if not any(role in ("cost", "cost_per_unit") for role, _, _ in stated):
        stated.append(("cost", "the cost of a trip", ""))
    scales = SCALES | {"ones": ""}
    for roles, units in (LOADS, scales), (MONEY, scales), *UNITS:
        found: dict[str, list[str]] = defaultdict(list)
        for role, place, bracket in stated:
            unit = next((unit for unit, form in units.items() if re.search(form, bracket)), None)
            if role in roles and unit:
                found[unit].append(place)
        if len(found) > 1:
            listed = ", but ".join(
                f"{places[0]} counts in {unit}" for unit, places in found.items()
            )
            doubt(f"the units disagree: {listed}", "Convert them to one unit", accept="units")
