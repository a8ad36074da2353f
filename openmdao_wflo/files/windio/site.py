"""The boundary and the spacing from windIO's site and optimisation constraints."""

import numpy as np

from openmdao_wflo.files.windio.section import EXTENSION, Section
from openmdao_wflo.plant.boundary import Boundary
from openmdao_wflo.plant.checks import InputError, positive_number
from openmdao_wflo.plant.circle import Circle
from openmdao_wflo.plant.feasibility import TOLERANCE
from openmdao_wflo.plant.parallelogram import Parallelogram
from openmdao_wflo.plant.shapes import Shape, checked_polygon
from openmdao_wflo.plant.site import Site
from openmdao_wflo.plant.site_ground import Ground


def boundary_from(site: Section, constraints: Section, notes: list[str]) -> Boundary:
    """Return the simplest kind of boundary that holds a site's ground."""
    if "elevation" in site:
        raise InputError(f"{site.name('elevation')} is not supported: the ground must be flat")
    site.note_unused(["name", "boundaries", "exclusions", "energy_resource", EXTENSION], notes)
    areas = _shapes(site.section("boundaries"))
    if not areas:
        raise InputError(f"{site.name('boundaries')} needs polygons or a circle")
    limits = constraints.optional("area_constraints")
    if unknown := limits.others(["parcels", "exclusion_zones"]):
        raise InputError(f"not supported: {'; '.join(unknown)}")
    if parcels := _shapes(limits.optional("parcels")):
        # The allowance is for the facets of a circle.
        if not Ground(parcels, areas).faceted(setback=0.1).is_empty:
            raise InputError(f"{limits.name('parcels')} must lie within {site.name('boundaries')}")
        notes.append(f"The site is limited to {limits.name('parcels')}.")
        areas = parcels
    exclusions = _shapes(site.optional("exclusions")) + _shapes(limits.optional("exclusion_zones"))
    setback = site.optional(EXTENSION).number("setback", 0.0)
    if len(areas) == 1 and not exclusions and not setback:
        (area,) = areas
        if isinstance(area, Circle | Parallelogram):
            return area
        if len(area) == 4 and np.abs(area[0] - area[1] + area[2] - area[3]).max() < 1e-6:
            return Parallelogram(area)
    return Site(areas, exclusions, setback)


def spacing_from(constraints: Section, notes: list[str]) -> float | str:
    """Return the minimum spacing in m, or the default."""
    spacing = constraints.optional("minimum_spacing")
    unknown = constraints.others(["minimum_spacing", "area_constraints"])
    if unknown := unknown + spacing.others(["radius"]):
        raise InputError(
            f"not supported: {'; '.join(unknown)}. The constraints may be area_constraints, and a"
            " minimum_spacing with a radius, not an ellipse"
        )
    if "radius" not in spacing:
        notes.append("The file gives no minimum spacing; the default is 2 D.")
        return "2D"
    return positive_number(spacing.name("radius"), spacing["radius"], or_zero=True)


def check_crs(site: Section, coordinates: Section) -> None:
    """Refuse a site and a layout in different coordinate systems, or in other units than m."""
    places = [coordinates]
    for group in (site.section("boundaries"), site.optional("exclusions")):
        places += group.sections("polygons") if "polygons" in group else []
        places.append(group.optional("circle").optional("center"))
    systems: dict[frozenset[str], str] = {}
    for place in (place for place in places if "crs" in place):
        terms = frozenset(str(place["crs"]).lower().split()) - {"+no_defs", "+type=crs"}
        units = {term for term in terms if term.startswith("+units=")} - {"+units=m"}
        if units or terms & {"+proj=longlat", "+proj=latlong", "epsg:4326"}:
            raise InputError(f"{place.name('crs')} is {place['crs']}, but must be in metres")
        systems.setdefault(terms - {"+units=m"}, place.name("crs"))
    if len(systems) > 1:
        raise InputError(f"{' and '.join(systems.values())} differ: use one coordinate system")


def _shapes(group: Section) -> list[Shape]:
    if unknown := group.others(["polygons", "circle"]):
        raise InputError(f"not supported: {'; '.join(unknown)}. Give polygons or a circle")
    polygons = group.sections("polygons") if "polygons" in group else []
    shapes = [_polygon(polygon) for polygon in polygons]
    return [*shapes, _circle(group.section("circle"))] if "circle" in group else shapes


def _polygon(polygon: Section) -> Shape:
    points = checked_polygon(polygon.place, np.column_stack(polygon.columns("x", "y")))
    own = polygon.optional(EXTENSION)
    if "circle" not in own:
        return points
    circle = _circle(own.section("circle"))
    if np.abs(circle.margin(*points.T)).max() > TOLERANCE:
        raise InputError(
            f"the corners of {polygon.place} are not on its {EXTENSION}.circle: remove that to use"
            " the corners"
        )
    return circle


def _circle(circle: Section) -> Circle:
    centre = circle.section("center")
    radius = positive_number(circle.name("radius"), circle["radius"])
    return Circle(radius, (centre.number("x"), centre.number("y")))
