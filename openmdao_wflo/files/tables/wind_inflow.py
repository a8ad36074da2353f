"""What a wind table says besides speed and direction: turbulence, air density and shear."""

import numpy as np

from openmdao_wflo.files.read_options import WindOptions
from openmdao_wflo.files.tables.columns import NO_HEADER
from openmdao_wflo.files.tables.table import Table
from openmdao_wflo.files.tables.wind_columns import (
    AIR_DENSITIES,
    DENSITY,
    SHEAR,
    TURBULENCE,
    add_note,
)
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.wind import WindResource

_DENSITY_TOLERANCE = 0.03  # kg/m3, as for a .wtg file's tables


def turbulence(table: Table, options: WindOptions) -> Floats | None:
    """Return each row's turbulence intensity, with NaN where it has none, if the table gives it."""
    if TURBULENCE not in table or options.inflow.turbulence_intensity is not None:
        return None
    try:
        values = table.numbers(TURBULENCE, signed=True, gaps=True)
    except InputError as error:
        if options.needs_turbulence or TURBULENCE in table.headers:
            raise
        cause = str(error).removeprefix(str(table.path)).lstrip(",: ")
        add_note(table, options.notes, f"the turbulence intensity is not used: {cause}.")
        return None
    label, positive = table.label(table.place(TURBULENCE)), values[(values > 0) & (values < 99)]
    in_percent = len(positive) > 0 and np.median(positive) > 1 and not table.has_unit(TURBULENCE)
    values = values / 100 if in_percent else values
    # Near calm, a mast's intensity is 0 or above 1. Codes such as 99.9 % stand for gaps.
    known = (values > 0) & (values < 0.99)
    if not known.any():
        add_note(table, options.notes, f"{label} holds no turbulence intensity, and was not used.")
        return None
    unknown = int((~known).sum())
    add_note(
        table,
        options.notes,
        f"the turbulence intensity is from {label}{', read as percent' if in_percent else ''}."
        + (f" The {unknown:,} row(s) without one got the mean of others." if unknown else ""),
    )
    return np.where(known, values, np.nan)


def with_turbulence_by_row(
    wind: WindResource,
    values: Floats | None,
    *,
    directions: Floats | None = None,
    speeds: Floats | None = None,
) -> WindResource:
    """Return the wind with one intensity for each of the table's `directions`, or its `speeds`."""
    if values is None:
        return wind
    values = np.where(np.isnan(values), np.nanmean(values), values)
    rows = speeds if directions is None else directions % 360 % 360
    values = values[np.unique(np.asarray(rows), return_index=True)[1]]
    return wind.with_inflow(
        turbulence_intensity=values[None, :] if directions is None else values[:, None]
    )


def density_factors(table: Table, options: WindOptions) -> Floats | float:
    """Return what scales each row's speed to the curves' air, if the user names a density."""
    if DENSITY not in table or DENSITY not in table.headers:
        return 1.0
    values = _densities(table, table.place(DENSITY))
    table.use(table.place(DENSITY))
    mean = np.nanmean(values)
    add_note(
        table,
        options.notes,
        f"the speeds were scaled from the air density in {table.label(table.place(DENSITY))}, with"
        f" a mean of {mean:.3f} kg/m3, to {options.air_density:g}. The power curve must be for"
        " that.",
    )
    return np.cbrt(np.where(np.isnan(values), mean, values) / options.air_density)


def account_for_density(table: Table, options: WindOptions, *, can_scale: bool) -> None:
    """Refuse an air density that was not used, unless it is close to that of the curves."""
    for index in set(table.places(DENSITY)) - table.used_places:
        if table.is_empty(index):
            continue
        mean, label = np.nanmean(_densities(table, index)), table.label(index)
        if abs(mean - options.air_density) > _DENSITY_TOLERANCE:
            header = (table.header or [])[index]
            scale = f" To scale the speeds to it, give {table.advice(DENSITY, header)}."
            raise table.error(
                f"{label} gives a mean air density of {mean:.3f} kg/m3, but the power curve is"
                f" taken to be for {options.air_density:g}.{scale if can_scale else ''} If the"
                f" curve is for the site's air, give {table.advice(DENSITY, NO_HEADER)}"
            )
        add_note(
            table,
            options.notes,
            f"the power was not corrected for the air density in {label}, whose mean is"
            f" {mean:.3f} kg/m3.",
        )


def account_for_shear(table: Table, options: WindOptions, height: float | None) -> None:
    """Refuse a column of shear exponents where they would change the speed at a hub."""
    hubs = [turbine.hub_height for turbine in options.turbines]
    if SHEAR not in table or options.inflow.shear is not None or not hubs:
        return
    if max(abs(hub - (height or hubs[0])) for hub in hubs) < 1:
        return
    index = table.places(SHEAR)[0]
    values = table.numbers_at(index, SHEAR, gaps=True)
    if (values := values[np.abs(values) <= 1]).any():
        raise table.error(
            f"{table.label(index)} gives a shear for each row, but one exponent must serve them"
            f" all. Give its mean with --shear {values.mean():.2f}, or none with --shear 0"
        )


def _densities(table: Table, index: int) -> Floats:
    values = table.numbers_at(index, DENSITY, table.headings(DENSITY)[index].unit, gaps=True)
    is_air = (values >= AIR_DENSITIES[0]) & (values <= AIR_DENSITIES[1])
    if not is_air.any():
        raise table.error(
            f"{table.label(index)} holds no air density in kg/m3. If it is something else,"
            f" {table.way_out(DENSITY)}"
        )
    return np.where(is_air, values, np.nan)
