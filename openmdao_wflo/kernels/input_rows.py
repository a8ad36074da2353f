"""Gather a turbine's inputs, and scatter their slopes, as the formula's traits lay them out.

A formula that has no such input has no instructions for it, so nobody pays for what they omit.
"""

from collections.abc import Iterator
from typing import Any

from numba import types
from numba.extending import intrinsic

from openmdao_wflo.compiler.formula import trace_of
from openmdao_wflo.compiler.instructions import add, multiply
from openmdao_wflo.compiler.lanes import Lanes, address
from openmdao_wflo.compiler.numba_internals import intp_t, unpack_tuple
from openmdao_wflo.compiler.vectors import constant

_INDEX = types.UniTuple(types.intp, 3)


@intrinsic(prefer_literal=True)
def row(typing: Any, formula: Any, width: Any, table: Any, index: Any) -> Any:
    """Return a row of a table as a tuple, whose length is the trait that `width` names."""
    returned = types.Tuple([types.float64] * trace_of(formula).traits[width.literal_value])

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, double = types.UniTuple(types.intp, 2), context.get_value_type(types.float64)
        items = []
        for column in range(len(returned)):
            at = context.make_tuple(builder, kind, [values[3], intp_t(column)])
            place = address(context, builder, (table, kind), (values[2], at), double)
            items.append(builder.load(place, typ=double))
        return context.make_tuple(builder, returned, items)

    return returned(formula, width, table, types.intp), lower


def _terms(context: Any, builder: Any, signature: Any, values: Any) -> Iterator[tuple[Any, Any]]:
    """Yield the place in `sums` of each slope's input, and the slope."""
    formula, group, sums, _, slopes = signature.args[:5]
    rows = trace_of(formula).traits["rows"][group.literal_value]
    for number, slope in zip(rows, unpack_tuple(builder, values[4], len(slopes)), strict=False):
        at = context.make_tuple(builder, _INDEX, [values[3], intp_t(number), intp_t(0)])
        yield address(context, builder, (sums, _INDEX), (values[2], at), slope.type), slope


@intrinsic(prefer_literal=True)
def scatter(
    typing: Any, formula: Any, group: Any, sums: Any, turbine: Any, slopes: Any, weight: Any
) -> Any:
    """Add `weight` times each of a `group` of `slopes` to its input's row of ``sums[turbine]``."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for place, slope in _terms(context, builder, signature, values):
            change = multiply(builder, values[5], slope)
            old = builder.load(place, align=4, typ=slope.type)
            builder.store(add(builder, old, change), place, align=4)

    return types.none(formula, group, sums, types.intp, slopes, weight), lower


@intrinsic(prefer_literal=True)
def gather(typing: Any, formula: Any, group: Any, sums: Any, turbine: Any, slopes: Any) -> Any:
    """Return the sum of a `group` of `slopes` times their inputs' rows: `scatter`, transposed."""
    lanes = Lanes(trace_of(formula).traits["single"])

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        total = constant(lanes.vector, 0.0)
        for place, slope in _terms(context, builder, signature, values):
            change = builder.load(place, align=4, typ=slope.type)
            total = add(builder, total, multiply(builder, change, slope))
        return total

    return lanes(formula, group, sums, types.intp, slopes), lower
