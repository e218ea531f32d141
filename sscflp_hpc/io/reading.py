"""`read`: a problem from a benchmark file, or from a planner's tables."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.problem import Problem, note_provenance, provenance_of
from ..model.rules import OPTIONS
from ..model.values import check_costs
from ..system.doubts import doubt, hearing, log_note, note
from ..system.errors import InputError
from ..system.naming import column_setting, setting
from .benchmarks.reader import read_with_layout
from .benchmarks.units import COLUMNS, fits_layout
from .files import read_start
from .neighbours.reading import with_borders
from .options import FOR_TABLES, READ_OPTIONS, Options
from .planning import read_tables
from .results.flags import recorded
from .results.sources import inputs_of, note_sources, spare
from .sheets.layers import LAYERS
from .sheets.sources import split_name
from .sheets.text import separator_of
from .sheets.workbooks import OLDER_WORKBOOKS, WORKBOOKS
from .tables.columns import ROLES, RULES, candidates, known_names
from .tables.keys import Keys


def read(
    path: Any,
    *,
    format: str | None = None,
    capacity: float | str | None = None,
    k: int | None = None,
    k_min: int | None = None,
    k_max: int | None = None,
    adjacency: Any = None,
    contiguous: bool = False,
    overload_price: float | None = None,
    facilities: Any = None,
    costs: Any = None,
    costs_are: str | None = None,
    rate: float | None = None,
    max_distance: float | None = None,
    columns: Mapping[str, str] | None = None,
    label: str | None = None,
    crs: Any = None,
    decimal: str | None = None,
    encoding: str | None = None,
    accept: Iterable[str] | str | None = None,
    corners: bool = False,
    tolerance: float | None = None,
    own_unit: bool = False,
    per_customer: bool = False,
    distance_power: float | None = None,
    demand: float | None = None,
    both_ways: bool = False,
    roads: Any = None,
    travel: str | None = None,
    save_costs: str | os.PathLike[str] | None = None,
    min_load: ArrayLike | None = None,
    max_utilisation: float | None = None,
    balance: float | None = None,
    unit_cost: ArrayLike | None = None,
    site_group: Iterable[object] | None = None,
    budget: float | None = None,
    investment: ArrayLike | None = None,
    unserved_price: ArrayLike | None = None,
    current_facility: Iterable[object] | None = None,
    move_cost: float | None = None,
    fixed_facility: Iterable[object] | None = None,
    site_counts: Iterable[tuple[Iterable[object], int, float]] | None = None,
    count_by: Mapping[str, tuple[int, float]] | None = None,
    existing: ArrayLike | None = None,
    max_closures: int | None = None,
    max_openings: int | None = None,
    min_separation: float | None = None,
    cover: ArrayLike | None = None,
    customer_group: Iterable[object] | None = None,
    split: ArrayLike | None = None,
    objective: str | None = None,
    serve_within: Mapping[float, float] | None = None,
    max_moved: float | None = None,
) -> Problem:
    """Read a benchmark file, or a table of customers: a file, a DataFrame or a GeoDataFrame.

    Each keyword means what its flag does, and the reference lists them all. Those that name a
    file also take the data: a frame, or for `adjacency` what `Problem` takes. `columns` maps roles
    to names, as in `{"demand": "pupils"}`, and an empty name leaves a role unused. `accept` lists
    the kinds of doubt that are not to stop the reading, as its errors name them.

    The rules are those of `Problem`. If a table has a column for one of them too, the larger
    `min_load` holds, and any other rule is refused.
    """
    given = locals()
    return read_problem(path, given, {rule.name: given[rule.name] for rule in OPTIONS}, log_note)


def read_problem(
    source: Any, settings: Mapping[str, Any], rules: Mapping[str, Any], say: Callable[[str], None]
) -> Problem:
    """`settings` has the keywords of `read`, and `rules` has any of `Problem.changed`.

    The problem remembers all that is said of the input, to `say` or as a warning.
    """
    options = Options(**{option.name: settings[option.name] for option in READ_OPTIONS})
    rules = {key: value for key, value in rules.items() if value is not None}
    spare(options.save_costs, inputs_of(source, settings))
    with hearing(say, options.accept or ()) as heard:
        problem = _with_rules(_read(source, options, rules), rules)
    note_provenance(problem, notes=tuple(heard.notes), warnings=tuple(heard.warnings))
    note_sources(problem, source, settings)
    return problem


def _read(source: Any, options: Options, rules: Mapping[str, Any]) -> Problem:
    name = str(source) if isinstance(source, str | os.PathLike) else "the customers frame"
    for_tables, layout = options.given(*FOR_TABLES), options.format
    if layout == "table" or (layout is None and _is_table(source, options, bool(for_tables))):
        problem, form = read_tables(source, options, rules), "as a table"
    elif for_tables or not isinstance(source, str | os.PathLike):
        given = (for_tables or ["a frame"])[0]
        raise InputError(f"{name}: {given} is for tables, not for benchmark layouts")
    else:
        problem, layout = read_with_layout(Path(source), layout, options.capacity)
        form = f"in the {layout} layout"
        if options.pricing:
            problem = _repriced(problem, options, name, layout)
        problem = with_borders(problem, Keys(problem.customer_ids), options, name)
    note(f"Read {name} {form}: {len(problem.capacity)} facilities, {len(problem.demand)} customers")
    if options.own_unit:
        problem = _with_own_units(problem, name)
    if problem.own_unit:
        note("An open facility serves the customer that it lies in")
    note_provenance(problem, flags=recorded(source, options))
    return problem


def _with_rules(problem: Problem, rules: Mapping[str, Any]) -> Problem:
    """Add keywords of `Problem.changed`. None of them may silently displace a table's column."""
    for key in (option.name for option in OPTIONS if option.per):
        if key in rules and key != "min_load" and getattr(problem, key) is not None:
            raise InputError(
                f"{setting(key)} and a column of the table both give the {key}. Leave out the "
                f"first, or give {column_setting(key, '')} to leave the column unused"
            )
    posed = problem.changed(**rules)
    if problem.min_load is not None and posed.min_load is not None and "min_load" in rules:
        note(f"Of {setting('min_load')} and a site's own minimum load, the larger holds")
        if isinstance(posed.min_load, float):
            flags = {**provenance_of(posed).flags, "min_load": posed.min_load}
            note_provenance(posed, flags=flags)
        # Unlike a site's own minimum, the one for all may be above its capacity.
        posed.min_load = least = np.maximum(np.asarray(problem.min_load), posed.min_load)
        least.flags.writeable = False
    return posed


