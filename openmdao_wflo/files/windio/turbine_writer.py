"""A turbine as a part of a windIO file, with curves that read back as they are."""

from typing import Any

import numpy as np

from openmdao_wflo.files.windio.section import EXTENSION, Section
from openmdao_wflo.files.windio.turbine import ANY_SPEED, turbine_from
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.curve import Curve
from openmdao_wflo.plant.turbine import Turbine

Node = dict[str, Any]  # a mapping of the YAML document

_SAMPLE_STEP = 0.25  # m/s
_PLAIN = {"power": [0.0, 1.0], "Ct": [0.0, 0.0]}  # in place of the curve that is not being tried


def turbine_of(turbine: Turbine, extras: list[str]) -> Node:
    """Return a turbine with the tables that it was made from, or else with its polynomials."""
    performance: Node = {}
    own: Node = {}
    for quantity, curve in (("power", turbine.power), ("Ct", turbine.ct)):
        written, idle = _as_given(quantity, curve), {}
        if quantity == "Ct" and curve.constant is None and curve.coefficients[-1, 0]:
            idle = {"idle_ct": float(curve.coefficients[-1, 0])}
        if _reads_back(quantity, curve, written, idle):
            own |= idle
            extras += [f"a Ct of {ct:g} beyond the ends of the Ct curve" for ct in idle.values()]
        else:
            speeds = _samples(curve)
            written = _table(quantity, speeds, np.maximum(curve(speeds), 0))
            own[quantity] = {
                key: np.asarray(part, float).tolist() for key, part in vars(curve).items()
            }
            extras.append(f"the exact {quantity} curve, of which they see samples")
        performance |= written
    return _turbine(turbine.name, turbine.hub_height, turbine.diameter, performance, own)


def _turbine(name: str, hub_height: float, diameter: float, performance: Node, own: Node) -> Node:
    sizes = {"hub_height": hub_height, "rotor_diameter": diameter}
    return {"name": name, **sizes, "performance": performance} | ({EXTENSION: own} if own else {})


def _as_given(quantity: str, curve: Curve) -> Node:
    if quantity == "power" and curve.coefficients[:, 2:].any() and len(curve.knots) == 4:
        return {
            "rated_power": float(curve.coefficients[2, 0]),
            "cutin_wind_speed": float(curve.knots[1]),
            "rated_wind_speed": float(curve.knots[2]),
            "cutout_wind_speed": float(np.nextafter(curve.knots[3], 0)),
        }
    return _table(quantity, *np.transpose(_rows(curve)))


def _rows(curve: Curve) -> list[tuple[float, float]]:
    """Return the rows that `curve` was made from, with two rows at the speed of a step."""
    knots, peak = curve.knots, curve.peak
    if len(knots) < 3 or peak <= 0:
        return [(speed, curve.coefficients[0, 0]) for speed in ANY_SPEED]
    # Rounding to the peak's 15th digit takes away the noise of the slope.
    digits = 14 - int(np.floor(np.log10(peak)))
    rows = [(knots[1], curve.coefficients[1, 0])]
    for index in range(2, len(knots)):
        (start, slope), knot = curve.coefficients[index - 1, :2], knots[index]
        above, before = curve.coefficients[index, 0], np.nextafter(knot, 0)
        # The last piece, and one that ends in a step down, reach a rounding beyond their row.
        at_knot, just_before = (
            max(round(float(start + slope * (speed - rows[-1][0])), digits), 0.0)
            for speed in (knot, before)
        )
        if index == len(knots) - 1:
            rows.append((before, just_before))
        elif abs(above - at_knot) <= 1e-13 * peak:
            rows.append((knot, above))
        elif above > at_knot:
            rows += [(knot, at_knot), (knot, above)]
        else:
            rows += [(before, just_before), (before, above)]
    return rows


def _reads_back(quantity: str, curve: Curve, written: Node, own: Node) -> bool:
    other = "Ct" if quantity == "power" else "power"
    performance = written | _table(other, np.array(ANY_SPEED), np.array(_PLAIN[other]))
    try:
        again = turbine_from(Section(_turbine("", 1.0, 1.0, performance, own)), notes=[])
    except InputError:
        return False
    copy = getattr(again, quantity.lower())
    knots = np.union1d(curve.knots, copy.knots)
    knots = np.append(knots, knots[-1] + 1)
    speeds = np.concatenate([knots, *(knots[:-1] + t * np.diff(knots) for t in (0.3, 0.6, 0.9))])
    return bool(np.abs(copy(speeds) - curve(speeds)).max() <= 1e-12 * curve.peak)


def _samples(curve: Curve) -> Floats:
    """Return speeds in m/s at which a table follows `curve` closely, at its steps too."""
    knots = curve.knots[curve.knots > 0]
    even = np.arange(*ANY_SPEED, _SAMPLE_STEP)
    even = even[(even <= knots.max(initial=0)) | bool(curve.coefficients[-1].any())]
    return np.unique(np.concatenate([even, knots, np.nextafter(knots, 0), [ANY_SPEED[1]]]))


def _table(quantity: str, speeds: Floats, values: Floats) -> Node:
    columns = {f"{quantity}_wind_speeds": speeds.tolist(), f"{quantity}_values": values.tolist()}
    return {f"{quantity}_curve": columns}
