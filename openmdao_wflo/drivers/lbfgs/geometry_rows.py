"""The rows of the site and the spacing. Their margins are distances, with slopes that are known."""

import numpy as np

from openmdao_wflo.drivers.lbfgs.elementwise_rows import PairRows, TurbineRows, differences
from openmdao_wflo.drivers.lbfgs.rows import Rows, narrow_rows
from openmdao_wflo.drivers.lbfgs.rule_rows import NEAR, Placement, RuleRows
from openmdao_wflo.plant.checks import Flags, Floats
from openmdao_wflo.plant.rules.site_rule import SiteRule
from openmdao_wflo.plant.rules.spacing_rule import SpacingRule
from openmdao_wflo.plant.site.circle import Circle
from openmdao_wflo.plant.site.parallelogram import Parallelogram
from openmdao_wflo.plant.spacing import Indices


class SiteRows(TurbineRows):
    """Each turbine stays `setback` m inside a site."""

    def __init__(self, rule: SiteRule, placement: Placement, setback: float) -> None:
        super().__init__(rule, placement, setback)
        self._site, self.has_corners = rule.site, not isinstance(rule.site, Circle)

    def measure(self, arguments: Floats, within: float) -> tuple[Indices, Floats, Floats]:
        step = 1e-30  # a complex step, because autograd takes longer
        x, y = (arguments + 1j * step * np.eye(2)[:, None]).reshape(-1, 2).T
        margins = self._site.margin(x, y).reshape(2, -1)
        distances = margins[0].real - self._floor
        near = np.flatnonzero(distances < within)
        return near, distances[near], margins.imag.T[near] / step


class ParallelogramRows(RuleRows):
    """Each turbine stays `setback` m inside each side of a parallelogram."""

    has_corners = False

    def __init__(self, site: Parallelogram, placement: Placement, setback: float) -> None:
        super().__init__(SiteRule(site), placement, setback)
        self._site = site

    def excess(self, at: Floats) -> Floats:
        return self._site.side_margins(*self._placement.points(at).T).ravel() - self._floor

    def rows(self, at: Floats) -> Rows:
        slack = self.excess(at) / self._placement.unit
        keys = np.flatnonzero(slack < NEAR)
        columns = self._placement.columns[keys // 4]
        return narrow_rows(keys, slack[keys], columns, self._site.normals[keys % 4])


class SpacingRows(PairRows):
    """Turbines stay `spacing` m apart, unless both are `fixed`."""

    has_corners = False

    def __init__(self, spacing: float, placement: Placement, fixed: Flags) -> None:
        super().__init__(SpacingRule(spacing), placement, fixed, 0.0)
        self._spacing = spacing

    def rows(self, at: Floats) -> Rows:
        points = self._placement.points(at)
        pairs = self.entries(points)
        apart = differences(points, pairs)
        distance = np.hypot(*apart.T)
        near = distance < self._spacing + NEAR * self._placement.unit
        pairs, apart, distance = pairs[:, near], apart[near], distance[near]
        apart += (distance == 0)[:, None] * differences(self._nudges, pairs)
        return self.as_rows(pairs, distance - self._spacing, apart / np.hypot(*apart.T)[:, None])
