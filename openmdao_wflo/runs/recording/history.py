"""A wind farm's evaluations, from an OpenMDAO recorder file."""

import os
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from openmdao_wflo.plant.checks import Flags, Floats, InputError
from openmdao_wflo.plant.feasibility import TOLERANCE
from openmdao_wflo.runs.recording.recorded_farm import (
    COSTS,
    cost_units,
    farm_variables,
    find_farm,
    is_farm_objective,
)
from openmdao_wflo.runs.recording.recorder_file import QUERIES, RecorderFile, open_recorder

_Row = dict[str, Any]


class Objective(NamedTuple):
    """The driver's objective at each evaluation, unscaled and in the model's own units."""

    name: str
    units: str
    values: Floats


@dataclass(frozen=True, eq=False)
class History:
    """What a recorder saw of one wind farm. Whatever it did not record is None.

    Attributes
    ----------
    x, y : ndarray, shape (evaluations, turbines)
        Eastings and northings in m, of the fixed turbines too.
    aep : ndarray, shape (evaluations,)
        In GWh.
    boundary_margin, spacing_margin : ndarray, shape (evaluations,)
        The least of each constraint's rows, in m. It is negative where the constraint is broken.
    objective : named tuple
        The objective's `name`, its `units`, and its unscaled `values`.
    evaluations : int
        How many there are.
    path : pathlib.Path
        The file.
    farm : str
        The farm's path in the model.
    source : str
        What recorded: "driver", "problem", or "system" or "solver" and a path.
    rule_margins : dict of ndarray
        The least margin of each rule of your own, by its name and in its units.
    has_own_objective : bool
        Whether `objective` is the farm's own in place of the AEP: "lcoe", "npv" or an `Objective`.
    objective_sense : {"minimize", "maximize"} or None
        Whether the driver sought a lower or a higher `objective`.
    costs : dict of ndarray
        Those of `cable_length` (m), `cable_cost`, `foundation_cost`, `investment`, `lcoe` and `npv`
        that were recorded, by name.
    """

    x: Floats | None = field(repr=False)
    y: Floats | None = field(repr=False)
    aep: Floats | None = field(repr=False)
    boundary_margin: Floats | None = field(repr=False)
    spacing_margin: Floats | None = field(repr=False)
    objective: Objective | None = field(repr=False)
    evaluations: int
    path: Path
    farm: str
    source: str
    rule_margins: dict[str, Floats] = field(default_factory=dict, repr=False)
    has_own_objective: bool = field(default=False, repr=False)
    objective_sense: str | None = field(default=None, repr=False)
    costs: dict[str, Floats] = field(default_factory=dict, repr=False)

    @property
    def feasible(self) -> Flags | None:
        """Whether each evaluation holds the recorded constraints to 1 mm, or to 0.001 of a unit."""
        margins = [m for m in (self.boundary_margin, self.spacing_margin) if m is not None]
        margins += self.rule_margins.values()
        return np.min(margins, axis=0) >= -TOLERANCE if margins else None


def read_history(path: str | os.PathLike[str], *, farm: str | None = None) -> History:
    """Read a wind farm's evaluations from the file of an OpenMDAO `SqliteRecorder`.

    The recorder may have been on a driver, a problem, a group or a solver. If it was on several,
    the one that recorded the most of the layout and the AEP is read, and the driver's if they tie.

    Parameters
    ----------
    path : path
        The file. It is not changed. One that was cut short gives what it holds.
    farm : str, optional
        The path of the `WindFarm` in the model, or the end of it, if the model has several.

    Returns
    -------
    History
        In m and GWh, whatever the model's units and scaling.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must name a recorder file, not {type(path).__name__}")
    path = Path(path)
    with open_recorder(path) as file:
        farm, layout = find_farm(file, path, farm)
        names = farm_variables(file, layout)
        source, rows = _best_source(file, names)
        is_maximized = any(map(file.is_maximized, names["objective"]))
    if not rows:
        raise InputError(f"{path} holds no evaluation of the wind farm")
    columns: _Row = dict.fromkeys(names)
    columns |= {key: np.array([row[key] for row in rows]) for key in rows[0]}
    if columns["x"] is None or columns["y"] is None:
        columns["x"] = columns["y"] = None
    if columns["objective"] is not None:
        (name,) = names["objective"]
        is_cost = name in names["lcoe"] + names["npv"]
        units = cost_units(file, name) if is_cost else file.variables[name]["units"] or ""
        columns["objective"] = Objective(file.promoted[name], units, columns["objective"])
        columns["has_own_objective"] = is_cost or is_farm_objective(name, layout)
        columns["objective_sense"] = "maximize" if is_maximized else "minimize"
    columns["costs"] = {key: columns[key] for key in COSTS if columns[key] is not None}
    own = {key: columns.pop(key) for key in names if key not in History.__dataclass_fields__}
    columns["rule_margins"] = {
        key.removesuffix("_margin"): values
        for key, values in own.items()
        if values is not None and key not in COSTS
    }
    return History(**columns, evaluations=len(rows), path=path, farm=farm, source=source)


def _best_source(file: RecorderFile, names: dict[str, list[str]]) -> tuple[str, list[_Row]]:
    """Return the recording that tells the most, and its rows."""
    to_metres = {name: _metres(file.variables[name]["units"]) for name in names["x"] + names["y"]}
    found: dict[str, list[_Row]] = defaultdict(list)
    for kind in QUERIES:
        for source, values in file.rows(kind):
            if row := _row(values, names, to_metres):
                found[source].append(row)
        for source, rows in found.items():
            # Recording options may change between runs.
            shared = set.intersection(*map(set, rows))
            found[source] = [{key: row[key] for key in shared} for row in rows]
        if any({"x", "y", "aep"} <= rows[0].keys() for rows in found.values()):
            break
    return max(
        found.items(),
        key=lambda item: ("x" in item[1][0], "aep" in item[1][0], len(item[1][0])),
        default=("", []),
    )


def _row(values: _Row, names: dict[str, list[str]], to_metres: dict[str, float]) -> _Row:
    row: _Row = {}
    for key, candidates in names.items():
        held = [name for name in candidates if name in values]
        if held and key in ("x", "y"):
            row[key] = to_metres[held[0]] * np.array(values[held[0]], dtype=float).ravel()
        elif held and key.endswith("_margin"):
            row[key] = min(np.min(values[name]) for name in held)
        elif held:
            row[key] = np.ravel(values[held[0]])[0]
    return row


def _metres(units: str | None) -> float:
    if units in (None, "m"):
        return 1.0
    # Most files need no conversion, and so need not wait for OpenMDAO's import.
    from openmdao.utils.units import unit_conversion

    return unit_conversion(units, "m")[0]
