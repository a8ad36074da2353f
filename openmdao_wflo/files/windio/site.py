"""The boundary and the spacing from windIO's site and optimisation constraints."""

from collections.abc import Sequence

import numpy as np

from openmdao_wflo.files.crs import checked_map
from openmdao_wflo.files.text import naming
from openmdao_wflo.files.windio.section import EXTENSION, Section
from openmdao_wflo.files.windio.unread import refuse_unread
from openmdao_wflo.plant.checks import Floats, InputError, positive_number
from openmdao_wflo.plant.feasibility import TOLERANCE
from openmdao_wflo.plant.site.boundary import Boundary
from openmdao_wflo.plant.site.circle import Circle
from openmdao_wflo.plant.site.composite import Site
from openmdao_wflo.plant.site.parallelogram import Parallelogram
from openmdao_wflo.plant.site.region import Region
from openmdao_wflo.plant.site.shapes import Shape, checked_polygon

_CONSTRAINTS = (
    "The constraints may be area_constraints with parcels and exclusion_zones, and a"
    " minimum_spacing with a radius, not an ellipse"
)


def areas_from(site: Section, constraints: Section, notes: list[str]) -> list[Shape]:
    """Return the shapes within which turbines may stand."""
    areas = _shapes(site.section("boundaries"))
    if not areas:
        raise InputError(f"{site.name('boundaries')} needs polygons or a circle")
    limits = constraints.optional("area_constraints")
    if not (parcels := _shapes(limits.optional("parcels"))):
        return areas
    # The allowance is for the facets of a circle.
    if not Region(parcels, areas).faceted(setback=0.1).is_empty:
        raise InputError(f"{limits.name('parcels')} must lie within {site.name('boundaries')}")
    notes.append(f"The site is limited to {limits.name('parcels')}.")
    return parcels


def exclusions_from(site: Section, constraints: Section) -> list[Shape]:
    """Return the shapes within which no turbine may stand."""
    zones = constraints.optional("area_constraints").optional("exclusion_zones")
    return _shapes(site.optional("exclusions")) + _shapes(zones)


def boundary_of(areas: Sequence[Shape], exclusions: Sequence[Shape], setback: float) -> Boundary:
    """Return the simplest kind of boundary that holds a site's ground."""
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
    radius = spacing.get("radius")
    refuse_unread(spacing, _CONSTRAINTS)
    if radius is None:
        notes.append("The file gives no minimum spacing; the default is 2 D.")
        return "2D"
    return positive_number(spacing.name("radius"), radius, or_zero=True)


def refuse_other_constraints(constraints: Section) -> None:
    """Refuse any constraint that was not read, as the layout would not keep to it."""
    refuse_unread(constraints, _CONSTRAINTS)
    if isinstance(constraints.values.get("area_constraints"), dict):
        refuse_unread(constraints.section("area_constraints"), _CONSTRAINTS)


def placed_in(*groups: Section) -> list[Section]:
    """Return the mappings that may state a ``crs``, among `groups` of polygons or a circle."""
    places = []
    for group in groups:
        places += group.sections("polygons") if "polygons" in group else []
        places.append(group.optional("circle").optional("center"))
    return places


def check_crs(places: Sequence[Section], points: Floats, notes: list[str]) -> None:
    """Refuse `places` in different coordinate systems, or one where `points` are not metres."""
    systems: dict[frozenset[str], Section] = {}
    for place in (place for place in places if "crs" in place):
        terms = frozenset(str(place["crs"]).lower().split()) - {"+no_defs", "+type=crs"}
        units = {term for term in terms if term.startswith("+units=")} - {"+units=m"}
        if units or terms & {"+proj=longlat", "+proj=latlong", "epsg:4326"}:
            raise InputError(f"{place.name('crs')} is {place['crs']}, but must be in metres")
        systems.setdefault(terms - {"+units=m"}, place)
    if len(systems) > 1:
        names = " and ".join(place.name("crs") for place in systems.values())
        raise InputError(f"{names} differ: use one coordinate system")
    for place in systems.values():
        with naming(place.name("crs")):
            checked_map(place.name("crs"), str(place["crs"]), points, notes)


def _shapes(group: Section) -> list[Shape]:
    polygons = group.sections("polygons") if "polygons" in group else []
    circles = [group.section("circle")] if "circle" in group else []
    refuse_unread(group, "Give polygons or a circle")
    return [*map(_polygon, polygons), *map(_circle, circles)]


def _polygon(polygon: Section) -> Shape:
    points, own = np.column_stack(polygon.columns("x", "y")), polygon.optional(EXTENSION)
    if "circle" not in own:
        return checked_polygon(polygon.place, points)
    circle = _circle(own.section("circle"))
    if np.abs(circle.margin(*points.T)).max(initial=0) > TOLERANCE:
        raise InputError(
            f"the corners of {polygon.place} are not on its {EXTENSION}.circle: remove that to use"
            " the corners"
        )
    return circle


def _circle(circle: Section) -> Circle:
    centre = circle.section("center")
    radius = positive_number(circle.name("radius"), circle["radius"])
    return Circle(radius, (centre.number("x"), centre.number("y")))
