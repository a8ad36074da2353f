"""A case from separate files, alone or in place of parts of another case."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from openmdao_wflo.cases.catalog import is_built_in, is_windio, named_case
from openmdao_wflo.files.balance_of_plant import BalanceOfPlant
from openmdao_wflo.files.curve_notes import with_curve_notes
from openmdao_wflo.files.hub_heights import note_level_wind, without_hub_notes
from openmdao_wflo.files.parts.balance import BalanceFiles
from openmdao_wflo.files.parts.layout import combined_layout, type_numbers, with_free_turbines
from openmdao_wflo.files.parts.physics import inherited_wind, replacing_wind, with_settings
from openmdao_wflo.files.parts.readers import read_boundary, read_exclusions, read_wind
from openmdao_wflo.files.parts.sectors import spread_sectors
from openmdao_wflo.files.parts.site import combined_site
from openmdao_wflo.files.parts.turbine_types import read_types
from openmdao_wflo.files.read_options import InflowOptions, MapOptions
from openmdao_wflo.files.tables.layout import Layout
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.files.windio.replaced import Replaced
from openmdao_wflo.plant.case import Case, check_case, inherited_spacing, is_on_lattice
from openmdao_wflo.plant.checks import InputError, length_in_metres, whole_number
from openmdao_wflo.plant.fleet import TurbineRange, new_fleet, smallest_types
from openmdao_wflo.plant.site.unbounded import Unbounded
from openmdao_wflo.plant.turbine import Turbine, largest_rotor
from openmdao_wflo.plant.wake import WakeModel

_NO_SITE = "The case has no boundary, so only the spacing of the layout is checked."
_UNTYPED = "The case's own layout is left out, as nothing tells its turbines' types."
_LATTICE = "No layout was given for this many turbines, so they stand on a plain lattice."


def case_from_files(
    base: Case | FilePath | None = None,
    *,
    turbine: FilePath | Sequence[FilePath] | None = None,
    wind: FilePath | None = None,
    boundary: FilePath | None = None,
    exclusions: FilePath | None = None,
    setback: float | str | None = None,
    layout: FilePath | None = None,
    fixed: FilePath | None = None,
    external: FilePath | None = None,
    num_turbines: int | tuple[int, int] | None = None,
    wake: WakeModel | str | None = None,
    wake_settings: Mapping[str, Any] | None = None,
    turbulence_intensity: float | None = None,
    shear: float | None = None,
    reference_height: float | None = None,
    min_spacing: float | str | None = None,
    sector_step: float | None = None,
    sector_interpolation: str | None = None,
    diameter: float | Sequence[float] | None = None,
    hub_height: float | Sequence[float] | None = None,
    air_density: float | None = None,
    turbine_table: int | None = None,
    wind_speed: float | None = None,
    skip_gaps: bool = False,
    wind_columns: Mapping[str, str] | None = None,
    ct: float | str | None = None,
    costs: FilePath | None = None,
    depth: FilePath | None = None,
    depth_as_height: bool = False,
    max_depth: float | None = None,
    substations: FilePath | None = None,
    max_feeders: int | None = None,
    network: FilePath | None = None,
    score_only: bool = False,
) -> Case:
    """Build a case from files, or replace those parts of another case.

    Without `base`, it needs `turbine`, `wind`, `boundary`, and `layout` or `num_turbines`. With a
    `layout` and no `boundary`, the case can be scored but not optimized.

    Parameters
    ----------
    base : Case, str or path, optional
        Gives every part that no other argument does: a case, or a built-in name or a windIO file as
        for `load_case`. The parts of a file that are replaced need not be present or valid. A
        case's `rules` are kept.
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
    num_turbines : int or (int, int), optional
        How many turbines the farm has, with its fixed ones but without the external ones. With a
        pair, as for the `turbines` of `optimize`, the case keeps any layout and needs none.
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
    sector_interpolation : {"nearest", "linear"}, optional
        As in `WindResource.spread`. If it is given, the rose of a `base` is spread too.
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
    ct : float or "estimate", optional
        For a `turbine` file with no thrust coefficients: one value for every wind speed, or an
        estimate from the power curve.
    costs : path, optional
        A YAML file of the costs, the finance, the price and the cable types.
    depth : path, optional
        The water's depths in m, which must cover the site: NetCDF, ESRI ASCII, or XYZ or CSV.
    depth_as_height : bool, optional
        Whether the `depth` file holds heights above the water, which are negative at sea.
    max_depth : float, optional
        The deepest water in m in which a turbine may stand.
    substations : path, optional
        A CSV or GeoJSON file of points, in m.
    max_feeders : int, optional
        The most cables that may enter each substation.
    network : path, optional
        The cables of the case's layout, as a result's cables.csv has them.
    score_only : bool, optional
        Whether the case's layout is only to be scored, as by ``wflo aep``. The boundary and the
        constraints of a windIO `base` then need not be present or supported.

    Returns
    -------
    Case
        Its `notes` tell the choices made in reading.
    """
    is_named = isinstance(base, str | os.PathLike)
    if base is None:
        _require(
            {
                "a turbine file": turbine,
                "a wind file": wind,
                "a boundary file": layout or boundary,
                "a layout file or a number of turbines": layout or num_turbines,
            }
        )
    elif not is_named:
        check_case(base)
    if turbine is None:
        _refuse_unused(
            "turbine",
            diameter=diameter,
            hub_height=hub_height,
            air_density=air_density,
            turbine_table=turbine_table,
            ct=ct,
        )
    if depth is None:
        _refuse_unused("depth", depth_as_height=depth_as_height or None)
    notes: list[str] = []
    cost_file = None
    if costs is not None:
        from openmdao_wflo.files.costs import read_costs

        cost_file = read_costs(costs, notes)
    if wind is None:
        _refuse_unused(
            "wind",
            wind_speed=wind_speed,
            skip_gaps=None if cost_file and cost_file.series else skip_gaps or None,
            wind_columns=wind_columns or None,
        )

    is_range = isinstance(num_turbines, tuple | list)
    if is_range:
        num_turbines = TurbineRange.parse(num_turbines).least
    elif num_turbines is not None:
        num_turbines = whole_number("the number of turbines", num_turbines, 1)

    maps, inflow = MapOptions(notes), InflowOptions(turbulence_intensity, shear, reference_height)
    options = {"air_density": air_density, "table": turbine_table, "ct": ct, "notes": notes}
    new_types = [] if turbine is None else read_types(turbine, diameter, hub_height, **options)
    outer = None if boundary is None else read_boundary(boundary, maps)
    zones = None if exclusions is None else read_exclusions(exclusions, maps)
    name = os.fspath(base) if isinstance(base, str | os.PathLike) else ""
    balance = BalanceFiles(
        cost_file, depth, depth_as_height, max_depth, substations, max_feeders, network
    )
    if isinstance(base, str | os.PathLike):
        replaced = Replaced(
            turbines=new_types,
            boundary=outer,
            num_turbines=num_turbines,
            wind=wind is not None,
            layout=layout is not None,
            exclusions=zones is not None,
            min_spacing=min_spacing is not None,
            wake_settings=wake_settings or {},
            scored=score_only,
            balance=balance.found,
            costs=costs is not None,
            depths=depth is not None,
            needs_depths=balance.needs_depths,
        )
        # The chosen model comes later, as it may need a turbulence that another argument gives.
        base = named_case(base, None if wake is None else "bastankhah", inflow, replaced)
    if base and not is_windio(name):
        balance.found = BalanceOfPlant.of(base)
    notes[:0] = [note for note in base.notes if note != _NO_SITE] if base else []
    if base and not is_named:
        # A shear from an unknown height starts at the hub, and so corrects nothing.
        is_sheared = shear and (reference_height or base.wind.reference_height)
        notes[:] = without_hub_notes(notes) if wind is not None or is_sheared else notes
        notes[:] = [note for note in notes if note != _LATTICE or layout is None]
    parts = _inherited(base)
    if new_types:
        parts["turbine_types"] = new_types
        if base and len(new_types) == 1 < len(base.turbine_types):
            notes.append(f"One turbine replaces the {len(base.turbine_types)} types of the case.")
    kinds: Sequence[Turbine] = parts["turbine_types"]
    wake_notes: list[str] = []
    parts["wake"] = with_settings(
        parts["wake"] if wake is None else wake, wake_settings or {}, wake_notes
    )
    if wind is not None:
        new = read_wind(
            wind,
            speed=wind_speed,
            turbines=kinds,
            sector_step=sector_step,
            sector_interpolation=sector_interpolation,
            skip_gaps=skip_gaps,
            turbulence_intensity=turbulence_intensity,
            shear=shear,
            reference_height=reference_height,
            columns=wind_columns,
            needs_turbulence=parts["wake"].needs_turbulence,
            air_density=air_density,
            prices=balance.ask_for_prices(wind),
            notes=notes,
        )
        parts["wind"] = replacing_wind(base, new, notes) if base else new
    elif base is not None:
        parts["wind"] = inherited_wind(base, kinds, inflow, notes)
        if sector_step is not None or sector_interpolation is not None:
            parts["wind"] = spread_sectors(parts["wind"], sector_step, notes, sector_interpolation)
    if reference_height is not None and shear is None and not parts["wind"].shear:
        raise InputError("reference_height applies to a shear, but none is given")
    if turbine is not None or wind is not None or shear is not None:
        note_level_wind(parts["wind"], kinds, notes)
    if setback is not None:
        setback = length_in_metres("setback", setback, largest_rotor(kinds).diameter)
    parts["boundary"] = combined_site(parts.get("boundary"), outer, zones, setback, notes)
    notes += wake_notes
    if turbulence_intensity is not None and not parts["wake"].needs_turbulence:
        notes.append(f"The turbulence intensity has no effect on {parts['wake'].name} wakes.")
    if min_spacing is not None:
        parts["min_spacing"] = min_spacing
    given = combined_layout(base, layout, fixed, external, kinds, parts["boundary"], maps)
    notes.extend(given.notes)
    if parts["boundary"] is None:
        parts["boundary"] = Unbounded.around(given.x, given.y)
        notes.append(_NO_SITE)
    if num_turbines is not None:
        # A file without a layout got a lattice over its own site, which may since be replaced.
        is_moved = is_named and base and parts["boundary"] is not base.boundary
        is_stale = is_moved and base and layout is None and is_on_lattice(base)
        if is_range:
            if layout is None and (is_stale or not base or _lacks_types(given, len(kinds))):
                notes += [_UNTYPED] * bool(base and not is_on_lattice(base))
                given = _of_the_first_type(given, num_turbines, parts)
        elif is_stale or num_turbines != (~given.external).sum():
            given = _resized(given, num_turbines, layout, parts)
    parts |= _fields(given, len(kinds))
    if layout is not None or (boundary is not None and (num_turbines is None or is_range)):
        _note_if_all_outside(Case(**parts), notes)
    if score_only and layout is None and num_turbines and is_on_lattice(Case(**parts)):
        notes.append(_LATTICE)
    rules = base.rules if base else ()
    case = Case(**parts, rules=rules)
    try:
        case = balance.added_to(case, base, maps, skip_gaps, is_users=not is_built_in(name))
    except InputError as error:
        # New cables may carry the range's least count, though not the case's own.
        if not (is_range and num_turbines) or layout or network:
            raise
        fewest = new_fleet(case, smallest_types(case, num_turbines))
        case = balance.added_to(fewest, base, maps, skip_gaps, is_users=False)
        notes.append(f"The case's own layout is left out, as {error}.")
    return with_curve_notes(case.replace(notes=list(dict.fromkeys(notes))))


def _require(needs: dict[str, Any]) -> None:
    if missing := [need for need, value in needs.items() if value is None]:
        raise InputError(f"a case from separate files still needs {'; '.join(missing)}")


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
    if isinstance(base.boundary, Unbounded):
        del parts["boundary"]
    return parts | {"min_spacing": inherited_spacing(base)}


def _resized(
    given: Layout, num_turbines: int, layout: FilePath | None, parts: dict[str, Any]
) -> Layout:
    """Return the fixed and external turbines, with enough movable ones on a lattice."""
    kinds = parts["turbine_types"]
    own, built = int((~given.external).sum()), int((given.fixed & ~given.external).sum())
    if layout is not None:
        raise InputError(
            f"{num_turbines} turbines are asked for, but with {layout} there are {own}"
        )
    if num_turbines < built:
        raise InputError(f"{num_turbines} turbines are asked for, but {built} are fixed")
    count = num_turbines - built
    free = Case(**parts | {"turbine_types": kinds[:1]}, num_turbines=count) if count else None
    return with_free_turbines(given, free)


def _lacks_types(given: Layout, kinds: int) -> bool:
    return kinds > 1 and not all(np.array(given.types or [""] * len(given.x))[~given.fixed])


def _of_the_first_type(given: Layout, least: int, parts: dict[str, Any]) -> Layout:
    """Return `_resized`, for a case whose movable turbines are yet to be chosen."""
    built = int((given.fixed & ~given.external).sum())
    given = _resized(given, max(least, built + 1), None, parts)
    types = np.where(given.fixed, given.types or "", "0")
    return dataclasses.replace(given, types=tuple(map(str, types)))


def _fields(layout: Layout, kinds: int) -> dict[str, Any]:
    fields = {name: getattr(layout, name) for name in ("x", "y", "names", "fixed", "external")}
    return fields | {"types": type_numbers(layout, kinds)}


def _note_if_all_outside(case: Case, notes: list[str]) -> None:
    free = ~case.fixed
    if free.any() and case.boundary.margin(case.x[free], case.y[free]).max() < -1:
        notes.append("The whole layout lies outside the site. Are both on the same map?")
