"""Writes docs/reference.md from the options' declarations: python tests/reference.py"""

from pathlib import Path

from sscflp_hpc.io.options import FOR_TABLES, READ_OPTIONS
from sscflp_hpc.model.changes import WHAT_IF
from sscflp_hpc.model.options import Amounts, File, Kind, Switch
from sscflp_hpc.model.rules import OPTIONS, RULES
from sscflp_hpc.run.settings import SOLVE_OPTIONS

PAGE = Path(__file__).resolve().parent.parent / "docs" / "reference.md"
START = """# Reference

Every keyword in Python, with its flag. `python tests/reference.py` writes this page from the
declarations in the source. Numbers are 0 or more, unless the table says otherwise.
"""
SECTIONS = {
    "Rules": (
        "Keywords of `Problem`, `read` and `changed`, which [Rules](rules.md) explains.\n"
        "One with a value for each row may also be a [column](inputs.md#columns) of that name.",
        OPTIONS,
    ),
    "Rules of arrays": (
        "Keywords of `Problem` and `changed`, for what `read` finds in its files.",
        [option for rule in RULES for option in rule.keywords],
    ),
    "What if": ("Keywords of `changed`.", WHAT_IF),
    "Any input": (
        "Keywords of `read`.",
        [option for option in READ_OPTIONS if option.name not in FOR_TABLES],
    ),
    "Tables": (
        "Keywords of `read` for [tables](inputs.md) and [roads](inputs.md#roads).",
        [option for option in READ_OPTIONS if option.name in FOR_TABLES],
    ),
    "The search": ("Keywords of [`solve`](usage.md#solve).", SOLVE_OPTIONS),
}


def flag_of(option):
    metavar = option.metavar or option.kind.argument().get("metavar", ())
    words = [option.flag, *([metavar] if isinstance(metavar, str) else metavar)]
    return f"`{' '.join(words)}`".replace("|", r"\|") if option.flag else ""


def value_of(option):
    """Empty where the flag and the meaning say it all."""
    words = option.kind.words.replace(", 0 or more", "").removeprefix("one of ")
    if option.per:
        one = isinstance(option.kind, Amounts)
        return f"one, or one for each {option.per}" if one else f"{words} {option.per}"
    plain = type(option.kind) in (Kind, File, Switch) or words == "a number"
    return "" if plain else words.removeprefix("a ")


def page():
    parts = [START]
    for title, (about, options) in SECTIONS.items():
        rows = [(f"`{o.name}`", flag_of(o), value_of(o), o.meaning) for o in options]
        lines = [("Keyword", "Flag", "Value", "Meaning"), ("---",) * 4, *rows]
        table = "".join(f"| {' | '.join(line)} |\n" for line in lines)
        parts.append(f"## {title}\n\n{about}\n\n{table.replace('|  |', '| |')}")
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
