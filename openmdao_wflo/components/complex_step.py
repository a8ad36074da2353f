"""Complex steps through a user's rule or objective, which may not accept them."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

_STEP = 2.0**-10  # m or GWh, and exact beside a map coordinate


def complex_step(checked: Callable[..., Any], plain: Callable[..., Any], *arguments: Any) -> Any:
    """Return a user's function of real `arguments`, or of those with a complex step.

    `checked` is the function for real numbers, and `plain` the same without checks. Many of numpy's
    functions refuse a complex step, as `hypot` does, or lose it, as `abs` does. A central
    difference then takes its place, so `check_partials` is still independent of the partials.
    """
    reals = [np.real(argument) for argument in arguments]
    value = checked(*reals)
    if not any(map(np.iscomplexobj, arguments)):
        return value
    steps = [np.imag(argument) for argument in arguments]
    if not (size := max(np.abs(step).max() for step in steps)):
        return value
    ahead, behind = (
        checked(*(real + step / size * length for real, step in zip(reals, steps, strict=True)))
        for length in (_STEP, -_STEP)
    )
    slope = (ahead - behind) / (2 * _STEP)
    try:
        with warnings.catch_warnings(action="ignore"):
            exact = np.imag(plain(*arguments)) / size
    except (TypeError, ValueError):
        exact = slope
    error = 1e-5 * np.abs(slope).max() + 1e-14 * np.abs(value) / _STEP
    return value + 1j * size * np.where(np.abs(exact - slope) <= error, exact, slope)
