"""Adjacency from files and from Python objects."""

import re

import libpysal
import networkx
import numpy as np
import pytest
import scipy.sparse
from support import DATA, needs_data, random_problem

from sscflp_hpc import InputError, read
from sscflp_hpc.io.neighbours.reading import read_neighbours
from sscflp_hpc.io.options import Options
from sscflp_hpc.io.tables.keys import Keys

IDS, EDGES = ("1", "2", "3", "4"), [[0, 1], [1, 2]]
NEIGHBOURS = {1: [2], 2: [1, 3], 3: [2], 4: []}
MATRIX = np.diag([1, 1, 0], k=1)


def read_edges(path, ids):
    return [(ids[a], ids[b]) for a, b in read_neighbours(path, Keys(ids), Options())[0]]


def edges(adjacency):
    problem = random_problem(0, 4, 2, customer_ids=IDS, facility_ids=[2, 4], adjacency=adjacency)
    assert problem.facility_units.tolist() == [1, 3]
    return problem.edges.tolist()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("plain.txt", "1 2\n2 3\n"),
        ("both.txt", "1\t2\n2\t1\n3\t2\n3\t2\n4\t4\n"),
        ("header.csv", "from,to\n1,2\n\n2,3\n,\n"),
        ("title.csv", "Borders\nfrom;to\n1;2\n 2 ; 3 \n"),
        ("weights.csv", "source,target,length\n1,2,4\n2,3,1\n"),
        ("lengths.txt", "1 2 0.5\n2 3 1\n"),
        ("switch.csv", "from,to,adjacent\n1,2,1\n1,3,0\n2,3,1\n"),
        ("index.csv", "id,from,to\n4,1,2\n1,2,3\n"),
        ("r.csv", '"from","to"\n"4",1,2\n"1",2,3\n'),
        ("weight.csv", "FID,NEIGHBOR,WEIGHT\n1,2,1\n3,2,1\n"),
        ("reversed.csv", "ID2,ID1,OID_\n2,1,\n3,2,\n"),
        ("arcgis.csv", "OBJECTID,src_ID,nbr_ID,LENGTH,NODE_COUNT\n4,1,2,5,0\n1,2,3,7,0\n"),
        ("networkx.txt", "1 2 {'weight': 1}\n2 3 {}\n"),
        ("unnamed.csv", ",0,1\n0,1,2\n1,2,3\n"),
        ("floats.csv", "1.0,2.0\n2.0,3.0\n"),
        ("pandas.csv", ",from,to\n0,1,2\n1,2,3\n"),
        ("zy.txt", '"OID_","ID1","ID2","dist12"\r\n,1,2,19.9\r\n,2,3,20.1\r\n'),
        ("numbered.txt", "OID,IN_FID,NEAR_FID,NEAR_DIST\n4,1,2,0\n1,2,3,0\n"),
        ("pysal.gal", "4\n1 1\n2\n2 2\n1 3\n3 1\n2\n4 0\n\n"),
        ("geoda.gal", "0 4 districts ID\n4 0\n1 1\n2\n2 2\n1 3\n3 1\n2\n"),
        ("gal.txt", "4\n1 1\n2\n2 2\n1 3\n3 1\n2\n4 0\n\n"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_give_the_same_borders(tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(text.encode(encoding))
    assert edges(read_edges(tmp_path / name, IDS)) == EDGES


def test_a_gal_file_that_libpysal_wrote(tmp_path):
    libpysal.weights.W(NEIGHBOURS, silence_warnings=True).to_file(str(tmp_path / "w.gal"), "gal")
    assert edges(read_edges(tmp_path / "w.gal", IDS)) == EDGES


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.txt", "", "the file is empty"),
        ("a.txt", "1 2\n2 9\n", "line 2: there is no customer with the id '9'"),
        ("a.txt", "8 9\n1 2\n", "line 1: there is no customer with the id '8'"),
        ("a.csv", "1,2\n3,\n1,3\n", "line 2: an edge needs two ids"),
        ("a.txt", "1 2\n2 3 4\n", "line 2: an edge needs two ids"),
        ("a.txt", "1 2 3 4\n", "which hold the two ids is unclear"),
        ("a.txt", "1 2 3\n2 1 4\n", "which hold the two ids is unclear"),
        ("a.txt", "1 2 1\n1 3 0\n", "which hold the two ids is unclear"),
        ("a.csv", "1,2\n#N/A,3\n", "line 2: there is no customer with the id '#N/A'"),
        ("a.gal", "4\n1 2\n2\n", "line 3: unit '1' should have 2 neighbours"),
        ("a.gal", "4\n1 1\n2\n", "promises 4 units, but the file has 1"),
    ],
)
def test_a_bad_file_is_refused_with_the_place(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name}.*{re.escape(message)}"):
        read_edges(tmp_path / name, IDS)


@pytest.mark.parametrize(
    "make",
    [
        lambda: [(1, 2), ("3", "2"), (2, 1), (4, 4)],
        lambda: np.array([[1.0, 2.0], [2.0, 3.0]]),
        lambda: iter([(1, 2), (2, 3)]),
        lambda: NEIGHBOURS,
        lambda: MATRIX,
        lambda: scipy.sparse.csr_array(MATRIX),
        lambda: scipy.sparse.coo_matrix(([1, 1, 0], ([0, 2, 3], [1, 1, 0])), shape=(4, 4)),
        lambda: networkx.Graph(NEIGHBOURS),
        lambda: networkx.MultiDiGraph([(1, 2), (1, 2), (3, 2)]),
        lambda: networkx.Graph(NEIGHBOURS).edges,
        lambda: libpysal.weights.W(NEIGHBOURS, silence_warnings=True),
        lambda: libpysal.graph.Graph.from_dicts(NEIGHBOURS),
    ],
)
def test_python_objects_give_the_same_borders(make):
    assert edges(make()) == EDGES


@pytest.mark.parametrize(
    ("adjacency", "message"),
    [
        ([(1, 7)], "no customer with the id '7'"),
        ({9: []}, "no customer with the id '9'"),
        ([(1, 2, 3)], r"adjacency\[0\]"),
        (scipy.sparse.eye(3), "there are 4 customers"),
        ("edges.txt", "must be pairs of ids"),
    ],
)
def test_a_bad_object_is_refused(adjacency, message):
    with pytest.raises(InputError, match=message):
        edges(adjacency)


@needs_data
@pytest.mark.parametrize(("name", "graph"), [("zya1", "zy"), ("gya1", "gy2")])
def test_kongs_regions_are_connected(name, graph):
    problem = read(
        DATA / "geo" / f"{name}.txt", adjacency=DATA / "geo" / f"{graph}_connectivity.txt"
    )
    found = networkx.Graph(problem.edges.tolist())
    assert networkx.is_connected(found) and len(found) == len(problem.demand)
