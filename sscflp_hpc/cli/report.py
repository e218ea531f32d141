"""Make one table of many result files, against the best known values."""

import argparse
from pathlib import Path

from ..analysis.report.formats import as_csv, as_markdown
from ..analysis.report.runs import read_runs
from ..analysis.report.statistics import tabulate
from ..io.files import write_atomically
from ..views.outputs import check_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("dir", type=Path, metavar="DIR", help="a folder with .json result files")
    about = ".md or .csv; may repeat. Markdown also goes to stdout"
    parser.add_argument(
        "--output", type=Path, action="append", default=[], metavar="FILE", help=about
    )


def run(options: argparse.Namespace) -> int:
    for path in options.output:
        check_output(path, (".md", ".csv"))
    runs = read_runs(options.dir)
    tables = tabulate(runs)
    text = as_markdown(tables, runs.gaps)
    for path in options.output:
        markdown = path.suffix.lower() == ".md"
        content = text.encode(errors="replace") if markdown else as_csv(tables, runs.gaps)
        write_atomically(path, content)
    print(text, end="")
    return 0
