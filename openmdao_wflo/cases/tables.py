"""The built-in cases' data files."""

from importlib.resources import files

import numpy as np

from openmdao_wflo.plant.checks import Floats


def read_columns(name: str) -> dict[str, Floats]:
    """Return the columns of one data file, by their headers."""
    header, *rows = (files("openmdao_wflo.cases") / "data" / f"{name}.csv").read_text().splitlines()
    return dict(zip(header.split(","), np.loadtxt(rows, delimiter=",").T, strict=True))


def read_arrays(name: str) -> dict[str, Floats]:
    """Return the arrays of one compressed data file, by their names."""
    with (files("openmdao_wflo.cases") / "data" / f"{name}.npz").open("rb") as file:
        return dict(np.load(file))
