"""A cheaper farm model for searches that place or move one turbine at a time.

Every wake is alike, so a point's energy in a direction is a table of one number: its combined
deficit. With a constant Ct and one type of turbine, that is the true model. Otherwise:

- all wakes take one Ct, and each free speed scales the deficit to that of its own Ct;
- every turbine is of the commonest type, and wakes scale by the free speed and add no turbulence;
- the maximum becomes the squared sum, from which a wake can be taken out again;
- a function that the kernels cannot compile becomes the Gaussian wake that fits it best.
"""

import dataclasses
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from openmdao_wflo.compiler.compiling import padded
from openmdao_wflo.kernels.axes import fold
from openmdao_wflo.kernels.fallback import fallback_note
from openmdao_wflo.kernels.formula import Formula, wake_cone
from openmdao_wflo.physics.energy import (
    counted,
    energy_weights,
    is_gridded,
    wake_free_by_type,
    wake_free_each,
)
from openmdao_wflo.physics.flow import ambient_turbulence, free_speeds, power_curves, thrust_curves
from openmdao_wflo.physics.wakes import BastankhahGaussian
from openmdao_wflo.plant.case import Case, without_rules
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.wake import Source, WakeModel
from openmdao_wflo.starts.surrogate.cones import Rose, make_rose

STEPS = 256  # of the loss table, over deficits from 0 to 1
_CUT_OFF = 4.0  # standard deviations
_TYPICAL_DISTANCE = 7.0  # diameters


class Surrogate(NamedTuple):
    """The wake, and the GWh lost in each direction (rows) at each step of the deficit.

    The rose's second half holds the opposite of each direction in its first.
    """

    rose: Rose
    loss: Floats


def make_surrogate(case: Case) -> tuple[Formula, Surrogate]:
    """Prepare the cheaper model of `case`."""
    kind, weights = _commonest_type(case), energy_weights(case)
    turbine, thrust = case.turbine_types[kind], thrust_curves(case)[kind]
    power, speeds = power_curves(case)[kind], free_speeds(case)[kind]
    # The flow cases in which wakes cost the most energy choose the thrust and the turbulence.
    wake_loss = weights * abs(power(speeds) - power(0.8 * speeds)) + 1e-200
    ct = thrust.constant or float(np.average(thrust(speeds), weights=wake_loss.sum(axis=0)))
    ambient = float(np.average(ambient_turbulence(case), weights=wake_loss))
    sources = Source(np.append(thrust(speeds), ct), turbine.diameter, ambient)
    behind = np.full(len(speeds) + 1, _TYPICAL_DISTANCE * turbine.diameter)
    on_axis = case.wake.deficit(behind, 0 * behind, sources, turbine.diameter / 2)
    deficits = np.outer(np.arange(STEPS + 2) / STEPS, on_axis[:-1] / max(on_axis[-1], 1e-100))
    lost = power(speeds) - power(speeds * (1 - deficits))

    axes, lane, side = fold(case.wind.directions)
    half = padded(len(axes))
    loss = np.zeros((2 * half, len(lost)))
    np.add.at(loss, lane + half * side, np.einsum("ds,ks->dk", weights, lost))

    wake = _uncoupled(case, Source(ct, turbine.diameter, ambient))
    formula, cone = Formula(wake), wake_cone(wake, ct, turbine.diameter, _CUT_OFF)
    lanes = np.append(np.arange(len(axes)), half + np.arange(len(axes)))
    source = (ct, ambient, turbine.diameter, turbine.hub_height)
    return formula, Surrogate(
        make_rose(np.append(axes, axes + 180), lanes, formula, source, cone), loss
    )


def loss_weights(case: Case) -> Floats:
    """Return how much each turbine's losses count, beside those of the commonest type."""
    energies = wake_free_by_type(case) + 1e-200
    return counted(case, case.num_turbines) * energies[case.types] / energies[_commonest_type(case)]


def unwaked_aep(case: Case) -> float:
    """Return the GWh from which the surrogate's losses and shortfalls are taken."""
    return float(wake_free_by_type(case)[case.types] @ counted(case, case.num_turbines))


def shortfall(case: Case, x: Floats, y: Floats) -> Floats:
    """Return the GWh by which an unwaked turbine at each place falls short of the site's mean."""
    kind, falls = _commonest_type(case), np.zeros(len(x))
    if is_gridded(case):
        alone = without_rules(case).replace(turbine=case.turbine_types[kind])
        for chunk in np.array_split(np.arange(len(x)), len(x) // 200 + 1):
            falls[chunk] = wake_free_by_type(case)[kind] - wake_free_each(alone, x[chunk], y[chunk])
    return falls


def _commonest_type(case: Case) -> int:
    return int(np.bincount(case.types[~case.external]).argmax())


def _uncoupled(case: Case, source: Source) -> WakeModel:
    model = case.wake
    superposition = "linear" if model.superposition == "linear" else "squared"
    if not fallback_note(case):
        return dataclasses.replace(
            model, superposition=superposition, use_effective_ws=False, turbulence="none"
        )
    downwind, radial = source.diameter * np.mgrid[2:30:15j, 0:3:31j]
    arguments = (downwind, radial**2, source, source.diameter / 2)
    wanted = model.deficit(*arguments)
    fit = least_squares(
        lambda values: (BastankhahGaussian(*values).deficit(*arguments) - wanted).ravel(),
        [0.04, 0.2],
        bounds=([0.0, 0.05], 1.0),
    )
    return BastankhahGaussian(*fit.x, superposition=superposition)
