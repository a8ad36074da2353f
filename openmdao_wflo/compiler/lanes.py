"""Lanes: a vector of floats that numba keeps in a register, and what kernels can do with it.

The operators +, -, * and / work on lanes, and on lanes with a float. An array's type sets that of
the lanes that are loaded from it, so one kernel's source serves doubles and singles.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from openmdao_wflo.compiler.instructions import add, divide, multiply, sqrt, subtract
from openmdao_wflo.compiler.numba_internals import get_item_pointer, intp_t, unpack_tuple
from openmdao_wflo.compiler.vectors import DOUBLES, SINGLES, broadcast, constant, indices


class Lanes(types.Type):
    """The numba type of lanes of doubles, or of singles."""

    def __init__(self, single: bool) -> None:
        self.single = single
        super().__init__(name="Singles" if single else "Doubles")

    @property
    def vector(self) -> ir.VectorType:
        """The LLVM type."""
        return SINGLES if self.single else DOUBLES


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, kind.vector)


def _lanes_of(*kinds: Any) -> Lanes:
    """Return the type of the lanes among `kinds`, or else of those in the array that is first."""
    found = {kind for kind in kinds if isinstance(kind, Lanes)}
    (lanes,) = found or {Lanes(kinds[0].dtype == types.float32)}
    return lanes


def _define_operator(function: Callable[..., Any], instruction: Callable[..., ir.Value]) -> None:
    @type_callable(function)
    def _(context: Any) -> Any:
        def result(a: Any, b: Any) -> Lanes | None:
            others = {kind for kind in (a, b) if not isinstance(kind, types.Float)}
            return next(iter(others)) if [type(kind) for kind in others] == [Lanes] else None

        return result

    def lower(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        vector = signature.return_type.vector
        return instruction(builder, *(broadcast(builder, vector, v) for v in operands))

    for pair in [(Lanes, Lanes), (Lanes, types.Float), (types.Float, Lanes)]:
        lower_builtin(function, *pair)(lower)


for _instruction, _functions in {
    add: (operator.add, operator.iadd),
    subtract: (operator.sub, operator.isub),
    multiply: (operator.mul,),
    divide: (operator.truediv,),
}.items():
    for _function in _functions:
        _define_operator(_function, _instruction)


def address(context: Any, builder: Any, kinds: Any, values: Any, vector: ir.VectorType) -> Any:
    """Point to the vector that starts at an array's element. The index is not checked."""
    array = context.make_array(kinds[0])(context, builder, values[0])
    if isinstance(kinds[1], types.BaseTuple):
        parts = zip(unpack_tuple(builder, values[1]), kinds[1], strict=True)
        index = [context.cast(builder, part, kind, types.intp) for part, kind in parts]
    else:
        index = [context.cast(builder, values[1], kinds[1], types.intp)]
    pointer = get_item_pointer(context, builder, kinds[0], array, index)
    return builder.bitcast(pointer, vector.as_pointer())


@intrinsic
def width(typing: Any, array: Any) -> Any:
    """Return how many of an array's values fill one vector, as a constant."""
    return types.intp(array), lambda *_: intp_t(_lanes_of(array).vector.count)


@intrinsic
def zeros(typing: Any, like: Any) -> Any:
    """Return lanes of 0, of the type of an array's values or of other lanes."""
    return _lanes_of(like)(like), lambda *_: constant(_lanes_of(like).vector, 0.0)


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """Return the lanes that start at ``array[index]`` and run along its last axis."""
    vector = _lanes_of(array).vector

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place = address(context, builder, signature.args, values, vector)
        return builder.load(place, align=4, typ=vector)

    return _lanes_of(array)(array, index), lower


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Write lanes, or one float to each lane, from ``array[index]`` on."""
    vector = _lanes_of(array).vector

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        place = address(context, builder, signature.args, values, vector)
        builder.store(broadcast(builder, vector, values[2]), place, align=4)

    return types.none(array, index, value), lower


@intrinsic
def accumulate(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Add lanes to those from ``array[index]`` on."""
    vector = _lanes_of(array).vector

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        place = address(context, builder, signature.args, values, vector)
        old = builder.load(place, align=4, typ=vector)
        builder.store(add(builder, old, values[2]), place, align=4)

    return types.none(array, index, value), lower


@intrinsic
def root(typing: Any, value: Any) -> Any:
    """Return each lane's square root."""
    return value(value), lambda _, builder, __, values: sqrt(builder, *values)


@intrinsic
def where_above(typing: Any, test: Any, threshold: Any, value: Any, other: Any) -> Any:
    """Return `value` in the lanes where `test` is above `threshold`, and `other` elsewhere."""
    lanes = _lanes_of(test, threshold, value, other)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = [broadcast(builder, lanes.vector, value) for value in values]
        return builder.select(builder.fcmp_ordered(">", *operands[:2]), *operands[2:])

    return lanes(test, threshold, value, other), lower


@intrinsic
def any_above(typing: Any, test: Any, threshold: Any) -> Any:
    """Return whether `test` is above `threshold` in any lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mask = ir.IntType(test.vector.count)
        bits = builder.bitcast(builder.fcmp_ordered(">", *values), mask)
        return builder.icmp_unsigned("!=", bits, mask(0))

    return types.boolean(test, threshold), lower


@intrinsic
def larger(typing: Any, first: Any, second: Any) -> Any:
    """Return the larger value in each lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *values), *values)

    return first(first, second), lower


@intrinsic
def lane_sum(typing: Any, value: Any) -> Any:
    """Return the sum of the lanes, which is taken in doubles."""
    count = value.vector.count

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        total, step = values[0], count // 2
        if value.single:
            total = builder.fpext(total, ir.VectorType(ir.DoubleType(), count))
        while step:
            order = indices(lane ^ step for lane in range(count))
            total = builder.fadd(total, builder.shuffle_vector(total, total, order))
            step //= 2
        return builder.extract_element(total, ir.IntType(32)(0))

    return types.float64(value), lower
