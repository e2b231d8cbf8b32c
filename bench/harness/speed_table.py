"""The speed suite's table for one gap."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from harness import instances, markdown
from harness.instances import Instance
from harness.peers.settings import PACKAGES, Peer
from harness.timing import Timing, fastest


@dataclass(frozen=True)
class Row:
    """The times on one game. `sedlo` is absent when only the peers are measured."""

    instance: Instance
    sedlo: Timing | None
    peers: dict[Peer, Timing]


@dataclass(frozen=True)
class Ratio:
    """The faster peer's time over sedlo's, which is only a bound if either was cut off."""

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
    if row.sedlo is None:
        return Ratio(math.nan, may_be_higher=True, may_be_lower=True)
    peer = fastest(row.peers.values())
    return Ratio(peer.seconds / row.sedlo.seconds, not peer.met, not row.sedlo.met)


def _geometric_mean(ratios: Sequence[Ratio]) -> Ratio:
    known = all(0.0 < ratio.value < math.inf for ratio in ratios)
    return Ratio(
        statistics.geometric_mean(ratio.value for ratio in ratios) if known else math.nan,
        any(ratio.may_be_higher for ratio in ratios),
        any(ratio.may_be_lower for ratio in ratios),
    )


def _cells(row: Row) -> list[str]:
    sedlo = ["-", "-"] if row.sedlo is None else [_seconds(row.sedlo), row.sedlo.label]
    peers = [_peer(row.peers[peer]) for peer in PACKAGES]
    return [row.instance.name, *sedlo, *peers, str(_ratio(row))]


def render(gap: float, rows: Sequence[Row]) -> str:
    """The table, with the geometric mean if all the random games are in it."""
    header = ["game", "sedlo, s", "method", *(f"{peer}, s" for peer in PACKAGES), "ratio"]
    text = f"### True gap {gap:.0e}\n\n" + markdown.table(header, [_cells(row) for row in rows])
    ratios = [_ratio(row) for row in rows if row.sedlo and row.instance in instances.RANDOM]
    if len(ratios) == len(instances.RANDOM):
        text += f"\n\nGeometric mean over the random games: {_geometric_mean(ratios)}"
    return text
