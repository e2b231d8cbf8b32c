"""Time to a relative gap of 1e-6, against a level method that solves its subproblems afresh."""

import json
import subprocess
from argparse import Namespace
from dataclasses import asdict

from harness import markdown
from harness.level import afresh
from harness.level.oracles import INSTANCES, LevelInstance
from harness.paths import BENCH, RESULTS, writing

TOLERANCE = 1e-6
HEADER = ("problem", "method", "calls", "own s", "oracle s", "ratio", "ratio of own times")


def _peer(instance: LevelInstance, arguments: Namespace) -> afresh.Run:
    saved = RESULTS / f"level-{instance.name}-{arguments.time_limit:g}.json"
    if arguments.fresh or not saved.exists():
        with writing(saved) as file:
            file.write_text(
                json.dumps(asdict(afresh.solve(instance, TOLERANCE, arguments.time_limit)))
            )
    return afresh.Run(**json.loads(saved.read_text()))


def _sedlo(name: str) -> dict[str, afresh.Run]:
    command = ["cargo", "bench", "--quiet", "--bench", "level", "--", "times", name]
    finished = subprocess.run(
        command, cwd=BENCH.parent, stdout=subprocess.PIPE, text=True, check=False
    )
    if finished.returncode:
        raise RuntimeError(f"status {finished.returncode} from {' '.join(command)}")
    lines = (line.split() for line in finished.stdout.splitlines())
    return {
        f"`{method}`": afresh.Run(float(seconds), float(oracle), int(calls), solved=True)
        for _, method, seconds, oracle, calls in lines
    }


def run(arguments: Namespace) -> None:
    rows = []
    for instance in (each for each in INSTANCES if each.name in arguments.only):
        peer = _peer(instance, arguments)
        runs = {"afresh": peer} | ({} if arguments.peers_only else _sedlo(instance.name))
        more = "" if peer.solved else "> "
        for method, each in runs.items():
            own = each.seconds - each.oracle_seconds
            ratios = (peer.seconds / each.seconds, (peer.seconds - peer.oracle_seconds) / own)
            cut = "" if each.solved else "> "
            figures = (f"{cut}{each.calls}", f"{cut}{own:.3g}", f"{each.oracle_seconds:.2g}")
            shown = ("" if each is peer else f"{more}{ratio:.0f}" for ratio in ratios)
            rows.append((instance.name, method, *figures, *shown))
    print(markdown.table(HEADER, rows))
