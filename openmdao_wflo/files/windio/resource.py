"""The wind from windIO's energy resource: a table, Weibull sectors, a grid or a time series."""

from collections.abc import Sequence

import numpy as np

from openmdao_wflo.files.hub_heights import note_other_hubs
from openmdao_wflo.files.read_options import InflowOptions
from openmdao_wflo.files.wind_bins import weibull_speeds
from openmdao_wflo.files.windio.grid import grid_from, is_grid
from openmdao_wflo.files.windio.packing import unpacked
from openmdao_wflo.files.windio.section import EXTENSION, Section
from openmdao_wflo.files.windio.series import Series
from openmdao_wflo.files.windio.variables import (
    DIRECTION,
    SPEED,
    TABLES,
    TURBULENCE,
    coordinate,
    several,
    values_of,
    variable,
    varies_with,
)
from openmdao_wflo.plant.checks import Floats, InputError, non_negative_array
from openmdao_wflo.plant.limits import check_flow_cases
from openmdao_wflo.plant.turbine import STANDARD_DENSITY, Turbine
from openmdao_wflo.plant.wind import SUM_TOLERANCE, WindResource, as_fractions

_PLACES = {
    "wind_turbine": "a resource for each turbine position",
    "x": "a gridded resource without Weibull sectors",
    "y": "a gridded resource without Weibull sectors",
    "height": "a table of probability at several heights",
}
_SAME_HEIGHT = 0.01  # m
_FAR_HEIGHT = 2.0  # times higher or lower: a usual shear then changes the speed by a tenth


def wind_from(
    resource: Section,
    notes: list[str],
    turbines: Sequence[Turbine],
    given: InflowOptions,
    needs_turbulence: bool = False,
    replacing: Sequence[Turbine] = (),
) -> WindResource:
    """Read an ``energy_resource`` for the hubs of `turbines`, with `given` in place of its own.

    `replacing` are the turbines that will take their place, if any.
    """
    wind, own = resource.section("wind_resource"), resource.optional(EXTENSION)
    is_series = "time" in wind and not any(key in wind for key in ("probability", *TABLES[1:]))
    _refuse_local_wind(wind, is_series)
    hubs = {turbine.hub_height for turbine in replacing or turbines}
    series = Series(wind, hubs) if is_series else None
    height: float | None
    if series and series.height is not None:
        if given.shear or given.reference_height:
            raise InputError("a time series at several heights takes no shear")
        shear, height = None, series.height
    else:
        # Whoever puts in a turbine with another hub height compares that with the wind's.
        shear, height = _profile(wind, hubs & {t.hub_height for t in turbines}, given, notes)
    if series:
        result = series.table(notes)
    elif "probability" in wind:
        result = _from_table(wind, own.flag("partial"), notes)
    elif "weibull_a" in wind or "weibull_k" in wind:
        speeds = (
            coordinate(wind, SPEED) if SPEED in wind else weibull_speeds(turbines, shear, height)
        )
        result = _from_weibull(wind, own, speeds, notes)
    else:
        raise InputError(f"{wind.place} needs probability, or weibull_a and weibull_k, or time")
    if TURBULENCE in wind and given.turbulence_intensity is None:
        try:
            result = result.with_inflow(turbulence_intensity=_turbulence(wind, result, series))
        except InputError as error:
            if needs_turbulence:
                raise
            notes.append(f"The turbulence intensity is not used: {error}.")
            wind.skip(TURBULENCE)
    for step in own.items("spread"):
        result = result.spread(step)
    intensity = own.get(TURBULENCE)
    if isinstance(intensity, str):
        intensity = unpacked(own, TURBULENCE, result.probability.shape)
    if given.turbulence_intensity is not None:
        intensity = given.turbulence_intensity
    return result.with_inflow(turbulence_intensity=intensity, shear=shear, reference_height=height)


def air_density(resource: Section) -> float:
    """Return the resource's air density, or the standard one, in kg/m3."""
    wind = resource.section("wind_resource")
    key = "density" if "density" in wind else "air_density"
    if key not in wind:
        return STANDARD_DENSITY
    densities = np.unique(values_of(wind, key))
    if len(densities) != 1:
        raise InputError(f"{wind.name(key)}: an air density that varies is not supported")
    return float(densities[0])


def _refuse_local_wind(wind: Section, is_series: bool) -> None:
    for key, kind in _PLACES.items():
        if varies_with(wind, key) and not is_grid(wind) and not (is_series and key == "height"):
            raise InputError(
                f"{kind} is not supported: the wind varies with {wind.name(key)}, and only Weibull"
                " sectors on a grid may vary over the site"
            )
    if "operating" in wind and not values_of(wind, "operating").all():
        raise InputError(f"{wind.name('operating')}: turbines that are stopped are not supported")


