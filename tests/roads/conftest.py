"""Invented roads, and the trips along them."""

import numpy as np
import pytest
from routing import along_roads

from sscflp_hpc.model.places import Places
from sscflp_hpc.system.doubts import hearing

# Invented coordinates are metres from this point of a system that hardly stretches them.
UTM, ORIGIN = "EPSG:32632", np.array([500_000, 5_500_000])


@pytest.fixture
def layer():
    """Makes a GeoDataFrame of lines, each a list of points, with any columns."""
    geopandas, shapely = map(pytest.importorskip, ("geopandas", "shapely"))

    def make(lines, **columns):
        shapes = [shapely.LineString(ORIGIN + line) for line in lines]
        return geopandas.GeoDataFrame(geometry=shapes, crs=UTM).assign(**columns)

    return make


@pytest.fixture
def measured():
    """Gives the trips between invented places."""
    return lambda roads, customers, sites, **keywords: along_roads(
        roads, Places(ORIGIN + customers, ORIGIN + sites, crs=UTM), **keywords
    )


@pytest.fixture
def trips(measured):
    """Gives their matrix."""
    return lambda *given, **keywords: measured(*given, **keywords).distances.dense().table


@pytest.fixture
def trip(trips):
    """Gives the one trip from a point to another."""
    return lambda roads, start, end, **keywords: trips(roads, [start], [end], **keywords).item()


@pytest.fixture
def said():
    """Runs a function, and gives its value with the notes and the progress that it reported."""

    def run(function, *given, **keywords):
        with hearing((lines := []).append):
            return function(*given, **keywords), lines

    return run
