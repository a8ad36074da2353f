"""Cases, turbines and wind from windIO 2.x plant files."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from openmdao_wflo.files.hub_heights import note_level_wind
from openmdao_wflo.files.read_options import Inflow
from openmdao_wflo.files.text import FilePath, naming
from openmdao_wflo.files.windio.analysis import wake_from
from openmdao_wflo.files.windio.grid import several
from openmdao_wflo.files.windio.replaced import Replaced
from openmdao_wflo.files.windio.resource import air_density, wind_from
from openmdao_wflo.files.windio.section import EXTENSION, Section
from openmdao_wflo.files.windio.site import boundary_from, check_crs, spacing_from
from openmdao_wflo.files.windio.turbine import turbine_from, turbines_of
from openmdao_wflo.files.yaml_limits import load_yaml
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Flags, InputError
from openmdao_wflo.plant.turbine import STANDARD_DENSITY, Turbine
from openmdao_wflo.plant.wake import WakeModel, as_wake_model
from openmdao_wflo.plant.wind import WindResource


def read_system(
    path: FilePath,
    *,
    wake: WakeModel | str | None = None,
    inflow: Inflow | None = None,
    replaced: Replaced | None = None,
) -> Case:
    """Read a windIO ``wind_energy_system`` file.

    Parameters
    ----------
    path : str or path
        The YAML file.
    wake : str or wake model, optional
        Used in place of the file's ``attributes.analysis``.
    inflow : Inflow, optional
        Used in place of the file's turbulence intensity, shear and reference height.
    replaced : Replaced, optional
        The parts that the caller replaces afterwards. They need not be present or valid.

    Returns
    -------
    Case
        With the wind as the file gives it. Its `notes` say which settings were defaults.

    Raises
    ------
    InputError
        If the file has anything that would change the result and is not supported.
    """
    model = None if wake is None else as_wake_model(wake)
    document = load_yaml(path)
    with naming(path):
        system, notes = Section(document), list[str]()
        if "site" not in system or "wind_farm" not in system:
            raise InputError("not a windIO wind_energy_system, which has a site and a wind_farm")
        site, farm = system.section("site"), system.section("wind_farm")
        replaced = replaced or Replaced()
        attributes, study = system.optional("attributes"), system.optional("optimisation")
        constraints, own = study.optional("constraints"), farm.optional(EXTENSION)
        resource = site.optional("energy_resource")
        no_layout = replaced.layout or replaced.num_turbines is not None

        def either(read: Callable[[], Any], is_replaced: object, other: Any) -> Any:
            try:
                return read()
            except InputError:
                if not is_replaced:
                    raise
                return other

        def read_layout() -> dict[str, Any]:
            coordinates = _layout(farm).section("coordinates")
            if replaced.boundary is None:
                check_crs(site, coordinates)
            x, y = coordinates.columns("x", "y")
            if "z" in coordinates and len(np.unique(coordinates.columns("z"))) > 1:
                raise InputError(f"{coordinates.name('z')} varies: uneven ground is not supported")
            flags = {key: _listed(own, key, len(x)) for key in ("fixed", "external")}
            return {"x": x, "y": y, "names": layout.items("turbine_identifiers") or None, **flags}

        def read_turbines() -> tuple[list[Turbine], list[int] | None]:
            kinds, types = turbines_of(farm, layout)
            if len(kinds) > 1 and types is None:
                raise InputError(
                    f"{layout.name('turbine_types')} must say which type each turbine is"
                )
            density = either(lambda: air_density(resource), replaced.wind, STANDARD_DENSITY)
            if types and list(kinds) != [str(place) for place in range(len(kinds))]:
                notes.append(f"The turbine types {', '.join(kinds)} are numbered from 0 here.")
            return [turbine_from(kind, notes, density) for kind in kinds.values()], types

        layout = either(lambda: _layout(farm), no_layout, Section({}))
        if model is None:
            given = resource.optional("wind_resource")
            sheared = bool(given.optional("shear").get("alpha")) or several(given, "height")
            model = wake_from(attributes.optional("analysis"), own, sheared, notes)
        else:
            notes.append("The wake model was given, in place of the file's analysis.")
        turbines, types = either(read_turbines, replaced.turbines, (replaced.turbines[:1], None))
        needed, inflow = model.needs_turbulence, inflow or Inflow()
        calm = WindResource([0], [10], [[1]], turbulence_intensity=0.1 if needed else None)
        wind = either(
            lambda: wind_from(resource, notes, turbines, inflow, needed), replaced.wind, calm
        )
        note_level_wind(wind, turbines, notes)
        system.note_unused(["name", "site", "wind_farm", "attributes", "optimisation"], notes)
        attributes.note_unused(["analysis"], notes)
        study.note_unused(["constraints"], notes)
        farm.note_unused(
            ["name", "layouts", "turbines", "turbine", "turbine_types", EXTENSION], notes
        )
        return Case(
            name=system.get("name", Path(path).stem),
            turbine_types=turbines,
            types=types,
            wind=wind,
            boundary=either(
                lambda: boundary_from(site, constraints, notes),
                replaced.boundary,
                replaced.boundary,
            ),
            min_spacing=either(
                lambda: spacing_from(constraints, notes), replaced.min_spacing, "2D"
            ),
            wake=model,
            **either(read_layout, no_layout, {"num_turbines": replaced.num_turbines or 1}),
            notes=list(dict.fromkeys(notes)),
        )


def read_turbine(path: FilePath, *, notes: list[str] | None = None) -> Turbine:
    """Read a windIO plant turbine, or the turbine of a wind farm or a system.

    Parameters
    ----------
    path : str or path
        The YAML file.
    notes : list of str, optional
        Receives the choices made in reading it.

    Returns
    -------
    Turbine
    """
    document = load_yaml(path)
    with naming(path):
        section, density = Section(document), STANDARD_DENSITY
        if "energy_resource" in section.optional("site"):
            density = air_density(section.section("site").section("energy_resource"))
        if "wind_farm" in section:
            section = section.section("wind_farm")
        if any(key in section for key in ("turbines", "turbine", "turbine_types")):
            layout = _layout(section) if "layouts" in section else Section({})
            section, *others = turbines_of(section, layout)[0].values()
            if others:
                raise InputError("it has several turbine types: give each one's own file")
        elif "performance" not in section:
            raise InputError("not a windIO plant turbine, which has performance and rotor_diameter")
        return turbine_from(section, [] if notes is None else notes, density)


def read_wind(
    path: FilePath,
    *,
    turbines: Sequence[Turbine] = (),
    notes: list[str] | None = None,
    inflow: Inflow | None = None,
) -> WindResource:
    """Read a windIO energy resource, or that of a site or a system.

    Parameters
    ----------
    path : str or path
        The YAML file.
    turbines : sequence of Turbine, optional
        A resource without shear is refused if it is for another height than one of their hubs.
        Weibull bins cover their speeds.
    inflow : Inflow, optional
        Used in place of the file's turbulence intensity, shear and reference height.
    notes : list of str, optional
        Receives the choices made in reading it.

    Returns
    -------
    WindResource
        As the file gives it, and not spread.
    """
    document = load_yaml(path)
    with naming(path):
        section = Section(document)
        for key in ("site", "energy_resource"):
            section = section.section(key) if key in section else section
        if "wind_resource" not in section:
            raise InputError("not a windIO energy resource, which has a wind_resource")
        if abs((density := air_density(section)) - STANDARD_DENSITY) > 1e-3:
            raise InputError(
                f"an air density of {density:g} kg/m3 is not supported in a separate wind file:"
                " give the turbine for that density, and remove density"
            )
        return wind_from(section, [] if notes is None else notes, turbines, inflow or Inflow())


def _layout(farm: Section) -> Section:
    layouts = farm.sections("layouts")
    if len(layouts) != 1:
        raise InputError(
            f"{farm.name('layouts')} has {len(layouts)} layouts, and only one is supported"
        )
    (layout,) = layouts
    return layout.section("initial_layout") if "initial_layout" in layout else layout


def _listed(own: Section, key: str, count: int) -> Flags:
    """Return a flag for each turbine, from a list of their places in the layout."""
    places = own.items(key)
    if not all(type(place) is int and 0 <= place < count for place in places):
        raise InputError(f"{own.name(key)} must list places in the layout, from 0 to {count - 1}")
    return np.isin(np.arange(count), places)
