"""Graphs of every kind in one form."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from sedlo import _native
from sedlo._arrays import Indices, Vector, count, is_a, reals
from sedlo._errors import Error
from sedlo._files import FileLike, existing
from sedlo._headings import is_identifier, named_ends, plain
from sedlo._matrices import square

#: A NetworkX graph, a `Graph`, an adjacency matrix of any kind, or a file.
GraphLike: TypeAlias = Any
USUAL_WEIGHT = "weight"


class Graph:
    """A graph as a list of `edges`: pairs (from, to), or triples with a weight.

    They may be the rows of an array or a frame, or a NetworkX graph or its `edges`. A frame's
    columns are found by name if they are like source, target and weight. `nodes` is their number,
    if they count from 0, or their labels. By default the nodes are those of a NetworkX graph, or
    else those that the edges name, sorted if they are numbers.

    >>> pentagon = sedlo.Graph([(k, (k + 1) % 5) for k in range(5)])
    >>> round(sedlo.theta(pentagon).value, 3)
    2.236
    """

    def __init__(self, edges: Iterable[Any], nodes: int | Iterable[Hashable] | None = None) -> None:
        if is_networkx(edges):
            # A NetworkX graph iterates over its nodes.
            nodes, edges = list(edges) if nodes is None else nodes, _links(edges, USUAL_WEIGHT)
        columns = _columns(edges)
        self._weights = reals(columns[2], "the edges' weights") if len(columns) == 3 else None
        self._node_weights: Vector | None = None
        self._line: int | None = None
        self._axis: Any = None
        self._is_undirected = False
        self._ends, self._nodes = _numbered(columns[0], columns[1], nodes)

    @property
    def nodes(self) -> Sequence[Hashable]:
        """The nodes, in the order that results use."""
        return self._nodes

    @classmethod
    def read_all(cls, file: FileLike) -> list[Graph]:
        """Every graph in a file that `sedlo theta` reads; graph6 and sparse6 files hold many."""
        graphs = [from_record(record) for record in _native.read_graphs(existing(file))]
        for graph in graphs:
            graph._is_undirected = True
        return graphs

    def _both_ways(self) -> Graph:
        """The links of a graph that was read as simple and undirected."""
        return _of(np.vstack([self._ends, self._ends[:, ::-1]]), self._nodes, None)

    def __repr__(self) -> str:
        return f"<sedlo.Graph of {len(self._nodes)} nodes and {len(self._ends)} edges>"


def _columns(edges: Any) -> list[Any]:
    if is_a(edges, "pandas", "DataFrame"):
        chosen = edges.iloc[:, _edge_columns(list(edges.columns))]
        columns = [column.to_numpy() for _, column in chosen.items()]
        if chosen.iloc[:, :2].isna().any(axis=None):
            raise Error("an edge lacks one of its ends")
        if len(columns) == 2 and {"key", "ekey"} & set(edges.columns):
            # Each of a multigraph's parallel edges counts.
            columns.append(np.ones(len(edges)))
    elif type(edges).__module__ == "networkx.classes.reportviews":
        columns = _columns(_viewed(edges))
    elif isinstance(edges, np.ndarray) and edges.ndim == 2:
        if np.ma.is_masked(edges):
            raise Error("the edges have masked entries")
        columns = list(np.asarray(edges).T)
    elif isinstance(edges, Mapping):
        raise Error("give a mapping's edges as triples (from, to, weight)")
    else:
        try:
            columns = list(zip(*edges, strict=True)) or [(), ()]
        except (TypeError, ValueError):
            columns = []
    if len(columns) not in (2, 3):
        raise Error("the edges must all be pairs (from, to), or all triples (from, to, weight)")
    if len(columns) == 3 and len(columns[2]) and isinstance(columns[2][0], Mapping):
        columns[2] = [attributes.get(USUAL_WEIGHT, 1.0) for attributes in columns[2]]
    return columns


def _edge_columns(names: list[Hashable]) -> list[int]:
    """The positions in a frame of an edge's ends, and of its weight if it has one."""
    ends = named_ends(names)
    others = [k for k, name in enumerate(names) if k not in (ends or ())]
    if ends is None:
        is_indexed = len(names) > 2 and plain(names[0]) in (
            "id",
            "index",
            "unnamed0",
            "edge",
            "edgeid",
        )
        return others[1:] if is_indexed and plain(names[2]) != USUAL_WEIGHT else others
    named = [k for k in others if plain(names[k]) in ("weight", "weights")]
    # NetworkX lists the keys of a multigraph's edges.
    rest = [
        k for k in others if not is_identifier(names[k]) and plain(names[k]) not in ("key", "ekey")
    ]
    if not named and len(rest) > 1:
        raise Error(f"name one of the columns {[names[k] for k in rest]} weight, or drop them")
    return [*ends, *(named or rest)[:1]]


