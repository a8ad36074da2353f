"""A case as one windIO 2.x ``wind_energy_system`` file."""

import re
import warnings

import numpy as np
import yaml
from numpy.typing import ArrayLike

from openmdao_wflo.files.costs import mapping_of
from openmdao_wflo.files.depths.options import window_of
from openmdao_wflo.files.text import FilePath, write_bytes
from openmdao_wflo.files.windio.bathymetry import bathymetry_of
from openmdao_wflo.files.windio.electrical_writer import electrical_of
from openmdao_wflo.files.windio.physics_writer import analysis_of, resource_of
from openmdao_wflo.files.windio.section import EXTENSION
from openmdao_wflo.files.windio.turbine_writer import Node, turbine_of
from openmdao_wflo.files.yaml_limits import MAX_YAML_VALUES
from openmdao_wflo.plant.case import Case, given_layout, own_network
from openmdao_wflo.plant.checks import Floats, same_length
from openmdao_wflo.plant.network import CableNetwork
from openmdao_wflo.plant.rules.case_rules import users_rules
from openmdao_wflo.plant.site.boundary import Boundary
from openmdao_wflo.plant.site.circle import Circle
from openmdao_wflo.plant.site.composite import Site
from openmdao_wflo.plant.site.parallelogram import Parallelogram
from openmdao_wflo.plant.site.shapes import Shape, corners
from openmdao_wflo.plant.site.unbounded import Unbounded

_MOST_CIRCLE_CORNERS = MAX_YAML_VALUES // 40  # in all the circles of a list of shapes


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    """Quotes text that either YAML 1.1 or 1.2 would take for something else."""


# YAML 1.2 has forms of number that PyYAML does not know, such as 1e3 and 0o17.
_Dumper.add_implicit_resolver("!maybe-number", re.compile(r"."), list("+-.0123456789"))
# A name from a file system may hold bytes that are no character, and that YAML cannot hold.
_Dumper.add_representer(
    str, lambda dumper, text: dumper.represent_str(re.sub("[\ud800-\udfff]", "\ufffd", text))
)
_Dumper.add_multi_representer(np.generic, lambda dumper, value: dumper.represent_data(value.item()))


def write_windio(
    path: FilePath, case: Case, x: ArrayLike | None = None, y: ArrayLike | None = None
) -> tuple[str, ...]:
    """Write a case as one windIO ``wind_energy_system`` file, which `load_case` reads again.

    Parameters
    ----------
    path : str or path
        The YAML file. It is replaced if it exists.
    case : Case
        The plant.
    x, y : array_like, optional
        Eastings and northings in m, in place of the case's own layout. The case's `network` is
        written only with its own.

    Returns
    -------
    tuple of str
        What windIO has no field for. It is written under ``openmdao_wflo`` keys, which other
        tools ignore, and named in a comment at the top of the file.

    Warns
    -----
    UserWarning
        If the case has `rules`. They are code, so the file only names them.
    """
    extras = write_plant(path, case, x, y)
    if users_rules(case):
        warnings.warn(
            f"a windIO file cannot hold the case's rules ({_rule_names(case)}). After you load it,"
            " give them again with case.replace(rules=...)",
            stacklevel=2,
        )
    return extras


def write_plant(
    path: FilePath,
    case: Case,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    network: CableNetwork | None = None,
) -> tuple[str, ...]:
    """Do what `write_windio` does, without its warning, for a folder that records the rules."""
    x, y = given_layout(case, x, y)
    if case.names or case.fixed.any():
        same_length(**{"x": x, "the case's layout": case.x})
    extras: list[str] = []
    layout: Node = {"coordinates": {"x": x.tolist(), "y": y.tolist()}}
    if case.names:
        layout["turbine_identifiers"] = list(case.names)
    kinds = [turbine_of(kind, extras) for kind in case.turbine_types]
    turbines: Node = {"turbines": kinds[0]}
    if len(kinds) > 1:
        layout["turbine_types"] = case.types_of(len(x)).tolist()
        turbines = {"turbine_types": dict(enumerate(kinds))}
    analysis, own = analysis_of(case.wake, extras)
    own = _farm_extension(case, extras) | own
    document = {
        "name": case.name,
        "site": _site(case, np.column_stack([x, y]), extras),
        "wind_farm": {
            "name": case.name,
            "layouts": [layout],
            **turbines,
            **electrical_of(case, network or own_network(case, x, y), extras),
            **({EXTENSION: own} if own else {}),
        },
        "attributes": {"analysis": analysis} if analysis else {},
        "optimisation": {"constraints": {"minimum_spacing": {"radius": case.min_spacing}}},
    }
    header = [f"Other tools ignore the {EXTENSION} keys, which hold:"] if extras else []
    header += [f"- {extra}" for extra in dict.fromkeys(extras)]
    if users_rules(case):
        header.append(f"The case also had rules that no file can hold: {_rule_names(case)}.")
    text = "".join(f"# {line}\n" for line in header) + yaml.dump(
        document, Dumper=_Dumper, sort_keys=False, default_flow_style=None, width=100
    )
    write_bytes(path, text.encode())
    return tuple(dict.fromkeys(extras))


