"""What a turbine's file may have that a `Turbine` cannot, or lack: negative power, and thrust."""

import dataclasses
from pathlib import Path

import numpy as np

from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.curve import Curve
from openmdao_wflo.plant.turbine import Turbine

ESTIMATE = "estimate"

_LOW_POWER = 0.1  # of the rated power
_DESIGN_CT = 0.8  # usual for a rotor at its best power coefficient
_SPEED_STEP = 0.25  # m/s


def without_consumption(path: FilePath, speeds: Floats, power: Floats, notes: list[str]) -> Floats:
    """Return the `power` in W, with 0 where an idle turbine draws a little from the grid."""
    drawing = power < 0
    if not drawing.any():
        return power
    low = _LOW_POWER * max(power.max(), 0)
    running = speeds[power > low]
    between = (speeds > running.min(initial=np.inf)) & (speeds < running.max(initial=0))
    for row in np.flatnonzero((power < -low) | (drawing & between)):
        raise InputError(
            f"power is {power[row] / 1e3:g} kW at {speeds[row]:g} m/s, which is negative and"
            " cannot be what an idle turbine consumes"
        )
    notes.append(
        f"{Path(path).name}: the negative power at {drawing.sum()} wind speed(s) was read as 0. The"
        f" AEP leaves out what an idle turbine consumes, which is up to {-power.min() / 1e3:g} kW."
    )
    return np.maximum(power, 0)


def with_thrust(path: FilePath, turbine: Turbine, ct: float | str, notes: list[str]) -> Turbine:
    """Give a turbine that has no thrust the constant `ct`, or an estimate from its power."""
    name = Path(path).name
    if turbine.ct.peak > 0:
        notes.append(f"{name} has its own Ct, so the ct that was given is not used for it.")
        return turbine
    if isinstance(ct, str):
        notes.append(
            f"{name} has no Ct. It was estimated from the power by momentum theory, with"
            f" {_DESIGN_CT:g} up to the best power coefficient. The wake loss is an estimate too."
        )
        return dataclasses.replace(turbine, ct=estimated_ct(turbine.power))
    notes.append(
        f"{name} has no Ct, so it is {ct:g} at every wind speed. A real turbine's Ct falls above"
        " its rated speed."
    )
    return dataclasses.replace(turbine, ct=Curve.level(ct))


def estimated_ct(power: Curve) -> Curve:
    """Estimate thrust from power, by Cp ~ 4a(1 - a)^2 and Ct = 4a(1 - a) for an induction a.

    The losses that part a real Cp from the ideal one are taken to be the same share at each speed,
    and are set so that Ct is `_DESIGN_CT` at the best Cp. Below that speed Cp falls because of
    friction while the rotor's load does not, so Ct stays there.
    """
    first, last = power.knots[1], np.nextafter(power.knots[-1], 0)
    speeds = np.union1d(np.append(power.knots[1:-1], last), np.arange(first, last, _SPEED_STEP))
    speeds = speeds[np.append(np.diff(speeds) > 1e-9, True)]
    watts = power(speeds)
    cp = watts / np.maximum(speeds, 0.1) ** 3
    # At low power, a measured curve's Cp is mostly noise.
    best = np.where(watts >= _LOW_POWER * watts.max(), cp, 0).argmax()
    induction = np.linspace(0, (1 - np.sqrt(1 - _DESIGN_CT)) / 2, 200)
    ideal = induction * (1 - induction) ** 2
    ct = np.interp(cp / cp[best], ideal / ideal[-1], 4 * induction * (1 - induction))
    ct[:best] = np.where(watts[:best] > 0, _DESIGN_CT, 0)
    return Curve.through("ct", speeds, ct)
