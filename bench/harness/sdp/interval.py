"""The bounds that sedlo prints."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from typing import Self

from harness.sedlo import Fields

DIGITS = 6


@dataclass(frozen=True)
class Interval:
    """An unknown end is infinite."""

    lower: float
    upper: float

    @classmethod
    def of(cls, fields: Fields) -> Self:
        lower, upper = fields["lower"], fields["upper"]
        return cls(-math.inf if lower is None else lower, math.inf if upper is None else upper)

    def holds(self, value: Fraction) -> bool:
        """Compared without rounding."""
        return self.lower <= value <= self.upper

    def __str__(self) -> str:
        """Rounded outward."""
        lower = Context(DIGITS, ROUND_FLOOR).create_decimal(self.lower)
        upper = Context(DIGITS, ROUND_CEILING).create_decimal(self.upper)
        return f"[{lower}, {upper}]"
