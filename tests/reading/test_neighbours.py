"""Files of neighbours whose names are not the ids, or whose rows are not all borders."""

import json

import networkx
import pytest

from sscflp_hpc import InputError

UNITS = "name,code2,pupils,capacity,x,y\nAsh,3,1,9,0,0\nElm,1,1,9,1,0\nOak,2,1,9,2,0\n"
PATH = [[0, 1], [1, 2]]
CHAIN = networkx.path_graph(3)
networkx.set_node_attributes(CHAIN, dict(enumerate(["Ash", "Elm", "Oak"])), "GEOID20")
NAMED = networkx.path_graph(["Oak", "Elm", "Ash"])


@pytest.fixture
def edges(tables):
    return lambda file, units=UNITS, **more: tables(units, None, None, file, **more).edges.tolist()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "file",
    [
        ("a.gal", "0 3 units CODE2\n3 1\n1\n1 2\n3 2\n2 1\n1\n"),
        ("a.txt", "0 3 my units code2\n3 1 0.5\n1 2 0.5\n"),
        ("a.gwt", "3\nAsh Elm 1\nOak Elm 1\n"),
        ("a.csv", "OBJECTID,src_code2,nbr_code2,LENGTH\n1,3,1,5\n2,1,2,5\n"),
        ("a.csv", "from,to,length\nAsh,Elm,0\nElm,Oak,2\n"),
        ("a.json", json.dumps(networkx.adjacency_data(CHAIN), indent=1)),
        ("a.json", json.dumps(networkx.node_link_data(NAMED, edges="links"))),
        ("a.json", json.dumps(networkx.to_dict_of_lists(NAMED))),
        ("a.json", json.dumps(list(NAMED.edges))),
        ("a.csv", ",Ash,Elm,Oak\nAsh,0,1,0\nElm,1,0,1\nOak,0,1,0\n"),
        ("a.csv", 'name,neighbors\nAsh,Elm\nElm,"Ash,Oak"\n'),
    ],
    ids=lambda file: file[1][:30],
)
def test_each_form_gives_the_same_borders(edges, file):
    assert edges(file) == PATH


@pytest.mark.parametrize(
    "file",
    [
        ("a.gal", "3\n1 1\n2\n2 2\n1 3\n3 1\n2\n"),
        ("a.gwt", "0 3 units POLY_ID\n1 2 1\n2 3 1\n"),
        ("a.json", json.dumps(networkx.adjacency_data(networkx.path_graph(3)))),
    ],
)
def test_numbers_that_are_no_ids_are_rows(edges, file):
    assert edges(file) == PATH


@pytest.mark.filterwarnings("error")
def test_ids_in_the_tables_order_leave_no_doubt(edges):
    file = "a.gal", "3\n3 1\n1\n1 2\n3 2\n2 1\n1\n"
    assert edges(file, columns={"id": "code2"}) == PATH


def test_two_columns_of_ids_under_other_names_are_taken(edges):
    assert edges(",name_left,index_right,name_right\n0,Ash,1,Elm\n1,Elm,2,Oak\n") == PATH


@pytest.mark.parametrize("gap", "_ ")
def test_corners_count_on_request_and_overlaps_always(edges, gap):
    file = "src_name,nbr_name,AREA,LENGTH,NODE_COUNT\nAsh,Elm,4,0,0\nElm,Oak,0,7,0\nAsh,Oak,0,0,1\n"
    file = file.replace("_", gap)
    assert edges(file) == PATH
    assert len(edges(file, corners=True)) == 3


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("from,to\n", "has no row with two ids"),
        ("ash,elm\nelm,oak\n", "no row has two ids.*upper and lower case"),
        ("from,to\nash,elm\nElm,Oak\n", "line 2: there is no customer with the id 'ash'"),
        (",Ash,Elm,Oak\nAsh,0,7,0\nElm,1,0,1\nOak,0,1,0\n", "column 'Elm': is '7'"),
        ("<graphml/>\n", "no row has two ids"),
        ('{"type": "FeatureCollection", "features": []}', "is no graph"),
        (("a.gwt", "3\nAsh Elm 1\nElm Oak\n"), "line 3: expected two ids and a weight"),
    ],
)
def test_a_file_that_is_not_understood_is_refused(edges, file, message):
    with pytest.raises(InputError, match=message):
        edges(file)
