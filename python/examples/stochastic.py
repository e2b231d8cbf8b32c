"""Dual decomposition of a two-stage stochastic programme, here or across machines.

Plants are built before demand and outages are known. Then goods are shipped, and what is missing is
bought dearly. Each scenario gets its own copy of the plants' sizes, and prices on the differences
between neighbouring copies replace the rule that all be equal. That leaves a linear program for
each scenario, which HiGHS solves. The best prices give the optimum, and the weights of the cuts
give the sizes. The extensive form, which holds all scenarios at once, checks both.

    python stochastic.py
    python stochastic.py --on processes
    python stochastic.py --on dask [--scheduler ADDRESS]
    mpiexec -n 3 python -m mpi4py.futures stochastic.py --on mpi [--checkpoint FILE.json]
"""

import argparse
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

import sedlo

Array = NDArray[np.float64]
PLANTS, MARKETS = 4, 10
LARGEST_PLANT, SHORTAGE_COST = 100.0, 30.0


@dataclass
class Scenario:
    """A component of the dual. On Dask it is sent once, and then stays with its worker."""

    position: int
    probability: float
    building: Array
    shipping: Array
    availability: Array
    demand: Array

    def add_to(self, model: Any, sizes: Any) -> Any:
        """Add the second stage to a model, and return both stages' cost times the probability."""
        shipped, bought = model.addVariables(PLANTS, MARKETS), model.addVariables(MARKETS)
        model.addConstrs(shipped.sum(axis=1) <= self.availability * sizes)
        model.addConstrs(shipped.sum(axis=0) + bought >= self.demand)
        later = (self.shipping * shipped).sum() + SHORTAGE_COST * bought.sum()
        return self.probability * ((self.building * sizes).sum() + later)

    def __call__(self, prices: Array) -> tuple[float, Array, Array]:
        """Row k of the prices is on the sizes of scenario k less those of scenario k + 1."""
        signs = np.zeros(len(prices) + 2)
        signs[self.position : self.position + 2] = -1, 1
        # A fresh model makes the answer depend on the prices alone, wherever it is asked for.
        model, sizes = first_stage()
        model.minimize(self.add_to(model, sizes) + (signs[1:-1] @ prices * sizes).sum())
        value, built = solution(model, sizes)
        return value, np.outer(signs[1:-1], built), built


def first_stage(least: Array | None = None, most: Array | None = None) -> tuple[Any, Any]:
    model = highspy.Highs()
    model.silent()
    lower = [0.0] * PLANTS if least is None else least.tolist()
    upper = [LARGEST_PLANT] * PLANTS if most is None else most.tolist()
    return model, model.addVariables(PLANTS, lb=lower, ub=upper)


def solution(model: Any, sizes: Any) -> tuple[float, Array]:
    if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS ended with {model.getModelStatus()}")
    return model.getObjectiveValue(), model.vals(sizes)


def draw(count: int) -> list[Scenario]:
    random = np.random.default_rng(1)
    building, shipping = random.uniform(4, 8, PLANTS), random.uniform(1, 10, (PLANTS, MARKETS))
    return [
        Scenario(
            k,
            1 / count,
            building,
            shipping,
            random.uniform(0.5, 1, PLANTS),
            random.uniform(5, 25, MARKETS),
        )
        for k in range(count)
    ]


def extensive_form(scenarios: Sequence[Scenario], fixed: Array | None = None) -> float:
    """The least expected cost, with any sizes or with these."""
    model, sizes = first_stage(fixed, fixed)
    model.minimize(model.qsum(scenario.add_to(model, sizes) for scenario in scenarios))
    return solution(model, sizes)[0]


def decompose(scenarios: Sequence[Scenario], executor: Any = None, **options: Any) -> sedlo.Result:
    prices = np.zeros((len(scenarios) - 1, PLANTS))
    return sedlo.maximize(scenarios, prices, executor=executor, tol=1e-8, **options)


def open_executor(kind: str, scheduler: str | None) -> Any:
    if kind == "dask":
        from distributed import Client

        return Client(scheduler) if scheduler else Client(n_workers=2, dashboard_address=None)
    if kind == "mpi":
        from mpi4py.futures import MPIPoolExecutor

        return MPIPoolExecutor()
    return ProcessPoolExecutor() if kind == "processes" else nullcontext()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--on", choices=["here", "processes", "dask", "mpi"], default="here")
    parser.add_argument("--scheduler", help="the address of a running Dask cluster")
    parser.add_argument("--scenarios", type=int, default=8)
    parser.add_argument("--output", metavar="FILE.json", help="save the result")
    parser.add_argument("--checkpoint", metavar="FILE.json", help="save the run, and resume it")
    arguments = parser.parse_args()

    scenarios = draw(arguments.scenarios)
    with open_executor(arguments.on, arguments.scheduler) as executor:
        result = decompose(scenarios, executor, checkpoint=arguments.checkpoint)
    print(result)
    if arguments.output:
        result.save(arguments.output)

    # At the best prices, every scenario's mixture of sizes is the same.
    first = [share for share in result.shares if share.component == 0]
    sizes = np.sum([share.weight * share.solution for share in first], axis=0)
    optimum, recovered = extensive_form(scenarios), extensive_form(scenarios, sizes)
    print(
        f"the sizes {sizes.round(3)} cost {recovered:.6f}; the extensive form gives {optimum:.6f}"
    )
    assert np.allclose([result.lower, result.upper, recovered], optimum, rtol=1e-7)


if __name__ == "__main__":
    main()
