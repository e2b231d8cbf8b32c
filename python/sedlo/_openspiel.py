"""OpenSpiel's games as matrices and trees."""

from collections.abc import Callable
from functools import partial
from typing import Any

from sedlo._errors import Error
from sedlo._matrices import Table, table
from sedlo._result import Result
from sedlo._run import OutOfTimeError, Run
from sedlo._trees import Chance, Decision, Node, Tree, flatten

# How far two sums of payoffs may differ by rounding, as a share of the game's largest payoff.
_SLACK = 1e-9


class _Walk:
    """Turns states into nodes. A child is its parent and an action, so that few states are held."""

    def __init__(self, game: Any) -> None:
        self.name = game.get_type().short_name
        self.slack = _SLACK * max(abs(game.min_utility()), abs(game.max_utility()))
        self.has_information = game.get_type().provides_information_state_string
        self.total: float | None = None

    def payoff(self, first: float, second: float) -> float:
        self.total = first + second if self.total is None else self.total
        if abs(first + second - self.total) > self.slack:
            sums = f"payoffs add up to {self.total:g} and to {first + second:g}"
            raise Error(f"the game {self.name} is not zero-sum: {sums}")
        return first

    def expand(self, tick: Callable[[], None], move: tuple[Any, int | None]) -> Node:
        tick()
        parent, action = move
        state = parent if action is None else parent.child(action)
        if state.is_terminal():
            return self.payoff(*state.returns())
        child: Any
        if state.is_chance_node():
            outcomes = []
            for action, chance in state.chance_outcomes():
                child = state, action
                outcomes.append((chance, child))
            return Chance(outcomes)
        name = state.information_state_string() if self.has_information else state.history_str()
        children: dict[int, Any] = {action: (state, action) for action in state.legal_actions()}
        return Decision(state.current_player(), name, children)


def convert(game: Any, run: Run) -> Table | Tree | Result:
    """Simultaneous moves are made in turn and in secret. A result says that time ran out."""
    import pyspiel

    kind, kinds, walk = game.get_type(), pyspiel.GameType, _Walk(game)
    if game.num_players() != 2:
        raise Error(f"the game {walk.name} has {game.num_players()} players, not 2")
    if isinstance(game, pyspiel.MatrixGame):
        matrix = table(game.row_utilities(), "the payoffs")
        for first, second in zip(matrix.values, game.col_utilities().flat, strict=True):
            walk.payoff(first, second)
        matrix.row_labels = [game.row_action_name(k) for k in range(game.num_rows())]
        matrix.column_labels = [game.col_action_name(k) for k in range(game.num_cols())]
        return matrix
    if kind.chance_mode == kinds.ChanceMode.SAMPLED_STOCHASTIC:
        raise Error(f"the game {walk.name} only samples chance, and does not list its outcomes")
    is_open = kind.information == kinds.Information.PERFECT_INFORMATION
    is_simultaneous = kind.dynamics == kinds.Dynamics.SIMULTANEOUS
    if not walk.has_information and (is_simultaneous or not is_open):
        raise Error(f"the game {walk.name} does not name its information states")
    game = pyspiel.convert_to_turn_based(game) if is_simultaneous else game
    try:
        with run.preparing("nodes of the game") as tick:
            return flatten((game.new_initial_state(), None), partial(walk.expand, tick))
    except OutOfTimeError as cause:
        bounds = game.min_utility(), game.max_utility()
        return run.unstarted("game", cause, bounds, "the game's stated range of payoffs")
