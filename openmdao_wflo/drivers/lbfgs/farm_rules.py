"""Find the constraints of a model that a search can hold from the geometry alone."""

from collections import Counter
from typing import Any

import numpy as np

from openmdao_wflo.components.base import LayoutConstraint
from openmdao_wflo.components.constraints.parallelogram_boundary import ParallelogramBoundaryComp
from openmdao_wflo.components.constraints.site_boundary import SiteBoundaryComp
from openmdao_wflo.components.constraints.spacing_constraint import (
    SmoothSpacingConstraint,
    SpacingConstraint,
)
from openmdao_wflo.components.layouts.turbine_layout import TurbineLayoutComp
from openmdao_wflo.drivers.lbfgs.rules import Placement, Rule, SiteRule, SpacingRule
from openmdao_wflo.drivers.lbfgs.variables import Declared, Model, Stack, conversion
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.spacing import Indices

_UNIT = 5.0  # rotor diameters
_DEFAULT_DIAMETER = 150.0  # m, in a model whose energy comes from other components than ours


class FarmRules:
    """Sorts a model's `constraints` into rules of geometry, and the others.

    Attributes
    ----------
    rules : list of Rule
        Of variables that start at 0, and of which one unit is `steps` in the `design`.
    steps : ndarray
        One length for every turbine's coordinates, and the user's scale for the other variables.
    others : list of Declared
        The constraints that are not among the rules.
    replaced_margins : list of SmoothSpacingConstraint
        The components whose smooth minimum is replaced by a rule, and has no other use.
    """

    def __init__(self, model: Model, design: Stack, constraints: list[Declared]) -> None:
        self._model, self._design = model, design
        farms = list(model.group.system_iter(typ=TurbineLayoutComp))
        diameters = [farm.options["case"].turbine.diameter for farm in farms]
        self._unit = _UNIT * min(diameters, default=_DEFAULT_DIAMETER)
        self.steps: Floats = 1 / np.abs(design.scaler)
        self.rules: list[Rule] = []
        self.others: list[Declared] = []
        self.replaced_margins: list[SmoothSpacingConstraint] = []
        for farm in farms:
            self._placement(farm)
        inputs = model.group.get_io_metadata("input", (), return_rel_names=False)
        uses = Counter(map(model.group.get_source, inputs))
        uses.update(meta["source"] for meta in model.group.get_responses().values())
        for constraint in constraints:
            owner = model.owner(constraint.source)
            if not (rule := self._rule(owner, constraint)):
                self.others.append(constraint)
                continue
            self.rules.append(rule)
            if isinstance(owner, SmoothSpacingConstraint) and uses[constraint.source] == 1:
                self.replaced_margins.append(owner)

    def _rule(self, owner: Any, constraint: Declared) -> Rule | None:
        """Return the rule for one lower limit on a whole margin, of turbines that move freely."""
        if not isinstance(owner, SiteBoundaryComp | ParallelogramBoundaryComp | SpacingConstraint):
            return None
        least = float(constraint.lower[0])
        is_whole = len(set(constraint.indices)) == len(self._model.values(constraint.source))
        is_floor = (constraint.lower == least).all() and (constraint.upper > 1e20).all()
        if not (is_whole and is_floor and (placement := self._placement(owner))):
            return None
        fixed = np.zeros(len(placement.origin), dtype=bool)
        if owner.options["fixed"] is not None:
            fixed[:] = owner.options["fixed"]
        if isinstance(owner, SpacingConstraint):
            return SpacingRule(placement, fixed, max(owner.options["min_spacing"] + least, 0.0))
        moving = Placement(placement.origin[~fixed], placement.columns[~fixed], self._unit)
        if isinstance(owner, ParallelogramBoundaryComp):
            return SiteRule(moving, owner.options["parallelogram"], least)
        return SiteRule(moving, owner.options[owner._option[0]], least)

    def _placement(self, component: LayoutConstraint | TurbineLayoutComp) -> Placement | None:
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
