"""Seeded directed graphs, with ten links to a node on average."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import io, sparse

from harness.paths import CACHE, writing

Nodes: TypeAlias = NDArray[np.int64]
Draw: TypeAlias = Callable[[np.random.Generator, int, int], tuple[Nodes, Nodes]]

DEGREE = 10
# More links are drawn than are needed, since many come up twice.
SURPLUS = 2

DANGLING_PAGES = 0.15
CLOSED_SITES = 0.05
LINKS_WITHIN_SITE = 0.9


def _uniform(random: np.random.Generator, nodes: int, count: int) -> tuple[Nodes, Nodes]:
    return random.integers(nodes, size=count), random.integers(nodes, size=count)


def _zipf(random: np.random.Generator, sizes: Nodes) -> Nodes:
    """For each size, a rank below it, with a probability of about 1/rank."""
    ranks: Nodes = ((sizes + 1.0) ** random.random(len(sizes))).astype(np.int64) - 1
    return ranks


def _web(random: np.random.Generator, nodes: int, count: int) -> tuple[Nodes, Nodes]:
    """Pages in sites, with heavy-tailed sizes and degrees, numbered site by site.

    Most links stay in their site, and go to its front pages or to a neighbour. No link leaves a
    closed site, so the second eigenvalue is the damping, as it is for the web.
    """
    ends = np.cumsum(np.minimum(20 * (1 + random.pareto(1.2, nodes)), nodes / 50).astype(np.int64))
    firsts = np.concatenate([[0], ends[ends < nodes]])
    sizes = np.diff(firsts, append=nodes)
    site_of = np.repeat(np.arange(len(sizes)), sizes)
    closed = (random.random(len(sizes)) < CLOSED_SITES)[site_of]

    activity = random.lognormal(size=nodes) * (closed | (random.random(nodes) > DANGLING_PAGES))
    degrees = np.ceil(activity * count / activity.sum()).astype(np.int64)
    sources = np.repeat(np.arange(nodes), degrees)
    drawn = len(sources)
    within = closed[sources] | (random.random(drawn) < LINKS_WITHIN_SITE)
    sites = np.where(within, site_of[sources], _zipf(random, np.full(drawn, len(sizes))))
    near = sources - firsts[sites] + np.rint(random.laplace(0, 10, drawn)).astype(np.int64)
    to_neighbour = within & (random.random(drawn) < 0.5)
    pages = np.where(to_neighbour, near % sizes[sites], _zipf(random, sizes[sites]))
    return sources, firsts[sites] + pages


def _shuffled(random: np.random.Generator, nodes: int, count: int) -> tuple[Nodes, Nodes]:
    """The same kind of graph, numbered at random, so that the order is of no help."""
    sources, targets = _web(random, nodes, count)
    numbers = random.permutation(nodes)
    return numbers[sources], numbers[targets]


KINDS: dict[str, Draw] = {"uniform": _uniform, "web": _web, "web-shuffled": _shuffled}


def adjacency(kind: str, links: int) -> sparse.csr_array:
    """Exactly so many distinct links. Entry (i, j) is a link from i to j."""
    random, nodes = np.random.default_rng(1), links // DEGREE
    sources, targets = KINDS[kind](random, nodes, SURPLUS * links)
    codes = np.sort(sources * nodes + targets)
    codes = codes[np.diff(codes, prepend=-1) > 0]
    codes = np.delete(codes, random.choice(len(codes), len(codes) - links, replace=False))
    ends = (codes // nodes).astype(np.int32), (codes % nodes).astype(np.int32)
    return sparse.csr_array((np.ones(links), ends), shape=(nodes, nodes))


def matrix_file(kind: str, links: int) -> Path:
    """The graph as a Matrix Market pattern, written when it is first needed."""
    path = CACHE / "pagerank" / f"{kind}-{links}.mtx"
    if not path.exists():
        with writing(path) as unfinished:
            io.mmwrite(unfinished, adjacency(kind, links), field="pattern", symmetry="general")
    return path


def edge_file(kind: str, links: int) -> Path:
    """The same links as an edge list: the matrix's file without its header."""
    matrix = matrix_file(kind, links)
    path = matrix.with_suffix(".txt")
    if not path.exists():
        with writing(path) as unfinished, matrix.open("rb") as lines:
            while lines.readline().startswith(b"%"):
                pass
            unfinished.write_bytes(lines.read())
    return path
