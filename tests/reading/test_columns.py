"""What a run says of its columns, statuses in other words, and data that cannot be meant."""

import json
import re
import warnings

import numpy as np
import pytest
from support import ROOT, cli

from sscflp_hpc import InputError, InputWarning, read
from sscflp_hpc.model.problem import fingerprint_of, provenance_of

pytestmark = pytest.mark.filterwarnings("ignore::sscflp_hpc.InputWarning")


def sites(heading, first, second):
    return f"name,capacity,x,y,{heading}\nHill,200,0,0,{first}\nMill,90,3000,0,{second}\n"


def test_a_run_names_the_columns_that_it_took_and_those_that_it_left(tables):
    notes = "\n".join(provenance_of(tables(facilities=sites("town", "a", "b"))).notes)
    assert "homes.csv: id 'name', demand 'pupils', x 'x', y 'y'\n" in notes
    assert "id 'name', capacity 'capacity', x 'x', y 'y'; unused: 'town'" in notes


@pytest.mark.parametrize(
    ("column", "role"),
    [
        (("min_capaci", 1, 2), "min_load"),
        (("Opening_Co", 1, 2), "fixed_cost"),
        (("cost 2030", 1, 2), "fixed_cost"),
        (("state", "Open", "Closed"), "status"),
        (("is_closed", "TRUE", "FALSE"), "excluded"),
        (("must_keep", 1.0, 0.0), "required"),
        (("AnnualRent", "$900", "$700"), "fixed_cost"),
        (("Cost per year", 900, 700), "fixed_cost"),
        (("Fixkosten", 900, 700), "fixed_cost"),
        (("handling fee", 9, 7), "unit_cost"),
        (("Operating cost (EUR/t)", 9, 7), "unit_cost"),
        (("MinPallets", 9, 7), "min_load"),
        (("lower bound", 9, 7), "min_load"),
    ],
)
def test_an_unused_column_that_looks_like_a_role_stops_until_the_role_is_settled(
    tables, column, role
):
    with pytest.raises(InputError, match=f"'{re.escape(column[0])}' is unused.*{role}"):
        tables(facilities=sites(*column))
    unused, taken = (tables(facilities=sites(*column), columns={role: n}) for n in ("", column[0]))
    assert fingerprint_of(unused) == fingerprint_of(tables())
    assert f"{role.replace('_', ' ')} {column[0]!r}" in " ".join(provenance_of(taken).notes)


@pytest.mark.parametrize(
    "column",
    [
        ("group", "a", "a"),
        ("cost centre", 4711, 4712),
        ("cost_band", "high", "low"),
        ("min_age", 6, 11),
        ("drive_min", 6, 11),
        ("capacity_2019", 150, 80),
        ("business_unit", 3, 4),
        ("existing", 1, 0),
        ("required_staff", 3, 4),
        ("investment_2019", 3, 4),
        ("open_sundays", "yes", "no"),
        ("parking", 30, 50),
    ],
)
def test_other_columns_are_no_cause_for_alarm(tables, column):
    problem = tables(facilities=sites(*column))
    assert fingerprint_of(problem) == fingerprint_of(tables())
    assert not provenance_of(problem).warnings


@pytest.mark.parametrize("rival", ["demand_units", "WeeklyDemand", "demand2030"])
def test_a_vague_name_does_not_beat_one_that_has_the_role_in_it(tables, rival):
    homes = f"id,population,{rival},x,y\na,40,5,0,0\nb,30,8,9,0\n"
    with pytest.raises(InputError, match=f"'{rival}' is unused.*'population' is taken"):
        tables(homes)
    assert tables(homes, columns={"demand": "population"}).demand.tolist() == [40, 30]


def with_units(tables, demand, capacity, fixed, **options):
    homes = f"id,demand {demand},x,y\na,4,0,0\n"
    return tables(homes, f"id,capacity {capacity},fixed cost {fixed},x,y\nA,9,5,1,0\n", **options)


