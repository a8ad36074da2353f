"""One site from a case's own, and from the boundary and the exclusions that files give."""

from collections.abc import Sequence

from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.site.boundary import Boundary
from openmdao_wflo.plant.site.composite import Site
from openmdao_wflo.plant.site.shapes import Shape


def combined_site(
    old: Boundary | None,
    boundary: Boundary | None,
    exclusions: Sequence[Shape] | None,
    setback: float | None,
    notes: list[str],
) -> Boundary | None:
    """Return the `old` site, with each part that is given replaced. The `setback` is in m."""
    if boundary is None and exclusions is None and setback is None:
        return old
    outer = old if boundary is None else boundary
    if outer is None:
        raise InputError("exclusions and a setback apply to a boundary, but none is given")
    zones, margin = (old.exclusions, old.setback) if isinstance(old, Site) else ((), 0.0)
    if exclusions is not None:
        if zones:
            notes.append(f"The exclusions replace the {len(zones)} that the case had.")
        zones = tuple(exclusions)
    elif zones and boundary is not None:
        notes.append(f"The case's {len(zones)} exclusion(s) apply to the new boundary too.")
    margin = margin if setback is None else setback
    if isinstance(outer, Site):
        return Site(outer.areas, zones, margin)
    return Site(outer, zones, margin) if zones or margin else outer
