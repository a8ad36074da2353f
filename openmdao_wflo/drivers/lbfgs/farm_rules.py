"""Find the constraints of a model that are rules, which a search can hold without the model."""

from collections import Counter

import numpy as np

from openmdao_wflo.components.constraints.rule_constraint import RuleConstraint
from openmdao_wflo.components.energy.physics_base import PhysicsComponent
from openmdao_wflo.components.layouts.turbine_layout import TurbineLayoutComp
from openmdao_wflo.drivers.lbfgs.elementwise_rows import PairRows, TurbineRows
from openmdao_wflo.drivers.lbfgs.geometry_rows import ParallelogramRows, SiteRows, SpacingRows
from openmdao_wflo.drivers.lbfgs.layout_rows import LayoutRows
from openmdao_wflo.drivers.lbfgs.rule_rows import Placement, RuleRows
from openmdao_wflo.drivers.lbfgs.variables import Declared, Model, Stack, conversion
from openmdao_wflo.economics.ranking import LENGTH_UNIT
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.rules.case_rules import typical_slope
from openmdao_wflo.plant.rules.pair_rule import PairRule
from openmdao_wflo.plant.rules.site_rule import SiteRule
from openmdao_wflo.plant.rules.spacing_rule import SpacingRule
from openmdao_wflo.plant.rules.turbine_rule import TurbineRule
from openmdao_wflo.plant.site.parallelogram import Parallelogram
from openmdao_wflo.plant.spacing import Indices

_DEFAULT_DIAMETER = 150.0  # m, in a model whose energy comes from other components than ours


class FarmRules:
    """Sorts a model's `constraints` into the margins of rules, and the others.

    Attributes
    ----------
    held : dict of RuleRows
        By the constraint's name. They are of variables that start at 0, and of which one unit is
        `steps` in the `design`.
    steps : ndarray
        One length for every turbine's coordinates, and the user's scale for the other variables.
        Where a farm has further `inputs`, a variable without a scale gets its typical change.
    others : list of Declared
        The constraints that are not held.
    replaced_margins : list of RuleConstraint
        The components whose smooth minimum is replaced by the true margins, and has no other use.
    """

    def __init__(self, model: Model, design: Stack, constraints: list[Declared]) -> None:
        self._model, self._design = model, design
        farms = list(model.group.system_iter(typ=TurbineLayoutComp))
        diameters = [farm.options["case"].turbine.diameter for farm in farms]
        self._unit = LENGTH_UNIT * min(diameters, default=_DEFAULT_DIAMETER)
        self.steps: Floats = 1 / np.abs(design.scaler)
        if any(part.options["inputs"] for part in model.group.system_iter(typ=PhysicsComponent)):
            # In steps of 1 W a rating would never move, and the run would seem to have converged.
            for part, where in zip(design.parts, design.slices, strict=True):
                if not part.is_scaled:
                    self.steps[where] = part.typical_change()
        self.held: dict[str, RuleRows] = {}
        self.others: list[Declared] = []
        self.replaced_margins: list[RuleConstraint] = []
        for farm in farms:
            self._placement(farm)
        inputs = model.group.get_io_metadata("input", (), return_rel_names=False)
        uses = Counter(map(model.group.get_source, inputs))
        uses.update(meta["source"] for meta in model.group.get_responses().values())
        for constraint in constraints:
            owner = model.owner(constraint.source)
            if not (rows := self._held(owner, constraint)):
                self.others.append(constraint)
                continue
            self.held[constraint.name] = rows
            if "rho" in owner.options and uses[constraint.source] == 1:
                self.replaced_margins.append(owner)

    def _held(self, owner: object, constraint: Declared) -> RuleRows | None:
        """Return the rows for one lower limit on a whole margin, of turbines that move freely."""
        if not isinstance(owner, RuleConstraint):
            return None
        least = float(constraint.lower[0])
        is_whole = len(set(constraint.indices)) == len(self._model.values(constraint.source))
        is_floor = (constraint.lower == least).all() and (constraint.upper > 1e20).all()
        if not (is_whole and is_floor and (placement := self._placement(owner))):
            return None
        return _rule_rows(owner, placement, least)

    def _placement(self, component: RuleConstraint | TurbineLayoutComp) -> Placement | None:
        """Return how the variables place a component's turbines, unless the model computes that."""
        names = [f"{component.pathname}.{axis}_turbines" for axis in "xy"]
        sources = [self._model.group.get_source(name) for name in names]
        outputs = self._model.outputs
        if not all("openmdao:indep_var" in outputs[source]["tags"] for source in sources):
            return None
        origin = [self._model.group.get_val(name, units="m").ravel().real for name in names]
        columns = list(map(self._columns, names, sources))
        for source, own in zip(sources, columns, strict=True):
            metre = conversion("m", outputs[source]["units"])[0]
            self.steps[own[own >= 0]] = self._unit * metre
        return Placement(np.column_stack(origin), np.column_stack(columns), self._unit)

    def _columns(self, name: str, source: str) -> Indices:
        """Return the design variable behind each entry of an input, or -1."""
        values = self._model.values(source)
        before = values.copy()
        # An input may take any part of its source. Numbering the source shows which.
        values[:] = -1
        for part, where in zip(self._design.parts, self._design.slices, strict=True):
            if part.source == source:
                part.set(np.arange(where.start, where.stop, dtype=float))
        numbers = self._model.group.get_val(name, units=self._model.outputs[source]["units"])
        columns = np.rint(numbers.ravel().real).astype(np.intp)
        values[:] = before
        return columns


def _rule_rows(owner: RuleConstraint, placement: Placement, floor: float) -> RuleRows:
    """Return the quickest rows that keep the margins of a component's rule at `floor` or above."""
    rule, fixed = owner.get_rule(), np.zeros(len(placement.origin), dtype=bool)
    if owner.options["fixed"] is not None:
        fixed[:] = owner.options["fixed"]
    moving = Placement(placement.origin[~fixed], placement.columns[~fixed], placement.unit)
    if isinstance(rule, SpacingRule):
        return SpacingRows(max(rule.reach + floor, 0.0), placement, fixed)
    if isinstance(rule, SiteRule):
        if isinstance(rule.site, Parallelogram):
            return ParallelogramRows(rule.site, moving, floor)
        return SiteRows(rule, moving, floor)
    case = owner.options["case"]
    slope = typical_slope(rule, case)
    if isinstance(rule, TurbineRule):
        return TurbineRows(rule, moving, floor, slope)
    if isinstance(rule, PairRule):
        return PairRows(rule, placement, fixed, floor, slope)
    return LayoutRows(rule, case, placement, floor, slope)
