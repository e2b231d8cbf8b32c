"""The command line behind `bench/run`."""

import math
import subprocess
import sys
from argparse import ArgumentParser

from harness import memory, speed, table1


def positive(text: str) -> float:
    value = float(text)
    if not 0.0 < value < math.inf:
        raise ValueError(text)
    return value


def _add_speed_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--gaps",
        nargs="+",
        type=positive,
        default=[1e-4, 1e-6, 1e-8],
        metavar="GAP",
        help="true absolute gaps to reach (default: 1e-4 1e-6 1e-8)",
    )
    for flag, meaning in (
        ("--fresh", "discard the saved peer timings of the chosen games"),
        ("--peers-only", "measure the peers and not sedlo"),
        ("--all-settings", "try every peer setting on dense-3000 too, at minutes each"),
    ):
        parser.add_argument(flag, action="store_true", help=meaning)


def _parser() -> ArgumentParser:
    parser = ArgumentParser(prog="bench/run")
    suites = parser.add_subparsers(required=True, metavar="SUITE")
    for name, module in (("speed", speed), ("table1", table1), ("memory", memory)):
        suite = suites.add_parser(name, description=module.__doc__)
        suite.set_defaults(run=module.run)
        games = list(dict.fromkeys(instance.name for instance in module.GAMES))
        suite.add_argument(
            "--only",
            nargs="+",
            choices=games,
            default=games,
            metavar="NAME",
            help="games to run, of: %(choices)s",
        )
        suite.add_argument(
            "--time-limit",
            type=positive,
            default=120.0,
            metavar="SECONDS",
            help="for one run of one solver (default: %(default)g)",
        )
        suite.add_argument("--threads", type=int, metavar="N", help="threads for sedlo")
        if module is speed:
            _add_speed_options(suite)
    return parser


def main() -> None:
    arguments = _parser().parse_args()
    try:
        arguments.run(arguments)
    except (OSError, RuntimeError, subprocess.TimeoutExpired) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
