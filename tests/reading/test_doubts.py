"""The policy on doubts: they stop a run together, unless their kind is accepted."""

import inspect

import pytest

from sscflp_hpc import InputError, read
from sscflp_hpc.io.options import READ_OPTIONS
from sscflp_hpc.model.rules import OPTIONS
from sscflp_hpc.system.doubts import doubt, hearing


def test_all_doubts_come_in_one_message_with_the_error_that_ended_the_reading():
    with pytest.raises(InputError) as caught, hearing(print):
        doubt("a.csv: in tons", accept="units")
        doubt("a.csv: in tons", accept="units")
        doubt("b.csv: two demands", "Name one")
        raise InputError("c.csv: is empty")
    assert str(caught.value).splitlines() == [
        "3 things about the input must be settled:",
        '- a.csv: in tons. To take it as it stands, give accept="units"',
        "- b.csv: two demands. Name one",
        "- c.csv: is empty",
    ]


def test_a_word_settles_only_its_own_kind():
    with pytest.raises(InputError, match=r"^swapped"), hearing(print, ["units"]) as heard:
        doubt("in tons", accept="units")
        doubt("swapped", accept="places")
    assert heard.notes == ["Accepted: in tons"]


def test_a_doubt_that_nobody_collects_is_raised_at_once():
    with pytest.raises(InputError, match="labels"):
        doubt("labels in another order", "Sort them")


def test_the_doubts_of_several_files_come_together(tables):
    homes = "id,demand (kg),x,y\na,1,0,0\nb,2,5,5\n"
    sites = "id,capacity (t),rent,x,y\nA,9,700,1,1\n"
    with pytest.raises(InputError, match=r"(?s)^3 things.*what it holds.*'rent'.*units disagree"):
        tables(homes, sites, ",A\na,1\nb,2\n")


def test_an_unknown_word_is_refused(tables):
    with pytest.raises(InputError, match=r"accept is 'all', but must be one of.*places"):
        tables(accept=["units", "all"])


def test_read_has_a_keyword_for_each_declared_option_and_no_other():
    keywords = dict(inspect.signature(read).parameters)
    del keywords["path"]
    declared = {option.name: option.default for option in (*READ_OPTIONS, *OPTIONS)}
    assert {name: keyword.default for name, keyword in keywords.items()} == declared


def sites_with(heading, *cells):
    rows = "".join(f"S{k},200,{1000 * k},0,{cell}\n" for k, cell in enumerate(cells))
    return f"name,capacity,x,y,{heading}\n{rows}"


@pytest.mark.parametrize("cell", [".", "#NA", "(blank)", "(null)"])
def test_the_empty_cells_of_other_programs_make_no_group(tables, cell):
    problem = tables(facilities=sites_with("site_group", cell, cell, "a", "a"))
    assert problem.site_group == (None, None, "a", "a")


@pytest.mark.parametrize("cell", ["0", "?", "missing", "No"])
def test_a_commonest_label_that_may_mean_no_group_is_in_doubt(tables, cell):
    sites = sites_with("site_group", cell, cell, cell, "1", "1")
    with pytest.raises(InputError, match="makes one group of 3 rows"):
        tables(facilities=sites)
    assert tables(facilities=sites, accept="ids").site_group[0] == cell


def test_groups_may_be_numbered_from_zero(tables):
    assert tables(facilities=sites_with("site_group", 0, 0, 1, 1)).site_group == tuple("0011")


@pytest.mark.parametrize(
    ("heading", "cause"),
    [
        *((name, "may be fixed_cost") for name in ("upkeep", "construction", "annual_budget")),
        ("handling", "may be unit_cost"),
        ("Mindestmenge", "may be min_load"),
        *((f"Fixed cost ({unit})", "thousands") for unit in ("kCHF", "in Tausend", "10^3 EUR")),
        ("Fixed cost (MSEK)", "millions"),
    ],
)
def test_headings_of_other_trades_and_countries_are_doubted(tables, heading, cause):
    with pytest.raises(InputError, match=cause):
        tables(facilities=sites_with(heading, 50, 60))


@pytest.mark.parametrize(
    ("one", "other"), [("g", "kg"), ("gallons", "l"), ("hl", "l"), ("t/Jahr", "t/Monat")]
)
def test_units_of_other_trades_and_countries_must_agree(tables, one, other):
    homes, sites = f"id,demand ({one}),x,y\na,1,0,0\n", "id,capacity ({}),x,y\nA,9,1,1\n"
    assert tables(homes, sites.format(one)).capacity.tolist() == [9]
    with pytest.raises(InputError, match="units disagree"):
        tables(homes, sites.format(other))


@pytest.mark.parametrize("place", ["0.0001,0.0001", "1,1"])
def test_a_geocode_that_failed_beside_zero_is_in_doubt(tables, place):
    homes = f"id,demand,lat,lon\na,1,52.5,13.4\nb,1,52.6,13.3\nc,1,52.4,13.5\nd,1,{place}\n"
    with pytest.raises(InputError, match="far from all other places: 'd'"):
        tables(homes, "id,capacity,lat,lon\nA,9,52.5,13.3\n")


def test_a_cost_without_lengths_is_in_doubt_if_it_ignores_very_unequal_demands(tables):
    homes, sites = "id,demand\nu,8\nv,900\n", "id,capacity\nA,999\nB,999\n"
    trips = "customer,facility,cost\nu,A,3\nu,B,5\nv,A,{}\nv,B,{}\n"
    with pytest.raises(InputError, match="may be a rate"):
        tables(homes, sites, trips.format(4, 2))
    assert tables(homes, sites, trips.format(4, 2), costs_are="cost").cost[1].tolist() == [4, 2]
    assert tables(homes, sites, trips.format(450, 225)).cost[1].tolist() == [450, 225]


@pytest.mark.parametrize(
    "trips",
    [
        "time,MILL,HILL\nELM,5,3\nASH,9,1\n",
        "from,to,time\nash,hill,1\nash,mill,9\nelm,hill,3\nelm,mill,5\n",
    ],
)
def test_trips_may_write_the_ids_in_other_capitals(tables, trips):
    problem = tables("id,demand\nAsh,1\nElm,1\n", "id,capacity\nHill,9\nMill,9\n", trips)
    assert problem.cost.tolist() == [[1, 9], [3, 5]]


@pytest.mark.parametrize(
    ("homes", "trips"),
    [
        ("Ash,1\nash,1\n", "ASH,Hill,1\nash,Hill,2\n"),
        ("Ash,1\nElm,1\n", "Ash,Hill,1\nASH,Hill,2\n"),
    ],
)
def test_capitals_count_where_they_tell_ids_apart(tables, homes, trips):
    with pytest.raises(InputError, match=r"'ASH'.*upper and lower case"):
        tables(f"id,demand\n{homes}", "id,capacity\nHill,9\n", f"from,to,time\n{trips}")
