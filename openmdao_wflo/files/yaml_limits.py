"""YAML files with ``!include`` of YAML and NetCDF, read within stated limits."""

import contextlib
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from openmdao_wflo.files.text import MAX_FILE_BYTES, read_text
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.limits import MAX_RESOURCE_VALUES, within_limit

MAX_INCLUDES = 200
MAX_INCLUDE_DEPTH = 10
MAX_NESTING = 50
MAX_YAML_CHARACTERS = 50_000_000  # in a file and all that it includes
MAX_YAML_VALUES = 1_000_000  # likewise, with each alias counted at its full size
MAX_NETCDF_VALUES = 20_000_000
# The largest grid that a case can have, as `write_windio` packs it: A, k and f in base64.
MAX_PACKED_CHARACTERS = 32 * MAX_RESOURCE_VALUES

_PACKED_GRID = re.compile(r" (climate|depth): ['\"]?[A-Za-z0-9+/]{1000,}")

# YAML 1.2's numbers, as windIO reads them. In PyYAML's 1.1, 1e6 is text and 010 is eight.
_NUMBERS = {
    "tag:yaml.org,2002:int": re.compile(r"[-+]?[0-9][0-9_]*$"),
    "tag:yaml.org,2002:float": re.compile(
        r"[-+]?(([0-9][0-9_]*\.?[0-9_]*|\.[0-9]+)([eE][-+]?[0-9]+)?|\.(inf|Inf|INF|nan|NaN|NAN))$"
    ),
}
_WORDS = {
    "tag:yaml.org,2002:bool": re.compile(r"(true|True|TRUE|false|False|FALSE)$"),
    "tag:yaml.org,2002:null": re.compile(r"(~|null|Null|NULL|)$"),
    "tag:yaml.org,2002:merge": re.compile(r"<<$"),
}
_STRAYS = {
    "\t": "a tab: use spaces",
    "\xa0": "a no-break space: use a plain one",
    "```": "a Markdown fence: delete it",
}


@dataclass(frozen=True)
class Unreadable:
    """Stands for an included file that cannot be read, with the `cause`."""

    cause: str

    def __float__(self) -> float:
        raise InputError(self.cause)


def load_yaml(
    path: str | os.PathLike[str], *, notes: list[str] | None = None, defer: bool = False
) -> Any:
    """Read a YAML file, with the YAML and NetCDF files that it includes.

    Parameters
    ----------
    path : str or path
        The file. An ``!include`` is relative to the file that it stands in.
    notes : list of str, optional
        Receives a note for each file whose code page had to be assumed.
    defer : bool, optional
        Give `Unreadable` for an include that fails, as the caller may have no use for it.

    Returns
    -------
    object
        Mappings, lists and scalars. Dates stay text. A NetCDF file gives a mapping, with an array
        for each coordinate and ``{"data": array, "dims": names}`` for each other variable.
        Any that states its ``units`` has the second form, with that key too.
    """
    return _Reading(notes, defer).read_yaml(Path(path), ())


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    yaml_implicit_resolvers = {None: [*_NUMBERS.items(), *_WORDS.items()]}  # noqa: RUF012
    included: dict[str, Any]

    def flatten_mapping(self, node: Any) -> None:
        # PyYAML would keep the last of two equal keys without a word.
        if not hasattr(node, "checked"):
            node.checked, seen = True, set()
            for key, _ in node.value:
                if isinstance(key, yaml.ScalarNode):
                    if key.value in seen:
                        raise yaml.MarkedYAMLError(
                            problem=f"{key.value} is given twice", problem_mark=key.start_mark
                        )
                    seen.add(key.value)
        super().flatten_mapping(node)


_Loader.add_constructor("tag:yaml.org,2002:int", lambda _, node: int(node.value.replace("_", "")))
_Loader.add_constructor("!include", lambda loader, node: loader.included[node.value])


