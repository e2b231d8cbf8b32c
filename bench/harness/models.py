"""Time and peak memory of the models at ten times the size of their largest public instances."""

import itertools
from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harness import markdown, sedlo
from harness.composite import instances
from harness.memory import MB
from harness.readers.files import GAMBIT, File, Pieces


@dataclass(frozen=True)
class Model:
    name: str
    command: str
    content: str
    files: Callable[[], list[Path]]


def _written(**contents: Callable[[], Pieces]) -> Callable[[], list[Path]]:
    """An underscore in a name stands for the dot."""
    files = [File(name.replace("_", "."), "", "", pieces) for name, pieces in contents.items()]
    return lambda: [file.path() for file in files]


def _poker(cards: int, rounds: int) -> Iterator[str]:
    """Each player sees one card, and may fold, call or raise until the rounds are over."""

    def chance(number: int) -> str:
        return f'c "" {number} "" {{' + f' "c" 1/{cards}' * cards + " } 0\n"

    outcomes = itertools.count(1)

    def leaf(payoff: int) -> str:
        return f't "" {next(outcomes)} "" {{ {payoff}, {-payoff} }}\n'

    yield f"EFG 2 {GAMBIT}\n{chance(1)}"
    for hands in itertools.product(range(cards), repeat=2):
        if hands[1] == 0:
            yield chance(2)
        winner = (hands[0] > hands[1]) - (hands[0] < hands[1])
        for turn in range(rounds):
            player = turn % 2
            yield f'p "" {player + 1} {hands[player] * rounds + turn + 1} "" {{ "f" "c" "r" }} 0\n'
            yield leaf((2 * player - 1) * (turn + 1)) + leaf(winner * (turn + 2))
        yield leaf(winner * (rounds + 2))


def _cut(order: int) -> Iterator[str]:
    """The relaxation of the maximum cut of a ring with chords."""
    yield f"{order}\n1\n{order}\n{'1 ' * order}\n"
    weights = iter(np.random.default_rng(1).choice([-0.25, 0.25], 2 * order))
    for i, step in itertools.product(range(order), (1, 50)):
        low, high = sorted((i + 1, (i + step) % order + 1))
        yield f"0 1 {low} {high} {next(weights)}\n"
    yield from (f"{i} 1 {i} {i} 1\n" for i in range(1, order + 1))


def _cities(count: int) -> Iterator[str]:
    yield f"TYPE: TSP\nDIMENSION: {count}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    for city, (x, y) in enumerate(np.random.default_rng(1).integers(10**6, size=(count, 2)), 1):
        yield f"{city} {x} {y}\n"


def _grid(side: int) -> Iterator[str]:
    """Streets both ways. The nodes are numbered at random, so that the zones are spread out."""
    random = np.random.default_rng(1)
    nodes = random.permutation(side**2).reshape(side, side) + 1
    for grid in (nodes, nodes[::-1], nodes.T, nodes.T[::-1]):
        for tail, head in zip(grid[:-1].flat, grid[1:].flat, strict=True):
            yield f"{tail} {head} 2000 1 {random.uniform(1, 3):.3f} 0.15 4 0 0 1 ;\n"


def _trips(zones: int) -> Iterator[str]:
    entries = "".join(f"{zone} : 0.3; " for zone in range(1, zones + 1))
    return (f"Origin {zone}\n{entries}\n" for zone in range(1, zones + 1))


MODELS = (
    Model("tree", "game", "3.1 million nodes", _written(poker_efg=lambda: _poker(405, 6))),
    Model(
        "sdp", "sdp", "a cut, with 6.3 million entries in Y", _written(cut_sdpa=lambda: _cut(2500))
    ),
    Model("held-karp", "held-karp", "10,000 cities", _written(tour_tsp=lambda: _cities(10_000))),
    Model(
        "traffic",
        "traffic",
        "30,000 links, 10⁶ pairs of zones",
        _written(grid_tntp=lambda: _grid(87), demand_tntp=lambda: _trips(1000)),
    ),
    Model(
        "composite",
        "solve",
        "a quadratic game with 3.6 million entries",
        lambda: [instances.quadratic_game(3000, 3000, 0.2).file()],
    ),
)


def _row(model: Model, arguments: Namespace) -> list[str]:
    words = [model.command, *map(str, model.files())]
    fields, peak = sedlo.run_metered(words, arguments.time_limit, arguments.threads)
    ends = [f"{fields[name]:.2g}" for name in ("gap", "tolerance", "seconds")]
    return [f"`{model.command}`", model.content, fields["status"], *ends, f"{peak / MB:.0f}"]


def run(arguments: Namespace) -> None:
    rows = [_row(model, arguments) for model in MODELS if model.name in arguments.only]
    header = ["command", "problem", "status", "gap", "tolerance", "seconds", "peak, MB"]
    print(markdown.table(header, rows))
