"""Operations whose gradients stay finite, and which complex step can pass through."""

from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd.extend import defjvp, defvjp, primitive


@primitive
def sqrt(value: Any) -> Any:
    """Return the square root. Importing PyWake leaves autograd's own with no second derivative."""
    return np.sqrt(value)


defvjp(sqrt, lambda root, _: lambda g: 0.5 * g / root)
defjvp(sqrt, lambda g, root, _: 0.5 * g / root)


def at_most(value: Any, limit: float) -> Any:
    """Return `value`, capped at `limit`."""
    return anp.where(anp.real(value) < limit, value, limit)


def safe_sqrt(value: Any) -> Any:
    """Return the square root, or 0 with no gradient where `value` is next to 0 or below it."""
    positive = anp.real(value) > 1e-200
    return anp.where(positive, sqrt(anp.where(positive, value, 1.0)), 0.0)


def at_least(value: Any, limit: float) -> Any:
    """Return `value`, raised to `limit`."""
    return anp.where(anp.real(value) > limit, value, limit)


def larger(first: Any, second: Any) -> Any:
    """Return the larger of two values."""
    return anp.where(anp.real(first) < anp.real(second), second, first)


def smaller(first: Any, second: Any) -> Any:
    """Return the smaller of two values."""
    return anp.where(anp.real(second) < anp.real(first), second, first)
