"""Reading a turbine, a wind climate, a site or substations from a file of any known format."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from openmdao_wflo.files.floris_turbine import floris_turbine, is_floris_turbine
from openmdao_wflo.files.geojson import read_geojson, read_geojson_points
from openmdao_wflo.files.parts.sectors import spread_sectors
from openmdao_wflo.files.power_curve import ESTIMATE, with_thrust
from openmdao_wflo.files.read_options import (
    InflowOptions,
    MapOptions,
    PriceSeries,
    TurbineOptions,
    WindOptions,
)
from openmdao_wflo.files.tables.shapes import read_shapes_csv
from openmdao_wflo.files.tables.substations import read_substations_csv
from openmdao_wflo.files.tables.turbine import read_turbine_csv
from openmdao_wflo.files.tables.wind import read_wind_csv
from openmdao_wflo.files.text import FilePath, naming, read_text
from openmdao_wflo.files.wasp_tab import read_tab
from openmdao_wflo.files.wasp_wtg import read_wtg
from openmdao_wflo.plant.balance_of_plant import checked_substations
from openmdao_wflo.plant.checks import Floats, InputError, positive_number, whole_number
from openmdao_wflo.plant.site.boundary import Boundary
from openmdao_wflo.plant.site.circle import Circle
from openmdao_wflo.plant.site.composite import Site
from openmdao_wflo.plant.site.shapes import Shape, enclosed
from openmdao_wflo.plant.turbine import STANDARD_DENSITY, Turbine
from openmdao_wflo.plant.wind import WindResource

_Reader = TypeVar("_Reader")


def _read_yaml_turbine(path: FilePath, options: TurbineOptions) -> Turbine:
    from openmdao_wflo.files.yaml_limits import load_yaml

    notes: list[str] = []
    document = load_yaml(path, notes=notes, defer=True)
    if is_floris_turbine(document):
        options.notes.extend(notes)
        return floris_turbine(path, document, options)
    from openmdao_wflo.files.windio.reader import read_turbine as read_windio_turbine

    options.refuse("a windIO turbine", "air_density", "table")
    turbine = read_windio_turbine(path, notes=options.notes)
    return dataclasses.replace(turbine, hub_height=options.hub_height or turbine.hub_height)


def _read_yaml_wind(path: FilePath, options: WindOptions) -> WindResource:
    from openmdao_wflo.files.windio.reader import read_wind as read_windio_wind

    options.refuse_speed()
    return read_windio_wind(
        path, turbines=options.turbines, notes=options.notes, inflow=options.inflow
    )


# By suffix. Those of `_TABLE_SUFFIXES` count as .csv.
_TURBINE_READERS: dict[str, Callable[[FilePath, TurbineOptions], Turbine]] = {
    ".csv": read_turbine_csv,
    ".wtg": read_wtg,
    ".xml": read_wtg,
    ".yaml": _read_yaml_turbine,
    ".yml": _read_yaml_turbine,
}
_WIND_READERS: dict[str, Callable[[FilePath, WindOptions], WindResource]] = {
    ".csv": read_wind_csv,
    ".tab": read_tab,
    ".yaml": _read_yaml_wind,
    ".yml": _read_yaml_wind,
}
_SHAPE_READERS: dict[str, Callable[[FilePath, MapOptions], list[Shape]]] = {
    ".csv": read_shapes_csv,
    ".geojson": read_geojson,
    ".json": read_geojson,
}
_POINT_READERS: dict[str, Callable[[FilePath, MapOptions], Floats]] = {
    ".csv": read_substations_csv,
    ".geojson": read_geojson_points,
    ".json": read_geojson_points,
}
_TABLE_SUFFIXES = ("", ".txt", ".tsv", ".dat", ".prn", ".xy", ".xyz")


def read_turbine(
    path: FilePath,
    *,
    diameter: float | None = None,
    hub_height: float | None = None,
    air_density: float | None = None,
    table: int | None = None,
    ct: float | str | None = None,
    notes: list[str] | None = None,
) -> Turbine:
    """Read a turbine, with the options of `case_from_files`, and add each choice to `notes`."""
    options = TurbineOptions(
        _positive("diameter", diameter),
        _positive("hub_height", hub_height),
        _positive("air_density", air_density),
        None if table is None else whole_number("table", table, least=1),
        [] if notes is None else notes,
        _thrust(ct),
    )
    with naming(path):
        turbine = _reader(path, _TURBINE_READERS, "turbine")(path, options)
        if options.diameter and abs(options.diameter - turbine.diameter) > 1e-3:
            raise InputError(f"the rotor diameter is {turbine.diameter:g} m, not {diameter} m")
        if options.ct is not None:
            turbine = with_thrust(path, turbine, options.ct, options.notes)
    return turbine


def read_wind(
    path: FilePath,
    *,
    speed: float | None = None,
    turbines: Sequence[Turbine] = (),
    sector_step: float | None = None,
    sector_interpolation: str | None = None,
    skip_gaps: bool = False,
    turbulence_intensity: float | None = None,
    shear: float | None = None,
    reference_height: float | None = None,
    columns: Mapping[str, str] | None = None,
    needs_turbulence: bool = False,
    air_density: float | None = None,
    prices: PriceSeries | None = None,
    notes: list[str] | None = None,
) -> WindResource:
    """Read a wind climate, with the options of `case_from_files`, and add each choice to `notes`.

    The hub of each of the `turbines` is compared with the file's height, and the largest rotor's
    chooses among columns at several heights. Weibull bins cover the speeds at which any runs.
    `air_density` in kg/m3 is that of their curves. A table's turbulence must be valid only if the
    wake model `needs_turbulence`. `prices` receives those of a time series.
    """
    options = WindOptions(
        _positive("speed", speed),
        turbines,
        skip_gaps,
        [] if notes is None else notes,
        InflowOptions(turbulence_intensity, shear, reference_height),
        columns=_headers(columns),
        needs_turbulence=needs_turbulence,
        air_density=air_density or STANDARD_DENSITY,
        prices=prices,
    )
    with naming(path):
        reader = _reader(path, _WIND_READERS, "wind")
        if options.columns and reader is not read_wind_csv:
            raise InputError("wind_columns applies to a table with a header, not to this format")
        wind = reader(path, options)
    if shear and reference_height is None and options.heights:
        reference_height = options.heights[-1]
    wind = wind.with_inflow(
        turbulence_intensity=turbulence_intensity, shear=shear, reference_height=reference_height
    )
    return spread_sectors(wind, sector_step, options.notes, sector_interpolation)


def read_price_series(
    path: FilePath,
    prices: PriceSeries,
    turbines: Sequence[Turbine],
    columns: Mapping[str, str],
    skip_gaps: bool,
    notes: list[str],
) -> None:
    """Give `prices` the records of a table of wind and prices, whose wind is not the case's."""
    options = WindOptions(
        None, turbines, skip_gaps, notes, columns=_headers(columns), prices=prices
    )
    needs = "A series of prices needs each record's wind_speed, wind_direction and price"
    try:
        with naming(path):
            read_wind_csv(path, options)
    except InputError as error:
        raise InputError(f"{error}. {needs}, which price.columns can name") from None
    if prices.records is None:
        raise InputError(f"{path}: {needs}, which price.columns can name")


