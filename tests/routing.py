"""Trips along roads between bare places."""

from types import SimpleNamespace

from sscflp_hpc.io.options import Options
from sscflp_hpc.io.roads import measure


def along_roads(roads, places, minutes=False, ids=None, straight_unit=None, **options):
    """Without `ids`, messages count the places from 0."""
    ids = ids or [list(map(str, range(len(one)))) for one in (places.customers, places.facilities)]
    options = Options(roads=roads, costs_are="time" if minutes else None, **options)
    travel, lines = measure.along_roads(places, ids, options, straight_unit)
    return SimpleNamespace(**vars(travel), lines=lines)
