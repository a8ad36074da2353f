"""The turbines' places and types, from windIO's wind farm or from a list of farms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from openmdao_wflo.files.windio.section import EXTENSION, Section
from openmdao_wflo.files.windio.turbine import turbine_from, turbines_of
from openmdao_wflo.plant.checks import Flags, InputError, same_length
from openmdao_wflo.plant.turbine import Turbine


def layout_of(farm: Section) -> Section:
    """Return a farm's one layout."""
    layouts = farm.sections("layouts")
    if len(layouts) != 1:
        raise InputError(
            f"{farm.name('layouts')} has {len(layouts)} layouts, which may be alternatives or parts"
            " of one farm: keep one, join them, or give a layout file"
        )
    (layout,) = layouts
    return layout.section("initial_layout") if "initial_layout" in layout else layout


def places_from(farms: Sequence[Section], notes: list[str]) -> dict[str, Any]:
    """Return the arguments of `Case` that place and name the turbines of all the `farms`."""
    parts = [_places(farm) for farm in farms]
    names = [name for part in parts for name in part["names"] or [""] * len(part["x"])]
    if len(farms) > 1:
        notes.append(
            f"The {len(farms)} wind farms ({' + '.join(str(len(part['x'])) for part in parts)}"
            " turbines) are one plant here: the AEP is their sum, and any turbine may move to any"
            " area of the site."
        )
    return {
        key: np.concatenate([part[key] for part in parts])
        for key in ("x", "y", "fixed", "external")
    } | {"names": names if any(part["names"] for part in parts) else None}


def types_from(
    farms: Sequence[Section], placed: bool, density: float, notes: list[str]
) -> tuple[list[Turbine], list[int] | None]:
    """Return the types of turbine, and if the farms' layouts are `placed`, each turbine's type."""
    turbines: list[Turbine] = []
    types: list[int] = []
    for farm in farms:
        layout = layout_of(farm) if placed else Section({})
        kinds, listed = turbines_of(farm, layout)
        earlier, numbers = list(turbines), []
        for kind in kinds.values():
            turbine = turbine_from(kind, notes, density)
            twins = [place for place, other in enumerate(earlier) if _same(turbine, other)]
            numbers.append(twins[0] if twins else len(turbines))
            turbines += [] if twins else [turbine]
        if not placed:
            continue
        (x,) = layout.section("coordinates").columns("x")
        if len(kinds) > 1 and (listed is None or len(listed) != len(x)):
            raise InputError(f"{layout.name('turbine_types')} must say which type each turbine is")
        if listed and list(kinds) != list(map(str, numbers)):
            notes.append(f"The turbine types {', '.join(kinds)} are numbered from 0 here.")
        types += [numbers[place] for place in listed or [0] * len(x)]
    return turbines, types if placed else None


def _places(farm: Section) -> dict[str, Any]:
    layout, own = layout_of(farm), farm.optional(EXTENSION)
    coordinates = layout.section("coordinates")
    x, y = coordinates.columns("x", "y")
    if "z" in coordinates and len(np.unique(coordinates.columns("z"))) > 1:
        raise InputError(f"{coordinates.name('z')} varies: uneven ground is not supported")
    if names := layout.items("turbine_identifiers"):
        same_length(**{layout.name("turbine_identifiers"): names, coordinates.name("x"): x})
    flags = {key: _listed(own, key, len(x)) for key in ("fixed", "external")}
    return {"x": x, "y": y, "names": names, **flags}


def _listed(own: Section, key: str, count: int) -> Flags:
    """Return a flag for each turbine, from a list of their places in the layout."""
    places = own.items(key)
    if not all(type(place) is int and 0 <= place < count for place in places):
        raise InputError(f"{own.name(key)} must list places in the layout, from 0 to {count - 1}")
    return np.isin(np.arange(count), places)


def _same(one: Turbine, other: Turbine) -> bool:
    def facts(kind: Turbine) -> list[Any]:
        curves = [*vars(kind.power).values(), *vars(kind.ct).values()]
        return [kind.name, kind.diameter, kind.hub_height, *curves]

    return all(map(np.array_equal, facts(one), facts(other)))