def read_substations(path: FilePath, options: MapOptions) -> Floats:
    """Read rows of an easting and a northing in m, from a file of points."""
    with naming(path):
        return checked_substations(_reader(path, _POINT_READERS, "substation")(path, options))


def read_boundary(path: FilePath, options: MapOptions | None = None) -> Boundary:
    """Read a site from a file of polygons and circles, in m."""
    options = dataclasses.replace(options or MapOptions(), is_boundary=True)
    with naming(path):
        areas = _reader(path, _SHAPE_READERS, "boundary")(path, options)
        # Joined to the area around it, a hole or a wreck would silently become usable ground.
        if (point := enclosed(areas)) is not None:
            raise InputError(
                f"the shape at ({point[0]:.1f}, {point[1]:.1f}) lies inside another. If it is a"
                " hole or an exclusion zone, move it to a file of exclusions. Otherwise remove it"
            )
        return areas[0] if len(areas) == 1 and isinstance(areas[0], Circle) else Site(areas)


def read_exclusions(path: FilePath, options: MapOptions | None = None) -> list[Shape]:
    """Read the `exclusions` of a `Site` from a file of polygons and circles, in m."""
    with naming(path):
        return _reader(path, _SHAPE_READERS, "exclusion")(path, options or MapOptions())


def _reader(path: FilePath, readers: Mapping[str, _Reader], what: str) -> _Reader:
    suffix = Path(path).suffix.lower()
    if suffix in readers or suffix in _TABLE_SUFFIXES:
        return readers.get(suffix, readers[".csv"])
    read_text(path)  # its refusals say more: no such file, a workbook, a shapefile
    raise InputError(f"{suffix} is not a known {what} format. Use one of {', '.join(readers)}")


def _headers(columns: Mapping[str, str] | None) -> dict[str, str]:
    if columns is None:
        return {}
    if not isinstance(columns, Mapping) or not all(
        isinstance(text, str) and text.strip() for pair in columns.items() for text in pair
    ):
        raise InputError(
            "wind_columns must give a header's text for each name, such as"
            f" {{'speed': 'Spd80mN'}}, not {columns!r}"
        )
    return dict(columns)


def _thrust(ct: float | str | None) -> float | str | None:
    if isinstance(ct, str) and ct.strip().lower() == ESTIMATE:
        return ESTIMATE
    try:
        return _positive("ct", ct)  # type: ignore[arg-type]
    except InputError:
        raise InputError(
            f"ct must be a number above 0, such as 0.8, or {ESTIMATE!r}, not {ct!r}"
        ) from None


def _positive(field: str, value: float | None) -> float | None:
    return None if value is None else positive_number(field, value)
