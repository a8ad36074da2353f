"""The wind speed at each turbine, and anywhere else in the farm."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from openmdao_wflo.physics.frame import rotated
from openmdao_wflo.physics.guards import larger
from openmdao_wflo.physics.inputs import Inputs, with_settings
from openmdao_wflo.physics.interaction import (
    MIN_DOWNWIND,
    Inflow,
    Rotor,
    combine,
    total_deficit,
    wake_terms,
)
from openmdao_wflo.physics.scaled_curve import ScaledCurve, at_factor, scalable
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.curve import Curve
from openmdao_wflo.plant.wake import WakeModel

_POINT = 1e-2  # m: the diameter of a rotor that stands for a point in the flow
_level = cache(Curve.level)


def power_curves(case: Case) -> list[Curve]:
    """Return each type's power curve, with its steps as they lie in the case's shear."""
    return _in_shear(case, [kind.power for kind in case.turbine_types])


def thrust_curves(case: Case) -> list[Curve]:
    """Return the thrust curve that the wake model uses, for each type, likewise."""
    return _in_shear(case, model_thrusts(case))


def model_thrusts(case: Case) -> list[Curve]:
    """Return the thrust curve that the wake model uses, for each type, as its table has it."""
    fixed = case.wake.fixed_ct
    return [kind.ct if fixed is None else _level(fixed) for kind in case.turbine_types]


def scalable_thrusts(case: Case) -> list[ScaledCurve]:
    """Return the `model_thrusts` for rotors with inputs of their own."""
    return list(map(scalable, model_thrusts(case), (kind.power for kind in case.turbine_types)))


def scalable_curves(case: Case, name: str) -> list[ScaledCurve]:
    """Return each type's own "power" or "ct", likewise."""
    return [scalable(getattr(kind, name), kind.power) for kind in case.turbine_types]


def _in_shear(case: Case, curves: list[Curve]) -> list[Curve]:
    return list(map(at_factor, curves, shear_factors(case))) if case.wind.shear else curves


def shear_factors(case: Case) -> Floats:
    """Return each type's free speed at its hub, over the speed in the wind's table."""
    return np.array([case.wind.shear_factor(kind.hub_height) for kind in case.turbine_types])


def free_speeds(case: Case) -> Floats:
    """Return each type's free speeds at its hub in m/s, as rows."""
    return np.outer(shear_factors(case), case.wind.speeds)


def ambient_turbulence(case: Case) -> Floats:
    """Return the turbulence intensity of each flow case, or 0 where the model needs none."""
    table = case.wind.turbulence_intensity if case.wake.needs_turbulence else None
    return np.zeros(case.wind.probability.shape) if table is None else table


def constant_ct(case: Case) -> float | None:
    """Return the thrust coefficient, if every deficit then follows from the geometry alone."""
    model = case.wake
    coupled = model.use_effective_ws or model.adds_turbulence or model.superposition == "max"
    if coupled or len(case.turbine_types) > 1 or np.ptp(ambient_turbulence(case)) > 0:
        return None
    return thrust_curves(case)[0].constant


def by_type(curves: Sequence[Callable[..., Any]], types: Any, *arguments: Any) -> Any:
    """Evaluate, at each entry of the `arguments`, the curve of its entry in `types`."""
    if len(curves) == 1:
        return curves[0](*arguments)
    return sum(curve(*arguments) * (types == index) for index, curve in enumerate(curves))


def to_wind_frame(east: Any, north: Any, directions: Floats | float) -> tuple[Any, Any]:
    """Return downwind and crosswind distances, for wind from `directions` in degrees."""
    return rotated(east, north, np.sin(np.radians(directions)), np.cos(np.radians(directions)))


def waked_speeds(case: Case, x: Any, y: Any, rows: slice, flow: Inputs | None = None) -> Any:
    """Return each rotor's speed in m/s, shape (turbines, directions, speeds).

    `x` and `y` are in m from a local origin, and `rows` selects the wind's directions. `flow` has
    all of the flow's inputs in those directions, unless they are the case's own.
    """
    downwind, crosswind = to_wind_frame(x[:, None], y[:, None], case.wind.directions[rows])
    ct, ambient = constant_ct(case), ambient_turbulence(case)[rows]
    if flow or ct is None:
        return _sweep(case, downwind, crosswind, case.wind.speeds, ambient, flow).speed
    rotor = Rotor(case.turbine.diameter, case.turbine.hub_height)
    apart = (downwind[:, None] - downwind[None], crosswind[:, None] - crosswind[None])
    terms, _ = _behind(case.wake, *apart, Inflow(ct, 1.0, 0.0, 1.0, ambient[0, 0]), rotor, rotor)
    remaining = 1.0 - total_deficit(case.wake, anp.sum(terms, axis=1))
    return remaining[:, :, None] * free_speeds(case)[0]


