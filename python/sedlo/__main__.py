"""The `sedlo` command."""

import signal
import sys

from sedlo import _native


def main() -> int:
    """Run the command with the process's arguments, and return its exit status."""
    # Python's handler would put Ctrl-C off until the command returns.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(["sedlo", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