def _repriced(problem: Problem, options: Options, name: str, layout: str) -> Problem:
    """The problem of a benchmark file, with its distances priced as the `options` say."""
    if not (travel := provenance_of(problem).travel) or travel.rate is None:
        raise InputError(
            f"{name}: has costs and no distances in the {layout} layout, "
            f"so {options.pricing[0]} does not apply"
        )
    power = options.distance_power or 1.0
    if power == 1 and (travel.per_customer or not options.per_customer):
        return problem
    # A layout's rate only turns its coordinates into its unit of distance.
    rate, once = travel.rate**power, travel.per_customer or options.per_customer
    travel = replace(travel, rate=rate, power=power, per_customer=once)
    check_costs(name, costs := travel.costs(problem.demand))
    problem = problem.changed(cost=costs)
    note_provenance(problem, travel=travel)
    return problem


def _with_own_units(problem: Problem, name: str) -> Problem:
    """Layouts without places number both sides from 0, so only in a square one do ids tell."""
    (n, m), source = problem.costs.shape, provenance_of(problem)
    if n != m and not source.find_units and "customer" not in source.named:
        raise InputError(
            f"{name}: does not say which customer each facility lies in, "
            f"which {setting('own_unit')} needs"
        )
    return problem.changed(own_unit=True)


def _is_table(source: Any, options: Options, meant: bool) -> bool:
    """It is `meant` to be one if an option for tables is given."""
    if not isinstance(source, str | os.PathLike):
        return True
    path = split_name(Path(source))[0]
    if not path.is_file():  # a pipe can be read only once, and a geodatabase is a folder
        return meant or path.suffix.lower() == ".gdb"
    start, suffix = read_start(path), path.suffix.lower()
    numeric = all(
        word.lstrip("-").replace(".", "").isdigit() for word in start.split()[:2] or ["none"]
    )
    if suffix in (*WORKBOOKS, *OLDER_WORKBOOKS, *LAYERS):
        return not numeric  # a benchmark file may have any name
    _, header = separator_of(path, start, known_names("customers", options.roles))
    header = [cell.strip() for cell in header]
    roles = ("customers", "id"), ("customers", "demand"), ("facilities", "capacity")
    if not any(candidates(header, *role) for role in roles) or numeric:
        return meant and not numeric
    lacked = ("lon", "lat", "status", "required", "excluded", *RULES)  # by Kong's layout
    alien = [(table, role) for table in ROLES for role in lacked if role in ROLES[table]]
    if meant or any(candidates(header, *role) for role in alien):
        return True
    # Kong's layout is a table too, but one with a unit of distance of its own.
    header, plain_table = [cell.lower() for cell in header if cell], suffix in (".csv", ".tsv")
    shaped, named = fits_layout(header), any(re.match("fcan?d", cell) for cell in header)
    if (plain_table and shaped and not named) or (named and len(header) > len(COLUMNS)):
        doubt(
            f"{path}: may be a table, or in Kong's layout, whose costs are a thousandth",
            f"Give {setting('format', 'table')}, or {setting('rate')} with 0.001 for Kong's costs",
        )
        return True
    return not shaped and (plain_table or len(header) != len(COLUMNS))
