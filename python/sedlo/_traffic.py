"""Traffic equilibria."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from sedlo import _native
from sedlo._arrays import Vector, count, is_a, number, shaped
from sedlo._errors import Error, warn
from sedlo._files import existing, is_file
from sedlo._graphs import is_networkx
from sedlo._items import Route
from sedlo._matrices import table
from sedlo._result import Result
from sedlo._run import Options, Run, to_details

# What TNTP files and the literature call the constants of the travel time.
_OTHER_NAMES = {"b": "factor", "alpha": "factor", "beta": "power"}


@dataclass(frozen=True)
class Link:
    """A one-way road, whose time is `free_flow_time * (1 + factor * (flow / capacity) ** power)`.

    With no capacity, the time does not depend on the flow. An infinite time closes the link.
    """

    source: Hashable
    target: Hashable
    free_flow_time: float
    capacity: float | None = None
    factor: float = 0.15
    power: float = 4.0
    length: float = 0.0
    toll: float = 0.0


def traffic(
    net: Any,
    trips: Any,
    *,
    toll_weight: float | None = None,
    distance_weight: float | None = None,
    first_thru_node: int | None = None,
    system_optimum: bool = False,
    costs: Callable[[Vector], ArrayLike] | None = None,
    **options: Unpack[Options],
) -> Result:
    """Find the user equilibrium of a road network, with bounds on the Beckmann objective.

    `net` is a list of `Link`; a frame with its fields as columns; a directed NetworkX graph with
    them as attributes; or a TNTP file. `trips` maps (origin, destination) to a number, or is a list
    of such triples, a frame with origins as its index and destinations as its columns, or a file.

    A link costs its time, plus its toll and its length times their weights. No route passes through
    a node numbered below `first_thru_node`. With `system_optimum` the total cost is minimised.
    `costs(flows)` replaces all costs by your own monotone ones, and then only the gap is bounded.

    The result has each link's `flows` and `costs`, the `routes`, `total_cost` and `relative_gap`.

    >>> roads = [sedlo.Link("A", "B", 10), sedlo.Link("A", "B", 5, capacity=2, factor=1, power=1)]
    >>> sedlo.traffic(roads, {("A", "B"): 6}, tol=1e-10).flows.round(3)
    array([4., 2.])
    """
    run = Run(options)
    if costs is not None and system_optimum:
        raise Error("system_optimum needs the links' own costs")
    read: dict[str, Any]
    read = _native.read_roads(existing(net)) if is_file(net) else {"links": _links(net)}
    links, demand = read["links"], _trips(trips)
    toll_weight = read.get("toll_weight") if toll_weight is None else toll_weight
    if toll_weight is None and costs is None and any(link[-1] for link in links):
        warn("the links have tolls, which count for nothing without toll_weight")
    distance_weight = read.get("distance_weight") if distance_weight is None else distance_weight
    weights = (
        number(toll_weight or 0, "toll_weight"),
        number(distance_weight or 0, "distance_weight"),
    )

    nodes = _Nodes(node for link in links for node in link[:2])
    if first_thru_node is not None and not nodes.are_numbers:
        raise Error("first_thru_node needs nodes that are whole numbers")
    first = read.get("first_thru_node", 0) if first_thru_node is None else first_thru_node
    roads: list[Any] = [(nodes[link[0]], nodes[link[1]], *link[2:]) for link in links]
    network = roads, count(first, "first_thru_node"), *weights
    numbered = [(nodes[a], nodes[b], amount) for a, b, amount in demand if amount != 0]
    start = run.started("routes")
    if start is not None:
        start = [(nodes[way.origin], nodes[way.destination], way.flow, way.links) for way in start]
    own = costs and (lambda flows: shaped(costs(flows), (len(links),), "the answer of costs"))

    def describe(result: Result) -> None:
        result.details |= {
            "system_optimum": bool(system_optimum),
            "toll_weight": weights[0],
            "distance_weight": weights[1],
            "trips": math.fsum(amount for _, _, amount in numbered),
            "intrazonal_trips": math.fsum(amount for a, b, amount in numbered if a == b),
        }
        to_details(result, "relative_gap", "total_cost")
        routes, label = result.solution.pop("routes"), nodes.labels
        result.solution["routes"] = [Route(label[a], label[b], *rest) for a, b, *rest in routes]

    try:
        return run.solve(
            "traffic",
            lambda settings: _native.traffic(
                network, numbered, bool(system_optimum), own, start, settings
            ),
            describe,
        )
    except Error as error:
        if not nodes.are_numbers:
            error.add_note(f"The nodes are numbered as they first appear: {nodes.labels!r:.300}")
        raise


class _Nodes:
    """Numbers for the nodes: their own, if they all are such."""

    def __init__(self, nodes: Iterable[Any]) -> None:
        distinct = list(dict.fromkeys(nodes))
        self.are_numbers = all(
            isinstance(node, int | np.integer) and 0 <= node < 2**63 for node in distinct
        )
        numbers = map(int, distinct) if self.are_numbers else range(1, len(distinct) + 1)
        self.labels: dict[int, Hashable] = dict(zip(numbers, distinct, strict=True))
        # A saved result has its labels as text.
        self._numbers: dict[Hashable, int] = {str(node): k for k, node in self.labels.items()}
        self._numbers |= {node: k for k, node in self.labels.items()}

    def __getitem__(self, node: Hashable) -> int:
        if node not in self._numbers:
            raise Error(f"trips begin or end at {node!r}, but no link does")
        return self._numbers[node]


def _links(net: Any) -> list[tuple[Any, ...]]:
    if is_networkx(net):
        if not net.is_directed():
            raise Error("a road network must be directed; use its to_directed()")
        net = [{**data, "source": a, "target": b} for a, b, data in net.edges(data=True)]
    elif is_a(net, "pandas", "DataFrame"):
        net = net.astype(object).where(net.notna(), None).to_dict("records")
    links = []
    for position, given in enumerate(net, 1):
        try:
            if isinstance(given, Mapping):
                link = Link(**_fields(given, position))
            else:
                link = given if isinstance(given, Link) else Link(*given)
        except TypeError:
            raise Error(f"link {position} needs a source, a target and a free_flow_time") from None
        fields = {
            name: value for name, value in vars(link).items() if name not in ("source", "target")
        }
        numbers: dict[str, Any] = {
            name: number(value, f"the {name} of link {position}")
            for name, value in fields.items()
            if name != "capacity" or value is not None
        }
        links.append(tuple(vars(replace(link, **numbers)).values()))
    return links


def _fields(given: Mapping[Any, Any], position: int) -> dict[str, Any]:
    """Other keys are passed over, unless they look like a field that is missing."""
    missing = Link.__annotations__.keys() - given.keys()
    for key in given:
        plain = "_".join(str(key).lower().replace("-", " ").split())
        if (meant := _OTHER_NAMES.get(plain, plain)) in missing:
            raise Error(f"link {position} has {key!r}; name it {meant!r}")
    return {name: given[name] for name in Link.__annotations__ if name in given}


def _trips(trips: Any) -> list[tuple[Any, Any, float]]:
    if is_file(trips):
        return list(_native.read_trips(existing(trips)))
    if is_a(trips, "pandas", "DataFrame"):
        places, amounts = table(trips, "the trips").nonzeros()
        ends = trips.index[places[:, 0]], trips.columns[places[:, 1]]
        return list(zip(*ends, amounts.tolist(), strict=True))
    if isinstance(trips, np.ndarray):
        raise Error("an array does not say which nodes it is about; give the trips as a frame")
    try:
        listed = (
            [(*pair, amount) for pair, amount in trips.items()]
            if hasattr(trips, "items")
            else trips
        )
        triples = [(origin, destination, amount) for origin, destination, amount in listed]
    except (TypeError, ValueError):
        raise Error("the trips must be triples (origin, destination, number)") from None
    return [(a, b, number(amount, f"the trips from {a!r} to {b!r}")) for a, b, amount in triples]
