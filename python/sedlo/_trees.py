"""Game trees as users write them, and as lists of nodes."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from sedlo._arrays import number
from sedlo._errors import Error

# Who moves at a node, besides the players 0 and 1.
_CHANCE, _LEAF = 2, 3
# A tree with a cycle has no end, and a game like chess no end in sight.
_MOST_NODES = 20_000_000


@dataclass(frozen=True, eq=False)
class Decision:
    """A node at which player 0, who maximises, or player 1 chooses among `actions`.

    Each action leads to a node, or to a number: what player 1 pays player 0 at the end. `payoff`
    is paid here on top of that. A player cannot tell apart the nodes of one `information_set`.

    >>> def guess(heads, tails):
    ...     return sedlo.Decision(1, "hidden", {"heads": heads, "tails": tails})
    >>> tree = sedlo.Decision(0, "start", {"heads": guess(-1, 1), "tails": guess(1, -3)})
    >>> round(sedlo.game(tree).policies[0]["start"]["heads"], 3)
    0.667
    """

    player: Literal[0, 1]
    information_set: Hashable
    actions: Mapping[Any, Node]
    payoff: float = 0.0


@dataclass(frozen=True, eq=False)
class Chance:
    """A node at which chance picks one of the `outcomes`, each a pair (probability, node)."""

    outcomes: Sequence[tuple[float, Node]]
    payoff: float = 0.0


Node: TypeAlias = Decision | Chance | float


@dataclass
class Tree:
    """Nodes in depth-first order."""

    #: Who moves, the position of the information set or the chances, and the payoff.
    nodes: list[tuple[int, int, float]] = field(default_factory=list)
    #: For each player, each information set's number, name and actions.
    sets: list[list[tuple[int, Hashable, list[Hashable]]]] = field(default_factory=lambda: [[], []])
    chances: list[list[float]] = field(default_factory=list)
    #: The file, and each node's line in it.
    source: tuple[str, list[int]] | None = None

    @property
    def outline(self) -> list[list[tuple[str, int]]]:
        """Each information set's name in messages, and its number of actions."""
        outline = []
        for sets in self.sets:
            names = [str(name) for _, name, _ in sets]
            if self.source or len(set(names)) < len(names):
                names = [str(position) for position, _, _ in sets]
            outline.append([(name, len(each[2])) for name, each in zip(names, sets, strict=True)])
        return outline


def flatten(root: Any, expand: Callable[[Any], Node] = lambda node: node) -> Tree:
    """`expand` makes a node of the root, and of whatever stands for a child in its answers."""
    tree, waiting = Tree(), [root]
    positions: dict[tuple[int, Hashable], int] = {}
    while waiting:
        node, place = expand(waiting.pop()), len(tree.nodes) + 1
        if place > _MOST_NODES:
            raise Error(f"the game tree has more than {_MOST_NODES} nodes")
        if isinstance(node, Chance):
            if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in node.outcomes):
                raise Error(f"the outcomes at node {place} must be pairs (probability, node)")
            tree.nodes.append((_CHANCE, len(tree.chances), node.payoff))
            what = f"a probability at node {place}"
            tree.chances.append([number(chance, what) for chance, _ in node.outcomes])
            waiting += [child for _, child in reversed(node.outcomes)]
        elif isinstance(node, Decision):
            if node.player not in (0, 1):
                raise Error(f"the player at node {place} is {node.player!r}, but must be 0 or 1")
            if not isinstance(node.actions, Mapping):
                raise Error(f"the actions at node {place} must map each action to a node")
            sets, name = tree.sets[node.player], node.information_set
            position = positions.setdefault((node.player, name), len(sets))
            if position == len(sets):
                sets.append((position + 1, name, list(node.actions)))
            actions = sets[position][2]
            if node.actions.keys() != set(actions):
                raise Error(
                    f"the information set {name!r} has the actions {list(node.actions)} at node "
                    f"{place}, but {actions} at its first"
                )
            tree.nodes.append((node.player, position, node.payoff))
            waiting += [node.actions[action] for action in reversed(actions)]
        else:
            tree.nodes.append((_LEAF, 0, number(node, f"the payoff at node {place}")))
    return tree
