"""The group that holds a whole wind farm."""

import math
import warnings
from typing import Any

import numpy as np
from openmdao.core.group import Group

from openmdao_wflo.components.base import MAP_INPUTS, declare_case
from openmdao_wflo.components.choices import DEFAULT_SPACING, PAIR_RULES, SPACINGS
from openmdao_wflo.components.constraints.aggregated_pair_rule import AggregatedPairRuleComp
from openmdao_wflo.components.constraints.aggregated_spacing import AggregatedSpacingComp
from openmdao_wflo.components.constraints.circle_boundary import CircleBoundaryComp
from openmdao_wflo.components.constraints.nearest_spacing import NearestSpacingComp
from openmdao_wflo.components.constraints.pair_spacing import PairSpacingComp
from openmdao_wflo.components.constraints.parallelogram_boundary import ParallelogramBoundaryComp
from openmdao_wflo.components.constraints.rule_margin import RuleComp, margin_output
from openmdao_wflo.components.constraints.site_boundary import SiteBoundaryComp
from openmdao_wflo.components.costs.assembly import (
    add_costs,
    declare_cost_options,
    refuse_cost_options,
)
from openmdao_wflo.components.driver_needs import (
    misreads_scaling,
    needs_bounds,
    needs_gradients,
    needs_single_rows,
)
from openmdao_wflo.components.energy.assembly import add_energy, declare_energy_options
from openmdao_wflo.components.layouts.turbine_layout import TurbineLayoutComp
from openmdao_wflo.components.objective_value import ObjectiveComp, objective_output
from openmdao_wflo.components.openmdao_internals import driver_in_setup
from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.ranking import (
    LENGTH_UNIT,
    as_objective,
    is_built_in,
    is_energy,
    score,
    typical_scale,
)
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.rules.case_rules import all_rules, typical_slope
from openmdao_wflo.plant.rules.pair_rule import PairRule
from openmdao_wflo.plant.site.circle import Circle
from openmdao_wflo.plant.site.parallelogram import Parallelogram

_NO_GRADIENT = (
    "The case's wake is a top hat at a point, so its gradient does not show a driver how to leave a"
    ' wake. Search with another, as in case.replace(wake="bastankhah"), or use optimize'
)
_SPACING_FORMS = {
    "pairs": PairSpacingComp,
    "aggregated": AggregatedSpacingComp,
    "nearest": NearestSpacingComp,
}


