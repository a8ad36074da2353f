"""Operations in which each lane of doubles has an index of its own."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from openmdao_wflo.compiler.instructions import add, multiply
from openmdao_wflo.compiler.lanes import address
from openmdao_wflo.compiler.numba_internals import intp_t
from openmdao_wflo.compiler.vectors import DOUBLES, WIDTH, broadcast, constant, indices


def _narrow(builder: Any, index: Any) -> Any:
    integers = ir.VectorType(ir.IntType(32), WIDTH)
    return broadcast(builder, integers, builder.trunc(index, integers.element))


@intrinsic
def list_positive(typing: Any, array: Any, count: Any, first: Any, test: Any) -> Any:
    """Append ``first + lane`` to the int32 `array` for each positive lane; return the new count.

    A whole vector is written, so `array` needs that much room beyond `count`.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        integers, mask = ir.VectorType(ir.IntType(32), WIDTH), ir.IntType(WIDTH)
        bits = builder.bitcast(builder.fcmp_ordered(">", values[3], constant(DOUBLES, 0.0)), mask)
        # A table is faster than AVX-512's compress on some processors, and works on all.
        rows = [
            integers(sorted(range(WIDTH), key=lambda lane: not pattern >> lane & 1))
            for pattern in range(2**WIDTH)
        ]
        table = context.insert_unique_const(
            builder.module, "positive_lanes", ir.ArrayType(integers, len(rows))(rows)
        )
        row = builder.gep(table, [intp_t(0), builder.zext(bits, intp_t)])
        start = _narrow(builder, values[2])
        end = address(context, builder, signature.args, values, integers)
        builder.store(builder.add(builder.load(row, align=4), start), end, align=4)
        return builder.add(values[1], builder.zext(builder.ctpop(bits), intp_t))

    return types.intp(array, types.intp, types.intp, test), lower


@intrinsic
def interpolate(typing: Any, table: Any, first: Any, place: Any) -> Any:
    """Read row ``first + lane`` of `table` linearly, at each lane's fractional column `place`.

    Places are clipped to the table, less its last column.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(table)(context, builder, values[0])
        columns = builder.extract_value(array.shape, 1)
        last = builder.sitofp(builder.sub(columns, columns.type(2)), ir.DoubleType())
        place = values[2]
        for comparison, bound in (
            (">", constant(DOUBLES, 0.0)),
            ("<", broadcast(builder, DOUBLES, last)),
        ):
            place = builder.select(builder.fcmp_ordered(comparison, place, bound), place, bound)
        whole = builder.fptosi(place, indices(range(WIDTH)).type)
        rows = builder.add(indices(range(WIDTH)), _narrow(builder, values[1]))
        entries = builder.add(builder.mul(rows, _narrow(builder, columns)), whole)
        # Neighbours come in one load, which beats two gathers.
        pair = ir.VectorType(ir.DoubleType(), 2)
        parts = []
        for lane in range(WIDTH):
            entry = builder.zext(
                builder.extract_element(entries, ir.IntType(32)(lane)), columns.type
            )
            pointer = builder.bitcast(builder.gep(array.data, [entry]), pair.as_pointer())
            parts.append(builder.load(pointer, align=8, typ=pair))
        while len(parts) > 2:
            both = indices(range(2 * parts[0].type.count))
            parts = [
                builder.shuffle_vector(*parts[i : i + 2], both) for i in range(0, len(parts), 2)
            ]
        low, high = (
            builder.shuffle_vector(*parts, indices(range(i, 2 * WIDTH, 2))) for i in (0, 1)
        )
        fraction = builder.fsub(place, builder.sitofp(whole, DOUBLES))
        rise = multiply(builder, builder.fsub(high, low), fraction)
        return add(builder, low, rise)

    return place(table, types.intp, place), lower
