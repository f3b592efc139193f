"""The one error and the one warning that the package raises."""

import warnings


class PlannerError(ValueError):
    """Bad input. The message names the place, the cause and the remedy."""


class PlannerWarning(UserWarning):
    """Input that was accepted, but may not be what was meant."""


def warn(message: str) -> None:
    """Tell the user of a doubt about their input, and carry on."""
    warnings.warn(message, PlannerWarning, stacklevel=2)
