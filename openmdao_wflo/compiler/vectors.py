"""The two kinds of LLVM vector that kernels compute in: 8 doubles, or 16 singles.

The vectors are explicit, so nothing depends on LLVM's loop vectorizer. On a processor with
narrower registers, LLVM splits them.
"""

import math
from collections.abc import Iterable

from llvmlite import ir

BYTES = 64
WIDTH = 8  # of the vectors of doubles
DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
SINGLES = ir.VectorType(ir.FloatType(), 2 * WIDTH)

_LEAST_SINGLE = 1e-30


def constant(kind: ir.VectorType, value: float) -> ir.Value:
    """Return `value` in every lane."""
    if kind == SINGLES and 0 < abs(value) < _LEAST_SINGLE:  # a guard against 0 must stay one
        value = math.copysign(_LEAST_SINGLE, value)
    return kind([value] * kind.count)


def indices(values: Iterable[int]) -> ir.Value:
    """Return a vector of 32-bit integers."""
    lanes = list(values)
    return ir.VectorType(ir.IntType(32), len(lanes))(lanes)


def broadcast(builder: ir.IRBuilder, kind: ir.VectorType, value: ir.Value) -> ir.Value:
    """Return `value` in every lane, unless it is a vector already."""
    if isinstance(value.type, ir.VectorType):
        return value
    if value.type != kind.element:
        value = (builder.fptrunc if kind == SINGLES else builder.fpext)(value, kind.element)
    empty = kind(ir.Undefined)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, indices([0] * kind.count))
