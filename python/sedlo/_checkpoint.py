"""A file that a long run saves itself to."""

import math
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sedlo import _json
from sedlo._arrays import number
from sedlo._errors import Error, warn
from sedlo._result import Result, load


class Checkpoint:
    """The file is known to be writable, or else this raises the system's error."""

    def __init__(self, path: str | os.PathLike[str], every: float | None) -> None:
        self.path = Path(path).absolute()
        self.interval = None if every is None else number(every, "checkpoint_every")
        if self.interval is not None and not 0 <= self.interval <= math.inf:
            raise Error(f"checkpoint_every is {every}, but must be zero or more")
        _json.write(self.path, None)
        self.earlier = load(self.path) if self.path.exists() else None
        state = self.earlier.details.pop("method_state", None) if self.earlier else None
        #: What the earlier run's method needs to go on where it stopped.
        self.state = state if isinstance(state, str) else None

    def save(self, result: Result, state: str | None) -> None:
        """A full disk must not cost the run."""
        details = result.details | ({} if state is None else {"method_state": state})
        try:
            _json.write(self.path, vars(result) | {"details": details})
        except OSError as error:
            warn(f"the checkpoint cannot be written: {error}")


@contextmanager
def deferring_sigterm() -> Iterator[None]:
    """Has SIGTERM end the run as Ctrl-C does, and only then take its usual course."""
    usual, has_come = signal.getsignal(signal.SIGTERM), False
    if threading.current_thread() is not threading.main_thread() or usual in (None, signal.SIG_IGN):
        yield
        return

    def interrupt(*_: object) -> None:
        nonlocal has_come
        if not has_come:
            has_come = True
            raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, usual)
        if has_come:
            signal.raise_signal(signal.SIGTERM)
