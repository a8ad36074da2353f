"""One layout from a case's own turbines and from files of free, built and neighbouring ones."""

import dataclasses
import itertools
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree

from openmdao_wflo.files.parts.layout_types import resolved_types
from openmdao_wflo.files.read_options import MapOptions
from openmdao_wflo.files.tables.layout import Layout, layout_from
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Flags, Floats, InputError
from openmdao_wflo.plant.site.boundary import Boundary
from openmdao_wflo.plant.turbine import Turbine

_SAME_SPOT = 1.0  # m; a position may have been rounded in one of two files
_FAR = 50e3  # m from the site


def combined_layout(
    base: Case | None,
    layout: FilePath | None,
    fixed: FilePath | None,
    external: FilePath | None,
    kinds: Sequence[Turbine],
    site: Boundary | None,
    maps: MapOptions,
) -> Layout:
    """Return the turbines of `base`, with each kind that a file gives replaced by the file's.

    Their types are places in `kinds`, or blank where nothing tells.
    """
    none = np.zeros(0, dtype=bool)
    turbines = Layout(np.zeros(0), np.zeros(0), None, none, none)
    if base is not None:
        types = tuple(map(str, base.types)) if len(base.turbine_types) == len(kinds) else None
        turbines = Layout(base.x, base.y, base.names, base.fixed, base.external, (), types)
        replaced = np.where(base.external, external is not None, base.fixed & (fixed is not None))
        turbines = _only(turbines, ~replaced)
    if layout is not None:
        given = _read(layout, kinds, site, maps)
        # A file that marks fixed turbines is the whole farm.
        whole = given.fixed.any()
        old = turbines if whole else _only(turbines, ~turbines.fixed)
        if len(kinds) > 1 and not given.types and old.types and len(old.x) == len(given.x):
            note = (
                f"{Path(layout).name} has no type column: its rows take the case's types in turn."
            )
            given = dataclasses.replace(given, types=old.types, notes=(*given.notes, note))
        turbines = given if whole else _joined(given, _only(turbines, turbines.fixed))
    for path, is_external in ((fixed, False), (external, True)):
        if path is not None:
            given = _read(path, kinds, site, maps)
            held, foreign = np.ones(len(given.x), dtype=bool), given.external | is_external
            turbines = _joined(turbines, dataclasses.replace(given, fixed=held, external=foreign))
    return turbines


def with_free_turbines(layout: Layout, free: Case | None) -> Layout:
    """Return the turbines of the case `free`, if any, and then the layout's fixed ones."""
    held = _only(layout, layout.fixed)
    if free is None:
        return held
    moving = set(_only(layout, ~layout.fixed).types or ())
    if len(moving) > 1:
        raise InputError("with several types, give a layout with a type column, not a new number")
    types = tuple(moving) * free.num_turbines
    return _appended(Layout(free.x, free.y, None, free.fixed, free.external, (), types), held)


def type_numbers(layout: Layout, kinds: int) -> list[int] | None:
    """Return the `types` of a `Case`, or refuse a turbine whose type nothing tells."""
    if kinds == 1:
        return None
    types = _texts(layout, "types")
    if "" in types:
        row = types.index("")
        raise InputError(
            f"the case has {kinds} turbine types, but none is given for the turbine at"
            f" ({layout.x[row]:.1f}, {layout.y[row]:.1f}). Give it in a layout file with a type"
            f" column, from 0 to {kinds - 1}"
        )
    return list(map(int, types))


def _read(
    path: FilePath, kinds: Sequence[Turbine], site: Boundary | None, maps: MapOptions
) -> Layout:
    layout = layout_from(path, maps)
    notes = [*layout.notes, *check_lone_point(path, layout.x, layout.y, site)]
    types = resolved_types(path, layout, kinds, notes)
    return dataclasses.replace(layout, notes=tuple(notes), types=types)


def check_lone_point(
    path: FilePath, x: Floats, y: Floats, site: Boundary | None
) -> tuple[str, ...]:
    """One point has no extent that would betray degrees, so it is held against the site."""
    smaller, larger = sorted((np.abs(x).max(), np.abs(y).max()))
    if np.ptp(x) or np.ptp(y) or smaller > 90 or larger > 360:
        return ()
    point = f"({x[0]:g}, {y[0]:g})"
    if site is not None and site.margin(x, y).max() < -_FAR:
        raise InputError(
            f"{path}: {point} is far from the site, and looks like longitude and latitude. It must"
            " be in metres: project it first, for example to UTM"
        )
    note = f"{Path(path).name}: {point} is taken as metres, not as longitude and latitude."
    return (note,) if smaller % 1 and larger % 1 else ()


def _texts(layout: Layout, field: str) -> list[str]:
    return list(getattr(layout, field) or [""] * len(layout.x))


def _appended(first: Layout, second: Layout) -> Layout:
    x, y, fixed, external = (
        np.append(getattr(first, field), getattr(second, field))
        for field in ("x", "y", "fixed", "external")
    )
    names, types = (tuple(_texts(first, key) + _texts(second, key)) for key in ("names", "types"))
    return Layout(x, y, names, fixed, external, first.notes + second.notes, types)


def _only(layout: Layout, kept: Flags) -> Layout:
    names, types = (
        tuple(itertools.compress(texts or (), kept)) for texts in (layout.names, layout.types)
    )
    x, y = layout.x[kept], layout.y[kept]
    fixed, external = layout.fixed[kept], layout.external[kept]
    return Layout(x, y, names if any(names) else None, fixed, external, layout.notes, types or None)


def _joined(first: Layout, held: Layout) -> Layout:
    """Add the `held` turbines. One that `first` has too, as a result file does, is marked there."""
    distance, twin = cKDTree(np.column_stack([first.x, first.y])).query(
        np.column_stack([held.x, held.y])
    )
    both = _appended(first, held)
    names, notes, kept = list(both.names or ()), both.notes, np.ones(len(both.x), dtype=bool)
    types = _texts(both, "types")
    for index in np.flatnonzero(distance <= _SAME_SPOT):
        old, new = twin[index], len(first.x) + index
        for values in (both.x, both.y, both.fixed, both.external):
            values[old] = values[new]
        names[old], kept[new] = names[new] or names[old], False
        types[old] = types[new] or types[old]
    if not kept.all():
        notes += (f"{(~kept).sum()} fixed turbine(s) were in the layout too, and count once.",)
    return _only(
        dataclasses.replace(both, names=tuple(names), types=tuple(types), notes=notes), kept
    )
