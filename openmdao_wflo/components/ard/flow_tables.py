"""Ard's list of wind conditions, as the tables of directions x speeds that the kernels solve."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from openmdao_wflo.compiler.vectors import WIDTH
from openmdao_wflo.files.wind_bins import bin_means, bin_sums
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.limits import MAX_DIRECTIONS
from openmdao_wflo.plant.wind import WindResource


class FlowTable(NamedTuple):
    """A case whose wind holds some of the conditions. The energies of all the tables add up."""

    case: Case
    #: The places of those conditions in Ard's list.
    conditions: NDArray[np.intp]
    #: The place of each among the case's own flow cases.
    flow_cases: NDArray[np.intp]


def rose_table(case: Case, directions: Floats, speeds: Floats) -> FlowTable:
    """Return the case's wind in the order of the file's `directions` and `speeds`."""
    wind = case.wind
    rows = np.searchsorted(wind.directions, directions % 360 % 360)
    places = np.ravel(rows[:, None] * len(wind.speeds) + np.searchsorted(wind.speeds, speeds))
    return FlowTable(case, np.arange(len(places)), places)


def series_tables(
    case: Case, directions: Floats, speeds: Floats, turbulence: Floats | None
) -> list[FlowTable]:
    """Return tables in which each record of a time series has its own values, without binning."""
    directions, count, tables = directions % 360 % 360, len(speeds), []
    for records in _groups(directions, speeds, turbulence):
        own_directions, row = np.unique(directions[records], return_inverse=True)
        own_speeds, column = np.unique(speeds[records], return_inverse=True)
        shape, ones = (len(own_directions), len(own_speeds)), np.ones(len(records))
        intensity = None if turbulence is None else turbulence[records]
        wind = WindResource(
            own_directions,
            own_speeds,
            bin_sums(row, column, shape, ones) / count,
            partial=True,
            turbulence_intensity=bin_means(row, column, shape, intensity, ones),
            shear=case.wind.shear,
            reference_height=case.wind.reference_height,
        )
        tables.append(FlowTable(case.replace(wind=wind), records, row * shape[1] + column))
    return tables


def _groups(
    directions: Floats, speeds: Floats, turbulence: Floats | None
) -> Iterator[NDArray[np.intp]]:
    """Yield the records of each table. It has one vector of speeds, so a record costs no more."""
    values = [speeds, directions, np.zeros(len(speeds)) if turbulence is None else turbulence]
    distinct, kind = np.unique(np.column_stack(values), axis=0, return_inverse=True)
    # Records that differ only in their turbulence cannot share a table, so they form layers.
    _, first, cell = np.unique(distinct[:, :2], True, True, axis=0)
    layers = (np.arange(len(distinct)) - first[cell.ravel()])[kind.ravel()]
    for layer in np.unique(layers):
        records = np.flatnonzero(layers == layer)
        vectors = np.unique(speeds[records], return_inverse=True)[1] // WIDTH
        for vector in range(vectors.max() + 1):
            members = records[vectors == vector]
            yield from np.array_split(members, -(-len(members) // MAX_DIRECTIONS))
