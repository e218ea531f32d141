"""Tables of trips, as routers and GIS programs write them."""

import json
import warnings

import numpy as np
import pytest

from sscflp_hpc import InputError, InputWarning
from sscflp_hpc.model.problem import provenance_of

HOMES = "name,pupils\nAsh,100\nElm,0\nOak,20\n"
SITES = "name,capacity\nHill,200\nMill,90\n"
NAMES, PLACES = ["Ash", "Elm", "Oak"], ["Hill", "Mill"]
TIMES = np.array([[5, 20], [25, 6], [30, 8]])
UNITS = "name,pupils,capacity\nAsh,100,200\nElm,10,200\nOak,20,200\n"


def listed(header, row="{c},{f},{t}"):
    rows = (
        row.format(c=c, f=f, t=TIMES[j, i], j=j, i=i, J=j + 1, I=i + 1)
        for j, c in enumerate(NAMES)
        for i, f in enumerate(PLACES)
    )
    return "\n".join([header, *rows, ""])


@pytest.fixture
def lengths(tables):
    def load(costs, homes=HOMES, sites=SITES, **options):
        problem = tables(homes, sites, costs, **options)
        found = provenance_of(problem).travel.distances.dense().table
        allowed = np.isfinite(found)
        rows = np.nonzero(allowed)[0]
        assert problem.cost[allowed] == pytest.approx(found[allowed] * problem.demand[rows])
        return found.tolist()

    return load


@pytest.mark.parametrize(
    "costs",
    [
        listed("from_id,to_id,travel_time_p25,travel_time_p50", "{c},{f},1,{t}"),
        listed("fromId,toId,travel_time_p075"),
        listed("InputID,TargetID,Distance"),
        listed("origin_id,destination_id,network_cost"),
        listed("origin_id,destinatio,network_co,total_cost", "{c},{f},1,{t}"),
        listed("start_vid,end_vid,agg_cost"),
        listed("from_index,to_index,time", "{j},{i},{t}"),
        listed("OriginOID,OriginName,DestinationOID,DestinationName,Total_Time", "9,{c},9,{f},{t}"),
        listed("Name,OriginID,Destinatio,Total_Minu", "{c} - {f},{I},{J},{t}"),
        listed("name_x,name_y,duration_min"),
        listed("name,name,km"),
        listed("from_name,to_name,drive_time"),
        listed("from,to,time", "{c},{f},0:{t:02}:00"),
        listed("from,to,time", "{c},{f},0 days 00:{t:02}:00"),
        listed("from,to,time", "{c},{f},PT{t}M"),
        listed("from,to,time", "{c},{f},{t} min"),
        "km,Ash,Elm,Oak\nHill,5,25,30\nMill,20,6,8\n",
        "site/home,Ash,Elm,Oak\nHill,0:05:00,0:25:00,0:30:00\nMill,0:20:00,0:06:00,0:08:00\n",
    ],
    ids=lambda costs: costs[:60],
)
def test_each_makers_table_gives_the_same_trips(lengths, costs):
    with warnings.catch_warnings(action="error"):
        assert lengths(costs) == TIMES.tolist()


@pytest.mark.parametrize("header", ["FROM_ID,TO_ID,DURATION_H,DIST_KM", "from,to,Total_Minutes,km"])
def test_a_table_with_both_lengths_needs_a_choice(lengths, header):
    costs = listed(header, "{c},{f},{t},1")
    with pytest.raises(InputError, match="has both distances and times"):
        lengths(costs)
    assert lengths(costs, costs_are="time") == TIMES.tolist()


def test_row_numbers_of_arcgis_refer_to_the_tables_own(lengths):
    homes = "OBJECTID,id,pupils\n1,3,1\n2,1,1\n3,2,1\n"
    sites = "OBJECTID,id,capacity\n1,2,9\n2,1,9\n"
    costs = listed("OriginOID,DestinationOID,Total_Time", "{J},{I},{t}")
    assert lengths(costs, homes, sites) == TIMES.tolist()
    with pytest.raises(InputError, match="ArcGIS makes up OriginID"):
        lengths(costs.replace("OID", "ID"), homes, sites)


VERBOSE = [
    [{"from_index": j, "to_index": i, "time": int(t), "distance": 1} for i, t in enumerate(row)]
    for j, row in enumerate(TIMES)
]


