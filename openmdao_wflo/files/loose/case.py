"""A case from loose files, alone or in place of parts of another case."""

from collections.abc import Mapping, Sequence
from typing import Any

from openmdao_wflo.files.hub_heights import note_level_wind
from openmdao_wflo.files.loose.layout import combined_layout, type_numbers, with_free_turbines
from openmdao_wflo.files.loose.physics import inherited_wind, replacing_wind, with_settings
from openmdao_wflo.files.loose.readers import read_wind
from openmdao_wflo.files.loose.sectors import spread_sectors
from openmdao_wflo.files.loose.site import combined_site
from openmdao_wflo.files.loose.turbine_types import read_types
from openmdao_wflo.files.read_options import Inflow
from openmdao_wflo.files.tables.layout import Layout
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.case import Case, check_case, inherited_spacing, length_in_metres
from openmdao_wflo.plant.checks import InputError, whole_number
from openmdao_wflo.plant.turbine import Turbine, largest_rotor
from openmdao_wflo.plant.wake import WakeModel


def case_from_files(
    base: Case | None = None,
    *,
    turbine: FilePath | Sequence[FilePath] | None = None,
    wind: FilePath | None = None,
    boundary: FilePath | None = None,
    exclusions: FilePath | None = None,
    setback: float | str | None = None,
    layout: FilePath | None = None,
    fixed: FilePath | None = None,
    external: FilePath | None = None,
    num_turbines: int | None = None,
    wake: WakeModel | str | None = None,
    wake_settings: Mapping[str, Any] | None = None,
    turbulence_intensity: float | None = None,
    shear: float | None = None,
    reference_height: float | None = None,
    min_spacing: float | str | None = None,
    sector_step: float | None = None,
    diameter: float | Sequence[float] | None = None,
    hub_height: float | Sequence[float] | None = None,
    air_density: float | None = None,
    turbine_table: int | None = None,
    wind_speed: float | None = None,
    skip_gaps: bool = False,
    wind_columns: Mapping[str, str] | None = None,
) -> Case:
    """Build a case from files, or replace those parts of another case.

    Without `base`, it needs `turbine`, `wind`, `boundary`, and `layout` or `num_turbines`.

    Parameters
    ----------
    base : Case, optional
        Gives every part that no other argument does.
    turbine : path or sequence of paths, optional
        A WAsP .wtg, FLORIS or windIO .yaml, or CSV file. Several are the types 0, 1, ... that a
        layout file's type column names.
    wind : path, optional
        A WAsP .tab, windIO .yaml, or CSV file.
    boundary, exclusions : path, optional
        CSV or GeoJSON files of polygons and circles, in m.
    setback : float or str, optional
        From the boundary and the exclusions: metres, or text such as "100m" or "0.5D".
    layout : path, optional
        A file of the farm's turbines, as for `read_layout`.
    fixed : path, optional
        A layout file of the farm's built turbines, which do not move.
    external : path, optional
        A layout file of a neighbouring farm, whose energy is not counted.
    num_turbines : int, optional
        How many turbines the farm has, with its fixed ones but without the external ones.
    wake : str or WakeModel, optional
        As in `Case`.
    wake_settings : mapping, optional
        Arguments of the wake model to change, such as ``{"k": 0.05, "superposition": "linear"}``.
    turbulence_intensity, shear, reference_height : float, optional
        As in `WindResource`. The height in m is by default that which the wind is known to be for.
    min_spacing : float or str, optional
        Metres, or text such as "260m" or "2D". A `base` at 2 D stays at 2 D with a new turbine.
    sector_step : float, optional
        Spread the wind's sectors over bins of this many degrees; 0 leaves them as given. By
        default, a `wind` file's eight or more even sectors are spread to 1 degree.
    diameter : float or sequence of float, optional
        In m, for every `turbine` file or for each. A CSV file needs it, and any other must agree.
    hub_height : float or sequence of float, optional
        In m, likewise. A CSV file needs it, and in any other it replaces the file's.
    air_density : float, optional
        In kg/m3. Chooses the nearest table of a .wtg file (by default to 1.225), or corrects a
        FLORIS power curve.
    turbine_table : int, optional
        Chooses a table of a .wtg file by its number, from 1: for example, a noise mode.
    wind_speed : float, optional
        In m/s, for a `wind` file that has only directions and frequencies.
    skip_gaps : bool, optional
        Leave out the records of a time series that lack a value. Otherwise they are refused.
    wind_columns : mapping, optional
        Says which columns of a `wind` table to read, by the text of their headers, such as
        ``{"speed": "Spd80mN", "direction": "Dir78mS"}``.

    Returns
    -------
    Case
        Its `notes` tell the choices made in reading.
    """
    if base is None:
        count = num_turbines if layout is None else layout
        _require(
            {
                "a turbine file": turbine,
                "a wind file": wind,
                "a boundary file": boundary,
                "a layout file or a number of turbines": count,
            }
        )
    else:
        check_case(base)
    if turbine is None:
        _refuse_unused(
            "turbine",
            diameter=diameter,
            hub_height=hub_height,
            air_density=air_density,
            turbine_table=turbine_table,
        )
    if wind is None:
        _refuse_unused(
            "wind",
            wind_speed=wind_speed,
            skip_gaps=skip_gaps or None,
            wind_columns=wind_columns or None,
        )

    notes = list(base.notes) if base else []
    parts = _inherited(base)
    if turbine is not None:
        parts["turbine_types"] = read_types(
            turbine, diameter, hub_height, air_density=air_density, table=turbine_table, notes=notes
        )
        if base and len(parts["turbine_types"]) == 1 < len(base.turbine_types):
            notes.append(f"One turbine replaces the {len(base.turbine_types)} types of the case.")
    kinds: Sequence[Turbine] = parts["turbine_types"]
    if wind is not None:
        new = read_wind(
            wind,
            speed=wind_speed,
            turbines=kinds,
            sector_step=sector_step,
            skip_gaps=skip_gaps,
            turbulence_intensity=turbulence_intensity,
            shear=shear,
            reference_height=reference_height,
            columns=wind_columns,
            notes=notes,
        )
        parts["wind"] = replacing_wind(base, new, notes) if base else new
    elif base is not None:
        inflow = Inflow(turbulence_intensity, shear, reference_height)
        parts["wind"] = inherited_wind(base, kinds, inflow, notes)
        if sector_step is not None:
            parts["wind"] = spread_sectors(parts["wind"], sector_step, notes)
    if reference_height is not None and shear is None and not parts["wind"].shear:
        raise InputError("reference_height applies to a shear, but none is given")
    if turbine is not None or wind is not None or shear is not None:
        note_level_wind(parts["wind"], kinds, notes)
    if setback is not None:
        setback = length_in_metres("setback", setback, largest_rotor(kinds).diameter)
    parts["boundary"] = combined_site(parts.get("boundary"), boundary, exclusions, setback, notes)
    parts["wake"] = with_settings(
        parts["wake"] if wake is None else wake, wake_settings or {}, notes
    )
    if turbulence_intensity is not None and not parts["wake"].needs_turbulence:
        notes.append(f"The turbulence intensity has no effect on {parts['wake'].name} wakes.")
    if min_spacing is not None:
        parts["min_spacing"] = min_spacing
    parts |= _turbines(base, layout, fixed, external, num_turbines, parts, notes)
    if layout is not None or (boundary is not None and num_turbines is None):
        _note_if_all_outside(Case(**parts), notes)
    return Case(**parts, notes=notes)


