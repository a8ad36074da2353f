"""The rules that follow from a plant's cables: room at each substation, and a way to reach one."""

import functools
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import autograd.numpy as anp
import numpy as np

from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.rules.rule import BuiltIn
from openmdao_wflo.plant.rules.turbine_rule import TurbineRule
from openmdao_wflo.plant.site.circle import Circle
from openmdao_wflo.plant.site.composite import Site
from openmdao_wflo.plant.site.shapes import Shape, corners, mended

if TYPE_CHECKING:
    from openmdao_wflo.plant.case import Case

_HALF_A_GAP = 1.5  # m: a cable is not led between zones that are closer than twice this
_QUARTER_SIDES = 16  # of a circle's polygon
# A case is copied often, and a site may have thousands of zones.
_POCKETS: WeakKeyDictionary[Site, tuple[object, Site | None]] = WeakKeyDictionary()


class SubstationSetback(TurbineRule, BuiltIn):
    """No turbine stands on or beside a substation, where its cable would be the shortest."""

    name = "substation"
    units = "m"

    def __init__(self, substations: Floats, setback: float) -> None:
        self._places, self._setback = substations.tolist(), setback
        self.label = f"the substation_setback of {setback:g} m"

    def formula(self, x: Any, y: Any) -> Any:
        squares = ((x - east) ** 2 + (y - north) ** 2 for east, north in self._places)
        return anp.sqrt(functools.reduce(anp.minimum, squares) + 1e-12) - self._setback


class CableAccess(TurbineRule, BuiltIn):
    """No turbine stands in a pocket that is cut off from every substation."""

    name = "cable_access"
    units = "m"

    def __init__(self, pockets: Site) -> None:
        self._pockets = pockets
        self.label = "the need for a cable's way to a substation"

    def formula(self, x: Any, y: Any) -> Any:
        return -self._pockets.margin(x, y)


def cable_rules(case: "Case", setback: float) -> list[TurbineRule]:
    """Return the rules of a case with cables, whose substations have a `setback` in m."""
    rules: list[TurbineRule] = [SubstationSetback(case.substations, setback)] * (setback > 0)
    is_fenced = bool(case.cables and case.cables.inside_site)
    if isinstance(site := case.boundary, Site) and (len(site.exclusions) or is_fenced):
        built = np.column_stack([case.x, case.y])[case.fixed & ~case.external]
        key = case.substations.tobytes(), built.tobytes(), is_fenced
        if _POCKETS.get(site, [None])[0] != key:
            _POCKETS[site] = key, _pockets(site, case.substations, built, is_fenced)
        if pockets := _POCKETS[site][1]:
            rules.append(CableAccess(pockets))
    return rules


def _pockets(site: Site, substations: Floats, built: Floats, is_fenced: bool) -> Site | None:
    import shapely

    zones = np.array([_polygon(zone) for zone in site.exclusions], object)
    # Cables may cross a zone that holds a substation or a fixed turbine.
    ends = shapely.points(np.concatenate([substations, built]))
    lifted = shapely.STRtree(zones).query(ends, "within")[1]
    walls = shapely.union_all(shapely.buffer(np.delete(zones, lifted), _HALF_A_GAP, quad_segs=2))
    if not (is_fenced or shapely.get_num_interior_rings(shapely.get_parts(walls)).any()):
        return None
    areas = shapely.union_all([_polygon(area) for area in site.areas])
    world = shapely.envelope(shapely.union_all([walls, areas, *ends])).buffer(1.0, quad_segs=1)
    parts = shapely.get_parts((areas if is_fenced else world).difference(walls))
    reached = shapely.STRtree(parts).query(ends[: len(substations)], "dwithin", 2 * _HALF_A_GAP)[1]
    cut_off = np.delete(parts, reached)
    cut_off = cut_off[shapely.intersects(cut_off, areas)]
    # A turbine may stand right on a zone's edge, so each pocket reaches a little into its walls.
    grown = shapely.buffer(cut_off, 3 * _HALF_A_GAP, quad_segs=2)
    if not len(grown) or (is_fenced and not len(reached)):  # the router names a substation outside
        return None
    outer = [shapely.get_coordinates(part.exterior) for part in grown]
    holes = [shapely.get_coordinates(ring) for part in grown for ring in part.interiors]
    return Site(outer, holes)


def _polygon(shape: Shape) -> Any:
    import shapely

    if not isinstance(shape, Circle):
        return mended(shapely.Polygon(corners(shape)))
    # Its sides stray from the circle by less than a gap.
    sides = max(_QUARTER_SIDES, int(np.sqrt(shape.radius)))
    return shapely.Point(shape.center).buffer(shape.radius, quad_segs=sides)
