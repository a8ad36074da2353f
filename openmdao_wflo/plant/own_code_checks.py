"""Checks on what a user's own rule or objective computes, with errors that name it."""

import contextlib
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from openmdao_wflo.plant.checks import Floats, InputError

_SHAPES: dict[Any, str] = {(): "be one number", (None,): "be an array of one dimension"}


def check_name_and_units(kind: str, own: Any) -> None:
    """Refuse a rule or an objective with a bad name or units, or a value in place of a method."""
    name = getattr(own, "name", None)
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise InputError(
            f"the {kind} {type(own).__name__} needs a name of letters, digits and underscores that"
            f" starts with a letter, not {name!r}"
        )
    if not isinstance(own.units, str | None):
        raise InputError(f"the units of the {kind} {name!r} must be text, not {own.units!r}")
    for method in replaced_methods(own):
        if not callable(getattr(own, method)):
            raise InputError(
                f"the attribute {method!r} of the {kind} {name!r} hides the method of that name:"
                " give the attribute another name"
            )
    if not isinstance(own.label, str):
        raise InputError(f"the label of the {kind} {name!r} must be text, not {own.label!r}")


def is_own(own: Any, member: str) -> bool:
    """Return whether the user has set an attribute or a method, in place of this package's."""
    return member in vars(own) or not _is_ours(
        next(kind for kind in type(own).__mro__ if member in vars(kind))
    )


def replaced_methods(own: Any) -> list[str]:
    """Return the names of this package's methods for which the user has set something else."""
    methods = {
        name
        for kind in filter(_is_ours, type(own).__mro__)
        for name, member in vars(kind).items()
        if callable(member) and not name.startswith("__")
    }
    return sorted(name for name in methods if is_own(own, name))


def _is_ours(kind: type) -> bool:
    return kind.__module__.startswith("openmdao_wflo.")


def real_result(what: str, values: Any, shape: tuple[int | None, ...]) -> Floats:
    """Return `values` as floats, which must be finite and have a `shape`. None is any length."""
    array = np.asarray(values)
    if array.dtype.kind not in "fiu":
        given = "True or False" if array.dtype == bool else type(values).__name__
        raise InputError(f"{what} must be real numbers, not {given}")
    lengths = zip(shape, array.shape, strict=False)
    if array.ndim != len(shape) or any(want not in (None, got) for want, got in lengths):
        wanted = _SHAPES.get(shape, f"have the shape {shape}")
        raise InputError(f"{what} must {wanted}, but its shape is {array.shape}")
    if not (finite := np.isfinite(array)).all():
        raise InputError(f"{what} must be finite, not {array[~finite][0]}")
    return array.astype(float, copy=False)


@contextlib.contextmanager
def followed(label: str, method: str = "gradient") -> Iterator[None]:
    """Turn autograd's failure into an error that names a user's code, and the `method` to write."""
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.filterwarnings("error", "Output seems independent")
            yield
    except InputError:
        raise
    except (TypeError, ValueError, AttributeError, NotImplementedError, UserWarning) as error:
        raise InputError(
            f"autograd cannot differentiate {label} ({error}). Write it with autograd.numpy in"
            f" place of numpy, or give its derivatives yourself, in the method {method}"
        ) from error
