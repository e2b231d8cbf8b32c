"""The package's error and warnings."""

import sys
import warnings

from sedlo._native import Error, printable

__all__ = ["ConvergenceWarning", "Error", "InputWarning", "warn"]


class ConvergenceWarning(UserWarning):
    """A run ended without meeting its tolerance. Its bounds still hold."""


class InputWarning(UserWarning):
    """A choice was made in reading the input that you should know of."""


def warn(message: str, category: type[Warning] = InputWarning) -> None:
    """Warn at the user's line that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(printable(message), category, stacklevel=level)
