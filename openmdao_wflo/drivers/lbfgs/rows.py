"""Linearized constraints, as sparse rows in the search's variables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from openmdao_wflo.plant.checks import Flags, Floats
from openmdao_wflo.plant.spacing import Indices

_WIDTH = 4  # the variables of two turbines


class Rows(NamedTuple):
    """Linearized constraints: ``slack + times(step) >= 0`` in each row.

    A row keeps its key from one point to the next. It has up to four `slopes`, by the variables in
    `columns`, and unused places have a slope of 0. A row of more variables has them all in `wide`,
    which is None if there is no such row, because scipy's matrices take much longer.
    """

    keys: Indices
    slack: Floats
    columns: Indices
    slopes: Floats
    wide: csr_array | None = None

    def take(self, which: Flags | Indices) -> "Rows":
        """Return some of the rows."""
        wide = None if self.wide is None else _unless_empty(self.wide[which])
        keys, slack = self.keys[which], self.slack[which]
        return Rows(keys, slack, self.columns[which], self.slopes[which], wide)

    def times(self, step: Floats) -> Floats:
        """Return the Jacobian's product with a vector."""
        product = np.sum(self.slopes * step[self.columns], axis=1)
        return product if self.wide is None else product + self.wide @ step

    def times_matrix(self, matrix: Floats) -> Floats:
        """Return the Jacobian's product with a matrix."""
        product = np.einsum("rc,rcb->rb", self.slopes, matrix[self.columns], order="C")
        return product if self.wide is None else product + self.wide @ matrix

    def weighted_sum(self, weights: Floats, size: int) -> Floats:
        """Return the transposed Jacobian's product with `weights`."""
        terms = self.slopes * weights[:, None]
        product = np.bincount(self.columns.ravel(), terms.ravel(), size).astype(float)
        return product if self.wide is None else product + weights @ self.wide

    def dot(self, other: "Rows") -> Floats:
        """Return the scalar product of each row's slopes with those of the same key in `other`."""
        product = np.sum(self.slopes * other.slopes, axis=1)
        if self.wide is None or other.wide is None:
            return product
        return product + (self.wide * other.wide).sum(axis=1)

    def turn_from(self, other: "Rows") -> "Rows":
        """Return the rows with their slopes less those of the same keys in `other`."""
        wide = None if self.wide is None or other.wide is None else self.wide - other.wide
        return self._replace(slopes=self.slopes - other.slopes, wide=wide)

    def travel(self, step: Floats) -> Floats:
        """Return the squared length of a step in each row's own variables."""
        squares = np.sum((step[self.columns] * (self.slopes != 0)) ** 2, axis=1)
        return squares if self.wide is None else squares + (self.wide != 0) @ step**2


def narrow_rows(keys: Indices, slack: Floats, columns: Indices, slopes: Floats) -> Rows:
    """Return rows of at most four variables. A negative column cannot change."""
    all_columns, all_slopes = np.zeros((len(keys), _WIDTH), np.intp), np.zeros((len(keys), _WIDTH))
    all_columns[:, : columns.shape[1]] = np.maximum(columns, 0)
    all_slopes[:, : columns.shape[1]] = slopes * (columns >= 0)
    return Rows(keys, slack, all_columns, all_slopes)


def wide_rows(keys: Indices, slack: Floats, slopes: csr_array) -> Rows:
    """Return rows whose `slopes` have a column for each variable."""
    shape = (len(keys), _WIDTH)
    return Rows(keys, slack, np.zeros(shape, np.intp), np.zeros(shape), _unless_empty(slopes))


NO_ROWS = Rows(
    np.zeros(0, np.intp), np.zeros(0), np.zeros((0, _WIDTH), np.intp), np.zeros((0, _WIDTH))
)


def joined(parts: Sequence[Rows]) -> Rows:
    """Return the rows of all `parts`."""
    if len(parts) < 2:
        return parts[0] if parts else NO_ROWS
    *narrow, wides = zip(*parts, strict=True)
    keys, slack, columns, slopes = map(np.concatenate, narrow)
    sizes = [wide.shape[1] for wide in wides if wide is not None]
    if not sizes:
        return Rows(keys, slack, columns, slopes)
    blocks = [
        csr_array((len(part.keys), sizes[0])) if part.wide is None else part.wide for part in parts
    ]
    return Rows(keys, slack, columns, slopes, csr_array(vstack(blocks, format="csr")))


def _unless_empty(matrix: csr_array) -> csr_array | None:
    return matrix if matrix.nnz else None