def _viewed(view: Any) -> list[tuple[Any, ...]]:
    """The edges in a view of a NetworkX graph. A multigraph's keys are not weights."""
    kind = type(view).__name__
    if "Edge" not in kind:
        raise Error(f"a {kind} holds no edges; give the graph itself")
    if "Multi" not in kind:
        edges = list(view)
    elif "Data" in kind and not view.keys:
        edges = [edge if len(edge) == 3 else (*edge, 1.0) for edge in view]
    else:
        edges = [(tail, head, *(data or [1.0])) for tail, head, _, *data in view]
    return edges if kind.startswith(("Out", "In")) else _mirrored(edges)


def _mirrored(edges: list[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """Undirected edges as links in both directions."""
    return edges + [(head, tail, *rest) for tail, head, *rest in edges if head != tail]


def _links(graph: Any, weight: str | None) -> list[tuple[Any, ...]]:
    edges = [
        (tail, head, 1.0 if weight is None else data.get(weight, 1.0))
        for tail, head, data in graph.edges(data=True)
    ]
    return edges if graph.is_directed() else _mirrored(edges)


def _numbered(tails: Any, heads: Any, nodes: Any) -> tuple[Indices, Sequence[Hashable]]:
    """The ends of the edges as positions, and the nodes."""
    is_counted = nodes is not None and not isinstance(nodes, Iterable)
    if all(isinstance(side, np.ndarray) and side.dtype.kind == "i" for side in (tails, heads)):
        ends = np.column_stack([tails, heads])
        if nodes is None:
            labels, positions = np.unique(ends, return_inverse=True)
            return positions.reshape(ends.shape).astype(np.uintp), labels.tolist()
        if is_counted and ((ends >= 0) & (ends < count(nodes, "nodes"))).all():
            return ends.astype(np.uintp), range(nodes)
    sides = [side.tolist() if isinstance(side, np.ndarray) else side for side in (tails, heads)]
    named = [node for edge in zip(*sides, strict=True) for node in edge]
    if nodes is None:
        nodes = list(dict.fromkeys(named))
        if any(
            node is None or is_a(node, "pandas.api.typing", "NAType") or node != node
            for node in nodes
        ):
            raise Error("an edge lacks one of its ends")
        if all(isinstance(node, int | float | np.number) for node in nodes):
            nodes.sort()
    nodes = range(count(nodes, "nodes")) if is_counted else list(nodes)
    position = {node: k for k, node in enumerate(nodes)}
    if len(position) < len(nodes):
        raise Error("a node is listed twice")
    try:
        return np.array([position[node] for node in named], np.uintp).reshape(-1, 2), nodes
    except KeyError as error:
        raise Error(f"an edge names {error}, which is not a node") from None


def _of(ends: Indices, nodes: Sequence[Hashable], weights: Vector | None) -> Graph:
    graph = Graph([])
    graph._ends, graph._nodes, graph._weights = ends, nodes, weights
    return graph


def from_record(record: dict[str, Any]) -> Graph:
    """A graph that was read. Its nodes are named, or numbered from 1, as in the file."""
    labels = record["labels"] or range(1, record["count"] + 1)
    if record["labels"] and all(_is_plain_number(label) for label in record["labels"]):
        labels = [int(label) for label in labels]
    graph = _of(record["ends"], labels, record.get("weights"))
    if record["node_weights"] is not None:
        graph._node_weights = np.array(record["node_weights"])
    graph._line = record.get("line")
    return graph


def _is_plain_number(label: str) -> bool:
    digits = label.removeprefix("-")
    return digits.isdecimal() and len(digits) < 19 and str(int(label)) == label


def is_networkx(given: object) -> bool:
    return is_a(given, "networkx", "Graph")


def graph_of(given: GraphLike, weight: str | None = USUAL_WEIGHT) -> Graph:
    """A graph that is in memory."""
    if isinstance(given, Graph):
        return given
    if is_networkx(given):
        return Graph(_links(given, weight), given.nodes)
    if (
        is_a(given, "pandas", "DataFrame")
        and named_ends(list(given.columns))
        and set(given.index) != set(given.columns)
    ):
        return Graph(given)
    matrix = square(given, "the adjacency matrix", "; give a list of edges as sedlo.Graph(edges)")
    places, values = matrix.nonzeros()
    for row, column in places[~np.isfinite(values)][:1] + 1:
        raise Error(f"row {row}, column {column} of the adjacency matrix is not a finite number")
    graph = _of(places, matrix.row_labels or range(matrix.shape[0]), values)
    graph._axis = matrix.axes and matrix.axes[0]
    return graph
