"""Where a case's cables may not run."""

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from openmdao_wflo.plant.cables import Integers
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.rules.rule import TOLERANCE
from openmdao_wflo.plant.site.circle import Circle
from openmdao_wflo.plant.site.composite import Site
from openmdao_wflo.plant.site.shapes import Shape, corners, mended
from openmdao_wflo.plant.site.unbounded import Unbounded

#: The m by which a cable may enter a zone: a feasible turbine may stand a little inside one.
SLACK = 2 * TOLERANCE
_CIRCLE_CORNERS = 720


class Obstacles(NamedTuple):
    """Shapes in m from the site's origin, each with the `SLACK` taken off."""

    #: Shapely polygons, which do not overlap.
    polygons: Any
    #: Rows of a centre's x and y, and a radius.
    circles: Floats
    #: The shapely area within which the cables must stay, or None.
    fence: Any
    notes: tuple[str, ...]

    @property
    def are_any(self) -> bool:
        """Whether anything may be in a cable's way."""
        return bool(len(self.polygons) or len(self.circles) or self.fence is not None)

    def blocked(self, index: Any) -> tuple[Integers, Integers]:
        """Return the shapes of a shapely tree that enter a zone, and those that leave the site."""
        import shapely

        centres, radii = shapely.points(self.circles[:, :2]), self.circles[:, 2]
        entering = index.query(self.polygons, "intersects"), index.query(centres, "dwithin", radii)
        is_outside = self.fence is not None and ~shapely.covers(self.fence, index.geometries)
        return np.hstack(entering)[1], np.flatnonzero(is_outside)


_KNOWN: WeakKeyDictionary[Case, Obstacles] = WeakKeyDictionary()


def obstacles_of(case: Case) -> Obstacles:
    """Return the exclusions that cables avoid, and the site's areas if they must stay inside."""
    if case not in _KNOWN:
        _KNOWN[case] = _obstacles(case)
    return _KNOWN[case]


def _obstacles(case: Case) -> Obstacles:
    import shapely

    site, origin = case.boundary, np.array(case.boundary.origin)
    built = np.column_stack([case.x, case.y])[case.fixed & ~case.external]
    ends = np.concatenate([case.substations, built]) - origin
    zones = site.exclusions if isinstance(site, Site) else ()
    polygons = np.array([_polygon(z, origin) for z in zones if not isinstance(z, Circle)], object)
    circles = np.reshape(
        [(*(z.center - origin), z.radius - SLACK) for z in zones if isinstance(z, Circle)], (-1, 3)
    )
    # A zone that keeps turbines from a substation must not keep its cables away too.
    holding = shapely.STRtree(_shrunk(polygons)).query(shapely.points(ends), "within")[1]
    is_clear = (np.hypot(*(ends[:, None] - circles[:, :2]).T) >= circles[:, 2:]).all(axis=1)
    lifted = len(set(holding)) + int((~is_clear).sum())
    note = (
        f"Cables may cross {lifted} exclusion zone{'s' * (lifted > 1)}, because a substation or a"
        " fixed turbine stands inside."
    )
    joined = _shrunk(shapely.union_all(np.delete(polygons, holding)))
    parts = shapely.get_parts(joined)
    return Obstacles(
        parts[shapely.area(parts) > 0],
        circles[is_clear],
        _fence(case, ends),
        (note,) if lifted else (),
    )


def _fence(case: Case, ends: Floats) -> Any:
    import shapely

    site: Any = case.boundary
    if not (case.cables and case.cables.inside_site) or isinstance(site, Unbounded):
        return None
    areas = [_polygon(a, site.origin) for a in (site.areas if isinstance(site, Site) else [site])]
    fence = shapely.buffer(shapely.union_all(areas), SLACK, join_style="mitre")
    for end in np.flatnonzero(~shapely.contains_xy(fence, *ends.T))[:1]:
        what = f"substation {-1 - end}" if end < len(case.substations) else "a fixed turbine"
        raise InputError(f"the cables must stay inside the site, but {what} lies outside it")
    return fence


def _shrunk(polygons: Any) -> Any:
    import shapely

    return shapely.buffer(polygons, -SLACK, join_style="mitre")


def _polygon(shape: Shape, origin: Any) -> Any:
    """Return a shape as a polygon. That of a circle lies just outside it."""
    import shapely

    if not isinstance(shape, Circle):
        return mended(shapely.Polygon(corners(shape) - origin))
    turns = np.exp(2j * np.pi * np.arange(_CIRCLE_CORNERS) / _CIRCLE_CORNERS)
    ring = shape.radius / np.cos(np.pi / _CIRCLE_CORNERS) * np.array([turns.real, turns.imag]).T
    return shapely.Polygon(ring + np.subtract(shape.center, origin))