def _profile(
    wind: Section, hubs: set[float], given: InflowOptions, notes: list[str]
) -> tuple[float | None, float | None]:
    """Return the shear and the height of the speeds. Refuse a wind that is far from a hub."""
    heights = {
        wind.name(key): float(values_of(wind, key).ravel()[0])
        for key in ("height", "reference_height")
        if key in wind and not several(wind, "height") and values_of(wind, key).size
    }
    shear = given.shear
    if "shear" in wind:
        law = wind.section("shear")
        law.skip("h_ref")
        shear = law.number("alpha") if shear is None else shear
        if law.number("h_ref", 0.0) > 0 and (shear or not heights):
            heights[law.name("h_ref")] = law.number("h_ref")
    if given.reference_height is not None:
        heights = {"the reference height": given.reference_height}
    if shear and not heights and "shear" in wind:
        raise InputError(f"{wind.name('shear')} needs h_ref, the height that the speeds are for")
    for field, height in heights.items():
        if shear and abs(height - min(heights.values())) > _SAME_HEIGHT:
            raise InputError(f"{' and '.join(heights)} differ: which height are the speeds for?")
        if shear is not None:
            continue
        for hub in sorted(hubs):
            if not hub / _FAR_HEIGHT < height < hub * _FAR_HEIGHT:
                raise InputError(
                    f"{field} is {height:g} m, but the hub is at {hub:g} m. Give the wind at hub"
                    " height, or its shear"
                )
        note_other_hubs("The wind", height, hubs, notes)
    return shear, next(iter(heights.values()), None)


def _turbulence(wind: Section, result: WindResource, series: Series | None) -> float | Floats:
    """Return the turbulence intensity: one value, or a table in the order of `result`."""
    values = values_of(wind, TURBULENCE)
    if values.size and not np.ptp(values):
        return float(values.ravel()[0])
    if series:
        return series.turbulence(result)
    directions = coordinate(wind, DIRECTION)
    speeds = coordinate(wind, SPEED) if SPEED in wind else result.speeds
    table = variable(wind, TURBULENCE, {DIRECTION: len(directions), SPEED: len(speeds)})
    order = (np.unique(axis, return_index=True)[1] for axis in (directions % 360 % 360, speeds))
    return np.broadcast_to(table, (len(directions), len(speeds)))[np.ix_(*order)]


def _from_table(wind: Section, partial: bool, notes: list[str]) -> WindResource:
    directions, speeds = coordinate(wind, DIRECTION), coordinate(wind, SPEED)
    shape, field = (len(directions), len(speeds)), wind.name("probability")
    check_flow_cases(*shape)
    table = variable(wind, "probability", {DIRECTION: shape[0], SPEED: shape[1]})
    table = non_negative_array(field, table, ndim=2)
    conditional = "sector_probability" in wind
    if table.shape[1] != shape[1] or (table.shape[0] != shape[0] and not conditional):
        missing = SPEED if table.shape[1] != shape[1] else DIRECTION
        raise InputError(f"{field} must have {missing} among its dims")
    if not conditional:
        return WindResource(directions, speeds, table, partial=partial)

    shares = variable(wind, "sector_probability", {DIRECTION: shape[0]})
    shares = non_negative_array(wind.name("sector_probability"), shares) * np.ones(shape[0])
    # A last row at 360 degrees that repeats the first must not count twice in the sum.
    distinct = shares[np.unique(directions % 360, return_index=True)[1]]
    total = as_fractions(wind.name("sector_probability"), distinct).sum()
    shares *= total / distinct.sum()
    table = np.broadcast_to(table, shape)
    sums = table.sum(axis=1)[shares > 0]
    if np.abs(sums / 100 - 1).max() <= SUM_TOLERANCE:
        table, sums = table / 100, sums / 100
    # Rows may leave out calms and storms. Rows that sum to little are those of a joint table.
    if sums.max() > 1 + SUM_TOLERANCE or sums.mean() <= 0.5:
        raise InputError(
            f"{field} sums to between {sums.min():.4g} and {sums.max():.4g} in each direction."
            " Beside sector_probability it is conditional on direction, and must sum to about 1"
        )
    joint = shares[:, None] * table
    result = WindResource(directions, speeds, joint, partial=sums.min() < 1 - SUM_TOLERANCE)
    if result.partial:
        notes.append(
            f"The wind's table holds {result.probability.sum():.1%} of the time; the rest yields"
            " no energy."
        )
    return result


def _from_weibull(wind: Section, own: Section, speeds: Floats, notes: list[str]) -> WindResource:
    result: WindResource
    if is_grid(wind):
        result = grid_from(wind, own, speeds, notes)
    else:
        directions = coordinate(wind, DIRECTION)
        frequency, scale, shape = (
            np.broadcast_to(variable(wind, key, {DIRECTION: len(directions)}), directions.shape)
            for key in TABLES
        )
        result = WindResource.from_weibull(directions, frequency, scale, shape, speeds)
    notes.append(
        f"The Weibull sectors are cut into {len(result.speeds)} speed bins, centred from"
        f" {result.speeds[0]:g} to {result.speeds[-1]:g} m/s."
    )
    return result
