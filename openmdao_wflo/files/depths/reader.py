"""Reading depths from a file of any known format, which its first bytes tell."""

import contextlib
import re
from pathlib import Path

from openmdao_wflo.files.depths.esri_ascii import KEYS, read_esri_ascii
from openmdao_wflo.files.depths.netcdf import read_netcdf
from openmdao_wflo.files.depths.options import DepthOptions
from openmdao_wflo.files.depths.soundings import read_soundings
from openmdao_wflo.files.text import FilePath, naming
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.depths import Depths

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_OTHERS = {
    "a GeoTIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "a Surfer grid": (b"DSAA", b"DSBB", b"DSRB"),
}
_ESRI = re.compile(rf"\W*({'|'.join(KEYS)})\s+[-+.\d]".encode(), re.IGNORECASE)


def read_depths(path: FilePath, options: DepthOptions) -> Depths:
    """Read NetCDF, an ESRI ASCII grid, or a table of x, y and depth."""
    start = b""
    with contextlib.suppress(OSError, ValueError):  # the table's reader tells what is wrong
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                start = file.read(1000)
    with naming(path):
        for kind, marks in _OTHERS.items():
            if start.startswith(marks):
                raise InputError(f"it is {kind}: export it as NetCDF, ESRI ASCII or XYZ")
        if start.startswith(_NETCDF) or (start and Path(path).suffix.lower() == ".nc"):
            return read_netcdf(path, options)
        is_esri = _ESRI.match(start.replace(b"\0", b""))  # UTF-16 has a zero in each letter
        return (read_esri_ascii if is_esri else read_soundings)(path, options)
