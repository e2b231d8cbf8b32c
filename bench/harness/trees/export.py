"""Writes an OpenSpiel game as a Gambit file, and builds its sequence form in the same walk.

OpenSpiel's own exporter takes time quadratic in the size of the tree.
"""

import json
import pickle
from pathlib import Path
from typing import Any, TextIO

import pyspiel
from scipy import sparse

from harness.paths import writing
from harness.trees.form import Form, Player, beside


def load(name: str) -> Any:
    """The game, with simultaneous moves made in turn and in secret."""
    return pyspiel.load_game_as_turn_based(name)


def _quoted(text: str) -> str:
    return json.dumps(" ".join(text.split()), ensure_ascii=False)


class _Walk:
    def __init__(self, out: TextIO) -> None:
        self.out = out
        self.nodes = 0
        self.players = (Player(), Player())
        self.positions: dict[tuple[int, str], int] = {}
        self.leaves: list[tuple[int, int, float]] = []

    def visit(self, state: Any, sequences: tuple[int, int], chance: float) -> None:
        self.nodes += 1
        if state.is_terminal():
            first, second = state.returns()
            self.out.write(f't "" {self.nodes} "" {{ {first} {second} }}\n')
            self.leaves.append((*sequences, chance * first))
        elif state.is_chance_node():
            outcomes = state.chance_outcomes()
            listed = " ".join(f"{_quoted(state.action_to_string(a))} {p}" for a, p in outcomes)
            self.out.write(f'c "" {self.nodes} "" {{ {listed} }} 0\n')
            for action, probability in outcomes:
                self.visit(state.child(action), sequences, chance * probability)
        else:
            self._decide(state, sequences, chance)

    def _decide(self, state: Any, sequences: tuple[int, int], chance: float) -> None:
        mover, name = state.current_player(), state.information_state_string()
        player, actions, description = self.players[mover], state.legal_actions(), ""
        if (mover, name) not in self.positions:
            self.positions[mover, name] = player.add(name, sequences[mover], len(actions))
            listed = " ".join(_quoted(state.action_to_string(action)) for action in actions)
            description = f"{_quoted(name)} {{ {listed} }} "
        position = self.positions[mover, name]
        self.out.write(f'p "" {mover + 1} {position + 1} {description}0\n')
        for own, action in enumerate(actions, player.starts[position]):
            after = (sequences[0], own) if mover else (own, sequences[1])
            self.visit(state.child(action), after, chance)


def export(name: str, file: Path) -> None:
    """Write the game to `file`, and its form beside that."""
    with writing(file) as unfinished, unfinished.open("w", encoding="utf-8") as out:
        out.write(f'EFG 2 R {_quoted(name)} {{ "First" "Second" }}\n')
        walk = _Walk(out)
        walk.visit(load(name).new_initial_state(), (0, 0), 1.0)
        rows, columns, values = zip(*walk.leaves, strict=True)
        shape = tuple(player.starts[-1] for player in walk.players)
        payoffs = sparse.csr_array((values, (rows, columns)), shape=shape)
        payoffs.eliminate_zeros()
        beside(file).write_bytes(pickle.dumps(Form(name, walk.nodes, walk.players, payoffs)))
