"""The wind from windIO's energy resource: a table, Weibull sectors, a grid or a time series."""

from collections.abc import Sequence

import numpy as np

from openmdao_wflo.files.read_options import Inflow
from openmdao_wflo.files.wind_bins import HIGHEST_SPEED, binned, weibull_speeds
from openmdao_wflo.files.windio.grid import TABLES, grid_from, is_grid, several
from openmdao_wflo.files.windio.section import EXTENSION, Section
from openmdao_wflo.files.windio.variables import DIRECTION, SPEED, coordinate, values_of, variable
from openmdao_wflo.plant.checks import Floats, InputError, non_negative_array
from openmdao_wflo.plant.limits import check_flow_cases
from openmdao_wflo.plant.turbine import STANDARD_DENSITY, Turbine
from openmdao_wflo.plant.wind import SUM_TOLERANCE, WindResource, as_fractions

_PLACES = {
    "wind_turbine": "a resource for each turbine position",
    "x": "a gridded resource without Weibull sectors",
    "y": "a gridded resource without Weibull sectors",
    "height": "a resource at several heights without Weibull sectors",
}
_TURBULENCE = "turbulence_intensity"
_ALWAYS_READ = (DIRECTION, SPEED, *_PLACES, "reference_height", "shear", "operating", "density")
_SAME_HEIGHT = 0.01  # m


def wind_from(
    resource: Section,
    notes: list[str],
    turbines: Sequence[Turbine],
    given: Inflow,
    needs_turbulence: bool = False,
) -> WindResource:
    """Read an ``energy_resource`` for the hubs of `turbines`, with `given` in place of its own."""
    wind, own = resource.section("wind_resource"), resource.optional(EXTENSION)
    for key, kind in _PLACES.items():
        if several(wind, key) and not is_grid(wind):
            raise InputError(f"{kind} is not supported: {wind.name(key)} has several values")
    shear, height = _profile(wind, turbines, given)
    if "operating" in wind and not values_of(wind, "operating").all():
        raise InputError(f"{wind.name('operating')}: turbines that are stopped are not supported")
    if "probability" in wind:
        used = ["probability", "sector_probability"]
        result = _from_table(wind, own.flag("partial"), notes)
    elif "weibull_a" in wind or "weibull_k" in wind:
        used = list(TABLES)
        speeds = (
            coordinate(wind, SPEED) if SPEED in wind else weibull_speeds(turbines, shear, height)
        )
        result = _from_weibull(wind, own, speeds, notes)
    elif "time" in wind:
        used = ["time"]
        result = _from_series(wind, notes)
    else:
        raise InputError(f"{wind.place} needs probability, or weibull_a and weibull_k, or time")
    if _TURBULENCE in wind and given.turbulence_intensity is None:
        try:
            table = _turbulence(wind, result, "time" in used)
            result = result.with_inflow(turbulence_intensity=table)
        except InputError as error:
            if needs_turbulence:
                raise
            notes.append(f"The turbulence intensity is not used: {error}.")
    for step in own.items("spread"):
        result = result.spread(step)
    wind.note_unused([*_ALWAYS_READ, _TURBULENCE, *used], notes)
    intensity = given.turbulence_intensity
    return result.with_inflow(
        turbulence_intensity=own.get(_TURBULENCE) if intensity is None else intensity,
        shear=shear,
        reference_height=height,
    )


def air_density(resource: Section) -> float:
    """Return the resource's air density, or the standard one, in kg/m3."""
    wind = resource.section("wind_resource")
    if "density" not in wind:
        return STANDARD_DENSITY
    densities = np.unique(values_of(wind, "density"))
    if len(densities) != 1:
        raise InputError(f"{wind.name('density')}: an air density that varies is not supported")
    return float(densities[0])


def _profile(
    wind: Section, turbines: Sequence[Turbine], given: Inflow
) -> tuple[float | None, float | None]:
    """Return the shear and the height of the speeds. Refuse a wind that misses a hub."""
    heights = {
        wind.name(key): float(values_of(wind, key).ravel()[0])
        for key in ("height", "reference_height")
        if key in wind and not several(wind, "height") and values_of(wind, key).size
    }
    shear = given.shear
    if "shear" in wind:
        law = wind.section("shear")
        shear = law.number("alpha") if shear is None else shear
        if shear or (law.number("h_ref", 0.0) > 0 and not heights):
            heights[law.name("h_ref")] = law.number("h_ref")
    if given.reference_height is not None:
        heights = {"the reference height": given.reference_height}
    for field, height in heights.items():
        if shear and abs(height - min(heights.values())) > _SAME_HEIGHT:
            raise InputError(f"{' and '.join(heights)} differ: which height are the speeds for?")
        for hub in (turbine.hub_height for turbine in turbines):
            if shear is None and abs(height - hub) > _SAME_HEIGHT:
                raise InputError(
                    f"{field} is {height:g} m, but the hub is at {hub:g} m. Give the wind at hub"
                    " height, or its shear"
                )
    return shear, next(iter(heights.values()), None)


def _turbulence(wind: Section, result: WindResource, is_series: bool) -> float | Floats:
    """Return the turbulence intensity: one value, or a table in the order of `result`."""
    values = values_of(wind, _TURBULENCE)
    if values.size and not np.ptp(values):
        return float(values.ravel()[0])
    if is_series:
        return _binned_turbulence(wind, result)
    directions = coordinate(wind, DIRECTION)
    speeds = coordinate(wind, SPEED) if SPEED in wind else result.speeds
    table = variable(wind, _TURBULENCE, {DIRECTION: len(directions), SPEED: len(speeds)})
    order = (np.unique(axis, return_index=True)[1] for axis in (directions % 360 % 360, speeds))
    return np.broadcast_to(table, (len(directions), len(speeds)))[np.ix_(*order)]


def _binned_turbulence(wind: Section, result: WindResource) -> Floats:
    """Return the mean of each bin's records, and the mean of all in a bin that has none."""
    values = non_negative_array(wind.name(_TURBULENCE), variable(wind, _TURBULENCE, {"time": None}))
    directions, speeds = (
        np.broadcast_to(variable(wind, key, {"time": len(values)}), len(values))
        for key in (DIRECTION, SPEED)
    )
    ring = np.append(result.directions, result.directions[0] + 360)
    rows = np.searchsorted((ring[1:] + ring[:-1]) / 2, directions % 360, "right")
    columns = np.unique(np.floor(speeds), return_inverse=True)[1]  # as `binned` groups them
    total, count = np.zeros((2, *result.probability.shape))
    np.add.at(total, (rows % len(total), columns), values)
    np.add.at(count, (rows % len(total), columns), 1)
    return np.where(total > 0, total / np.maximum(count, 1), values.mean())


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


def _from_series(wind: Section, notes: list[str]) -> WindResource:
    times = wind.section("time")["data"] if isinstance(wind["time"], dict) else wind["time"]
    count = len(times) if isinstance(times, list) else np.size(times)
    if not count:
        raise InputError(f"{wind.name('time')} is empty")
    directions, speeds = (
        np.broadcast_to(variable(wind, key, {"time": count}), count) for key in (DIRECTION, SPEED)
    )
    for key, values, fits in (
        (DIRECTION, directions, np.abs(directions) <= 360),
        (SPEED, speeds, (speeds >= 0) & (speeds < HIGHEST_SPEED)),
    ):
        if not fits.all():
            row = fits.argmin()
            raise InputError(f"{wind.name(key)}[{row}] is {values[row]:g}, which no wind has")
    notes.append(f"Binned {count:,} records of equal weight by 1 degree and 1 m/s.")
    return binned(directions % 360, speeds)
