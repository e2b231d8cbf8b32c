"""Games, saddle points, variational inequalities and convex problems, with bounds that hold.

>>> result = sedlo.game([[2, -1], [-1, 1]])
>>> result.status, result.lower <= 0.2 <= result.upper
('solved', True)

Every solving function takes the keyword arguments in `Options`, and returns a `Result`.
"""

from sedlo._domains import (
    Birkhoff,
    Box,
    ConvexHull,
    CustomDomain,
    Domain,
    L1Ball,
    L2Ball,
    MatrixBox,
    NuclearBall,
    Orthant,
    Paths,
    Polytope,
    Product,
    Simplex,
    SparsePolytope,
    Spectahedron,
    Treeplex,
)
from sedlo._errors import ConvergenceWarning, Error, InputWarning
from sedlo._files import File
from sedlo._game import game
from sedlo._graphs import Graph
from sedlo._held_karp import held_karp
from sedlo._items import Atom, Choice, OneTree, Progress, Route, Share
from sedlo._lowrank import lowrank
from sedlo._minimize import maximize, minimize
from sedlo._native import VERSION
from sedlo._oracles import Batch, Cuts, Inexact
from sedlo._pagerank import pagerank
from sedlo._parts import (
    L1,
    CustomTerm,
    GroupNorm,
    MaxEigenvalue,
    MaxOf,
    Quadratic,
    Smooth,
    SquaredL2,
)
from sedlo._problem_file import solve
from sedlo._representation import Representation
from sedlo._result import Result, load
from sedlo._run import Options
from sedlo._saddle import saddle
from sedlo._semidefinite import sdp, theta
from sedlo._traffic import Link, traffic
from sedlo._trees import Chance, Decision
from sedlo._vi import solve_vi

__version__: str = VERSION
del VERSION

__all__ = [
    "L1",
    "Atom",
    "Batch",
    "Birkhoff",
    "Box",
    "Chance",
    "Choice",
    "ConvergenceWarning",
    "ConvexHull",
    "CustomDomain",
    "CustomTerm",
    "Cuts",
    "Decision",
    "Domain",
    "Error",
    "File",
    "Graph",
    "GroupNorm",
    "Inexact",
    "InputWarning",
    "L1Ball",
    "L2Ball",
    "Link",
    "MatrixBox",
    "MaxEigenvalue",
    "MaxOf",
    "NuclearBall",
    "OneTree",
    "Options",
    "Orthant",
    "Paths",
    "Polytope",
    "Product",
    "Progress",
    "Quadratic",
    "Representation",
    "Result",
    "Route",
    "Share",
    "Simplex",
    "Smooth",
    "SparsePolytope",
    "Spectahedron",
    "SquaredL2",
    "Treeplex",
    "game",
    "held_karp",
    "load",
    "lowrank",
    "maximize",
    "minimize",
    "pagerank",
    "saddle",
    "sdp",
    "solve",
    "solve_vi",
    "theta",
    "traffic",
]
