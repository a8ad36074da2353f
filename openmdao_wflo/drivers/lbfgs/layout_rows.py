"""The rows of a rule whose margins may each depend on the whole layout."""

import numpy as np
from scipy.sparse import csr_array

from openmdao_wflo.drivers.lbfgs.rows import NO_ROWS, Rows, wide_rows
from openmdao_wflo.drivers.lbfgs.rule_rows import LEAST_BEND, NEAR, Placement, RuleRows
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.rules.rule import Rule
from openmdao_wflo.plant.spacing import Indices


class LayoutRows(RuleRows):
    """The rows of any `Rule` of a `case`."""

    def __init__(
        self, rule: Rule, case: Case, placement: Placement, floor: float, slope: float
    ) -> None:
        super().__init__(rule, placement, floor, slope)
        self._case = case

    def excess(self, at: Floats) -> Floats:
        return self._rule.checked_margin(self._case, *self._layout(at)) - self._floor

    def rows(self, at: Floats) -> Rows:
        return self._within(at, NEAR * self._placement.unit)

    def corners(self, at: Floats, target: Floats, known: Rows) -> Rows:
        # A margin such as the greatest of several distances has only one of their slopes.
        broken = self._within(target, 0.0)
        if not len(broken.keys):
            return broken
        slack = broken.slack + broken.times(at - target)
        is_new = slack > -1e-8
        old = np.flatnonzero(np.isin(known.keys, broken.keys))
        new = np.searchsorted(broken.keys, known.keys[old])
        is_new[new[broken.take(new).dot(known.take(old)) > np.cos(LEAST_BEND)]] = False
        return broken._replace(slack=slack).take(is_new)

    def _layout(self, at: Floats) -> Floats:
        return self._placement.points(at).T.copy()

    def _within(self, at: Floats, within: float) -> Rows:
        """Return the rows that are `within` m of their limits."""
        excess = self.excess(at)
        keys = self._candidates(excess, within)
        if not len(keys):
            return NO_ROWS
        columns = self._placement.columns.T.ravel()
        moves = np.flatnonzero(columns >= 0)
        placing = csr_array((np.ones(len(moves)), (moves, columns[moves])), (len(columns), len(at)))
        slopes = self._slopes(self._layout(at), keys) @ placing
        steepness = np.sqrt((slopes * slopes).sum(axis=1))
        slopes.data /= np.repeat(np.where(steepness > 0, steepness, 1.0), np.diff(slopes.indptr))
        distances = self._distances(excess[keys], steepness)
        if not steepness.all():  # no variable moves these, so they can only hold or not
            distances[(steepness == 0) & (excess[keys] >= -self._rule.tolerance)] = np.inf
        return wide_rows(keys, distances / self._placement.unit, slopes).take(distances < within)

    def _slopes(self, layout: Floats, keys: Indices) -> csr_array:
        """Return some margins' derivatives, by all the eastings and then all the northings."""
        # Each row costs autograd a pass, and most are far from their limits.
        return self._rule.row_slopes(self._case, layout, keys)
