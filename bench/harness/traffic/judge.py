"""The relative gap of link flows, computed without any solver's help."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from harness.games import Array
from harness.traffic.network import Network

# How far, as a share of all trips, the flows at a node may be out of balance.
BALANCE = 1e-9


def relative_gap(network: Network, flows: Array) -> float:
    """1 - (cost on shortest routes) / (total cost), or infinity if the flows lose trips."""
    tails, heads = network.links[:, :2].T.astype(int) - 1
    nodes, zones = max(tails.max(), heads.max()) + 1, len(network.trips)
    if len(set(zip(tails.tolist(), heads.tolist(), strict=True))) < len(tails):
        raise RuntimeError("the judge does not handle parallel links")

    surplus = np.bincount(heads, flows, nodes) - np.bincount(tails, flows, nodes)
    surplus[:zones] -= network.trips.sum(axis=0) - network.trips.sum(axis=1)
    if flows.min() < 0.0 or np.abs(surplus).max() > BALANCE * network.trips.sum():
        return math.inf

    # The links that leave a node below the first thru node get a tail that no link enters.
    departures = np.arange(nodes)
    departures[: network.first_thru_node - 1] += nodes
    costs = network.costs(flows)
    graph = sparse.csr_matrix((costs, (departures[tails], heads)), shape=(2 * nodes,) * 2)
    distances = dijkstra(graph, indices=departures[:zones])[:, :zones]
    wanted = network.trips > 0.0
    shortest = math.fsum(network.trips[wanted] * distances[wanted])
    return abs(1.0 - shortest / math.fsum(flows * costs))
