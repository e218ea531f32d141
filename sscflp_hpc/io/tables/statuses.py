"""Which sites must open and which must not, in the words of planners, registers and ArcGIS."""

import numpy as np

from ...system.doubts import doubt, note
from ...system.naming import column_setting
from ..sheets.sheet import plain
from .table import Table

STATUSES = ("candidate", "required", "excluded")
_OPEN = """open opened reopened active operating operational inoperation inservice existing new
    planned proposed future potential optional proposedtoopen openbutproposedtoclose"""
_CLOSED = """closed inactive permanentlyclosed closedpermanently notoperating nonoperational
    outofservice decommissioned demolished"""
# The plain words of registers.
REGISTERS = dict.fromkeys(_OPEN.split(), "candidate") | dict.fromkeys(_CLOSED.split(), "excluded")
# ArcGIS's FacilityType, as stored and as shown, and the columns that come with it.
FACILITY_TYPES = dict.fromkeys(("0", "3", "candidate", "chosen"), "candidate")
FACILITY_TYPES |= {"1": "required", "required": "required", "2": "excluded"}
FACILITY_TYPES |= {"competitor": "excluded"}
ARCGIS_COLUMNS = {"objectid", "facilityoid", "weight", "status", "curbapproach", "demandcount"}


def read_statuses(table: Table) -> np.ndarray:
    """For each row one of the `STATUSES`, or an empty text."""
    typed = _facility_types(table)
    stated = {"status": _worded(table, typed is not None), "facility_type": typed}
    stated |= {role: [role * yes for yes in table.switches(role)] for role in STATUSES[1:]}
    status = np.full(len(table), "", "U9")
    for role, words in stated.items():
        for row, word in enumerate(words or ()):
            if {word, status[row]} == {"required", "excluded"}:
                cause = f"makes the site {word}, but another column makes it {status[row]}"
                raise table.error(row, table.need(role), cause)
            if word and status[row] in ("", "candidate"):
                status[row] = word
    return status


def _words(table: Table, role: str) -> list[str]:
    return [text.lower() for text in table.labels(role)]


def _worded(table: Table, from_arcgis: bool) -> list[str] | None:
    words = _words(table, "status")
    meant = {
        w: w if w in ("", *STATUSES) else REGISTERS.get(plain(w)) for w in dict.fromkeys(words)
    }
    if from_arcgis and None in meant.values():  # there, it says if a site was found on the network
        table.leave("status")
        return None
    for word in (word for word in meant if meant[word] is None):
        raise table.error(
            words.index(word),
            table.need("status"),
            f"is {word!r}, but must be one of {', '.join(STATUSES)}, open or closed. "
            f"To leave the column unused, give {column_setting('status', '')}",
        )
    if taken := [f"{word!r} as {status}" for word, status in meant.items() if word != status]:
        note(
            f"{table.source}, column {table.heading('status')!r}: took {', '.join(taken)}. "
            "Write 'required' for a site that must stay open"
        )
    return [meant[word] or "" for word in words]


def _facility_types(table: Table) -> list[str] | None:
    """Registers have such a column too, for kinds of their own."""
    if not table.has("facility_type"):
        return None
    words, heading = _words(table, "facility_type"), table.heading("facility_type")
    marks = ARCGIS_COLUMNS.intersection(map(plain, table.sheet.header))
    sure = len(marks) > 2 or table.is_named("facility_type") or not "".join(words).isdigit()
    fits = set(words) <= FACILITY_TYPES.keys()
    if fits and (sure or "0" in words):
        meant = ", ".join(f"{word} as {FACILITY_TYPES[word]}" for word in sorted(set(words)))
        note(
            f"{table.source}, column {heading!r}: took {meant}, as ArcGIS does. "
            f"To leave it unused, give {column_setting('facility_type', '')}"
        )
        return [FACILITY_TYPES[word] for word in words]
    if fits and marks - {"status"}:
        doubt(
            f"{table.source}: the column {heading!r} may be ArcGIS's, where 1 is a required site",
            f"If it is, give {column_setting('facility_type', heading)}; "
            f"if not, {column_setting('facility_type', '')}",
        )
    table.leave("facility_type")
    return None
