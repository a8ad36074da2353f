"""Whether a user's wake function runs in the kernels. It must compile, and then agree with numpy.

The check runs the kernels' own vector instructions, on made-up pairs of the case's turbines.
"""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from autograd import elementwise_grad

from openmdao_wflo.compiler.standalone import run_on_arrays
from openmdao_wflo.kernels.formula import Formula, is_built_in
from openmdao_wflo.physics.flow import ambient_turbulence, thrust_curves
from openmdao_wflo.physics.interaction import Inflow, Rotor, wake_terms
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats

_POINTS = 1024
_SPECIAL = 256  # of them, which have a Ct from a turbine's table, and of which half are on the axis
_RELATIVE, _ABSOLUTE = 1e-6, 1e-11
_RESULTS = ("value", *(f"slope by {name}" for name in ("downwind", "radial", "ct", "speed", "ti")))

_NOTES: WeakKeyDictionary[Case, str] = WeakKeyDictionary()


def fallback_note(case: Case) -> str:
    """Return a note of why the case's wake runs on the reference, or "" if it is compiled."""
    if is_built_in(case.wake):
        return ""
    if case not in _NOTES:
        cause = _cause(case)
        _NOTES[case] = cause and (
            f"the wake function is not compiled, because {cause}. It runs in numpy, which gives"
            " the right result but is far slower"
        )
    return _NOTES[case]


def _cause(case: Case) -> str:
    try:
        formula = Formula(case.wake, len(case.turbine_types) > 1)
    except Exception as error:  # a user's function may fail on symbols in any way
        return f"it uses what the kernels lack ({str(error) or type(error).__name__})"
    points = _points(case)
    with np.errstate(all="ignore"):
        found, wanted = _by_kernel(formula, points), _by_numpy(case, points)
        wrong = ~np.isclose(found, wanted, rtol=_RELATIVE, atol=_ABSOLUTE)
    # A special point may be on a kink, where either side's slope is right.
    wrong[:, 1:, :_SPECIAL] = ~np.isfinite(found[:, 1:, :_SPECIAL])
    for term, result, point in np.argwhere(wrong & np.isfinite(wanted))[:1]:
        downwind, radial, ct = points[:3, point]
        return (
            f"its compiled {_RESULTS[result]} differs from numpy's at downwind={downwind:.4g},"
            f" radial={abs(radial):.4g}, ct={ct:.4g}{', in the added turbulence' * int(term)}"
        )
    return ""


def _points(case: Case) -> Floats:
    """Return the formula's arguments as rows, from the near wake to the far side of a farm."""
    rng, curves = np.random.default_rng(0), thrust_curves(case)
    rotors = np.array([(kind.diameter, kind.hub_height) for kind in case.turbine_types])
    source, target = rng.choice(rotors, (2, _POINTS)).swapaxes(1, 2)
    downwind = source[0] * np.geomspace(0.1, 300, _POINTS)[rng.permutation(_POINTS)]
    widths = rng.choice([-1, 1], _POINTS) * 10 ** rng.uniform(-1.5, 1.5, _POINTS)
    crosswind = widths * (0.5 * source[0] + 0.05 * downwind)
    ct = rng.uniform(0, max(curve.peak for curve in curves), _POINTS)
    ct[:_SPECIAL] = rng.choice(np.concatenate([c.coefficients[:, 0] for c in curves]), _SPECIAL)
    crosswind[:_SPECIAL:2] = 0.0
    free, added = rng.uniform(3, 25, _POINTS), rng.uniform(0, 0.2, _POINTS)
    ambient = rng.choice(ambient_turbulence(case).ravel(), _POINTS)
    speed = free * rng.uniform(0.5, 1, _POINTS)
    return np.vstack([downwind, crosswind, ct, speed, added, free, ambient, source, target])


def _by_numpy(case: Case, points: Floats) -> Floats:
    """Return the wake's term and its added turbulence, each with its slopes, at each point."""
    source = Rotor(*points[7:9])
    target = Rotor(*points[9:]) if len(case.turbine_types) > 1 else source

    def term(which: int, downwind: Any, crosswind: Any, *state: Any) -> Any:
        inflow = Inflow(*state, *points[5:7])
        terms = wake_terms(case.wake, downwind, crosswind, inflow, source, target)
        return terms[which] + 0.0 * downwind

    slopes = elementwise_grad(term, (1, 2, 3, 4, 5))
    results = np.zeros((2, len(_RESULTS), points.shape[1]))
    for which in range(1 + case.wake.adds_turbulence):
        results[which] = term(which, *points[:5]), *slopes(which, *points[:5])
    return results


def _by_kernel(formula: Formula, points: Floats) -> Floats:
    """Return what `_by_numpy` does, from the compiled formula."""
    rows = np.vstack([points, np.outer(formula.settings, np.ones(points.shape[1]))])
    places = [place for term in formula.trace.outputs["wake"] for place in term[: len(_RESULTS)]]
    return run_on_arrays(formula.trace.steps, places, rows).reshape(2, len(_RESULTS), -1)
