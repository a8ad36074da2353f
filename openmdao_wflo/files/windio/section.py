"""One mapping of a windIO file, which knows its place in the file and which keys were read."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from openmdao_wflo.files.yaml_limits import Unreadable
from openmdao_wflo.plant.checks import Floats, InputError, finite_array, finite_number, same_length

#: The key of what a case has and windIO lacks. The schema allows such keys in sites and farms.
EXTENSION = "openmdao_wflo"
_LABELS = ("name",)


class Section:
    """A mapping, and the keys that lead to it. A key whose value is null counts as absent.

    A key is read once its value is taken. To ask whether it is there does not read it.
    """

    def __init__(self, values: Any, place: str = "") -> None:
        if not isinstance(values := _readable(values), dict):
            raise InputError(
                f"{place or 'the file'} must be a mapping of windIO keys to values, not"
                f" {'a list' if isinstance(values, list) else repr(str(values)[:40])}"
            )
        self.values = {str(key): value for key, value in values.items() if value is not None}
        self.place = place
        #: The keys that were looked for and are not there.
        self.absent: set[str] = set()
        self._read: set[str] = set()
        self._skipped: set[str] = set()
        self._opened: dict[str, list[Section]] = {}

    def __contains__(self, key: str) -> bool:
        if key not in self.values:
            self.absent.add(key)
        return key in self.values

    def __getitem__(self, key: str) -> Any:
        if key not in self:
            raise InputError(f"{self.name(key)} is missing")
        self._read.add(key)
        return _readable(self.values[key])

    def name(self, key: str) -> str:
        """Return the dotted path of `key`."""
        return f"{self.place}.{key}" if self.place else key

    def get(self, key: str, default: Any = None) -> Any:
        """Return a value as it is, or `default`."""
        return self[key] if key in self else default  # noqa: SIM401

    def section(self, key: str) -> "Section":
        """Return a mapping that must be there."""
        if not isinstance(self[key], dict) or key not in self._opened:
            self._opened[key] = [Section(self[key], self.name(key))]
        return self._opened[key][0]

    def optional(self, key: str) -> "Section":
        """Return a mapping, which is empty if it is not there."""
        return self.section(key) if key in self else Section({}, self.name(key))

    def sections(self, key: str) -> list["Section"]:
        """Return a list of mappings. One mapping alone counts as a list of one."""
        if not isinstance(self[key], list):
            return [self.section(key)]
        if key not in self._opened:
            items = enumerate(self[key])
            self._opened[key] = [Section(item, f"{self.name(key)}[{i}]") for i, item in items]
        return self._opened[key]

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

    def skip(self, *keys: str) -> None:
        """Count `keys` as read with all that they hold, as a note or the user covers them."""
        self._skipped.update(keys)

    def unread(self) -> Iterator[tuple["Section", str]]:
        """Yield each key that was not read, here or in a mapping that was, with its mapping."""
        for key in self.values:
            if key in self._skipped or key in _LABELS:
                continue
            if key not in self._read:
                yield self, key
            for inner in self._opened.get(key, ()):
                yield from inner.unread()


def _readable(value: Any) -> Any:
    if isinstance(value, Unreadable):
        raise InputError(value.cause)
    return value