@pytest.mark.parametrize(
    "units",
    [
        ("(kg)", "(t)", ""),
        ("(000s)", "", ""),
        ("", "[thousand pallets]", ""),
        ("(t/day)", "(t/year)", ""),
        ("(cases)", "(pallets)", ""),
        ("", "", "(M€)"),
        ("", "", "($ '000)"),
        ("", "", "(EUR million)"),
    ],
)
def test_units_that_disagree_stop_until_they_are_accepted(tables, units):
    with pytest.raises(InputError, match=r'the units disagree.*accept="units"'):
        with_units(tables, *units)
    problem = with_units(tables, *units, accept=["units"])
    assert provenance_of(problem).flags["accept"] == ["units"] and problem.demand == [4]


@pytest.mark.parametrize(
    "units",
    [
        ("(t)", "(tonnes)", "(EUR)"),
        ("(kt/year)", "(kt per year)", "($/year)"),
        ("(pupils)", "(seats)", "(£)"),
        ("(2000)", "(m3)", "(2030)"),
    ],
)
def test_units_that_agree_are_read(tables, units):
    assert not provenance_of(with_units(tables, *units)).warnings


@pytest.mark.parametrize("word", ["NA", "NULL", "nan", "None", "-", "#N/A", "<NA>"])
def test_a_word_for_nothing_is_an_empty_cell_in_every_column(tables, word):
    homes = "id,demand,x,y,current_facility,fixed_facility,unserved_price\na,1,0,0,{0},{0},{0}\n"
    spots = sites("site_group,status,required,min_load,unit_cost", *[",".join(["{0}"] * 5)] * 2)
    worded, empty = (tables(homes.format(cell), spots.replace("{0}", cell)) for cell in (word, ""))
    assert (
        fingerprint_of(worded) == fingerprint_of(empty) == fingerprint_of(tables(homes.format("")))
    )
    assert worded.current_facility == (None,)


def test_a_site_may_be_called_na(tables):
    homes = "id,demand,x,y,fixed_facility\na,1,0,0,NA\n"
    assert tables(homes, "id,capacity,x,y\nEU,1,0,0\nNA,1,5,5\n").fixed_facility == ("NA",)


@pytest.mark.parametrize(
    ("rows", "ids"),
    [
        ("a,10,1,1\nb,20,2,2\nNorth Total,30,,\nc,5,3,3\nSouth Total,5,,\nGrand Total,35,,", "abc"),
        ("a,10,1,1\nb,20,2,2\nSubtotal,30,1,1\nc,5,3,3\nd,5,4,4\nSubtotal,10,3,3", "abcd"),
        ("Total,30,,\na,10,1,1\nb,20,2,2", "ab"),
        ("a,10,1,1\nSomme,10,2,2", ["a", "Somme"]),
        ("a,10,1,1\nb,20,2,2\nTotal Wine,7,3,3", ["a", "b", "Total Wine"]),
    ],
)
def test_totals_are_left_out_wherever_they_stand_and_places_are_not(tables, rows, ids):
    assert tables(f"id,demand,x,y\n{rows}\n").customer_ids == tuple(ids)


def test_a_row_that_may_be_a_place_or_a_sum_stops(tables):
    homes = "id,demand,x,y\nAisne,10,1,1\nOise,20,2,2\nSomme,30,3,3\n"
    with pytest.raises(InputError, match="line 4: 'Somme' may be a row of totals"):
        tables(homes)
    assert len(tables(homes, accept="rows").demand) == 3


def test_an_empty_column_is_a_gap_unless_each_side_is_a_table(tables):
    assert len(tables("id,demand,,x,y\na,1,,0,0\nb,2,,1,1\n").demand) == 2
    with pytest.raises(InputError, match="two tables"):
        tables("customer,demand,,site,capacity\na,1,,A,9\nb,2,,,\n", None, "km,A\na,1\nb,2\n")


@pytest.mark.parametrize(
    ("column", "required", "excluded"),
    [
        (("Status", "Active", "Permanently closed"), [], [1]),
        (("must_open", "x", ""), [0], []),
        (("excluded", "no", "yes"), [], [1]),
        (("FacilityType", "Required", "Competitor"), [0], [1]),
        (("FacilityType", "Hospital", "Clinic"), [], []),
        (("FacilityType", 1, 2), [], []),
        (("required", "\N{CHECK MARK}", "NA"), [0], []),
        (("excluded", "0.0", "1.0"), [], [1]),
    ],
)
def test_statuses_in_other_words(tables, column, required, excluded):
    problem = tables(facilities=sites(*column))
    assert (problem.required.tolist(), problem.excluded.tolist()) == (required, excluded)


