"""A case's wake formula as an argument of a kernel.

The formula is part of the argument's type, so numba compiles each kernel once for each model in
use, and caches it on disk. Float settings such as `k` stay values, and need no new compilation.
"""

import copy
import hashlib
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, intrinsic, models, register_model, unbox

from openmdao_wflo.compiler.compiling import routine
from openmdao_wflo.compiler.emit import emit
from openmdao_wflo.compiler.lanes import Lanes, root, where_above
from openmdao_wflo.compiler.tracing import Graph, Step
from openmdao_wflo.physics.interaction import MIN_DOWNWIND, Inflow, Rotor, wake_terms
from openmdao_wflo.plant.checks import set_frozen
from openmdao_wflo.plant.wake import WAKE_MODELS, Cone, WakeModel

_VARIABLES = 5  # downwind, crosswind, and the source's ct, speed and added turbulence
_ARGUMENTS = 11  # those, its free speed and ambient turbulence, and two rotors
_BESIDE_IN_SINGLES = 5e-5  # m; rounding may put a rotor that is beside another this far behind it


class _Trace(NamedTuple):
    steps: list[Step]
    #: The places of the term and its derivatives, then of the added turbulence and its own.
    outputs: list[int]
    traits: dict[str, bool]


_TRACES: dict[str, _Trace] = {}


class _FormulaType(types.Opaque):
    pass


register_model(_FormulaType)(models.OpaqueModel)
unbox(_FormulaType)(lambda kind, value, c: NativeValue(c.context.get_dummy_value()))


class Formula:
    """`wake_terms` of one model, traced. With `mixed`, the two rotors may differ.

    Attributes
    ----------
    dtype : type
        The floats that it computes in: singles if `single` is true, and otherwise doubles.
    settings : tuple of float
        The model's float fields, to pass along with the formula.
    """

    def __init__(self, model: WakeModel, mixed: bool = False, single: bool = False) -> None:
        graph, symbolic = Graph(), copy.copy(model)
        fields = {name: value for name, value in vars(model).items() if isinstance(value, float)}
        inputs = [graph.record("input", number) for number in range(_ARGUMENTS + len(fields))]
        set_frozen(symbolic, **dict(zip(fields, inputs[_ARGUMENTS:], strict=True)))
        source = Rotor(*inputs[7:9])
        target = Rotor(*inputs[9:11]) if mixed else source
        results = wake_terms(symbolic, inputs[0], inputs[1], Inflow(*inputs[2:7]), source, target)
        outputs = [
            symbol.place
            for result in map(graph.symbol, results)
            for symbol in (result, *graph.gradient(result, inputs[:_VARIABLES]))
        ]
        traits = {
            "mixed": mixed,
            "single": single,
            "squared": model.superposition == "squared",
            "max": model.superposition == "max",
            "waked": model.use_effective_ws,
            "turbulent": model.adds_turbulence,
        }

        trace = _Trace(graph.steps, outputs, traits)
        digest = hashlib.sha256(repr(trace).encode())
        key = f"{type(model).__name__}_{digest.hexdigest()[:12]}"
        _TRACES[key] = self.trace = trace
        self._numba_type_ = _FormulaType(key)
        self.dtype = np.float32 if single else np.float64
        self.settings = tuple(fields.values()) or (0.0,)


def is_built_in(model: WakeModel) -> bool:
    """Return whether the formula is one of this package's, whose behaviour is known."""
    return type(model) in WAKE_MODELS.values()


def wake_cone(model: WakeModel, ct: float, diameter: float, cut_off: float) -> Cone:
    """Return the cone beyond which a rotor's centre lies if it meets no wake worth computing."""
    cone = model.cone(ct, diameter, cut_off)
    off_centre = model.rotor_average != "center"
    return Cone(float(cone.radius + off_centre * diameter / 2), *map(float, cone[1:]))


@intrinsic(prefer_literal=True)
def has(typing: Any, formula: Any, trait: Any) -> Any:
    """Return one of the formula's traits as a constant, so that the other branch costs nothing."""
    answer = _TRACES[formula.name].traits[trait.literal_value]
    return types.boolean(
        formula, trait
    ), lambda *_: cgutils.true_bit if answer else cgutils.false_bit


@intrinsic
def evaluate(typing: Any, formula: Any, settings: Any, apart: Any, inflow: Any, rotors: Any) -> Any:
    """Return a wake's term and the turbulence that it adds, each followed by its derivatives.

    The tuples are (downwind, crosswind), an `Inflow`'s fields, and both `Rotor`s' fields. The
    derivatives are by the first five of those. Results that the caller ignores cost nothing.
    """
    steps, outputs, traits = _TRACES[formula.name]
    lanes = Lanes(traits["single"])
    half = types.UniTuple(lanes, 1 + _VARIABLES)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        tuples = (cgutils.unpack_tuple(builder, value) for value in (*values[2:], values[1]))
        inputs = [value for items in tuples for value in items]
        results = emit(builder, lanes.vector, steps, inputs)
        halves = [
            context.make_tuple(builder, half, [results[place] for place in places])
            for places in (outputs[: len(half)], outputs[len(half) :])
        ]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(half, 2)(formula, settings, apart, inflow, rotors), lower


@routine
def deficit_of(formula: Any, total: Any) -> Any:
    """Return the deficit from the combined terms."""
    return root(total) if has(formula, "squared") else total


@routine
def steady_term(
    formula: Any, settings: Any, source: Any, sin: Any, cos: Any, east: float, north: float
) -> Any:
    """Return a wake's term in unit winds, at (east, north) of its rotor, where all are alike.

    `source` is their thrust coefficient, turbulence intensity, diameter and hub height. The
    derivatives by the downwind and the crosswind distance follow the term.
    """
    down, cross = -east * sin - north * cos, east * cos - north * sin
    ct, ambient, diameter, height = source
    inflow, rotors = (ct, 1.0, 0.0, 1.0, ambient), (diameter, height, diameter, height)
    wake = evaluate(formula, settings, (down, cross), inflow, rotors)[0]
    beside = _BESIDE_IN_SINGLES if has(formula, "single") else MIN_DOWNWIND
    return (
        where_above(down, beside, wake[0], 0.0),
        where_above(down, beside, wake[1], 0.0),
        where_above(down, beside, wake[2], 0.0),
    )
