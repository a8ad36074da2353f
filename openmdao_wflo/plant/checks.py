"""The error for bad input, and the checks that every part of a case shares."""

import math
import operator
import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


class InputError(ValueError):
    """Input that cannot be used. The message names the field and the cause."""


def set_frozen(instance: object, **values: Any) -> None:
    """Fill the fields of a frozen dataclass, and make its arrays read-only."""
    for name, value in values.items():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        object.__setattr__(instance, name, value)


def finite_array(field: str, values: ArrayLike, ndim: int = 1) -> Floats:
    """Return a float copy of `values`, which must be finite and have `ndim` dimensions."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        array = np.array(values, dtype=np.float64, order="C", ndmin=min(ndim, 1))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{field} must hold real numbers: {error}") from None
    if array.ndim != ndim:
        raise InputError(f"{field} must have {ndim} dimension(s), but its shape is {array.shape}")
    _refuse_first(field, array, ~np.isfinite(array), "must be finite")
    return array


def non_negative_array(field: str, values: ArrayLike, ndim: int = 1) -> Floats:
    """Return `finite_array` of `values`, of which none may be negative."""
    array = finite_array(field, values, ndim)
    _refuse_first(field, array, array < 0, "must not be negative")
    return array


def positive_array(field: str, values: ArrayLike, ndim: int = 1) -> Floats:
    """Return `finite_array` of `values`, which must all be above zero."""
    array = finite_array(field, values, ndim)
    _refuse_first(field, array, array <= 0, "must be above 0")
    return array


def finite_number(field: str, value: Any) -> float:
    """Return `value` as a float, which must be finite."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{field} must be a number, not {value!r}") from None
    if not math.isfinite(number):
        raise InputError(f"{field} must be finite, not {number}")
    return number


def positive_number(field: str, value: Any, *, or_zero: bool = False) -> float:
    """Return `value` as a float, which must be above zero (or zero, if allowed)."""
    number = finite_number(field, value)
    if number < 0 or (number == 0 and not or_zero):
        raise InputError(f"{field} must be {'at least' if or_zero else 'above'} 0, not {number:g}")
    return number


def length_in_metres(field: str, length: float | str, diameter: float) -> float:
    """Read a length given in metres, or as text such as "260m" or "2D" (rotor diameters)."""
    if not isinstance(length, str):
        return positive_number(field, length, or_zero=True)
    match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*([mdD])\s*", length)
    if not match:
        raise InputError(
            f"{field} must be a number and its unit, such as 2D (rotor diameters) or 260m,"
            f" not {length!r}"
        )
    return float(match[1]) * (1.0 if match[2] == "m" else diameter)


def whole_number(field: str, value: Any, least: int) -> int:
    """Return `value` as an int, which must be at least `least`."""
    try:
        number = operator.index(value)
    except TypeError:
        raise InputError(f"{field} must be a whole number, not {value!r}") from None
    if number < least:
        raise InputError(f"{field} must be at least {least}, not {number}")
    return number


def one_of(field: str, value: Any, choices: Any) -> Any:
    """Return `value`, which must be among `choices`."""
    if value not in tuple(choices):
        raise InputError(f"{field} must be one of {', '.join(map(str, choices))}, not {value!r}")
    return value


def same_length(**fields: Any) -> None:
    """Refuse sequences of different lengths."""
    if len({len(values) for values in fields.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(values)}" for name, values in fields.items())
        raise InputError(f"{' and '.join(fields)} must have the same length: {lengths}")


def coordinates(x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    """Return float copies of a layout's eastings and northings."""
    east, north = finite_array("x", x), finite_array("y", y)
    same_length(x=east, y=north)
    return east, north


def refuse_degrees(field: str, x: Floats, y: Floats) -> None:
    """Refuse points that look like longitude and latitude, in either order."""
    if len(x) < 2:
        return
    smaller, larger = sorted((np.abs(x).max(), np.abs(y).max()))
    # No farm is a few metres across, and none spans more than a few degrees.
    if smaller <= 90 and larger <= 360 and 0 < max(np.ptp(x), np.ptp(y)) < 10:
        raise InputError(
            f"{field}: coordinates such as ({x[0]:g}, {y[0]:g}) look like longitude and latitude."
            " They must be in metres: project them first, for example to UTM"
        )


def _refuse_first(field: str, array: Floats, bad: Flags, rule: str) -> None:
    if bad.any():
        index = tuple(np.argwhere(bad)[0])
        place = ", ".join(map(str, index))
        raise InputError(f"{field} {rule}, but {field}[{place}] is {array[index]:g}")
