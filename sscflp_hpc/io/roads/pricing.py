"""The costs that the roads give, and their trips as a table that is read back as costs."""

import csv
import io
from collections.abc import Iterator, Sequence
from itertools import repeat
from pathlib import Path

import numpy as np

from ...model.costs import BATCH, Costs, Floats
from ...model.limits import MOST_CELLS, MOST_ROWS
from ...model.places import Places, Travel
from ...system.doubts import note, show_progress, stop_if_in_doubt
from ...system.errors import InputError
from ...system.naming import setting
from ..files import check_writable, write_atomically
from ..options import Options
from .measure import MINUTES, Ids, along_roads


def road_costs(
    options: Options, ids: Ids, demand: Floats, places: Places, straight: Travel
) -> tuple[Costs, Travel, Sequence[Floats]]:
    """The costs, the trips, and the roads for a map."""
    trips, lines = along_roads(places, ids, options, straight.unit)
    travel, measure = options.priced(trips), options.costs_are or "distance"
    note(f"Cost is {travel.formula(measure)}, in {trips.unit} along the roads")
    if options.save_costs is not None:
        stop_if_in_doubt()
        write_trips(Path(options.save_costs), ids, trips.distances, trips.unit, trips.credit)
        show_progress(f"Roads: the trips are saved as {options.save_costs}")
    return travel.costs(demand), travel, lines


def check_saving(options: Options) -> None:
    """Refuse a file for the trips before they are measured."""
    if options.save_costs is None:
        return
    if (path := Path(options.save_costs)).suffix.lower() != ".csv":
        raise InputError(f"{path}: {setting('save_costs')} writes a .csv file")
    check_writable(path)


def write_trips(path: Path, ids: Ids, distances: Costs, unit: str, credit: str = "") -> None:
    """A row for each pair with a route, or a matrix if a table may not have so many rows.

    The `credit` for the roads heads a last, empty column.
    """
    head, end = ([credit], [""]) if credit else ([], [])
    heading = f"{'time' if unit == MINUTES else 'distance'} ({unit})"
    customers, facilities = ids
    count = sum(int(np.isfinite(row).sum()) for row in _rows(distances))
    table = csv.writer(content := io.StringIO(), lineterminator="\n")
    if count <= MOST_ROWS:
        table.writerow(["customer", "facility", heading, *head])
        for customer, row in zip(customers, _rows(distances), strict=True):
            found = np.flatnonzero(np.isfinite(row))
            sites = map(facilities.__getitem__, found.tolist())
            table.writerows(zip(repeat(customer), sites, _numbers(row[found]), *map(repeat, end)))
    elif (len(customers) + 1) * (len(facilities) + 1 + len(end)) <= MOST_CELLS:
        table.writerow([heading, *facilities, *head])
        for customer, row in zip(customers, _rows(distances), strict=True):
            table.writerow([customer, *_numbers(row), *end])
    else:
        raise InputError(
            f"{path}: cannot be written: {count:,} trips are more than a table of costs may have. "
            f"Leave out the long ones with {setting('max_distance')}"
        )
    write_atomically(path, content.getvalue().encode())


def _rows(distances: Costs) -> Iterator[Floats]:
    customers, facilities = map(np.arange, distances.shape)
    step = BATCH // len(facilities) + 1
    for first in range(0, len(customers), step):
        yield from distances.matrix(customers[first : first + step], facilities)


def _numbers(values: Floats) -> list[str]:
    """With all digits. Three decimals get a fourth, as 1.234 could be read as 1234."""
    texts = map(repr, values.tolist())
    return [text + "0" if text[-4:-3] == "." else text for text in texts]
