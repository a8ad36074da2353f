"""One mapping of a windIO file, which knows its place in the file for messages."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from openmdao_wflo.plant.checks import Floats, InputError, finite_array, finite_number, same_length

#: The key of what a case has and windIO lacks. The schema allows such keys in sites and farms.
EXTENSION = "openmdao_wflo"


class Section:
    """A mapping, and the keys that lead to it. A key whose value is null counts as absent."""

    def __init__(self, values: Any, place: str = "") -> None:
        if not isinstance(values, dict):
            raise InputError(
                f"{place or 'the file'} must be a mapping of windIO keys to values, not"
                f" {'a list' if isinstance(values, list) else repr(str(values)[:40])}"
            )
        self.values = {str(key): value for key, value in values.items() if value is not None}
        self.place = place

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def __getitem__(self, key: str) -> Any:
        if key not in self:
            raise InputError(f"{self.name(key)} is missing")
        return self.values[key]

    def name(self, key: str) -> str:
        """Return the dotted path of `key`."""
        return f"{self.place}.{key}" if self.place else key

    def get(self, key: str, default: Any = None) -> Any:
        """Return a value as it is, or `default`."""
        return self.values.get(key, default)

    def section(self, key: str) -> "Section":
        """Return a mapping that must be there."""
        return Section(self[key], self.name(key))

    def optional(self, key: str) -> "Section":
        """Return a mapping, which is empty if it is not there."""
        return Section(self.get(key, {}), self.name(key))

    def sections(self, key: str) -> list["Section"]:
        """Return a list of mappings. One mapping alone counts as a list of one."""
        if not isinstance(self[key], list):
            return [self.section(key)]
        return [Section(item, f"{self.name(key)}[{i}]") for i, item in enumerate(self[key])]

    def number(self, key: str, default: float | None = None) -> float:
        """Return a finite number, which must be there unless it has a `default`."""
        if key not in self and default is not None:
            return default
        return finite_number(self.name(key), self[key])

    def flag(self, key: str) -> bool:
        """Return true or false, and false if `key` is not there."""
        value = self.get(key, False)
        if not isinstance(value, bool):
            raise InputError(f"{self.name(key)} must be true or false, not {value!r}")
        return value

    def items(self, key: str) -> list[Any]:
        """Return a list, which is empty if it is not there."""
        value = self.get(key, [])
        if not isinstance(value, list | np.ndarray):
            raise InputError(f"{self.name(key)} must be a list, not {value!r}")
        return list(value)

    def columns(self, *keys: str) -> list[Floats]:
        """Return lists of finite numbers, which must be of one length."""
        arrays = {self.name(key): finite_array(self.name(key), self[key]) for key in keys}
        same_length(**arrays)
        return list(arrays.values())

    def others(self, known: Iterable[str]) -> list[str]:
        """Return the dotted path of each key that is not among `known`."""
        known = set(known)
        return [self.name(key) for key in self.values if key not in known]

    def note_unused(self, known: Iterable[str], notes: list[str]) -> None:
        """Add a note that names each key that is not among `known`."""
        if unused := self.others(known):
            notes.append(f"Not used: {', '.join(unused)}.")
