"""Usage: peak_memory.py SECONDS COMMAND...

Runs the command for at most that long, then prints its peak resident bytes as a last line.

A process inherits its parent's peak across fork and exec. This script imports almost nothing
and stands between the harness and the command, so the inherited part is only a few megabytes.
"""

import os
import signal
import sys


def main() -> int:
    seconds, *command = sys.argv[1:]
    child = os.posix_spawnp(command[0], command, os.environ)
    signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
    signal.setitimer(signal.ITIMER_REAL, float(seconds))
    _, status, usage = os.wait4(child, 0)
    signal.setitimer(signal.ITIMER_REAL, 0)
    print(usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
    code = os.waitstatus_to_exitcode(status)
    return code if code >= 0 else 128 - code


if __name__ == "__main__":
    sys.exit(main())
