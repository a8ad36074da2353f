"""A model's design variables and responses, as the flat vectors that a search sees."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from openmdao.utils.units import unit_conversion

from openmdao_wflo.plant.checks import Floats, InputError


def flat_view(vector: Any, source: str) -> Floats:
    """Return the part of a model's `vector` that holds the output with that absolute name."""
    return vector.asarray()[slice(*vector.get_range(source))]


class Model:
    """What a driver looks up in a model that is set up. Every name is absolute.

    Attributes
    ----------
    group : Group
        The model itself.
    outputs : dict
        The units and tags of each output, and whether it is discrete.
    """

    def __init__(self, group: Any) -> None:
        self.group = group
        self.outputs = group.get_io_metadata("output", ("units", "tags"), return_rel_names=False)
        self._systems = {system.pathname: system for system in group.system_iter()}

    def owner(self, source: str) -> Any:
        """Return the component that has an output."""
        return self._systems.get(source.rpartition(".")[0])

    def values(self, source: str) -> Floats:
        """Return a flat view of an output's values."""
        return flat_view(self.group.get_nonlinear_vectors()[1], source)


def conversion(old: str | None, new: str | None) -> tuple[float, float]:
    """Return the factor and the offset for ``(value + offset) * factor`` between two units."""
    return unit_conversion(old, new) if old and new else (1.0, 0.0)


class Declared:
    """A design variable, an objective or a constraint, in the units of the output that holds it.

    Attributes
    ----------
    name, source : str
        What the driver calls it, and the output's absolute name.
    indices : ndarray
        Its entries in that output.
    scaler, zero : ndarray
        The driver's scaling is ``(value - zero) * scaler``.
    is_scaled : bool
        Whether the user gave it a scale other than 1.
    lower, upper : ndarray
        Its limits, which are equal for an equality, and infinite where there is none.
    """

    def __init__(self, model: Model, name: str, meta: Mapping[str, Any]) -> None:
        self.name, self.source = name, meta["source"]
        if model.outputs[self.source]["discrete"]:
            raise InputError(f"LBFGSDriver cannot take {name!r}, which is discrete")
        self._values = model.values(self.source)
        self.indices = np.arange(len(self._values))
        if meta["indices"] is not None:
            self.indices = self.indices[meta["indices"].flat()].ravel()
        factor, offset = conversion(model.outputs[self.source]["units"], meta["units"])

        def entries(key: str, default: float) -> Floats:
            given = meta.get(key)
            return np.ravel(default if given is None else given) * np.ones(len(self.indices))

        is_equality = meta.get("equals") is not None
        self.scaler = entries("total_scaler", 1.0) * factor
        self.is_scaled = bool((entries("total_scaler", 1.0) != 1).any())
        self.zero = -entries("total_adder", 0.0) / factor - offset
        self.lower = entries("equals" if is_equality else "lower", -np.inf) / factor - offset
        self.upper = entries("equals" if is_equality else "upper", np.inf) / factor - offset
        if (self.lower > self.upper).any():
            raise InputError(f"the lower bound of {name!r} is above its upper bound")

    def typical_change(self) -> Floats:
        """Return the range between its limits or, where one is missing, its greatest size."""
        span = self.upper - self.lower
        return np.where((span > 0) & (span < 1e20), span, np.abs(self.get()).max() or 1.0)

    def get(self) -> Floats:
        """Return its values in the model."""
        return self._values[self.indices]

    def set(self, values: Floats) -> None:
        """Change its values in the model."""
        self._values[self.indices] = values


class Stack:
    """Several declared variables, end to end. The attributes are theirs, joined."""

    def __init__(self, parts: list[Declared]) -> None:
        self.parts = parts
        ends = np.cumsum([0, *(len(part.indices) for part in parts)])
        self.slices = list(map(slice, ends[:-1], ends[1:]))
        self.scaler, self.zero, self.lower, self.upper = (
            np.concatenate([getattr(part, field) for part in parts])
            for field in ("scaler", "zero", "lower", "upper")
        )

    def get(self) -> Floats:
        """Return their values in the model."""
        return np.concatenate([part.get() for part in self.parts])

    def set(self, values: Floats) -> None:
        """Change their values in the model."""
        for part, where in zip(self.parts, self.slices, strict=True):
            part.set(values[where])