def one_flow_case(case: Case, x: Floats, y: Floats, direction: float, speed: float) -> Inflow:
    """Return each turbine's inflow, with the turbulence of the nearest flow case in the table."""
    row = np.cos(np.radians(case.wind.directions - direction)).argmax()
    ambient = ambient_turbulence(case)[row, np.abs(case.wind.speeds - speed).argmin()]
    frame = to_wind_frame((x - x[0])[:, None], (y - y[0])[:, None], direction)
    inflow = _sweep(case, *frame, np.array([speed]), np.full((1, 1), ambient), everything=True)
    return Inflow(*(np.ravel(part) for part in inflow))


def flow_field(
    case: Case, x: Floats, y: Floats, direction: float, speed: float, east: Floats, north: Floats
) -> Floats:
    """Return the speed in m/s at the points (`east`, `north`), at `case.turbine`'s hub height."""
    inflows, total = one_flow_case(case, x, y, direction, speed), 0.0
    point = Rotor(_POINT, case.turbine.hub_height)
    for index, inflow in enumerate(zip(*inflows, strict=True)):
        kind = case.turbine_types[case.types_of(len(x))[index]]
        frame = to_wind_frame(east - x[index], north - y[index], direction)
        term, _ = _behind(
            case.wake, *frame, Inflow(*inflow), Rotor(kind.diameter, kind.hub_height), point
        )
        total = combine(case.wake, total, term)
    return speed * case.wind.shear_factor(point.height) - total_deficit(case.wake, total)


def _behind(model: WakeModel, downwind: Any, *others: Any) -> tuple[Any, Any]:
    """Return `wake_terms`, which are 0 at rotors that are not behind the source."""
    behind = anp.real(downwind) > MIN_DOWNWIND
    term, added = wake_terms(model, anp.where(behind, downwind, 1.0), *others)
    return term * behind, added * behind


def _sweep(
    case: Case,
    downwind: Any,
    crosswind: Any,
    speeds: Floats,
    ambient: Floats,
    flow: Inputs | None = None,
    everything: bool = False,
) -> Inflow:
    """Solve from upwind to downwind, because each wake depends on its own turbine's inflow.

    Only the speeds are gathered, unless `everything` is asked for.
    """
    order = np.argsort(np.real(getval(downwind)), axis=0, kind="stable")
    columns, types = np.arange(order.shape[1]), case.types_of(len(order))[order, None]
    downwind, crosswind = downwind[order, columns, None], crosswind[order, columns, None]
    curves: Sequence[Callable[..., Any]]
    if flow:
        model, curves = with_settings(case.wake, flow), scalable_thrusts(case)
        sizes = [flow[name][order, None] for name in ("diameter", "hub_height")]
        factors = flow["speed_factor"][order, columns, None]
        scaling = [flow["curve_scale"][order, None], factors]
    else:
        model, curves = case.wake, thrust_curves(case)
        each = np.array([(kind.diameter, kind.hub_height) for kind in case.turbine_types]).T
        sizes, factors, scaling = list(each[:, types]), shear_factors(case)[types], []
    free, only = factors * speeds, Rotor(case.turbine.diameter, case.turbine.hub_height)

    def rotors(ranks: int | slice) -> Rotor:
        return Rotor(*(size[ranks] for size in sizes)) if flow or len(curves) > 1 else only

    totals = added = np.zeros(free.shape)
    solved = []
    for rank in range(len(order)):
        speed, rest = free[rank] - total_deficit(model, totals[0]), slice(rank + 1, None)
        ct = by_type(curves, types[rank], speed, *(each[rank] for each in scaling))
        solved.append(Inflow(ct, speed, added[0], free[rank], ambient))
        apart = (downwind[rest] - downwind[rank], crosswind[rest] - crosswind[rank])
        term, turbulence = _behind(model, *apart, solved[-1], rotors(rank), rotors(rest))
        totals = combine(model, totals[1:], term)
        added = larger(added[1:], turbulence) if model.adds_turbulence else added[1:]

    ranks = np.argsort(order, axis=0)
    return Inflow(
        *(
            anp.stack(part)[ranks, columns] if everything or name == "speed" else None
            for name, part in zip(Inflow._fields, zip(*solved, strict=True), strict=True)
        )
    )
