"""Commands as a planner types them, and the cells of their pages."""

import csv
import io
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

from sscflp_hpc.cli.main import main

desktop = pytest.mark.parametrize("screen", ["desktop"])


def run(command):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(out):
        assert main(command.split()) < 2, out.getvalue()
    return out.getvalue()


def compared(words):
    """The text, and the table's rows by plan. The page is c.html."""
    text = run(f"compare {words} --output c.csv --output c.html")
    return text, {
        row["plan"]: row for row in csv.DictReader(Path("c.csv").read_text().splitlines())
    }


def cells(browser, table, heading):
    script = """const [table, heading] = arguments, all = document.querySelectorAll(`${table} tr`);
    const row = [...all].find((row) => row.cells[0].textContent.startsWith(heading));
    return [...row.cells].slice(1).map((cell) => cell.innerText);"""
    return [" ".join(text.split()) for text in browser.run(script, table, heading)]
