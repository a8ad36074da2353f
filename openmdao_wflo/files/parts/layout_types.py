"""Which of a case's types each turbine of a layout file is."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from openmdao_wflo.files.tables.layout import Layout
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.turbine import Turbine

_SAME_SIZE = 0.5  # m; a layout may round a rotor of 125.88 m to 126


def resolved_types(
    path: FilePath, layout: Layout, kinds: Sequence[Turbine], notes: list[str]
) -> tuple[str, ...] | None:
    """Return each turbine's place in `kinds`, blank where nothing tells, or None for all blank.

    A hub height or a rotor diameter chooses among the types, and must fit any that is named.
    """
    types = [""] * len(layout.x)
    if layout.types and len(kinds) > 1:
        types = [cell and _type_number(path, cell, kinds) for cell in layout.types]
    elif set(layout.types or ()) - {"", "0", kinds[0].name}:
        notes.append(f"The type column of {Path(path).name} is not used: the case has one type.")
    sizes = {
        name: (given, np.array([getattr(kind, field) for kind in kinds]))
        for name, field, given in (
            ("hub_height", "hub_height", layout.hub_heights),
            ("rotor_diameter", "diameter", layout.diameters),
        )
        if given is not None
    }
    for row in range(len(types) if sizes else 0):
        fits = np.ones(len(kinds), dtype=bool)
        for given, own in sizes.values():
            fits &= ~(np.abs(own - given[row]) > _SAME_SIZE)
        places = [n for n in map(str, np.flatnonzero(fits)) if types[row] in ("", n)]
        if len(places) == 1:
            types[row] = places[0]
        elif len(places) < len(kinds):
            stated = [f"{n} {one[row]:g} m" for n, (one, _) in sizes.items() if one[row] >= 0]
            raise InputError(
                f"{path}: the turbine at ({layout.x[row]:.1f}, {layout.y[row]:.1f}) has"
                f" {' and '.join(stated)}, {_misfit(types[row], places, kinds)}"
            )
    return tuple(types) if any(types) and len(kinds) > 1 else None


def _misfit(named: str, places: list[str], kinds: Sequence[Turbine]) -> str:
    if places:
        return f"which fits the types {', '.join(places)}: add a type column"
    known = "; ".join(
        f"{place} ({kind.name}) has a hub of {kind.hub_height:g} m and a rotor of"
        f" {kind.diameter:g} m"
        for place, kind in enumerate(kinds)
        if named in ("", str(place))
    )
    return (
        f"but {'its' if named else 'the'} type {known}. Give a turbine file and a hub height for"
        " each size, or remove the column"
    )


def _type_number(path: FilePath, cell: str, kinds: Sequence[Turbine]) -> str:
    if number := re.fullmatch(r"(\d{1,9})([.,]0*)?", cell):
        places = [int(number[1])]
    else:
        places = [n for n, kind in enumerate(kinds) if kind.name.casefold() == cell.casefold()]
    if len(places) != 1 or places[0] >= len(kinds):
        known = ", ".join(f"{place} ({kind.name})" for place, kind in enumerate(kinds))
        raise InputError(f"{path}: the type {cell!r} does not name one of the case's: {known}")
    return str(places[0])