def test_statuses_that_contradict_are_refused(tables):
    with pytest.raises(InputError, match="line 2, column 'required': makes the site required, but"):
        tables(facilities=sites("status,required", "excluded,1", ",0"))


def test_an_excluded_row_without_a_place_is_left_out_with_its_trips(tables):
    table = sites("status", "", "") + "Kiln,50,,,excluded\n"
    costs = "from,to,time\nAsh,Hill,1\nElm,Hill,2\nOak,Mill,1\nOak,Kiln,1\n"
    assert tables(facilities=table, costs=costs).facility_ids == ("Hill", "Mill")


def test_one_value_may_stand_for_a_column_that_is_absent(tables):
    bare = "name,x,y\nAsh,0,0\nElm,3,4\n"
    problem = tables(bare, None, demand=2, capacity="unlimited")
    assert (problem.cost.tolist(), problem.capacity.tolist()) == ([[0, 10], [10, 0]], [np.inf] * 2)
    with pytest.raises(InputError, match=r"no column for the demand.*demand=1"):
        tables(bare, None)
    with pytest.raises(InputError, match=r'no column for the capacity.*capacity="unlimited"'):
        tables(facilities=bare)
    with pytest.raises(
        InputError, match="has the column 'pupils', but demand= is for rows without"
    ):
        tables(demand=1)
    assert tables(demand=1, columns={"demand": ""}).demand.tolist() == [1, 1, 1]


def town(count, column="pupils", seed=0):
    points = np.random.default_rng(seed).uniform([8.4, 50.0], [8.6, 50.2], (count, 2))
    rows = (f"{column[0]}{k},10,{lon},{lat}\n" for k, (lon, lat) in enumerate(points))
    return f"name,{column},lon,lat\n" + "".join(rows)


def trips_of(problem):
    return provenance_of(problem).travel.distances.dense().table


def matrix(lengths):
    rows = (f"p{j}," + ",".join(map(str, row)) for j, row in enumerate(lengths))
    return "\n".join(["km,c0,c1,c2,c3", *rows])


HOMES, SITES = town(30), town(4, "capacity", 1)


@pytest.mark.parametrize(
    ("homes", "spots", "message"),
    [
        (HOMES + "Yew,1,50.1,8.5\n", SITES, "homes.csv: far from all other places: 'Yew'"),
        (HOMES, SITES + "Kiln,1,0,0\n", "facilities.csv: far from all other places: 'Kiln'"),
        (HOMES, SITES.replace("lon,lat", "lat,lon"), "lie far apart"),
        (HOMES + "Yew,1,8.5,-50.1\n", SITES, "far from all other places: 'Yew'"),
        (HOMES + "Yew,1,85.1,50.1\n", SITES, "far from all other places: 'Yew'"),
        (HOMES + "Yew,1,-1,-1\n", SITES, "far from all other places: 'Yew'"),
        (HOMES + "Yew,1,8.5,0\n", SITES, "far from all other places: 'Yew'"),
    ],
    ids=["customer", "site", "tables", "sign", "decimal mark", "placeholder", "zero"],
)
def test_places_that_cannot_be_meant_are_named(tables, homes, spots, message):
    with pytest.raises(InputError, match=f'{message}.*accept="places"'):
        tables(homes, spots)
    tables(homes, spots, accept="places")


def test_a_remote_island_is_only_pointed_out(tables):
    with pytest.warns(InputWarning, match="far from all other places: 'Helgoland'"):
        problem = tables(HOMES + "Helgoland,1,7.885,54.182\n", SITES)
    assert not provenance_of(tables(HOMES + "Far,1,8.9,50.3\n", SITES)).warnings
    trips = trips_of(problem) * 1.3
    tables(HOMES + "p30,1,7.885,54.182\n", SITES, matrix(trips))


def test_a_failed_geocode_does_not_stop_a_run_that_has_its_trips(tables):
    trips = matrix(trips_of(tables(HOMES + "p30,1,8.5,50.1\n", SITES)))
    with pytest.warns(InputWarning, match="far from all other places: 'p30'"):
        tables(HOMES + "p30,1,0,0\n", SITES, trips)


def scattered(low, high, count, seed):
    points = np.random.default_rng(seed).uniform(low, high, (count, 2)).round(4)
    rows = (f"{k},1,9,{x},{y}\n" for k, (x, y) in enumerate(points))
    return "id,demand,capacity,x,y\n" + "".join(rows)


