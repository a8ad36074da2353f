"""A farm's types of turbine, from a file for each."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from openmdao_wflo.files.parts.readers import read_turbine
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.turbine import Turbine


def read_types(
    files: FilePath | Sequence[FilePath], diameter: Any, hub_height: Any, **options: Any
) -> list[Turbine]:
    """Read each file with the `options` of `read_turbine`. The sizes are for all, or for each."""
    paths = [files] if isinstance(files, str | os.PathLike) else list(files)
    if not paths:
        raise InputError("turbine names no file")
    diameters = _for_each("diameter", diameter, len(paths))
    hubs = _for_each("hub_height", hub_height, len(paths))
    return [
        read_turbine(path, diameter=size, hub_height=hub, **options)
        for path, size, hub in zip(paths, diameters, hubs, strict=True)
    ]


def _for_each(name: str, given: Any, files: int) -> list[Any]:
    values = list(given) if np.ndim(given) else [given]
    if len(values) not in (1, files):
        raise InputError(f"{name} has {len(values)} values, for {files} turbine file(s)")
    return values * files if len(values) == 1 else values
