"""Depths in a NetCDF file, of which only the part around the site is read if it is large."""

from pathlib import Path
from typing import Any

from openmdao_wflo.files.depths.options import DepthOptions
from openmdao_wflo.files.depths.variables import Variable, depths_among
from openmdao_wflo.files.read_options import note_unused
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.depths import Depths

_CRS_ATTRIBUTES = ("crs_wkt", "spatial_ref", "esri_pe_string", "epsg_code", "crs")


def read_netcdf(path: FilePath, options: DepthOptions) -> Depths:
    """Read a grid, or lists of points."""
    import netCDF4

    try:
        with netCDF4.Dataset(Path(path).resolve()) as dataset:
            given = dataset.variables
            maps = {name: crs for name, one in given.items() if (crs := _crs(one))}
            variables = {
                name: Variable(
                    one,
                    one.dimensions,
                    *(_attribute(one, key) for key in ("units", "standard_name", "positive")),
                )
                for name, one in given.items()
                if name not in maps or one.size > 1
            }
            note_unused(path, dataset.groups, options.maps.notes)
            stated = [crs for crs in (*maps.values(), _crs(dataset)) if crs]
            return depths_among(variables, options, stated[:1])
    except (OSError, RuntimeError) as error:
        raise InputError(f"cannot be read as NetCDF: {error}") from None


def _attribute(holder: Any, key: str) -> str:
    return str(holder.getncattr(key)) if key in holder.ncattrs() else ""


def _crs(holder: Any) -> str:
    return next(filter(None, (_attribute(holder, key) for key in _CRS_ATTRIBUTES)), "")
