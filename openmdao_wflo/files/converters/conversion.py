"""What the converters share: recognizing another tool's object, and reporting what differs."""

import inspect
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError, coordinates
from openmdao_wflo.plant.site.unbounded import Unbounded

_NO_BOUNDARY = "The case has no boundary, so only the spacing of the layout is checked."


def is_a(source: object, package: str, *names: str) -> bool:
    """Return whether `source` is of one of a package's classes, without importing the package."""
    return any(
        kind.__name__ in names and kind.__module__.partition(".")[0] == package
        for kind in type(source).__mro__
    )


def exact_class(source: object, package: str) -> str:
    """Return the name of the class of `source`, in full unless it is the package's own.

    A user's subclass may compute something else, so its name must match none of the package's.
    """
    kind = type(source)
    is_theirs = kind.__module__.partition(".")[0] == package
    return kind.__name__ if is_theirs else f"{kind.__module__}.{kind.__qualname__}"


def check_parts(parts: Mapping[str, Any], is_model: bool, model: str) -> None:
    """Refuse keywords that are no arguments of `Case`, or any if the source is no `model`."""
    if parts and not is_model:
        raise InputError(f"only {model} gives a case, so this takes no {', '.join(parts)}")
    known = inspect.signature(Case).parameters
    if unknown := [name for name in parts if name not in known]:
        raise InputError(f"a case has no {', '.join(unknown)}. It takes {', '.join(known)}")


def converted_case(parts: dict[str, Any], notes: Sequence[str]) -> Case:
    """Return the case of these `parts`. Without a boundary, it can only be scored."""
    given = parts.pop("notes", ())
    notes = [*([given] if isinstance(given, str) else given), *dict.fromkeys(notes)]
    if parts.get("boundary") is None:
        if parts.get("x") is None or parts.get("y") is None:
            raise InputError("the case needs a layout: give x and y, or boundary and num_turbines")
        parts["boundary"] = Unbounded.around(*coordinates(parts["x"], parts["y"]))
        notes.append(_NO_BOUNDARY)
    return Case(**parts, notes=notes)


def refuse_wake(lacking: Sequence[str]) -> None:
    """Refuse a wind farm model for each of its parts that no wake model here has."""
    if lacking:
        raise InputError(
            f"not supported: {'; '.join(lacking)}. Change that, or give wake= to use one of this"
            " package's wake models instead"
        )


def warn_of(notes: Sequence[str]) -> None:
    """Give each note as a warning, at the line that called the converter."""
    for note in dict.fromkeys(notes):
        warnings.warn(note, stacklevel=3)
