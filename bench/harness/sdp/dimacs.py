"""Graphs on disk, in the DIMACS format."""

from pathlib import Path

import numpy as np

from harness.paths import writing
from harness.sdp import graphs
from harness.sdp.graphs import Graph


def write(path: Path, graph: Graph) -> None:
    edges = np.column_stack(graphs.edges(graph)) + 1
    header = f"p edge {len(graph)} {len(edges)}"
    with writing(path) as unfinished:
        np.savetxt(unfinished, edges, fmt="e %d %d", header=header, comments="")


def read(path: Path) -> Graph:
    lines = [words for line in path.read_text().splitlines() if (words := line.split())]
    size = next(int(words[2]) for words in lines if words[0] == "p")
    edges = np.array([words[1:3] for words in lines if words[0] == "e"], dtype=np.intp) - 1
    return graphs.from_edges(size, edges[:, 0], edges[:, 1])