def _rule_names(case: Case) -> str:
    return ", ".join(rule.name for rule in users_rules(case))


def _site(case: Case, layout: Floats, extras: list[str]) -> Node:
    boundary = case.boundary
    site: Node = {"name": case.name}
    if isinstance(boundary, Circle | Parallelogram):
        site["boundaries"] = _shapes((boundary,), "areas", extras)
    elif isinstance(boundary, Site):
        site["boundaries"] = _shapes(boundary.areas, "areas", extras)
        if boundary.exclusions:
            site["exclusions"] = _shapes(boundary.exclusions, "exclusions", extras)
        if boundary.setback:
            site[EXTENSION] = {"setback": boundary.setback}
            extras.append(f"a setback of {boundary.setback:g} m")
    elif isinstance(boundary, Unbounded):
        west, south, east, north = np.add(boundary.bounds, [-100, -100, 100, 100]).tolist()
        box = {"x": [west, east, east, west], "y": [south, south, north, north]}
        site |= {"boundaries": {"polygons": [box]}, EXTENSION: {"unbounded": True}}
        extras.append("that the site has no boundary: they see a box around the turbines")
    else:
        areas, holes = _rings(boundary)
        site["boundaries"] = _shapes(areas, "areas", extras)
        if holes:
            site["exclusions"] = _shapes(holes, "exclusions", extras)
    points = np.vstack([np.reshape(boundary.bounds, (2, 2)), layout, np.c_[case.x, case.y]])
    site["energy_resource"] = {"name": case.name, **resource_of(case.wind, points, extras)}
    if case.max_depth is not None:
        site.setdefault(EXTENSION, {})["max_depth"] = case.max_depth
        extras.append(f"a depth limit of {case.max_depth:g} m")
    if case.depths is not None:
        site["bathymetry"] = bathymetry_of(case.depths, window_of(case, layout), extras)
    return site


def _rings(boundary: Boundary) -> tuple[tuple[Floats, ...], tuple[Floats, ...]]:
    """Return the outer edges and the holes of a boundary of the user's own class."""
    import shapely

    rings = [(ring[:-1], shapely.LinearRing(ring).is_ccw) for ring in boundary.outline()]
    areas = tuple(ring for ring, outer in rings if outer)
    holes = tuple(ring for ring, outer in rings if not outer)
    return (areas, holes) if areas else (holes, ())


def _shapes(shapes: tuple[Shape, ...], kind: str, extras: list[str]) -> Node:
    """Return one circle, or polygons: windIO allows no mixture, and no second circle."""
    if len(shapes) == 1 and isinstance(shapes[0], Circle):
        return {"circle": _circle(shapes[0])}
    circles = sum(isinstance(shape, Circle) for shape in shapes)
    stride = max(360 * circles // _MOST_CIRCLE_CORNERS, 1)
    polygons = []
    for shape in shapes:
        points = shape.outline()[0][:-1:stride] if isinstance(shape, Circle) else corners(shape)
        polygon: Node = {"x": points[:, 0].tolist(), "y": points[:, 1].tolist()}
        if isinstance(shape, Circle):
            polygon[EXTENSION] = {"circle": _circle(shape)}
        polygons.append(polygon)
    if any(EXTENSION in polygon for polygon in polygons):
        extras.append(f"the exact circles among the {kind}, which are written as polygons too")
    return {"polygons": polygons}


def _circle(circle: Circle) -> Node:
    return {"center": dict(zip("xy", circle.center, strict=True)), "radius": circle.radius}


def _farm_extension(case: Case, extras: list[str]) -> Node:
    own: Node = {}
    if (fixed := case.fixed & ~case.external).any():
        own["fixed"] = np.flatnonzero(fixed).tolist()
        extras.append("which turbines are fixed")
    if case.external.any():
        own["external"] = np.flatnonzero(case.external).tolist()
        extras.append("which turbines belong to another farm, and do not count in the AEP")
    if len(np.unique(case.types)) < len(case.turbine_types):
        own["keep_unused_types"] = True
        extras.append("that the turbine types which the layout does not use keep their numbers")
    if case.costs is not None:
        own["costs"] = mapping_of(case.costs)
        extras.append("the costs")
    if rules := users_rules(case):
        own["rules"] = [rule.name for rule in rules]
    return own