class _Reading:
    """One file and its includes, which share the limits."""

    def __init__(self, notes: list[str] | None, defer: bool) -> None:
        self.notes, self.defer = notes, defer
        self.includes = 0
        self.characters = 0
        self.counts = np.zeros(2, dtype=int)  # of YAML values, and of NetCDF values

    def read_yaml(self, path: Path, parents: tuple[Path, ...]) -> Any:
        text = read_text(path, _most_bytes(path), self.notes)
        self.characters += len(text)
        if not parents:
            packed = sum(grid.end() - grid.start() for grid in _PACKED_GRID.finditer(text))
            self.characters -= min(packed, MAX_PACKED_CHARACTERS)
        _limit(path, "characters of YAML", self.characters, MAX_YAML_CHARACTERS)
        try:
            included = self._survey(text, path, parents)
            loader = _Loader(text)
            loader.included = included
            return loader.get_single_data()
        except InputError:
            raise
        except yaml.MarkedYAMLError as error:
            line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
            cause = ", ".join(filter(None, [error.context, error.problem]))
            raise InputError(f"{path}{line}: not valid YAML: {cause}{_hint(text, error)}") from None
        except (yaml.YAMLError, ValueError, LookupError, TypeError, AttributeError) as error:
            # PyYAML raises the built-in errors for a value that does not fit its explicit tag.
            raise InputError(f"{path}: not valid YAML: {' '.join(str(error).split())}") from None

    def _survey(self, text: str, path: Path, parents: tuple[Path, ...]) -> dict[str, Any]:
        """Check the limits on the parser's events, which take no memory, and read the includes."""
        included, sizes = {}, {}
        opened: list[tuple[str | None, np.ndarray]] = []
        for event in yaml.parse(text, _Loader):
            if isinstance(event, yaml.ScalarEvent):
                before = self.counts.copy() if event.anchor else 0
                self.counts[0] += 1
                if event.tag == "!include":
                    included[event.value] = self._include(event.value, (*parents, path))
                if event.anchor:
                    sizes[event.anchor] = self.counts - before
            elif isinstance(event, yaml.CollectionStartEvent):
                opened.append((event.anchor, self.counts.copy()))
                self.counts[0] += 1
                _limit(path, "levels of nesting", len(opened), MAX_NESTING)
            elif isinstance(event, yaml.CollectionEndEvent):
                anchor, before = opened.pop()
                if anchor:
                    sizes[anchor] = self.counts - before
            elif isinstance(event, yaml.AliasEvent):
                if any(anchor == event.anchor for anchor, _ in opened):
                    raise InputError(f"{path}: the alias *{event.anchor} contains itself")
                self.counts += sizes.get(event.anchor or "", 0)
                _limit(path, "NetCDF values", self.counts[1], MAX_NETCDF_VALUES)
            if self.counts[0] > MAX_YAML_VALUES:
                raise InputError(
                    f"{path}: more than the limit of {MAX_YAML_VALUES:,} YAML values, with aliases"
                    " and includes expanded: keep large tables in NetCDF"
                )
        return included

    def _include(self, name: str, parents: tuple[Path, ...]) -> Any:
        self.includes += 1
        try:
            _limit(parents[-1], "includes", self.includes, MAX_INCLUDES)
            return self._read_included(name, parents)
        except InputError as error:
            exhausted = self.includes > MAX_INCLUDES or self.characters > MAX_YAML_CHARACTERS
            if exhausted or not self.defer:
                raise
            return Unreadable(str(error))

    def _read_included(self, name: str, parents: tuple[Path, ...]) -> Any:
        source = parents[-1]
        path = source.parent / name.replace("\\", "/")
        _limit(source, "levels of includes", len(parents), MAX_INCLUDE_DEPTH)
        suffix = path.suffix.lower()
        if suffix not in (".yaml", ".yml", ".nc"):
            raise InputError(f"{source}: only .yaml, .yml and .nc can be included, not {name!r}")
        if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for a name too long)
            raise InputError(f"{source} includes {name}, but there is no file {path}")
        if any(path.samefile(parent) for parent in parents):
            raise InputError(f"{path} includes itself: {' > '.join(p.name for p in parents)}")
        return self._read_netcdf(path) if suffix == ".nc" else self.read_yaml(path, parents)

    def _read_netcdf(self, path: Path) -> dict[str, Any]:
        import netCDF4

        try:
            with netCDF4.Dataset(path.resolve()) as dataset:
                variables = dataset.variables
                # A small compressed file can declare any size.
                size = sum(np.prod(variable.shape, dtype=float) for variable in variables.values())
                _limit(path, "NetCDF values", self.counts[1] + size, MAX_NETCDF_VALUES)
                self.counts[1] += int(size)
                return {name: _netcdf_variable(variable) for name, variable in variables.items()}
        except (OSError, RuntimeError) as error:
            raise InputError(f"{path} cannot be read as NetCDF: {error}") from None


def _most_bytes(path: Path) -> int:
    """Return the limit on a file's size. Only a packed grid may take it beyond the usual one."""
    with contextlib.suppress(OSError, ValueError):  # `read_text` tells what is wrong
        if path.stat().st_size > MAX_FILE_BYTES:
            with path.open(encoding="latin-1") as file:
                if _PACKED_GRID.search(file.read(MAX_YAML_CHARACTERS)):
                    return MAX_FILE_BYTES + MAX_PACKED_CHARACTERS
    return MAX_FILE_BYTES


def _hint(text: str, error: yaml.MarkedYAMLError) -> str:
    """Name a character that is hard to see, or pasted by mistake, on the lines of an error."""
    numbers = [mark.line for mark in (error.context_mark, error.problem_mark) if mark]
    for number, line in enumerate(text.split("\n", max(numbers, default=0) + 1)):
        for stray, name in _STRAYS.items():
            if number in numbers and stray in line:
                return f". Line {number + 1} has {name}"
    return ""


def _netcdf_variable(variable: Any) -> Any:
    values = np.ma.asarray(variable[...])
    data = np.ma.filled(values.astype(float), np.nan) if values.dtype.kind in "fiu" else values.data
    units = {"units": str(variable.units)} if "units" in variable.ncattrs() else {}
    if variable.dimensions == (variable.name,) and not units:
        return data
    return {"data": data, "dims": list(variable.dimensions), **units}


def _limit(path: Path, what: str, count: float, limit: int) -> None:
    try:
        within_limit(what, count, limit)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
