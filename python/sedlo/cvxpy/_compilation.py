"""A CVXPY problem as a program, of which only what has parameters is compiled a second time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import cvxpy as cp
from cvxpy.atoms.affine.add_expr import AddExpression

from sedlo.cvxpy._constraints import Dual, add_constraint
from sedlo.cvxpy._epigraphs import epigraph
from sedlo.cvxpy._extraction import Expression
from sedlo.cvxpy._objective import add_atom, split
from sedlo.cvxpy._program import Program, Statement


class Compiler:
    """It holds the problem's expressions, but does not keep the problem alive."""

    def __init__(self, problem: Any) -> None:
        #: The program minimises the objective times this.
        self.sign = -1.0 if isinstance(problem.objective, cp.Maximize) else 1.0
        self._variables, objective = problem.variables(), problem.objective.expr
        addends = objective.args if isinstance(objective, AddExpression) else [objective]
        constraints = {each.id: each for each in problem.constraints}.values()
        parts = [*addends, *constraints]
        # Everything rests on the variables, so nothing is kept if their bounds can change.
        bounds = [side for each in self._variables for side in each.bounds or ()]
        is_steady = not any(isinstance(side, cp.Expression) for side in bounds)
        self._changing = [part for part in parts if part.parameters() or not is_steady]
        self._base = Program(epigraph)
        self._statement: Statement | None = None
        self._duals: dict[int, Dual] = {}
        if is_steady:
            self._duals = self._add(self._base, [part for part in parts if not part.parameters()])
            for part in self._changing:
                self._extract_steady(part)

    def compile(self) -> tuple[Program, Statement, dict[int, Dual]]:
        """At the parameters' present values. The duals go by the ids of their constraints."""
        program = self._base.copy()
        duals = self._duals | self._add(program, self._changing)
        self._statement = Statement(program, self._statement)
        return program, self._statement, duals

    def _add(self, program: Program, parts: Sequence[Expression]) -> dict[int, Dual]:
        for variable in self._variables:
            program.extract(variable)
        if addends := [part for part in parts if isinstance(part, cp.Expression)]:
            linear, atoms = split(AddExpression(addends), program.extract)
            program.linear.append(linear.times(self.sign))
            for atom, weights in atoms:
                add_atom(program, atom, self.sign * weights)
        constraints = [part for part in parts if isinstance(part, cp.Constraint)]
        return {each.id: add_constraint(program, each) for each in constraints}

    def _extract_steady(self, part: Expression) -> None:
        """The affine pieces with no parameters, which each copy of the program then knows."""
        for argument in part.args:
            if not isinstance(argument, cp.Expression) or not argument.variables():
                continue
            if argument.is_affine() and not argument.parameters():
                self._base.extract(argument)
            else:
                self._extract_steady(argument)
