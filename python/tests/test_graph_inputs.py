"""Graphs, frames and sparse matrices in memory mean what their own libraries take them to mean."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from support import assert_solves

import sedlo


def assert_ranks(given, graph, **options):
    result = sedlo.pagerank(given, tol=1e-10, **options)
    expected = nx.pagerank(graph, tol=1e-13, max_iter=1000, **options)
    assert dict(zip(result.nodes, result.scores, strict=True)) == pytest.approx(expected)


def test_the_keys_of_a_multigraph_are_not_weights():
    graph = nx.MultiDiGraph([(0, 1), (0, 2), (0, 2), (1, 0), (2, 0)])
    views = [graph.edges, graph.edges(), graph.edges(keys=True), graph.edges(data=True, keys=True)]
    for edges in (graph, *views, nx.to_pandas_edgelist(graph, edge_key="key")):
        assert_ranks(sedlo.Graph(edges), graph)


def test_a_graph_of_networkx_keeps_its_nodes_and_its_weights():
    grid = nx.grid_2d_graph(3, 3)
    grid.add_node("alone")
    assert_solves(sedlo.theta(sedlo.Graph(grid)), 6)
    path = nx.path_graph(3)
    assert_ranks(sedlo.Graph(path.edges), path)
    grid.edges[(0, 0), (0, 1)]["weight"] = 9
    assert_ranks(sedlo.Graph(grid), grid)
    with pytest.raises(sedlo.Error, match="NodeView holds no edges"):
        sedlo.Graph(grid.nodes)


@pytest.mark.parametrize("options", [{}, {"weight": None}, {"weight": "size"}])
def test_weight_means_what_it_does_in_networkx(options):
    graph = nx.MultiDiGraph([(0, 1), (0, 2), (1, 0), (2, 0)])
    graph.add_edge(0, 1, weight=5, size=2)
    assert_ranks(graph, graph, **options)


def test_the_columns_of_edges_are_found_by_name():
    edges = pd.DataFrame({"id": [7, 8, 9], "weight": [1, 5, 1], "to": [1, 2, 0], "from": [0, 0, 2]})
    graph = nx.from_pandas_edgelist(edges, "from", "to", "weight", nx.DiGraph)
    for given in (edges, sedlo.Graph(edges), sedlo.Graph(graph.edges(data=True))):
        assert_ranks(given, graph)
    with pytest.raises(sedlo.Error, match="lacks one of its ends"):
        sedlo.Graph(pd.DataFrame({"a": ["x", None], "b": ["y", "z"]}, dtype="string"))


def test_duplicates_are_summed_in_doubles_unless_they_are_ratings():
    values = np.array([100, 100], np.int8)
    listed = scipy.sparse.coo_array((values, ([0, 0], [0, 0])))
    for matrix in (listed, scipy.sparse.csr_array((values, [0, 0], [0, 2]))):
        assert_solves(sedlo.game(matrix), 200)
        assert (matrix.dtype, matrix.nnz) == (np.int8, 2)
        with pytest.raises(sedlo.Error, match=r"stores the entry \[0, 0\] twice"):
            sedlo.lowrank(matrix, radius=1)
    ratings = pd.DataFrame({"user": [7, 8, 7], "item": ["a", "a", "a"], "rating": [1, 2, 3]})
    with pytest.raises(sedlo.Error, match="7 and a have two entries, at positions 0 and 2"):
        sedlo.lowrank(ratings, radius=1)


@pytest.mark.parametrize("kind", [list, np.array, pd.DataFrame, scipy.sparse.csr_array])
def test_integers_that_a_double_cannot_hold(kind):
    with pytest.warns(sedlo.InputWarning, match="cannot hold exactly"):
        sedlo.game(kind([[2**53 + 1, 0.5 if kind is list else 0]]))


def test_columns_that_may_be_ids_are_named():
    with pytest.warns(sedlo.InputWarning, match="'userId' of the payoffs was taken as numbers"):
        sedlo.game(pd.DataFrame({"userId": [7, 8], "a": [1, 2]}))
    with pytest.warns(sedlo.InputWarning, match="looks like a long table"):
        sedlo.game(pd.DataFrame({"row": [7, 8], "column": [1, 2], "payoff": [3, 4]}))
    marks = pd.DataFrame({"pupil": [1, 1, 2, 2], "exam": [5, 6, 5, 7], "mark": [3, 4, 2, 1]})
    with pytest.warns(sedlo.InputWarning, match="ids of a long table"):
        sedlo.lowrank(marks, radius=1)


@pytest.mark.parametrize("method", ["auto", "mirror-prox"])
def test_an_infinite_time_closes_a_link(method):
    roads = [sedlo.Link(1, 2, math.inf, 5), sedlo.Link(1, 3, 2, math.inf), sedlo.Link(3, 2, 1)]
    result = sedlo.traffic(roads, {(1, 2): 10}, method=method)
    assert_solves(result, 30)
    result.save("flows.json")
    for each in (result, sedlo.load("flows.json")):
        assert (list(each.flows), list(each.costs)) == ([0, 10, 10], [math.inf, 2, 1])
    with pytest.raises(sedlo.Error, match="route"):
        sedlo.traffic(roads[:2], {(1, 2): 10})
