"""PageRank."""

from typing import Any, Unpack

import numpy as np

from sedlo import _native
from sedlo._arrays import Vector, by_label, number, reals
from sedlo._errors import Error
from sedlo._files import existing, is_file
from sedlo._graphs import USUAL_WEIGHT, Graph, GraphLike, from_record, graph_of, is_networkx
from sedlo._result import Result
from sedlo._run import Options, Run, to_details


def pagerank(
    graph: GraphLike,
    *,
    damping: float = 0.85,
    personalize: Any = None,
    weighted: bool | None = None,
    weight: str | None = USUAL_WEIGHT,
    transpose: bool = False,
    uniform_dangling: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Rank the nodes of a graph. The gap is a proved bound on the sum of the scores' errors.

    `graph` is a NetworkX graph, a `Graph`, a file, or a matrix whose entry (i, j) is a link from i
    to j; `transpose` reverses the links. They are followed in proportion to their weights unless
    `weighted` is false, which for a file is the default. `weight` names the NetworkX
    attribute that holds them, and `None` means that there are none, as it does in NetworkX.

    Jumps land in proportion to `personalize`: an array, a mapping, or for a graph's file another
    file. With `uniform_dangling`, those from nodes without links do not.

    The result has `nodes` and their `scores`.

    >>> result = sedlo.pagerank(sedlo.Graph([("a", "b"), ("b", "c"), ("c", "b")]))
    >>> result.nodes, result.scores.round(3)
    (['a', 'b', 'c'], array([0.05 , 0.486, 0.464]))
    """
    run, preferences = Run(options), None
    if isinstance(weighted, str):
        raise Error(f"weighted must be true or false; name an attribute as weight={weighted!r}")
    edges = graph.edges(data=True) if is_networkx(graph) else ()
    if weight not in (None, USUAL_WEIGHT) and all(weight not in edge[2] for edge in edges):
        raise Error(f"no edge has the attribute {weight!r}")
    if is_file(graph):
        jumps = existing(personalize).path if is_file(personalize) else None
        read = from_record(_native.read_links(existing(graph), bool(weighted), jumps))
        weights, preferences = read._weights, read._node_weights
    else:
        read = graph_of(graph, weight)
        if weight is None and weighted is None and not is_networkx(graph):
            weighted = False
        read = read._both_ways() if read._is_undirected else read
        weights = read._weights if weighted or weighted is None else None
        if weights is None and weighted:
            weights = np.ones(len(read._ends))
    if personalize is not None and preferences is None:
        preferences = by_label(personalize, read.nodes, "personalize", 0.0)
    ends = np.ascontiguousarray(read._ends[:, ::-1]) if transpose else read._ends
    outline, start = (len(read.nodes), ends, weights), _start(run, read)

    def describe(result: Result) -> None:
        result.details["node_count"] = len(read.nodes)
        to_details(result, "links", "dangling_nodes")
        result.details |= {
            "damping": number(damping, "damping"),
            "transpose": bool(transpose),
            "weighted": weights is not None,
            "personalized": preferences is not None,
            "uniform_dangling": bool(uniform_dangling),
        }
        nodes, scores = read.nodes, result.solution["scores"]
        if read._axis is not None:
            import pandas

            scores = pandas.Series(scores, index=read._axis)
        listed = np.arange(nodes.start, nodes.stop) if isinstance(nodes, range) else list(nodes)
        result.solution = {"nodes": listed, "scores": scores}

    return run.solve(
        "pagerank",
        lambda settings: _native.pagerank(
            outline, damping, preferences, bool(uniform_dangling), start, settings
        ),
        describe,
    )


def _start(run: Run, graph: Graph) -> Vector | None:
    """Nodes are matched by name, so the graph may have changed. A new node gets the mean score."""
    if run.start is None:
        return None
    scores = reals(run.started("scores"), "the scores of warm_start").ravel()
    if "nodes" not in run.start:
        return scores
    if len(run.start["nodes"]) != len(scores):
        raise Error("warm_start has different numbers of nodes and scores")
    # A saved result has its labels as text.
    known = dict(zip(map(str, run.start["nodes"]), scores, strict=True))
    start = np.array([known.get(str(node), np.nan) for node in graph.nodes])
    if np.isnan(start).all():
        raise Error("warm_start has no node in common with the graph")
    return np.nan_to_num(start, nan=1 / len(start))