@pytest.mark.parametrize(("low", "high"), [(0, 1), (0, 10), (0, 100), (-50, 50), (-100, 100)])
def test_random_points_are_not_taken_for_degrees(tables, low, high):
    for seed in range(20):
        tables(scattered(low, high, 4 if high == 1 else 20, seed), None)


@pytest.mark.parametrize(
    "box",
    [((-9, 37), (28, 62)), ((76, 20), (130, 48)), ((-70, -33), (-35, 0)), ((25, -124), (48, -70))],
    ids=["Europe", "China", "Brazil", "USA, with the latitude first"],
)
def test_degrees_across_a_continent_are_not_taken_for_a_plane(tables, box):
    with pytest.raises(InputError, match="look like degrees"):
        tables(scattered(*box, 12, 0), None)
    tables(scattered(*box, 12, 0), None, crs="planar")


def test_trips_that_contradict_the_coordinates_are_named(tables):
    straight = trips_of(tables(HOMES, SITES))
    roads = straight * np.random.default_rng(0).uniform(1.1, 2.2, straight.shape)
    assert not provenance_of(tables(HOMES, SITES, matrix(roads))).warnings
    with pytest.raises(InputError, match="do not grow with the straight line"):
        tables(HOMES, SITES, matrix(np.roll(roads, 1, axis=0)[:, ::-1]))
    roads[7, straight[7].argmax()] = 0
    with pytest.raises(InputError, match=r"1 trips of 'p7'.*far shorter"):
        tables(HOMES, SITES, matrix(roads))


@pytest.mark.parametrize(
    ("homes", "sites"),
    [("districts", "schools"), ("zones", "schools"), ("districts", "halls"), ("shops", "depots")],
)
def test_the_examples_raise_no_warning(homes, sites):
    problem = read(ROOT / f"examples/{homes}.csv", facilities=ROOT / f"examples/{sites}.csv")
    assert provenance_of(problem).notes and not provenance_of(problem).warnings


def test_a_warning_reaches_the_summary_and_the_result_file_but_no_page(capsys, tmp_path):
    warnings.simplefilter("always", InputWarning)
    (homes := tmp_path / "homes.csv").write_text(HOMES + "Yew,1,7.885,54.182\n")
    (sites := tmp_path / "sites.csv").write_text(SITES.replace(",10,", ",400,"))
    plan, page = tmp_path / "plan.json", tmp_path / "plan.html"
    flags = "--facilities", sites, "--workers", 1, "--output", plan, "--output", page
    status, summary, said = cli(capsys, homes, *flags)
    texts = said, summary, json.loads(plan.read_text())["warnings"][0]
    assert status == 0 and all("far from all other places" in text for text in texts)
    assert "far from all other places" not in page.read_text("utf-8")


def test_tables_in_metres_and_in_kilometres_are_named(tables):
    homes = "id,demand,x,y\na,1,100,4100\nb,1,7100,2100\nc,1,3100,900\n"
    with pytest.raises(InputError, match="times those of the other"):
        tables(homes, "id,capacity,x,y\nh,9,1,5\nm,9,8,7\n")


def test_notes_below_a_table_are_ignored_aloud_and_a_row_with_gaps_is_not(tables):
    with pytest.warns(InputWarning, match="line 7: ignored the notes.*'Source: the council'"):
        assert len(tables(HOMES, SITES + "\nSource: the council\n2024\n").capacity) == 4
    with pytest.raises(InputError, match="line 6, column 'capacity': is empty"):
        tables(HOMES, SITES + "Old Mill\n")


def test_a_parquet_file_is_named_as_such(tables):
    with pytest.raises(InputError, match="Parquet format, not text: save it as CSV"):
        tables(costs=("a.parquet", "PAR1\x15\x04"))


def test_a_row_of_units_is_part_of_the_header(tables):
    homes, spots = "id,demand,x,y\n,{},m,m\na,4,0,0\n", "id,capacity,x,y\n-,t,m,m\nA,9,3,4\n"
    assert tables(homes.format("t"), spots).cost.tolist() == [[20]]
    with pytest.raises(InputError, match="units disagree"):
        tables(homes.format("kg"), spots)
