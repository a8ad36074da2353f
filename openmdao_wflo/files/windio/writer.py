"""A case as one windIO 2.x ``wind_energy_system`` file."""

import re

import numpy as np
import yaml
from numpy.typing import ArrayLike

from openmdao_wflo.files.text import FilePath, write_bytes
from openmdao_wflo.files.windio.physics_writer import Node, analysis_of, resource_of
from openmdao_wflo.files.windio.section import EXTENSION, Section
from openmdao_wflo.files.windio.turbine import ANY_SPEED, turbine_from
from openmdao_wflo.plant.case import Case, given_layout
from openmdao_wflo.plant.checks import InputError, same_length
from openmdao_wflo.plant.circle import Circle
from openmdao_wflo.plant.curve import Curve
from openmdao_wflo.plant.parallelogram import Parallelogram
from openmdao_wflo.plant.shapes import Shape, corners
from openmdao_wflo.plant.site import Site
from openmdao_wflo.plant.turbine import Turbine


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    """Quotes text that either YAML 1.1 or 1.2 would take for something else."""


# YAML 1.2 has forms of number that PyYAML does not know, such as 1e3 and 0o17.
_Dumper.add_implicit_resolver("!maybe-number", re.compile(r"."), list("+-.0123456789"))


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
        Eastings and northings in m, in place of the case's own layout.

    Returns
    -------
    tuple of str
        What windIO has no field for. It is written under ``openmdao_wflo`` keys, which other
        tools ignore, and named in a comment at the top of the file.
    """
    x, y = given_layout(case, x, y)
    if case.names or case.fixed.any():
        same_length(**{"x": x, "the case's layout": case.x})
    extras: list[str] = []
    layout: Node = {"coordinates": {"x": x.tolist(), "y": y.tolist()}}
    if case.names:
        layout["turbine_identifiers"] = list(case.names)
    kinds = [_turbine(kind, extras) for kind in case.turbine_types]
    turbines: Node = {"turbines": kinds[0]}
    if len(kinds) > 1:
        layout["turbine_types"] = case.types_of(len(x)).tolist()
        turbines = {"turbine_types": dict(enumerate(kinds))}
    analysis, own = analysis_of(case.wake, extras)
    own = _farm_extension(case, extras) | own
    document = {
        "name": case.name,
        "site": _site(case, extras),
        "wind_farm": {
            "name": case.name,
            "layouts": [layout],
            **turbines,
            **({EXTENSION: own} if own else {}),
        },
        "attributes": {"analysis": analysis} if analysis else {},
        "optimisation": {"constraints": {"minimum_spacing": {"radius": case.min_spacing}}},
    }
    header = [f"Other tools ignore the {EXTENSION} keys, which hold:"] if extras else []
    header += [f"- {extra}" for extra in extras]
    text = "".join(f"# {line}\n" for line in header) + yaml.dump(
        document, Dumper=_Dumper, sort_keys=False, default_flow_style=None, width=100
    )
    write_bytes(path, text.encode())
    return tuple(extras)


def _site(case: Case, extras: list[str]) -> Node:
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
    else:
        raise InputError(f"windIO cannot hold a boundary of the type {type(boundary).__name__}")
    site["energy_resource"] = {"name": case.name, **resource_of(case.wind, extras)}
    return site


def _shapes(shapes: tuple[Shape, ...], kind: str, extras: list[str]) -> Node:
    """Return one circle, or polygons: windIO allows no mixture, and no second circle."""
    if len(shapes) == 1 and isinstance(shapes[0], Circle):
        return {"circle": _circle(shapes[0])}
    polygons = []
    for shape in shapes:
        points = shape.outline()[0][:-1] if isinstance(shape, Circle) else corners(shape)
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
    return own


def _turbine(turbine: Turbine, extras: list[str]) -> Node:
    power, ct = turbine.power, turbine.ct
    if power.coefficients[:, 2:].any() and len(power.knots) == 4:
        performance: Node = {
            "rated_power": float(power.coefficients[2, 0]),
            "cutin_wind_speed": float(power.knots[1]),
            "rated_wind_speed": float(power.knots[2]),
            "cutout_wind_speed": float(np.nextafter(power.knots[3], 0)),
        }
    else:
        performance = {"power_curve": _table("power", power)}
    written: Node = {
        "name": turbine.name,
        "hub_height": turbine.hub_height,
        "rotor_diameter": turbine.diameter,
        "performance": performance | {"Ct_curve": _table("Ct", ct)},
    }
    if ct.constant is None and (idle := float(ct.coefficients[-1, 0])):
        written[EXTENSION] = {"idle_ct": idle}
        extras.append(f"a Ct of {idle:g} beyond the ends of the Ct curve")
    again = turbine_from(Section(written), notes=[])
    for name, curve, copy in (("power", power, again.power), ("Ct", ct, again.ct)):
        knots = np.append(curve.knots, curve.knots[-1] + 1)
        speeds = np.concatenate([knots, knots[:-1] + 0.3 * np.diff(knots)])
        if np.abs(copy(speeds) - curve(speeds)).max() > 1e-12 * curve.peak:
            raise InputError(f"windIO cannot hold this {name} curve: give it as a table")
    return written


def _table(quantity: str, curve: Curve) -> Node:
    """Return the rows that `curve` was made from, with two rows at the speed of a step."""
    rows = [(speed, curve.coefficients[0, 0]) for speed in ANY_SPEED]
    if curve.constant is None and len(curve.knots) > 2:
        rows = [(curve.knots[1], curve.coefficients[1, 0])]
        for index in range(2, len(curve.knots)):
            knot, above = curve.knots[index], curve.coefficients[index, 0]
            before = np.nextafter(knot, 0)
            # Rounding to the peak's 15th digit takes away the noise of the slope.
            digits = 14 - int(np.floor(np.log10(curve.peak)))
            below = max(round(float(curve(before)), digits), 0.0)
            if index == len(curve.knots) - 1:
                rows.append((before, below))
            elif abs(above - below) <= 1e-12 * curve.peak:
                rows.append((knot, above))
            else:
                speed = knot if above > below else before
                rows += [(speed, below), (speed, above)]
    speeds, values = np.transpose(rows).tolist()
    return {f"{quantity}_wind_speeds": speeds, f"{quantity}_values": values}