@pytest.mark.parametrize(
    "reply",
    [
        {"code": "Ok", "durations": TIMES.tolist(), "distances": (TIMES * 9).tolist()},
        {"durations": TIMES.T.tolist()},
        {"times": TIMES.tolist()},
        {"sources_to_targets": VERBOSE},
        {"sources_to_targets": [trip for row in VERBOSE[::-1] for trip in row]},
        {"sources_to_targets": {"durations": TIMES.tolist()}},
    ],
)
def test_each_routers_reply_gives_the_same_trips(lengths, reply):
    assert lengths(("reply.json", json.dumps(reply)), costs_are="time") == TIMES.tolist()


def test_a_reply_among_all_places_is_ordered_by_its_locations_or_else_stops(lengths):
    square = np.zeros((5, 5))
    square[2:, :2], square[:3, 3:] = TIMES, TIMES + 1
    points = [{"location": [8 + x / 100, 50]} for x in (0, 9, 1, 7, 8)]
    homes = "name,pupils,lon,lat\nAsh,1,8.01,50\nElm,1,8.07,50\nOak,1,8.08,50\n"
    sites = "name,capacity,lon,lat\nHill,9,8,50\nMill,9,8.09,50\n"
    reply = {"durations": square.tolist(), "sources": points, "destinations": points}
    assert lengths(("reply.json", json.dumps(reply)), homes, sites) == TIMES.tolist()
    with pytest.raises(InputError, match="the customers first"):
        lengths(("reply.json", json.dumps(reply)))
    assert lengths(("reply.json", json.dumps(reply)), accept="direction") == (TIMES + 1).tolist()


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ('{"code": "TooBig", "message": "Too many"}', "an error of the router.*Too many"),
        ('{"durations": [[1, 2]]}', "has 1 rows of 2 trips, but there are 3 customers and 2 sites"),
        ('{"durations": [[1, 2], [3]]}', "not rows of numbers"),
        ('{"routes": []}', "has no 'durations' or 'distances'"),
    ],
)
def test_a_bad_reply_is_refused(lengths, reply, message):
    with pytest.raises(InputError, match=f"reply.json: .*{message}"):
        lengths(("reply.json", reply))


@pytest.mark.parametrize("word", ["", "NULL", "<Null>", "NA", "nan", "#N/A", "Inf", "-1", "-9999"])
def test_a_word_for_no_route_forbids_the_pair(lengths, word):
    assert lengths(listed("from,to,time").replace(",20", f",{word}"))[0] == [5, np.inf]


@pytest.mark.parametrize(
    ("cell", "message"),
    [("2O", "is '2O'"), ("-20", "must be 0 or more"), ("0:20:00", "a plain number among clock")],
)
def test_other_words_are_refused(lengths, cell, message):
    with pytest.raises(InputError, match=f"column 'time': .*{message}"):
        lengths(listed("from,to,time").replace(",20", f",{cell}"))


def test_short_clock_times_have_hours_unless_others_have_seconds(lengths):
    with pytest.warns(InputWarning, match="hours and minutes"):
        assert lengths(listed("from,to,time", "{c},{f},0:{t:02}")) == TIMES.tolist()
    with pytest.raises(InputError, match="hours and minutes"):
        lengths(listed("from,to,time", "{c},{f},0:{t:02}"), max_distance=20)
    mixed = listed("from,to,time", "{c},{f},{t}:00").replace("30:00", "1:00:30")
    assert lengths(mixed)[2] == [60.5, 8]


@pytest.mark.parametrize("huge", [999, 99999, 2147483647, 4294967.295, 3.4028235e38])
def test_a_sentinel_forbids_the_pair(lengths, huge):
    assert lengths(listed("from,to,time").replace(",30", f",{huge}"))[2] == [np.inf, 8]


def test_another_huge_number_stops_unless_the_limit_forbids_it(lengths, tables):
    costs = listed("from,to,time").replace(",30", ",1e6")
    with pytest.raises(InputError, match=r"'Oak' to 'Hill'.*far above all others"):
        lengths(costs)
    assert lengths(costs, accept="trips")[2] == [1e6, 8]
    assert tables(HOMES, SITES, costs, max_distance=60).cost[2].tolist() == [np.inf, 160]


def test_the_trips_of_a_remote_island_count(lengths):
    with pytest.warns(InputWarning, match="far above all others"):
        assert lengths("km,Hill,Mill\nAsh,5,20\nElm,25,6\nOak,812,830\n")[2] == [812, 830]


