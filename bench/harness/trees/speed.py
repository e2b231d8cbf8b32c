"""Game trees: time to a true gap, against OpenSpiel's CFR+ and HiGHS."""

from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path

from harness import markdown, sedlo, speed_table
from harness.paths import CACHE
from harness.peers.race import race
from harness.peers.settings import Options, Peer, Setting
from harness.peers.timings import Timings
from harness.speed_table import Row
from harness.timing import Timing
from harness.trees import form
from harness.trees.form import Form

ROUGH, FINE = 1e-3, 1e-6
REPEATS = 5
METHODS = ("interior-point", "predictive-cfr", "pdhg", "mirror-prox", "popov")
# These runs only show which methods are worth having in `auto`.
METHOD_SECONDS = 2.0


@dataclass(frozen=True)
class TreeInstance:
    """One of OpenSpiel's games."""

    name: str
    game: str

    def file(self) -> Path:
        """The game's file, exported if it is missing."""
        path = CACHE / f"{self.name}{form.SUFFIX}"
        if not path.exists():
            # The other suites need not load OpenSpiel.
            from harness.trees.export import export

            export(self.game, path)
        return path


GAMES = (
    TreeInstance("leduc", "leduc_poker"),
    TreeInstance("goofspiel-4", "goofspiel(num_cards=4,imp_info=True,points_order=random)"),
    TreeInstance("goofspiel-5", "goofspiel(num_cards=5,imp_info=True,points_order=descending)"),
    TreeInstance("liars-dice", "liars_dice"),
)

# Its deadline must leave room for the looks at its gap, which are off the clock.
CFR = Setting("OpenSpiel", "CFR+", {}, first_tolerance=1.0, grace_seconds=600.0)


def _highs(label: str, solver: str, player: int = 0, **options: int | str) -> Setting:
    # Presolve makes the simplex method up to three times faster on these games.
    # Crossover buys a vertex, which the gap does not need.
    shared: Options = {"solver": solver, "run_crossover": "off", "player": player, **options}
    # The simplex method ends at the exact solution, so a looser tolerance saves it nothing.
    rungs = 0 if solver == "simplex" else 2
    return Setting("HiGHS", label, shared, first_tolerance=0.5, looser_rungs=rungs)


# The likely winner is first, so that the others are cut off early. The primal simplex method and
# the HiPO interior point solver are slower on every game.
HIGHS = (
    _highs("simplex", "simplex", simplex_scale_strategy=0),
    _highs("simplex, second player", "simplex", player=1, simplex_scale_strategy=0),
    _highs("simplex, scaled", "simplex"),
    _highs("Devex", "simplex", simplex_scale_strategy=0, simplex_dual_edge_weight_strategy=1),
    _highs("ipx", "ipx"),
    _highs("hipdlp", "hipdlp"),
)


def _time_sedlo(file: Path, tree: Form, gap: float, method: str, arguments: Namespace) -> Timing:
    limit = arguments.time_limit if method == "auto" else METHOD_SECONDS

    def solve() -> sedlo.Report:
        words = ["game", str(file), "--abs-tol", repr(gap), "--method", method]
        fields = sedlo.run(words, limit, arguments.threads)
        first, second = (
            form.weights([choice["probabilities"] for choice in fields["solution"][player]])
            for player in ("first", "second")
        )
        return sedlo.Report.of(fields, form.true_gap(tree, first, second))

    return sedlo.time_to_gap(file.stem, solve, gap, REPEATS if method == "auto" else 1)


def _method_row(file: Path, tree: Form, gap: float, arguments: Namespace) -> list[str]:
    timings = (_time_sedlo(file, tree, gap, method, arguments) for method in ("auto", *METHODS))
    cells = (f"{each.seconds:.2g}" if each.met else f"> {METHOD_SECONDS:g}" for each in timings)
    return [file.stem, f"{gap:.0e}", *cells]


def _instances(arguments: Namespace) -> list[tuple[Path, Form]]:
    files = [instance.file() for instance in GAMES if instance.name in arguments.only]
    return [(file, form.read(file)) for file in files]


def _compare_methods(arguments: Namespace) -> None:
    games = _instances(arguments)
    rows = [_method_row(*game, gap, arguments) for gap in (ROUGH, FINE) for game in games]
    print(markdown.table(["game", "gap", "auto", *METHODS], rows))


def _time_cfr(timings: Timings, limit: float) -> Timing:
    run = timings.once(CFR, ROUGH, limit)
    return Timing(run.seconds, met=run.gap <= ROUGH, label=CFR.label)


def _compare_peers(arguments: Namespace) -> None:
    peers: dict[float, Peer] = {ROUGH: "OpenSpiel", FINE: "HiGHS"}
    rows: dict[float, list[Row]] = {gap: [] for gap in peers}
    for file, tree in _instances(arguments):
        timings = Timings(file, fresh=arguments.fresh)
        theirs: dict[float, dict[Peer, Timing]] = {
            ROUGH: {"OpenSpiel": _time_cfr(timings, arguments.time_limit)},
            FINE: race(timings, HIGHS, FINE, arguments.time_limit),
        }
        for gap, table in rows.items():
            ours = None if arguments.peers_only else _time_sedlo(file, tree, gap, "auto", arguments)
            table.append(Row(f"{file.stem} ({tree.nodes} nodes)", ours, theirs[gap]))

    print(speed_table.legend(list(peers.values())))
    for gap, table in rows.items():
        print(f"\n### True gap {gap:.0e}\n")
        print(speed_table.render("game", [peers[gap]], table))


def run(arguments: Namespace) -> None:
    (_compare_methods if arguments.compare_methods else _compare_peers)(arguments)
