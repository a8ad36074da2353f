"""A turbine from windIO's plant schema."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from openmdao_wflo.files.power_curve import without_consumption
from openmdao_wflo.files.windio.section import EXTENSION, Section
from openmdao_wflo.plant.checks import Floats, InputError, finite_array
from openmdao_wflo.plant.curve import Curve
from openmdao_wflo.plant.turbine import STANDARD_DENSITY, Turbine

ANY_SPEED = (0.0, 100.0)  # m/s; a level Ct table over this range holds at every speed
_BETZ_LIMIT = 16 / 27
_LEAST_SPECIFIC_POWER = 10  # W/m2; real rotors have some hundreds


def turbine_from(section: Section, notes: list[str], density: float = STANDARD_DENSITY) -> Turbine:
    """Build a turbine from a power curve, else a Cp curve at `density` in kg/m3, else ratings."""
    performance, own = section.section("performance"), section.optional(EXTENSION)
    diameter, hub_height = section.number("rotor_diameter"), section.number("hub_height")
    area = np.pi * diameter**2 / 4
    from_cp = "power_curve" not in performance and "Cp_curve" in performance
    if not from_cp and abs(density - STANDARD_DENSITY) > 1e-3:
        raise InputError(
            f"an air density of {density:g} kg/m3 is not supported with a power curve or ratings,"
            " which are not corrected for it: give the turbine for that density, and remove density"
        )
    if from_cp:
        power = _running(section, _power_from_cp(section, area, density, notes), notes)
    elif "power_curve" in performance:
        power = _running(section, _table(performance, "power"), notes)
    elif "rated_power" in performance:
        notes.append("The turbine has only ratings: its power is cubic from cut-in to rated speed.")
        power = Turbine.from_ratings(
            diameter=diameter,
            hub_height=hub_height,
            rated_power=performance.number("rated_power"),
            cut_in=_rating(section, "cutin_wind_speed"),
            rated_speed=_rating(section, "rated_wind_speed"),
            cut_out=_rating(section, "cutout_wind_speed"),
            ct=0.0,
        ).power
    else:
        raise InputError(f"{performance.place} needs a power_curve, a Cp_curve or a rated_power")
    if power.peak < _LEAST_SPECIFIC_POWER * area:
        notes.append(f"The turbine's power peaks at only {power.peak:g} W: windIO's unit is W.")

    ct_speeds, ct = _table(performance, "Ct")
    level = (
        ct.size
        and np.ptp(ct) == 0
        and ct_speeds.min() <= ANY_SPEED[0]
        and ct_speeds.max() >= ANY_SPEED[1]
    )
    turbine = Turbine(
        name=section.get("name", "turbine"),
        diameter=diameter,
        hub_height=hub_height,
        power=power,
        ct=ct[0] if level else ct,
        ct_speeds=ct_speeds,
        idle_ct=own.number("idle_ct", 0.0),
    )
    return dataclasses.replace(
        turbine,
        power=_exact(own, "power", performance) if "power" in own else turbine.power,
        ct=_exact(own, "Ct", performance) if "Ct" in own else turbine.ct,
    )


def turbines_of(farm: Section, layout: Section) -> tuple[dict[str, Section], list[int] | None]:
    """Return the types that a layout uses by their keys, and of several, each turbine's place."""
    listed = [str(kind) for kind in layout.items("turbine_types")]
    types = farm.optional("turbine_types")
    keeps_all = farm.optional(EXTENSION).flag("keep_unused_types")
    if not (listed and types.values) and len(set(listed)) <= 1:
        for key in ("turbines", "turbine"):  # Ard writes the singular
            if key in farm:
                return {"0": farm.section(key)}, None
    used = set(listed)
    if not used or keeps_all:
        used |= set(types.values)
    if not used:
        return {"0": farm.section("turbines")}, None
    keys = sorted(used, key=lambda key: (len(key), key))
    places = [keys.index(key) for key in listed] if listed and len(keys) > 1 else None
    return {key: types.section(key) for key in keys}, places


def _table(performance: Section, quantity: str) -> list[Floats]:
    curve = performance.section(f"{quantity}_curve")
    return curve.columns(f"{quantity}_wind_speeds", f"{quantity}_values")


def _power_from_cp(
    section: Section, area: float, density: float, notes: list[str]
) -> tuple[Floats, Floats]:
    performance = section.section("performance")
    speeds, cp = _table(performance, "Cp")
    if cp.max(initial=0) > _BETZ_LIMIT:
        raise InputError(
            f"{performance.name('Cp_curve')} reaches {cp.max():g}, above the Betz limit of 0.593"
        )
    efficiency = _rating(section, "generator_efficiency", 1.0)
    if not 0 < efficiency <= 1:
        raise InputError(
            f"{performance.name('generator_efficiency')} must be above 0 and at most 1,"
            f" not {efficiency:g}"
        )
    notes.append(
        f"Power comes from the Cp curve, with air density {density:g} kg/m3 and generator"
        f" efficiency {efficiency:g}."
    )
    power = efficiency * cp * density * area * speeds**3 / 2
    return speeds, np.minimum(power, _rating(section, "rated_power", np.inf))


def _running(section: Section, table: Sequence[Floats], notes: list[str]) -> Curve:
    """Return a power table as a curve, cut to the cut-in and cut-out speeds if there are any."""
    speeds, power = table
    low = _rating(section, "cutin_wind_speed", -np.inf)
    high = _rating(section, "cutout_wind_speed", np.inf)
    if len(speeds):
        power = without_consumption(section.name("performance"), speeds, power, notes)
        first, last = speeds.min(), speeds.max()
        ends = [end for end in (low, high) if first < end < last and end not in speeds]
        order = np.argsort(speeds, kind="stable")
        kept = (speeds >= low) & (speeds <= high)
        at_ends = np.interp(ends, speeds[order], power[order])
        speeds, power = np.append(speeds[kept], ends), np.append(power[kept], at_ends)
    return Turbine(diameter=1, hub_height=1, wind_speeds=speeds, power=power, ct=0.0).power


def _rating(section: Section, key: str, default: float | None = None) -> float:
    """Return a number of the ``performance``, which Ard and WIFA also write beside it."""
    performance = section.section("performance")
    beside = key not in performance and key in section
    return (section if beside else performance).number(key, default)


def _exact(own: Section, quantity: str, performance: Section) -> Curve:
    """Return a curve that no table can hold, if the file's table is still a sample of it."""
    pieces = own.section(quantity)
    (knots,) = pieces.columns("knots")
    coefficients = finite_array(pieces.name("coefficients"), pieces["coefficients"], ndim=2)
    if not len(knots) or coefficients.shape != (len(knots), 4) or (np.diff(knots) < 0).any():
        raise InputError(f"{pieces.place} needs rising knots, and four coefficients for each")
    curve, (speeds, values) = Curve(knots, coefficients), _table(performance, quantity)
    if np.abs(np.maximum(curve(speeds), 0) - values).max() > 1e-9 * curve.peak:
        raise InputError(
            f"{performance.name(f'{quantity}_curve')} is not on {pieces.place}: remove that to use"
            " the table"
        )
    return curve
