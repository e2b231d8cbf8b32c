"""A game tree posed to HiGHS, as the linear programme of its sequence form."""

import numpy as np
from scipy import sparse

from harness.games import Array
from harness.peers import highs
from harness.peers.programme import Programme
from harness.peers.settings import Options
from harness.trees.form import Form


def _programme(form: Form, player: int) -> Programme:
    """Maximise v₀ over a player's plans x, with Aᵀx ≥ Fᵀv, where F constrains the other's plans.

    The multipliers of those inequalities are the other player's plan.
    """
    gains = -form.payoffs.T if player else form.payoffs
    own, other = (form.players[index].constraints() for index in (player, 1 - player))
    sequences, replies = gains.shape
    right = np.eye(1, own.shape[0]).ravel()
    return Programme(
        cost=-np.eye(1, sequences + other.shape[0], sequences).ravel(),
        lower=np.append(np.zeros(sequences), np.full(other.shape[0], -np.inf)),
        matrix=sparse.block_array([[gains.T, -other.T], [own, None]], format="csc"),
        row_lower=np.append(np.zeros(replies), right),
        row_upper=np.append(np.full(replies, np.inf), right),
    )


class Model(highs.Model):
    """The option `player` says whose programme is solved."""

    def __init__(self, form: Form, options: Options, tolerance: float, limit: float) -> None:
        options = dict(options)
        self._player, self._shape = int(options.pop("player")), form.payoffs.shape
        super().__init__(_programme(form, self._player), options, tolerance, limit)

    def answer(self) -> tuple[Array, Array]:
        solution = self._highs.getSolution()
        primal, dual = np.array(solution.col_value), np.array(solution.row_dual)
        first, second = (dual, primal) if self._player else (primal, dual)
        return first[: self._shape[0]], second[: self._shape[1]]
