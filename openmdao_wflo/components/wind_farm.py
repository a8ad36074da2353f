"""The group that holds a whole wind farm."""

import math
from typing import Any

import numpy as np
from openmdao.core.group import Group

from openmdao_wflo.components.base import MAP_INPUTS, declare_case
from openmdao_wflo.components.choices import DEFAULT_SPACING, SPACINGS
from openmdao_wflo.components.constraints.aggregated_spacing import AggregatedSpacingComp
from openmdao_wflo.components.constraints.circle_boundary import CircleBoundaryComp
from openmdao_wflo.components.constraints.nearest_spacing import NearestSpacingComp
from openmdao_wflo.components.constraints.pair_spacing import PairSpacingComp
from openmdao_wflo.components.constraints.parallelogram_boundary import ParallelogramBoundaryComp
from openmdao_wflo.components.constraints.site_boundary import SiteBoundaryComp
from openmdao_wflo.components.driver_needs import (
    misreads_scaling,
    needs_bounds,
    needs_single_rows,
)
from openmdao_wflo.components.energy.assembly import add_energy, declare_energy_options
from openmdao_wflo.components.layouts.turbine_layout import TurbineLayoutComp
from openmdao_wflo.components.openmdao_internals import driver_in_setup
from openmdao_wflo.physics.energy import wake_free_turbine_aep
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.site.circle import Circle
from openmdao_wflo.plant.site.parallelogram import Parallelogram

_SPACING_FORMS = {
    "pairs": PairSpacingComp,
    "aggregated": AggregatedSpacingComp,
    "nearest": NearestSpacingComp,
}

# A quasi-Newton method starts from a unit Hessian. In these units that is about right, whatever
# the size of the farm or of its turbines.
_LENGTH_UNIT = 5.0  # rotor diameters
_ENERGY_UNIT = 0.2  # of one turbine's wake-free AEP


def scaled_wake_free_aep(case: Case) -> float:
    """Return about how large the objective is that a driver sees."""
    return int((~case.external).sum()) / _ENERGY_UNIT


class WindFarm(Group):
    """A wind farm's annual energy and its constraints, ready to optimize.

    The inputs `x_turbines` and `y_turbines` (m) start at the case's own layout. The outputs are
    `AEP_farm` (GW*h), `boundary_margin` and `spacing_margin` (m) and, unless it is fused,
    `wind_speed_turbines` (m/s), `power_turbines` and `power_farm` (W).

    Parameters
    ----------
    case : Case
        The wind farm.
    fused : bool, optional
        Replace the wake, power and AEP components with one that keeps no vector of flow cases.
        That is much faster beside many constraint rows. The default is false.
    spacing : {"aggregated", "nearest", "pairs", "none"}, optional
        The form of the spacing constraint, by default "aggregated".
    derivatives : {"kernels", "autograd", "fd", "cs"}, optional
        The AEP's derivatives: by the compiled adjoint (the default), by autograd on the reference
        physics, by finite differences or by complex step. The last two always fuse.
    precision : {"exact", "fast"}, optional
        As for `aep`, and exact by default. Finite differences and complex step are always exact.
    add_design_vars, add_objective, add_constraints : bool, optional
        Whether the group declares these to the driver, well scaled. Each is true by default.
    add_bounds : bool, optional
        Whether the design variables have the site's `bounds`. By default they do, unless the
        driver at `setup` holds the site's constraint by itself, as SLSQP and `LBFGSDriver` do.
    """

    def initialize(self) -> None:
        declare_case(self)
        declare_energy_options(self)
        declare = self.options.declare
        declare("spacing", DEFAULT_SPACING, values=SPACINGS, desc="The spacing's form")
        declare("add_design_vars", True, types=bool, desc="Declare x_turbines and y_turbines")
        declare("add_objective", True, types=bool, desc="Declare AEP_farm, to be maximized")
        declare("add_constraints", True, types=bool, desc="Declare the site and the spacing")
        declare("add_bounds", None, values=(None, True, False), desc="None: as the driver needs")

    def setup(self) -> None:
        case = self.options["case"]
        self._add("layout", TurbineLayoutComp(case=case))
        add_energy(self, case)
        self.set_input_defaults("x_turbines", case.x.copy(), units="m")
        self.set_input_defaults("y_turbines", case.y.copy(), units="m")
        if self.options["add_objective"]:
            # Without wind that turns a rotor there is no energy, and any unit serves.
            unit = _ENERGY_UNIT * wake_free_turbine_aep(case) or 1.0
            self.add_objective("AEP_farm", scaler=-1 / unit)
        if case.fixed.all():
            return
        length = _LENGTH_UNIT * case.turbine.diameter
        self._add_constraints(case, length)
        if self.options["add_design_vars"]:
            self._add_design_vars(case, length)

    def _add_design_vars(self, case: Case, length: float) -> None:
        driver, bounded = driver_in_setup(self), self.options["add_bounds"]
        if bounded is None:
            bounded = needs_bounds(driver)
        moving = np.flatnonzero(~case.fixed) if case.fixed.any() else None
        spans = np.reshape(case.boundary.bounds, (2, 2)).T
        for name, middle, (least, most) in zip(
            MAP_INPUTS, case.boundary.origin, spans, strict=True
        ):
            limits = {"lower": least, "upper": most} if bounded else {}
            scaling = {} if misreads_scaling(driver) else {"adder": -middle, "scaler": 1 / length}
            self.add_design_var(name, indices=moving, units="m", **limits, **scaling)

    def _add(self, name: str, component: Any) -> None:
        self.add_subsystem(name, component, promotes=["*"])

    def _add_constraints(self, case: Case, length: float) -> None:
        site, turbines = case.boundary, {"num_turbines": case.num_turbines, "fixed": case.fixed}
        if isinstance(site, Parallelogram):
            self._add("boundary", ParallelogramBoundaryComp(parallelogram=site, **turbines))
        elif isinstance(site, Circle):
            self._add("boundary", CircleBoundaryComp(circle=site, **turbines))
        else:
            self._add("boundary", SiteBoundaryComp(site=site, **turbines))
        moving, is_linear = int((~case.fixed).sum()), isinstance(site, Parallelogram)
        self._constrain("boundary_margin", moving * (4 if is_linear else 1), length, is_linear)

        spacing = self.options["spacing"]
        if spacing != "none" and case.num_turbines > 1 and case.min_spacing > 0:
            self._add("spacing", _SPACING_FORMS[spacing](min_spacing=case.min_spacing, **turbines))
            pairs = math.comb(case.num_turbines, 2) - math.comb(case.num_turbines - moving, 2)
            rows = {"pairs": pairs, "nearest": moving, "aggregated": 1}[spacing]
            self._constrain("spacing_margin", rows, length, is_linear=False)

    def _constrain(self, name: str, rows: int, length: float, is_linear: bool) -> None:
        if not self.options["add_constraints"]:
            return
        limit = {"lower": 0.0, "scaler": 1 / length}
        if needs_single_rows(driver_in_setup(self)):
            for row in range(rows):
                alias = f"{self.pathname}.{name}_{row}" if row else None
                self.add_constraint(name, indices=[row], flat_indices=True, alias=alias, **limit)
        else:
            self.add_constraint(name, linear=is_linear, **limit)