class WindFarm(Group):
    """A wind farm's annual energy and its constraints, ready to optimize.

    The inputs `x_turbines` and `y_turbines` (m) start at the case's own layout. The outputs are
    `AEP_farm` (GW*h), `boundary_margin` and `spacing_margin` (m) and, unless it is fused,
    `wind_speed_turbines` (m/s), `power_turbines` and `power_farm` (W). Each of the case's own
    `rules` adds the output ``<name>_margin``, and your own `objective` adds one with its name.
    With "lcoe" or "npv" as the objective or among the `outputs`, the group also holds a
    `CableCostComp` named "cables", a `FoundationCostComp` named "foundations" and a `FinanceComp`
    named "finance", with all their variables.

    Parameters
    ----------
    case : Case, str or path
        The wind farm, or its name or file.
    objective : Objective or {"aep", "lcoe", "npv"}, optional
        What to optimize. The default is the AEP.
    fused : bool, optional
        Replace the wake, power and AEP components with one that keeps no vector of flow cases.
        That is much faster beside many constraint rows. The default is false.
    spacing : {"aggregated", "nearest", "pairs", "none"}, optional
        The form of the spacing constraint, by default "aggregated".
    pair_rules : {"pairs", "aggregated"}, optional
        The form of each `PairRule`'s margin: a row for each pair (the default), or their smooth
        minimum, which is much faster in a large farm. `LBFGSDriver` holds each pair with either.
    derivatives : {"kernels", "autograd", "fd", "cs"}, optional
        The AEP's derivatives: by the compiled adjoint (the default), by autograd on the reference
        physics, by finite differences or by complex step. The last two always fuse.
    precision : {"exact", "fast"}, optional
        As for `aep`, and exact by default. Finite differences and complex step are always exact.
    inputs : list of str, optional
        Further inputs of the energy, by name, as for `aep`: "hub_height", "wake_k" and so on.
    outputs : list of str, optional
        Further outputs: "AEP_turbines" and "thrust_turbines", with a value for each turbine, and
        "lcoe" and "npv".
    network : CableNetwork, optional
        Cables to keep, whatever the layout. By default they follow it, as in `CableCostComp`.
    depth_smoothing : float or str, optional
        The `smoothing` of `FoundationCostComp`, such as "1D". By default there is none.
    add_design_vars, add_objective, add_constraints : bool, optional
        Whether the group declares these to the driver, well scaled. Each is true by default.
    add_bounds : bool, optional
        Whether the design variables have the site's `bounds`. By default they do, unless the
        driver at `setup` holds the site's constraint by itself, as SLSQP and `LBFGSDriver` do.
    """

    def initialize(self) -> None:
        declare_case(self)
        declare_energy_options(self)
        declare_cost_options(self)
        declare = self.options.declare
        declare("spacing", DEFAULT_SPACING, values=SPACINGS, desc="The spacing's form")
        declare("pair_rules", "pairs", values=PAIR_RULES, desc="The form of each PairRule's margin")
        declare("objective", None, recordable=False, desc="An Objective or its name. None: the AEP")
        declare("add_design_vars", True, types=bool, desc="Declare x_turbines and y_turbines")
        declare("add_objective", True, types=bool, desc="Declare the objective")
        declare("add_constraints", True, types=bool, desc="Declare the margin of each rule")
        declare("add_bounds", None, values=(None, True, False), desc="None: as the driver needs")

    def setup(self) -> None:
        case = self.options["case"]
        self._add("layout", TurbineLayoutComp(case=case))
        add_energy(self, case)
        self.set_input_defaults("x_turbines", case.x.copy(), units="m")
        self.set_input_defaults("y_turbines", case.y.copy(), units="m")
        self._add_objective(case)
        if case.fixed.all():
            return
        length = LENGTH_UNIT * case.turbine.diameter
        self._add_site_and_spacing(case, length)
        self._add_own_rules(case, length)
        if self.options["add_design_vars"]:
            self._add_design_vars(case, length)

    def configure(self) -> None:
        objective = as_objective(self.options["objective"])
        if not is_built_in(objective):
            # OpenMDAO would silently connect the objective to an input of the same name.
            others = (part for part in self.system_iter(recurse=False) if part.name != "objective")
            _check_free(objective, [name for part in others for name in part.get_io_metadata()])

    def _add_objective(self, case: Case) -> None:
        objective = as_objective(self.options["objective"], case)
        priced = [name for name in self.options["outputs"] if name in ("lcoe", "npv")]
        for name in priced:
            as_objective(name, case)  # refuses a case that lacks what this output needs
        if priced or (is_built_in(objective) and not is_energy(objective)):
            add_costs(self, case)
        else:
            refuse_cost_options(self)
        if not is_built_in(objective):
            _check_free(objective, [*MAP_INPUTS, "AEP_farm", *map(margin_output, all_rules(case))])
            self._add("objective", ObjectiveComp(case=case, objective=objective))
        if self.options["add_objective"]:
            scaler = -score(objective, 1 / typical_scale(objective, case))
            self.add_objective(objective_output(objective), scaler=scaler)

    def _add_design_vars(self, case: Case, length: float) -> None:
        driver, bounded = driver_in_setup(self), self.options["add_bounds"]
        if bounded is None:
            bounded = needs_bounds(driver)
        if needs_gradients(driver) and case.wake.smoothed() is not case.wake:
            warnings.warn(_NO_GRADIENT, stacklevel=1)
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

    def _add_site_and_spacing(self, case: Case, length: float) -> None:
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

    def _add_own_rules(self, case: Case, length: float) -> None:
        for rule in case.rules:
            is_aggregated = isinstance(rule, PairRule) and self.options["pair_rules"] != "pairs"
            margin = (AggregatedPairRuleComp if is_aggregated else RuleComp)(case=case, rule=rule)
            if rows := margin.count_rows():
                self._add(f"{rule.name}_rule", margin)
                unit = length * typical_slope(rule, case)
                self._constrain(margin_output(rule), rows, unit, is_linear=False)

    def _constrain(self, name: str, rows: int, unit: float, is_linear: bool) -> None:
        if not self.options["add_constraints"]:
            return
        limit = {"lower": 0.0, "scaler": 1 / unit}
        if needs_single_rows(driver_in_setup(self)):
            for row in range(rows):
                alias = f"{self.pathname}.{name}_{row}" if row else None
                self.add_constraint(name, indices=[row], flat_indices=True, alias=alias, **limit)
        else:
            self.add_constraint(name, linear=is_linear, **limit)


def _check_free(objective: Objective, variables: list[str]) -> None:
    if objective.name in variables:
        raise InputError(
            f"WindFarm already has a variable {objective.name!r}: give the objective another name"
        )
