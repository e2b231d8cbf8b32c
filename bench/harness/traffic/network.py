"""Road networks: read from TNTP files without sedlo, and kept in one file for the peer."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harness.games import Array
from harness.paths import CACHE, writing

SUFFIX = ".roads"


@dataclass(frozen=True)
class Network:
    """Links in the order of the net file, and the trips between zones 1, 2, ..."""

    links: Array
    """A row for each link: tail, head, capacity, length, free-flow time, B, power, speed, toll."""
    charges: Array
    """The part of each link's cost that comes from its toll and its length."""
    trips: Array
    first_thru_node: int

    def costs(self, flows: Array) -> Array:
        capacity, time, factor, power = self.links[:, [2, 4, 5, 6]].T
        costs: Array = time * (1.0 + factor * (flows / capacity) ** power) + self.charges
        return costs


@dataclass(frozen=True)
class TrafficInstance:
    """A public network from SEDLO_DATA, with the weights that its published solution uses."""

    name: str
    toll_weight: float = 0.0
    distance_weight: float = 0.0

    def _source(self, kind: str) -> Path:
        path = Path(os.environ.get("SEDLO_DATA", ""), "traffic", f"{self.name}_{kind}.tntp")
        if not path.exists():
            raise FileNotFoundError(f"set SEDLO_DATA to a folder that holds traffic/{path.name}")
        return path

    def words(self) -> list[str]:
        """The arguments that pose it to sedlo."""
        return [
            *("traffic", str(self._source("net")), str(self._source("trips"))),
            *("--toll-weight", repr(self.toll_weight)),
            *("--distance-weight", repr(self.distance_weight)),
        ]

    def file(self) -> Path:
        """The file that the peer and the judge read, written afresh."""
        net_tags, net = _split(self._source("net"))
        links = np.array([row.split()[:9] for row in net.split(";") if row.strip()], dtype=float)
        trips_tags, table = _split(self._source("trips"))
        trips = np.zeros((int(trips_tags["NUMBER OF ZONES"]),) * 2)
        for block in table.split("Origin")[1:]:
            origin, *entries = re.findall(r"[^\s:;]+", block)
            trips[int(origin) - 1, np.array(entries[::2], dtype=int) - 1] = entries[1::2]
        np.fill_diagonal(trips, 0.0)
        charges = self.toll_weight * links[:, 8] + self.distance_weight * links[:, 3]

        path = CACHE / f"{self.name}{SUFFIX}"
        with writing(path) as unfinished, unfinished.open("wb") as out:
            for array in (links, charges, trips, np.array(int(net_tags["FIRST THRU NODE"]))):
                np.save(out, array)
        return path


def _split(path: Path) -> tuple[dict[str, str], str]:
    """The tags of a TNTP file, and its data without comments."""
    head, _, body = path.read_text().partition("<END OF METADATA>")
    return dict(re.findall(r"<(.*?)>(.*)", head)), re.sub("~.*", "", body)


def read(path: Path) -> Network:
    """What `TrafficInstance.file` wrote."""
    with path.open("rb") as source:
        return Network(np.load(source), np.load(source), np.load(source), int(np.load(source)))
