"""A road network posed to AequilibraE's biconjugate Frank-Wolfe method.

Its own relative gap prices the new flows at the costs of the step before, so its stopping test is
replaced by the judge's, with the clock stopped. It thus ends at the first step that meets the gap.
"""

import logging
import os
import time
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from harness.games import Array
from harness.peers.settings import Options
from harness.traffic.judge import relative_gap
from harness.traffic.network import Network

# AequilibraE refuses a free-flow time of zero. This one moves no gap that is measured here.
LEAST_TIME = 1e-12


def _usable(network: Network) -> NDArray[np.bool_]:
    """The links that do not enter a dead end, which no route can use.

    AequilibraE 1.7 joins two links into the same dead end as if one of them left it. On Barcelona
    its flows then do not balance.
    """
    tails, heads = network.links[:, :2].T
    usable: NDArray[np.bool_] = np.isin(heads, tails) | (heads <= len(network.trips))
    return usable


def _traffic_class(network: Network) -> Any:
    # The progress bars cost time, and are turned off when the package is first imported.
    os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"
    from aequilibrae.matrix import AequilibraeMatrix
    from aequilibrae.paths import Graph, TrafficClass

    tails, heads, capacity, _, free_flow, factor, power = network.links[:, :7].T
    graph = Graph()
    graph.network = pd.DataFrame(
        {
            "link_id": np.arange(len(tails)) + 1,
            "a_node": tails.astype(int),
            "b_node": heads.astype(int),
            "direction": 1,
            "capacity": capacity,
            "time": np.maximum(free_flow, LEAST_TIME),
            "b": factor,
            # It also refuses a power below 1, even where B = 0 makes the power idle.
            "power": np.where(factor > 0.0, power, 1.0),
            "charge": network.charges,
        }
    )[_usable(network)]
    zones = np.arange(len(network.trips)) + 1
    graph.prepare_graph(zones)
    graph.set_graph("time")
    graph.set_blocked_centroid_flows(network.first_thru_node > 1)

    matrix = AequilibraeMatrix()
    matrix.create_empty(zones=len(zones), matrix_names=["trips"], memory_only=True)
    matrix.index[:] = zones
    matrix.matrices[:, :, 0] = network.trips
    matrix.computational_view(["trips"])
    cars = TrafficClass("cars", graph, matrix)
    if network.charges.any():
        cars.set_fixed_cost("charge")
    return cars


class Model:
    """Everything that is built before the clock starts."""

    def __init__(self, network: Network, options: Options, tolerance: float, limit: float) -> None:
        self._network, self._tolerance, self._limit = network, tolerance, limit
        self._cars, self._usable = _traffic_class(network), _usable(network)
        from aequilibrae.paths import TrafficAssignment

        logging.disable(logging.CRITICAL)
        self._assignment = TrafficAssignment()
        self._assignment.set_classes([self._cars])
        self._assignment.set_vdf("BPR")
        self._assignment.set_vdf_parameters({"alpha": "b", "beta": "power"})
        self._assignment.set_capacity_field("capacity")
        self._assignment.set_time_field("time")
        self._assignment.set_cores(options["cores"])
        self._assignment.max_iter = 10**6
        self._assignment.set_algorithm("bfw")
        self._assignment.assignment.check_convergence = self._is_done
        self._started, self._overdue = 0.0, False
        self.uncharged_seconds = 0.0

    def _is_done(self) -> bool:
        paused = time.perf_counter()
        self._overdue = paused - self._started - self.uncharged_seconds > self._limit
        gap = relative_gap(self._network, *self.answer())
        # The line search takes its accuracy from this.
        self._assignment.assignment.rgap = gap
        self.uncharged_seconds += time.perf_counter() - paused
        return gap <= self._tolerance or self._overdue

    def solve(self) -> None:
        self._started = time.perf_counter()
        self._assignment.execute(log_specification=False)

    def timed_out(self) -> bool:
        return self._overdue

    def answer(self) -> tuple[Array]:
        flows = np.zeros(len(self._usable))
        flows[self._usable] = self._cars.results.total_link_loads
        return (flows,)
