"""The tables of the speed suites."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field

from harness import markdown
from harness.peers.settings import Peer
from harness.peers.versions import version
from harness.timing import Timing, fastest


@dataclass(frozen=True)
class Row:
    """The times on one instance. `sedlo` is absent when only the peers are measured."""

    name: str
    sedlo: Timing | None
    peers: dict[Peer, Timing]
    skipped: dict[Peer, str] = field(default_factory=dict)
    """Why a peer was not run."""


@dataclass(frozen=True)
class Ratio:
    """The fastest peer's time over sedlo's, which is only a bound if either was cut off."""

    value: float
    may_be_higher: bool
    may_be_lower: bool

    def __str__(self) -> str:
        if (self.may_be_higher and self.may_be_lower) or not 0.0 < self.value < math.inf:
            return "-"
        sign = "> " if self.may_be_higher else "< " if self.may_be_lower else ""
        return sign + _digits(self.value)


def _digits(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:#.3g}".rstrip(".")


def _seconds(timing: Timing) -> str:
    if timing.met:
        return _digits(timing.seconds)
    return f"> {_digits(timing.seconds)}" if math.isfinite(timing.seconds) else "missed the gap"


def _peer(timing: Timing) -> str:
    return f"{_seconds(timing)} ({timing.label})" if timing.met else _seconds(timing)


def _ratio(row: Row) -> Ratio:
    if row.sedlo is None or not row.peers:
        return Ratio(math.nan, may_be_higher=True, may_be_lower=True)
    peer = fastest(row.peers.values())
    return Ratio(peer.seconds / row.sedlo.seconds, not peer.met, not row.sedlo.met)


def geometric_mean(rows: Sequence[Row], names: Sequence[str]) -> Ratio | None:
    """The mean ratio over the named instances, if sedlo was timed on them all."""
    ratios = [_ratio(row) for row in rows if row.sedlo and row.name in names]
    if len(ratios) < len(names):
        return None
    known = all(0.0 < ratio.value < math.inf for ratio in ratios)
    return Ratio(
        statistics.geometric_mean(ratio.value for ratio in ratios) if known else math.nan,
        any(ratio.may_be_higher for ratio in ratios),
        any(ratio.may_be_lower for ratio in ratios),
    )


def _cells(row: Row, peers: Sequence[Peer]) -> list[str]:
    sedlo = ["-", "-"] if row.sedlo is None else [_seconds(row.sedlo), row.sedlo.label]
    theirs = [row.skipped.get(peer) or _peer(row.peers[peer]) for peer in peers]
    return [row.name, *sedlo, *theirs, str(_ratio(row))]


def render(kind: str, peers: Sequence[Peer], rows: Sequence[Row]) -> str:
    """The table, with `kind` above the names."""
    header = [kind, "sedlo, s", "method", *(f"{peer}, s" for peer in peers), "ratio"]
    return markdown.table(header, [_cells(row, peers) for row in rows])


def legend(peers: Sequence[Peer]) -> str:
    """The peers' versions, and how to read the tables."""
    return (
        f"Peers: {', '.join(map(version, peers))}. "
        "The ratio is the fastest peer's time over sedlo's.\n"
        '"> t" was cut off after t seconds: at the time limit, or once another peer had won.'
    )
