"""The notes for a turbine whose curves do not fit the wind that it stands in."""

import numpy as np

from openmdao_wflo.physics.energy import energy_weights
from openmdao_wflo.physics.flow import free_speeds
from openmdao_wflo.plant.case import Case

_USUAL_CUT_IN, _USUAL_CUT_OUT = 4.0, 25.0  # m/s
_NOTED_SHARE = 0.001  # of a type's energy
_NO_THRUST = 1e-3
_POWER_CURVE, _CT_CURVE = "The power curve of ", "The Ct curve of "


def with_curve_notes(case: Case) -> Case:
    """Return the case with these notes for its own turbines and wind, in place of earlier ones."""
    notes = [note for note in case.notes if not note.startswith((_POWER_CURVE, _CT_CURVE))]
    weights = energy_weights(case).sum(axis=0)
    counts = np.bincount(case.types[~case.external], minlength=len(case.turbine_types))
    for place, (kind, speeds) in enumerate(zip(case.turbine_types, free_speeds(case), strict=True)):
        energy = weights * kind.power(speeds)
        total, end = energy.sum(), np.nextafter(kind.power.knots[-1], 0)
        last = float(kind.power(end))
        beyond = last * weights[(speeds > end) & (speeds <= _USUAL_CUT_OUT)].sum()
        if counts[place] and last > 0.1 * kind.rated_power and beyond > _NOTED_SHARE * total:
            notes.append(
                f"{_POWER_CURVE}{kind.name} ends at {end:g} m/s with {last / 1e3:g} kW, so the"
                f" turbine is idle above that. Running on to {_USUAL_CUT_OUT:g} m/s would add"
                f" {counts[place] * beyond:.3g} GWh before wakes. Extend the curve if {end:g} m/s"
                " is not the cut-out speed."
            )
        calm = counts[place] * energy[speeds < _USUAL_CUT_IN].sum()
        if kind.power(0.0) > 0 and calm > _NOTED_SHARE * counts[place] * total:
            notes.append(
                f"{_POWER_CURVE}{kind.name} gives {kind.power(0.0) / 1e3:.4g} kW even in a calm, so"
                f" speeds below {_USUAL_CUT_IN:g} m/s add {calm:.3g} GWh before wakes."
            )
        wakeless = energy[kind.ct(speeds) < _NO_THRUST].sum()
        if place in case.types and wakeless > _NOTED_SHARE * total:
            notes.append(
                f"{_CT_CURVE}{kind.name} is 0 at wind speeds that give {wakeless / total:.1%} of"
                " its energy, so it casts no wake there."
            )
    return case if tuple(notes) == case.notes else case.replace(notes=notes)
