"""The costs and the distances that the roads give."""

from collections.abc import Sequence
from pathlib import Path

from ...model.costs import Costs, Floats
from ...model.places import Places, Travel
from ...system.doubts import note, show_progress
from ...system.errors import InputError
from ...system.naming import setting
from ..files import check_writable
from ..options import Options
from .measure import along_roads
from .saving import write_trips


def road_costs(
    options: Options,
    ids: tuple[Sequence[str], Sequence[str]],
    demand: Floats,
    places: Places,
    straight: Travel,
) -> tuple[Costs, Travel, Sequence[Floats]]:
    """The costs, the trips, and the roads for a map. `ids` are the customers' and the sites'."""
    measure = options.costs_are or "distance"
    trips = along_roads(
        options.roads,
        places,
        travel=options.travel or "drive",
        minutes=measure == "time",
        limit=options.limit,
        progress=show_progress,
        customer_ids=ids[0],
        facility_ids=ids[1],
        crs=options.crs,
        straight_unit=straight.unit,
    )
    for remark in trips.notes:
        note(remark)
    travel = options.priced(Travel(trips.distances, trips.unit, credit=trips.credit))
    note(f"Cost is {travel.formula(measure)}, in {trips.unit} along the roads")
    if options.save_costs is not None:
        write_trips(options.save_costs, *ids, trips.distances, trips.unit)
        show_progress(f"Roads: the trips are saved as {options.save_costs}")
    return travel.costs(demand), travel, trips.lines


def check_saving(options: Options) -> None:
    """Refuse a file for the trips before they are measured."""
    if options.save_costs is None:
        return
    if (path := Path(options.save_costs)).suffix.lower() != ".csv":
        raise InputError(f"{path}: {setting('save_costs')} writes a .csv file")
    check_writable(path)
