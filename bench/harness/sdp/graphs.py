"""Seeded and structured graphs, as symmetric adjacency matrices."""

from itertools import product
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from harness.games import generator

Graph: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]


def from_edges(size: int, tails: Indices, heads: Indices) -> Graph:
    graph = np.zeros((size, size), dtype=np.bool_)
    graph[tails, heads] = graph[heads, tails] = True
    return graph


def edges(graph: Graph) -> tuple[Indices, Indices]:
    """Each edge once, from its lower end, in order."""
    tails, heads = np.nonzero(np.triu(graph, 1))
    return tails, heads


def complement(graph: Graph) -> Graph:
    return ~(graph | np.eye(len(graph), dtype=np.bool_))


def random(size: int, count: int) -> Graph:
    """Uniform among the graphs with exactly `count` edges."""
    tails, heads = np.triu_indices(size, 1)
    chosen = generator(size, count).choice(tails.size, count, replace=False)
    return from_edges(size, tails[chosen], heads[chosen])


def hamming(length: int, letters: int, reach: int) -> Graph:
    """All words of that length, joined if they differ in 1 to `reach` places."""
    words = np.array(list(product(range(letters), repeat=length)))
    distances = (words[:, None, :] != words[None, :, :]).sum(axis=2)
    return np.asarray((distances >= 1) & (distances <= reach), dtype=np.bool_)