def _require(needs: dict[str, Any]) -> None:
    if missing := [need for need, value in needs.items() if value is None]:
        raise InputError(f"a case from loose files still needs {'; '.join(missing)}")


def _refuse_unused(kind: str, **options: Any) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"{name} applies to a {kind} file, but none is given")


def _inherited(base: Case | None) -> dict[str, Any]:
    if base is None:
        return {"name": "site", "wake": "bastankhah"}
    parts = {
        name: getattr(base, name) for name in ("name", "turbine_types", "wind", "boundary", "wake")
    }
    return parts | {"min_spacing": inherited_spacing(base)}


def _turbines(
    base: Case | None,
    layout: FilePath | None,
    fixed: FilePath | None,
    external: FilePath | None,
    num_turbines: int | None,
    parts: dict[str, Any],
    notes: list[str],
) -> dict[str, Any]:
    """Return the arguments of `Case` that describe each turbine."""
    kinds = parts["turbine_types"]
    given = combined_layout(base, layout, fixed, external, kinds, parts["boundary"])
    notes.extend(given.notes)
    own, built = int((~given.external).sum()), int((given.fixed & ~given.external).sum())
    if num_turbines is None or whole_number("the number of turbines", num_turbines, 1) == own:
        return _fields(given, len(kinds))
    if layout is not None:
        raise InputError(
            f"{num_turbines} turbines are asked for, but with {layout} there are {own}"
        )
    if num_turbines < built:
        raise InputError(f"{num_turbines} turbines are asked for, but {built} are fixed")
    count = num_turbines - built
    free = Case(**parts | {"turbine_types": kinds[:1]}, num_turbines=count) if count else None
    return _fields(with_free_turbines(given, free), len(kinds))


def _fields(layout: Layout, kinds: int) -> dict[str, Any]:
    fields = {name: getattr(layout, name) for name in ("x", "y", "names", "fixed", "external")}
    return fields | {"types": type_numbers(layout, kinds)}


def _note_if_all_outside(case: Case, notes: list[str]) -> None:
    free = ~case.fixed
    if free.any() and case.boundary.margin(case.x[free], case.y[free]).max() < -1:
        notes.append("The whole layout lies outside the site. Are both on the same map?")
