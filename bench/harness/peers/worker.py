"""The process in which a peer solves one game. Its argument is the request, in JSON."""

import importlib
import json
import sys
import time
from pathlib import Path

from harness import judge, matrix_files

STARTED, STOPPED, RESULT = "clock started", "clock stopped", "result "


def main() -> None:
    request = json.loads(sys.argv[1])
    # Only one peer is imported: OR-Tools carries its own HiGHS, which can clash with highspy's.
    peer = importlib.import_module(f"harness.peers.{request['peer'].lower()}")
    payoffs = matrix_files.read(Path(request["file"]))
    model = peer.Model(payoffs, request["options"], request["tolerance"], request["limit"])

    print(STARTED, flush=True)
    start = time.perf_counter()
    model.solve()
    seconds = time.perf_counter() - start
    print(STOPPED, flush=True)

    gap = judge.true_gap(payoffs, *model.strategies())
    result = {"seconds": seconds, "gap": gap, "cut_off": model.timed_out()}
    print(RESULT + json.dumps(result), flush=True)


if __name__ == "__main__":
    main()
