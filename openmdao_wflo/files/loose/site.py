"""One site from a case's own, and from files of its boundary and its exclusions."""

from openmdao_wflo.files.loose.readers import read_boundary, read_exclusions
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.boundary import Boundary
from openmdao_wflo.plant.site import Site


def combined_site(
    old: Boundary | None,
    boundary: FilePath | None,
    exclusions: FilePath | None,
    setback: float | None,
    notes: list[str],
) -> Boundary | None:
    """Return the `old` site, with each part that is given replaced. The `setback` is in m."""
    if boundary is None and exclusions is None and setback is None:
        return old
    zones, margin = (old.exclusions, old.setback) if isinstance(old, Site) else ((), 0.0)
    if exclusions is not None:
        if zones:
            notes.append(f"The exclusions replace the {len(zones)} that the case had.")
        zones = tuple(read_exclusions(exclusions))
    elif zones and boundary is not None:
        notes.append(f"The case's {len(zones)} exclusion(s) apply to the new boundary too.")
    margin = margin if setback is None else setback
    outer = old if boundary is None else read_boundary(boundary)
    if isinstance(outer, Site):
        return Site(outer.areas, zones, margin)
    return Site(outer, zones, margin) if zones or margin else outer
