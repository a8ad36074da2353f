"""A traced formula as an argument of a kernel.

The formula is part of the argument's type, so numba compiles a kernel once for each formula, and
caches it on disk. Numbers that may change are best passed as inputs, which need no new compilation.
"""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import NativeValue, intrinsic, models, register_model, unbox

from openmdao_wflo.compiler.emit import emit
from openmdao_wflo.compiler.lanes import Lanes
from openmdao_wflo.compiler.numba_internals import bool_t, set_numba_type, unpack_tuple
from openmdao_wflo.compiler.tracing import Graph, Step


class Trace(NamedTuple):
    """All that a formula's machine code follows from."""

    steps: list[Step]
    #: The places in `steps` of each named group of results, in tuples like the group's own.
    outputs: dict[str, Any]
    traits: dict[str, Any]


_TRACES: dict[str, Trace] = {}


class _FormulaType(types.Opaque):
    pass


register_model(_FormulaType)(models.OpaqueModel)
unbox(_FormulaType)(lambda kind, value, c: NativeValue(c.context.get_dummy_value()))


class TracedFormula:
    """Named groups of a graph's symbols, for `compute`, and constant `traits`, for `has`.

    A group is a symbol, or a sequence or a named tuple of groups. With the trait "single"
    it computes in singles, and otherwise in doubles.

    Attributes
    ----------
    dtype : type
        The floats that it computes in.
    """

    def __init__(self, name: str, graph: Graph, outputs: Mapping[str, Any], **traits: Any) -> None:
        places = {key: _mapped(lambda v: graph.symbol(v).place, outputs[key]) for key in outputs}
        self.trace = Trace(graph.steps, places, {"single": False} | traits)
        key = f"{name}_{hashlib.sha256(repr(self.trace).encode()).hexdigest()[:12]}"
        _TRACES[key] = self.trace
        set_numba_type(self, _FormulaType(key))
        self.dtype = np.float32 if self.trace.traits["single"] else np.float64


def _mapped(function: Callable[[Any], Any], group: Any) -> Any:
    if not isinstance(group, tuple | list):
        return function(group)
    return getattr(type(group), "_make", tuple)(_mapped(function, part) for part in group)


def _needed(steps: list[Step], group: Any) -> list[Step]:
    """Blank the steps that a group does not use, so that it needs only its own inputs."""
    needed: set[int] = set()
    _mapped(needed.add, group)
    for place in range(max(needed, default=0), -1, -1):
        if place in needed and steps[place][0] not in ("input", "constant"):
            needed.update(steps[place][1:])
    return [step if place in needed else ("constant", 0.0) for place, step in enumerate(steps)]


def trace_of(formula: Any) -> Trace:
    """Return the trace behind a formula's numba type, for an intrinsic."""
    return _TRACES[formula.name]


def flattened(builder: Any, kind: Any, value: Any) -> Iterator[Any]:
    """Yield the LLVM values in nested tuples, for an intrinsic."""
    if isinstance(kind, types.BaseTuple):
        for part in zip(kind, unpack_tuple(builder, value, len(kind)), strict=True):
            yield from flattened(builder, *part)
    else:
        yield value


@intrinsic(prefer_literal=True)
def has(typing: Any, formula: Any, trait: Any) -> Any:
    """Return one of the formula's traits as a constant, so that the other branch costs nothing."""
    answer = bool(trace_of(formula).traits[trait.literal_value])
    return types.boolean(formula, trait), lambda *_: bool_t(answer)


@intrinsic(prefer_literal=True)
def compute(typing: Any, formula: Any, group: Any, inputs: Any) -> Any:
    """Return a named `group` of results, as lanes in tuples. Those that go unused cost nothing.

    `inputs` is a tuple of lanes, floats and other such tuples, in the order of their numbers.
    """
    steps, outputs, traits = trace_of(formula)
    lanes, places = Lanes(traits["single"]), outputs[group.literal_value]

    def type_of(part: Any) -> Any:
        if not isinstance(part, tuple):
            return lanes
        return types.BaseTuple.from_types([type_of(each) for each in part], type(part))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = list(flattened(builder, inputs, values[2]))
        results = emit(builder, lanes.vector, _needed(steps, places), given)

        def value_of(part: Any) -> Any:
            if not isinstance(part, tuple):
                return results[part]
            return context.make_tuple(builder, type_of(part), [value_of(each) for each in part])

        return value_of(places)

    return type_of(places)(formula, group, inputs), lower