@pytest.mark.parametrize("rate", [lambda km: 3 * km, lambda km: 4 + 2 * km])
def test_costs_that_do_not_grow_with_the_demand_may_be_for_one_unit(tables, rate):
    def table(demands):
        rows = (
            f"{c},{f},{TIMES[j, i]},{rate(TIMES[j, i]) * demands[j]}\n"
            for j, c in enumerate(NAMES)
            for i, f in enumerate(PLACES)
        )
        return "customer,facility,km,cost\n" + "".join(rows)

    whole = tables(HOMES, SITES, table([100, 0, 20]))
    with pytest.raises(InputError, match="does not grow with the demand"):
        tables(HOMES, SITES, table([1, 1, 1]))
    by_unit = tables(HOMES, SITES, table([1, 1, 1]), columns={"cost_per_unit": "cost"})
    assert by_unit.cost.tolist() == whole.cost.tolist()


@pytest.mark.parametrize(
    "costs", [listed("from,to,km"), ",km,Hill,Mill\n7,Ash,5,20\n8,Elm,25,6\n9,Oak,30,8\n"]
)
def test_columns_of_any_name_are_the_ids_if_the_trips_have_their_words(tables, costs):
    homes, sites = HOMES.replace("name", "town"), SITES.replace("name", "plant")
    problem = tables(homes, sites, costs, per_customer=True)
    assert (list(problem.customer_ids), list(problem.facility_ids)) == (NAMES, PLACES)
    assert problem.cost.tolist() == TIMES.tolist()


def test_row_numbers_stop_only_if_a_column_has_them_in_another_order(lengths):
    costs = listed("from,to,km", "{j},{f},{t}")
    assert lengths(costs, ",pupils\n0,5\n1,5\n2,5\n") == TIMES.tolist()
    with pytest.raises(InputError, match="taken for rows"):
        lengths(costs, ",pupils\n2,5\n1,5\n0,5\n")
    assert lengths(costs, ",pupils\n2,5\n1,5\n0,5\n", columns={"customers.id": ""})[0] == [30, 8]


def test_a_square_matrix_stops_unless_its_corner_or_its_symmetry_settles_it(lengths):
    costs, options = "{},Ash,Elm,Oak\nAsh,0,1,2\nElm,{},0,3\nOak,2,3,0\n", {"costs_are": "time"}
    with pytest.raises(InputError, match="may be transposed"):
        lengths(costs.format("", 4), UNITS, UNITS, **options)
    for corner, back, sites in ("customer", 4, UNITS), ("", 1, UNITS), ("", 4, None):
        assert lengths(costs.format(corner, back), UNITS, sites, **options)[1] == [back, 0, 3]


def test_a_replys_locations_must_be_those_of_the_tables(lengths):
    homes = "name,pupils,lon,lat\nAsh,1,8.01,50\nElm,1,8.07,50\nOak,1,8.08,50\n"
    sites = "name,capacity,lon,lat\nHill,9,8,50\nMill,9,8.09,50\n"

    def reply(*lons, **stated):
        points = [{"lon": lon, "lat": 50.0005, **stated} for lon in (*lons, 8, 8.09)]
        ends = {"sources": points[:3], "targets": points[3:]}
        return "reply.json", json.dumps({"durations": TIMES.tolist(), **ends})

    for stated in {}, {"distance": 56}, {"snapped_distance": 56}:
        assert lengths(reply(8.01, 8.07, 8.08, **stated), homes, sites) == TIMES.tolist()
        with pytest.raises(InputError, match=r"not those of 'Elm', 'Oak'.*order"):
            lengths(reply(8.01, 8.08, 8.07, **stated), homes, sites)
    with pytest.raises(InputError, match="not those of 'Ash', so it was made for other places"):
        lengths(reply(7.9, 8.07, 8.08, distance=56), homes, sites)


def test_surplus_trips_are_passed_over_only_where_no_id_can_be_mistyped(lengths):
    costs = listed("from,to,time")
    with pytest.warns(InputWarning, match="passed over the trips of 'Kiln'"):
        assert lengths(costs + "Ash,Kiln,1\n") == TIMES.tolist()
    for slip in ("Mil", "Elm"):
        with pytest.raises(
            InputError, match=f"line 3, column 'to': .*facility with the id '{slip}'"
        ):
            lengths(costs.replace("Ash,Mill", f"Ash,{slip}"))
    cut_off = costs.replace("Oak,Hill,30\n", "") + "".join(
        f"{c},{c},0\nHill,{c},7\nMill,{c},7\n" for c in NAMES
    )
    assert lengths(cut_off) == [[5, 20], [25, 6], [np.inf, 8]]


