"""Game trees, from nodes, files and OpenSpiel."""

import pickle
from pathlib import Path

import pytest
from support import EXAMPLES, assert_solves, command

import sedlo
from sedlo import Chance, Decision


def bluff():
    """The first player sees a card, and may bet. Solved by hand, the value is 1/3."""

    def deal(card, wins):
        answer = Decision(1, "facing a bet", {"call": 2 * wins, "fold": 1})
        return 0.5, Decision(0, card, {"bet": answer, "check": wins})

    return Chance([deal("high", 1), deal("low", -1)])


def test_a_tree_of_nodes():
    result = sedlo.game(pickle.loads(pickle.dumps(bluff())), tol=1e-9)
    assert_solves(result, 1 / 3, slack=1e-16)
    first, second = result.policies
    assert first["low"]["bet"] == pytest.approx(1 / 3, abs=1e-6)
    assert second["facing a bet"]["call"] == pytest.approx(2 / 3, abs=1e-6)
    assert result.second[0].reach == pytest.approx(2 / 3, abs=1e-6)
    assert sedlo.game(bluff(), warm_start=result).iterations == 0


def test_actions_are_matched_by_name_and_sets_by_value():
    sides = {"l": Decision(1, 7, {"a": 1, "b": 0}), "r": Decision(1, 7, {"b": 1, "a": 0})}
    assert_solves(sedlo.game(Decision(0, 7, sides, payoff=2)), 2.5)
    sides["r"] = Decision(1, "7", {"b": 1, "a": 0})
    assert_solves(sedlo.game(Decision(0, 7, sides)), 0)


def test_a_deep_tree():
    tree = 1.0
    for depth in range(5000):
        tree = Decision(0, depth, {"stop": 0, "go": tree})
    assert_solves(sedlo.game(tree), 1)


@pytest.mark.parametrize(
    ("tree", "cause"),
    [
        (Decision(2, "a", {"x": 1}), "must be 0 or 1"),
        (Decision(0, "a", {"x": "win"}), "the payoff at node 2"),
        (Decision(0, "a", {}), "action"),
        (Decision(0, "a", [1, 2]), "must map"),
        (Chance([1, 2]), "pairs"),
        (Chance([(0.5, 1), (0.6, 2)]), "add up"),
        (Chance([(0.5, Decision(0, "a", {"x": 1})), (0.5, Decision(0, "a", {"y": 1}))]), "actions"),
        (Decision(0, "a", {"x": Decision(0, "a", {"x": 1})}), "recall"),
    ],
)
def test_bad_trees_are_named(tree, cause):
    with pytest.raises(sedlo.Error, match=cause):
        sedlo.game(tree)


def test_a_file_gives_what_the_command_does():
    result, printed = sedlo.game(EXAMPLES / "bluff.efg"), command("game", EXAMPLES / "bluff.efg")
    assert (result.lower, result.exploitability) == (printed["lower"], printed["exploitability"])
    assert result.first[0].actions == printed["solution"]["first"][0]["actions"]


def test_openspiel_agrees_on_the_exploitability():
    pyspiel = pytest.importorskip("pyspiel")
    kuhn = pyspiel.load_game("kuhn_poker")
    result = sedlo.game(kuhn, tol=1e-9)
    assert_solves(result, -1 / 18, slack=1e-16)
    both = {
        name: list(chances.items()) for side in result.policies for name, chances in side.items()
    }
    assert pyspiel.exploitability(kuhn, both) <= result.exploitability + 1e-14


def test_other_kinds_of_openspiel_game():
    pyspiel = pytest.importorskip("pyspiel")
    hands = sedlo.game(pyspiel.load_matrix_game("matrix_rps"))
    assert (hands.row_labels, hands.row) == (
        ["Rock", "Paper", "Scissors"],
        pytest.approx([1 / 3] * 3),
    )
    assert_solves(sedlo.game(pyspiel.load_game("goofspiel(num_cards=3,imp_info=True)")), 0)
    assert_solves(sedlo.game(pyspiel.load_game("nim(pile_sizes=1;2,is_misere=False)")), 1)
    for name, cause in [("matrix_pd", "not zero-sum"), ("kuhn_poker(players=3)", "3 players")]:
        with pytest.raises(sedlo.Error, match=cause):
            sedlo.game(pyspiel.load_game(name))


def test_expanding_an_openspiel_game_obeys_the_time_limit_and_shows_progress(capsys):
    chess = pytest.importorskip("pyspiel").load_game("chess")
    with pytest.warns(sedlo.ConvergenceWarning, match="after 1,000 nodes"):
        result = sedlo.game(chess, time_limit=0, progress=True, checkpoint="run.json")
    assert (result.status, result.lower, result.upper) == ("time_limit", -1, 1)
    assert (result.guarantee, result.solution) == ("conditional", {})
    assert "time_limit" in repr(result)
    assert "1,000 nodes" in capsys.readouterr().err
    assert not Path("run.json").exists()
