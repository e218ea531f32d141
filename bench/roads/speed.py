"""Measure the time and memory of trips along an invented road network.

The network is a bent grid in degrees, in a GeoPackage. Each edge has four segments, a tenth of the
edges are one-way, and every tenth street is a main road. The places lie anywhere on it.
"""

import argparse
import multiprocessing
import resource
import tempfile
import time
from pathlib import Path

import numpy as np

from sscflp_hpc import read
from sscflp_hpc.io.roads.pricing import write_trips
from sscflp_hpc.model.problem import provenance_of

CORNER, BLOCK = np.array([10.0, 50.0]), np.array([0.0015, 0.001])
SEGMENTS, ONE_WAY = 4, 0.1


def write_network(path: Path, side: int, seed: int) -> None:
    import geopandas
    import shapely

    rng, number = np.random.default_rng(seed), np.arange(side**2).reshape(side, side)
    nodes = np.column_stack(np.divmod(number.ravel(), side)) + rng.uniform(-0.2, 0.2, (side**2, 2))
    tail = np.append(number[:, :-1], number.T[:, :-1])
    head = np.append(number[:, 1:], number.T[:, 1:])
    share = np.linspace(0, 1, SEGMENTS + 1)[:, None]
    points = (1 - share) * nodes[tail, None] + share * nodes[head, None]
    points[:, 1:-1] += rng.uniform(-0.03, 0.03, points[:, 1:-1].shape)
    columns = {
        "highway": np.where(np.arange(len(tail)) // (side - 1) % 10, "residential", "secondary"),
        "oneway": rng.choice(["yes", "-1", "no"], len(tail), p=[*[ONE_WAY / 2] * 2, 1 - ONE_WAY]),
    }
    lines = shapely.linestrings(CORNER + BLOCK * points)
    geopandas.GeoDataFrame(columns, geometry=lines, crs="EPSG:4326").to_file(path)


def report(step: str, began: float) -> None:
    usage = resource.getrusage(resource.RUSAGE_SELF)
    print(
        f"{step}: {usage.ru_utime + usage.ru_stime:.1f} CPU s, "
        f"{time.monotonic() - began:.1f} s on the clock, {usage.ru_maxrss / 1024:.0f} MB at most"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--customers", type=int, default=20_000)
    parser.add_argument("--sites", type=int, default=300)
    parser.add_argument("--edges", type=int, default=200_000, help="at least so many")
    parser.add_argument("--minutes", action="store_true", help="measure times, not distances")
    parser.add_argument("--max-distance", type=float, default=np.inf)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    side, rng = int(np.sqrt(options.edges / 2) + 1.5), np.random.default_rng(options.seed)
    counts = options.customers, options.sites
    ends = [CORNER + BLOCK * (side - 1) * rng.random((count, 2)) for count in counts]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "roads.gpkg"
        # In a process of its own, so that its time and memory do not count.
        writer = multiprocessing.Process(target=write_network, args=(path, side, options.seed))
        writer.start()
        writer.join()
        tables = [Path(folder) / f"{name}.csv" for name in ("customers", "sites")]
        for table, column, points in zip(tables, ("demand", "capacity"), ends, strict=True):
            rows = (f"{k},1,{lon},{lat}\n" for k, (lon, lat) in enumerate(points))
            table.write_text(f"id,{column},lon,lat\n" + "".join(rows))
        began = time.monotonic()
        problem = read(
            tables[0],
            facilities=tables[1],
            roads=path,
            costs_are="time" if options.minutes else None,
            max_distance=options.max_distance,
        )
        print(*provenance_of(problem).notes, sep="\n")
        report(f"Measured {problem.costs.count:,} trips", began)
        travel, ids = provenance_of(problem).travel, (problem.customer_ids, problem.facility_ids)
        assert travel
        write_trips(Path(folder) / "trips.csv", ids, travel.distances, travel.unit)
        report("Measured and saved", began)


if __name__ == "__main__":
    main()