def test_trips_from_the_sites_are_turned_also_where_ids_are_numbers(lengths):
    homes, sites = "id,pupils\n1,1\n2,1\n3,1\n", "id,capacity\n1,9\n2,9\n"
    assert lengths(listed("from,to,time", "{I},{J},{t}"), homes, sites) == TIMES.tolist()


def test_a_diagonal_is_filled_only_for_the_inputs_own_rows_and_if_all_of_it_lacks(lengths):
    costs = "time,Ash,Elm,Oak\nAsh,NA,1,2\nElm,1,NA,3\nOak,2,3,NA\n"
    assert np.diag(lengths(costs, UNITS, None)).tolist() == [0, 0, 0]
    assert np.diag(lengths(costs.replace("NA", "4", 1), UNITS, None)).tolist() == [
        4,
        np.inf,
        np.inf,
    ]
    with pytest.raises(InputError, match="those pairs are forbidden"):
        lengths(costs, UNITS, UNITS)
    assert np.isinf(np.diag(lengths(costs, UNITS, UNITS, accept="gaps"))).all()


@pytest.mark.parametrize(
    "costs",
    [
        "from,to,km\nAsh,Ash,0\nAsh,Elm,1\nAsh,Oak,2\nElm,Elm,0\nElm,Oak,3\nOak,Oak,0\n",
        "km,Ash,Elm,Oak\nAsh,0,,\nElm,1,0,\nOak,2,3,0\n",
        "km,Ash,Elm,Oak\nAsh,0,1,2\nElm,0,0,3\nOak,0,0,0\n",
    ],
)
def test_half_a_table_is_mirrored_only_on_request(lengths, costs):
    whole = [[0, 1, 2], [1, 0, 3], [2, 3, 0]]
    with pytest.raises(InputError, match=r"one direction only.*both_ways="):
        lengths(costs, UNITS, None)
    assert lengths(costs, UNITS, None, both_ways=True) == whole


def test_the_remedy_for_a_transposed_matrix_turns_it(lengths):
    costs = "site,Ash,Elm,Oak\nAsh,0,1,2\nElm,4,0,3\nOak,5,6,0\n"
    turned = lengths(costs, UNITS, UNITS, costs_are="time", columns={"facility": "site"})
    assert turned[0] == [0, 4, 5]


def test_the_sizes_of_a_site_share_its_trips(lengths):
    sites = "name,capacity,site_group\nsmall,9,Hill\nMill,9,\nlarge,99,Hill\n"
    assert lengths(listed("from,to,time"), sites=sites) == TIMES[:, [0, 1, 0]].tolist()


@pytest.mark.parametrize(
    "heading", ["Cost (per unit)", "cost [EUR/t]", "cost_per_pallet", "unit_cost"]
)
def test_a_cost_for_each_unit_is_multiplied_by_the_demand(tables, heading):
    costs = listed(f"customer,facility,{heading}")
    assert tables(HOMES, SITES, costs).cost[0].tolist() == [500, 2000]
    assert tables(HOMES, SITES, costs, costs_are="cost").cost[0].tolist() == [5, 20]


def test_distances_beside_costs_are_kept_also_for_a_customer_without_demand(tables):
    problem = tables(HOMES, SITES, listed("customer,facility,cost,km", "{c},{f},0,{t}"))
    assert provenance_of(problem).travel.distances.dense().table.tolist() == TIMES.tolist()


@pytest.mark.parametrize(
    ("known", "written", "cause"),
    [
        ("Ash Lane", "Ash  Lane", "spaces"),
        ("007", "7.0", "leading zeros"),
        ("7", '"7,0"', "an ending ,0"),
        ("06001", "0500000US06001", "the prefix '0500000US'"),
        ("Ash Lane", "Ash.Lane", "punctuation"),
        ("Bär", "BÃ¤r", "its encoding"),
        ("360610001001", "3.6061E+11", "rounded it as a number"),
    ],
)
def test_an_id_that_does_not_match_is_explained(lengths, known, written, cause):
    with pytest.raises(InputError, match=f"line 2, column 'from': .*{cause}"):
        lengths(listed("from,to,time").replace("Ash", written), HOMES.replace("Ash", known))


