"""The package's exceptions and warnings."""

import inspect
import warnings


class Error(Exception):
    """The engine could not do what was asked. The text is its message."""


class InputError(Error, ValueError):
    """A mistake in a call or in its data, which trying again will not mend."""


class DataWarning(UserWarning):
    """A doubt about the data or about a result."""


def warn(text: str) -> None:
    """Give a DataWarning, as from the line that called this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, DataWarning, stacklevel=level)
