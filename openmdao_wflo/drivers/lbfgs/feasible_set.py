"""The points that a search may evaluate: those within the bounds and the rules."""

from collections.abc import Sequence

import numpy as np

from openmdao_wflo.drivers.lbfgs.rows import NO_ROWS, Rows, joined, narrow_rows
from openmdao_wflo.plant.checks import Floats

SLOP = 1e-9  # by which a row may be broken: about a micrometre


def is_broken(rows: Rows) -> bool:
    """Return whether any row is broken by more than rounding."""
    return not rows.slack.min(initial=0.0) >= -SLOP


class RowSource:
    """Constraints that are cheap to evaluate, as functions of the search's variables."""

    #: Whether they hold exactly without any clearance.
    is_exact = False
    #: Whether a slope can jump where a row is at its limit, so that `corners` may find more.
    has_corners = False

    def rows(self, at: Floats) -> Rows:
        """Return those that are broken or nearly so."""
        raise NotImplementedError

    def corners(self, at: Floats, target: Floats, known: Rows) -> Rows:
        """Return further rows at `at` that a step to `target` runs into, beside the `known`."""
        raise NotImplementedError


class BoundRows(RowSource):
    """Each variable stays between two values, which may be infinite."""

    is_exact = True  # the driver clips the variables

    def __init__(self, lower: Floats, upper: Floats) -> None:
        self._lower, self._upper = lower, upper
        self._is_unbounded = bool((np.abs([lower, upper]) >= 1e16).all())

    def rows(self, at: Floats) -> Rows:
        if self._is_unbounded:
            return NO_ROWS
        slack = np.concatenate([at - self._lower, self._upper - at])
        # A user's scaling says little of how far a step goes, so every real bound has a row.
        keys = np.flatnonzero(slack < 1e15)
        is_upper, columns = np.divmod(keys, len(at))
        return narrow_rows(keys, slack[keys], columns[:, None], 1.0 - 2 * is_upper[:, None])


class FeasibleSet:
    """Several sources as one, whose rows all have different keys, and keep some `clearance`."""

    def __init__(self, sources: Sequence[RowSource], clearance: float = 0.0) -> None:
        self._sources, self._clearance = sources, clearance

    def with_clearance(self, clearance: float) -> "FeasibleSet":
        """Return the points at which each row holds with that much slack to spare."""
        return FeasibleSet(self._sources, clearance)

    def rows(self, at: Floats) -> Rows:
        """Return the rows that are broken or nearly so.

        A user's rule need not be defined where another is broken, as outside the site. It then has
        no rows, until the point is restored.
        """
        parts, failures = [], []
        for source in self._sources:
            try:
                parts.append(source.rows(at))
            except Exception as error:
                parts.append(NO_ROWS)
                failures.append(error)
        rows = self._joined(parts)
        if failures and not is_broken(rows):
            raise failures[0]
        return rows

    def corners(self, at: Floats, target: Floats, known: Rows) -> Rows:
        """Return further rows that a step to `target` runs into, beside the `known`."""
        count, parts = len(self._sources), []
        for index, source in enumerate(self._sources):
            if not source.has_corners:
                parts.append(NO_ROWS)
                continue
            own = known.take(known.keys % count == index)
            try:
                parts.append(source.corners(at, target, own._replace(keys=own.keys // count)))
            except Exception:
                if not is_broken(self.rows(target)):
                    raise
                parts.append(NO_ROWS)
        return self._joined(parts)

    def _joined(self, parts: list[Rows]) -> Rows:
        return joined(
            [
                part._replace(
                    keys=part.keys * len(parts) + index,
                    slack=part.slack if source.is_exact else part.slack - self._clearance,
                )
                for index, (source, part) in enumerate(zip(self._sources, parts, strict=True))
                if len(part.keys)
            ]
        )