@pytest.mark.parametrize(
    ("costs", "options"),
    [
        (listed("zone,warehouse,km"), {}),
        (listed("Nach,Von,minutes", "{f},{c},{t}"), {}),
        (listed("Var1,Var2,value"), {"costs_are": "time"}),
        (listed("FacilityID,Name,IncidentID,Total_Minutes", "{I},{c} - {f},{J},{t}"), {}),
        (listed("from,to,time", "{c},{f},0h {t}m"), {}),
        ("Hill,Mill,km\n5,20,Ash\n25,6,Elm\n30,8,Oak\n", {}),
        (("reply.txt", json.dumps({"durations": TIMES.tolist()})), {}),
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_cells_show_what_the_names_do_not(lengths, costs, options):
    assert lengths(costs, **options) == TIMES.tolist()


@pytest.mark.parametrize(
    ("costs", "homes", "message"),
    [
        (listed("a,b,km", "{J},{f},{t}"), "id,pupils\n1,5\n2,5\n3,5\n", "Name them with"),
        (listed("from,to,value"), HOMES, "say what it holds with costs_are="),
        (listed("OriginOID,DestinationOID,Total_Time", "{J},{I},{t}"), HOMES, "by row numbers"),
        ("5,20\n25,6\n30,8\n", HOMES, "A matrix needs the sites' ids"),
    ],
)
def test_numbers_are_not_guessed_to_be_ids_or_lengths(lengths, costs, homes, message):
    with pytest.raises(InputError, match=message):
        lengths(costs, homes)


@pytest.mark.parametrize("separator", " ,\t")
def test_r_writes_no_heading_above_the_names_of_rows(lengths, separator):
    costs = '"Hill" "Mill"\n"Ash" 5 20\n"Elm" 25 6\n"Oak" 30 8\n'.replace(" ", separator)
    assert lengths(costs, costs_are="time") == TIMES.tolist()


def test_the_largest_float_is_no_route(lengths):
    costs = listed("from,to,km").replace("30", "1.79769313486232e+308")
    assert lengths(costs)[2] == [np.inf, 8]
    assert lengths(costs.replace("1.79769313486232e", "1.7976931348623157e"))[2] == [np.inf, 8]


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        (listed("from,to,km").partition("Oak")[0], "no pair for the customers 'Oak'"),
        (
            "km,Hill,Mill,Kiln\nAsh,0,20,1\nElm,0,6,2\nOak,0,8,3\n",
            "all trips of 'Hill' are 0",
        ),
    ],
)
def test_requests_that_have_failed_stop(lengths, costs, message):
    with pytest.raises(InputError, match=message):
        lengths(costs, HOMES, SITES + "Kiln,5\n")


def test_a_routers_straight_lines_are_named(lengths):
    reply = {"durations": TIMES.tolist(), "fallback_speed_cells": [[2, 0]]}
    with pytest.warns(InputWarning, match="no route for 1 pairs"):
        lengths(("a.json", json.dumps(reply)))


@pytest.mark.parametrize(("known", "written"), [("7.0", "7"), ("A\N{NO-BREAK SPACE}b", "A b")])
def test_an_id_matches_despite_what_nobody_sees_or_means(lengths, known, written):
    for one, other in (known, written), (written, known):
        costs = listed("from,to,time").replace("Ash", one)
        assert lengths(costs, HOMES.replace("Ash", other)) == TIMES.tolist()


@pytest.mark.parametrize("heading", ["unit_cost", "shipping_cost", "Freight rate"])
def test_an_unused_price_beside_a_distance_stops(tables, heading):
    costs = listed(f"from,to,km,{heading}", "{c},{f},{t},{I}")
    with pytest.raises(InputError, match=f"the column '{heading}' is unused"):
        tables(HOMES, SITES, costs)
    assert tables(HOMES, SITES, costs, costs_are="distance").cost[0].tolist() == [500, 2000]
    priced = tables(HOMES, SITES, costs, columns={"cost_per_unit": heading})
    assert priced.cost[0].tolist() == [100, 200]


def test_a_reply_that_is_cut_off_names_the_place(tables):
    with pytest.raises(InputError, match=r"reply\.json, line 1, column 18: not valid JSON"):
        tables(costs=("reply.json", '{"durations": [[1'))
