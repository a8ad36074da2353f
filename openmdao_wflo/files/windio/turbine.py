"""A turbine from windIO's plant schema."""

import numpy as np

from openmdao_wflo.files.windio.section import EXTENSION, Section
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.turbine import STANDARD_DENSITY, Turbine

ANY_SPEED = (0.0, 100.0)  # m/s; a level Ct table over this range holds at every speed
_BETZ_LIMIT = 16 / 27
_LEAST_SPECIFIC_POWER = 10  # W/m2; real rotors have some hundreds


def turbine_from(section: Section, notes: list[str], density: float = STANDARD_DENSITY) -> Turbine:
    """Build a turbine from a power curve, else a Cp curve at `density` in kg/m3, else ratings."""
    performance = section.section("performance")
    diameter = section.number("rotor_diameter")
    area = np.pi * diameter**2 / 4
    used = ["Ct_curve", "cutin_wind_speed", "cutout_wind_speed"]
    if "power_curve" in performance:
        used += ["power_curve", "rated_power", "rated_wind_speed"]
        speeds, power = _table(performance, "power")
    elif "Cp_curve" in performance:
        used += ["Cp_curve", "rated_power", "rated_wind_speed", "generator_efficiency"]
        speeds, power = _power_from_cp(performance, area, density, notes)
    elif "rated_power" in performance:
        used += ["rated_power", "rated_wind_speed"]
        notes.append("The turbine has only ratings: its power is cubic from cut-in to rated speed.")
    else:
        raise InputError(f"{performance.place} needs a power_curve, a Cp_curve or a rated_power")
    if "Cp_curve" not in used and abs(density - STANDARD_DENSITY) > 1e-3:
        raise InputError(
            f"an air density of {density:g} kg/m3 is not supported with a power curve or ratings,"
            " which are not corrected for it: give the turbine for that density, and remove density"
        )
    performance.note_unused(used, notes)

    ct_speeds, ct = _table(performance, "Ct")
    level = (
        ct.size
        and np.ptp(ct) == 0
        and ct_speeds.min() <= ANY_SPEED[0]
        and ct_speeds.max() >= ANY_SPEED[1]
    )
    hub_height = section.number("hub_height")
    if "power_curve" in used or "Cp_curve" in used:
        speeds, power = _running(performance, speeds, power)
        curve = Turbine(
            diameter=diameter, hub_height=hub_height, wind_speeds=speeds, power=power, ct=0.0
        ).power
    else:
        curve = Turbine.from_ratings(
            diameter=diameter,
            hub_height=hub_height,
            rated_power=performance.number("rated_power"),
            cut_in=performance.number("cutin_wind_speed"),
            rated_speed=performance.number("rated_wind_speed"),
            cut_out=performance.number("cutout_wind_speed"),
            ct=0.0,
        ).power
    if curve.peak < _LEAST_SPECIFIC_POWER * area:
        notes.append(f"The turbine's power peaks at only {curve.peak:g} W: windIO's unit is W.")
    return Turbine(
        name=section.get("name", "turbine"),
        diameter=diameter,
        hub_height=hub_height,
        power=curve,
        ct=ct[0] if level else ct,
        ct_speeds=ct_speeds,
        idle_ct=section.optional(EXTENSION).number("idle_ct", 0.0),
    )


def turbines_of(farm: Section, layout: Section) -> tuple[dict[str, Section], list[int] | None]:
    """Return the types that a layout uses by their keys, and of several, each turbine's place."""
    listed = [str(kind) for kind in layout.items("turbine_types")]
    types = farm.optional("turbine_types")
    if not (listed and types.values) and len(set(listed)) <= 1:
        for key in ("turbines", "turbine"):  # Ard writes the singular
            if key in farm:
                return {"0": farm.section(key)}, None
    used = set(listed)
    if not used or farm.optional(EXTENSION).flag("keep_unused_types"):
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
    performance: Section, area: float, density: float, notes: list[str]
) -> tuple[Floats, Floats]:
    speeds, cp = _table(performance, "Cp")
    if cp.max(initial=0) > _BETZ_LIMIT:
        raise InputError(
            f"{performance.name('Cp_curve')} reaches {cp.max():g}, above the Betz limit of 0.593"
        )
    efficiency = performance.number("generator_efficiency", 1.0)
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
    return speeds, np.minimum(power, performance.number("rated_power", np.inf))


def _running(performance: Section, speeds: Floats, power: Floats) -> tuple[Floats, Floats]:
    """Cut a power table to the cut-in and cut-out speeds, if the file gives any."""
    if not len(speeds):
        return speeds, power
    low = performance.number("cutin_wind_speed", -np.inf)
    high = performance.number("cutout_wind_speed", np.inf)
    ends = [end for end in (low, high) if speeds.min() < end < speeds.max() and end not in speeds]
    order = np.argsort(speeds, kind="stable")
    kept = (speeds >= low) & (speeds <= high)
    at_ends = np.interp(ends, speeds[order], power[order])
    return np.append(speeds[kept], ends), np.append(power[kept], at_ends)
