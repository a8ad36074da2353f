"""Elementary functions as polynomials on whole vectors, where a call a lane would be too slow."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from openmdao_wflo.compiler.instructions import add_product, call_intrinsic, multiply, sqrt
from openmdao_wflo.compiler.vectors import DOUBLES, SINGLES, constant


class _Format(NamedTuple):
    """A float's layout, and the polynomials that reach its precision."""

    bits: int
    mantissa_bits: int
    #: The range of `exp`, in powers of 2. Far smaller results would soon be subnormal, which is
    #: slow on some processors.
    powers: tuple[float, float]
    exp_degree: int
    log_terms: int
    arccos_degree: int
    sine_terms: int
    tanh_degree: int


_FORMATS = {
    DOUBLES: _Format(64, 52, (-140.0, 1000.0), 9, 10, 15, 9, 6),
    SINGLES: _Format(32, 23, (-40.0, 120.0), 5, 5, 7, 5, 3),
}
_TANH_NEAR_ZERO = 0.25


def exp(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    """Return e**value as 2**whole * 2**fraction: to 2e-14 in doubles, and 2e-7 in singles."""
    kind, layout, shift = value.type, _FORMATS[value.type], _exponent_shift(value.type)
    power = multiply(builder, value, constant(kind, 1 / math.log(2)))
    for comparison, limit in zip("><", layout.powers, strict=True):
        bound = constant(kind, limit)
        power = builder.select(builder.fcmp_ordered(comparison, power, bound), power, bound)
    rounder = constant(kind, 1.5 * 2.0**layout.mantissa_bits)
    shifted = builder.fadd(power, rounder)
    fraction = builder.fsub(power, builder.fsub(shifted, rounder))

    series = _polynomial(builder, _fit(np.exp2, layout.exp_degree, -0.5, 0.5), fraction)
    exponent = builder.shl(builder.bitcast(shifted, shift.type), shift)
    return builder.bitcast(builder.add(builder.bitcast(series, shift.type), exponent), kind)


def log(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    """Return the logarithm of a positive value, as that of 2**whole * mantissa."""
    kind, shift, one = value.type, _exponent_shift(value.type), constant(value.type, 1.0)
    bits, least = (builder.bitcast(v, shift.type) for v in (value, constant(kind, 0.5**0.5)))
    whole = builder.ashr(builder.sub(bits, least), shift)
    mantissa = builder.bitcast(builder.sub(bits, builder.shl(whole, shift)), kind)
    ratio = builder.fdiv(builder.fsub(mantissa, one), builder.fadd(mantissa, one))
    coefficients = [2 / (2 * term + 1) for term in range(_FORMATS[kind].log_terms)]
    series = _polynomial(builder, coefficients, builder.fmul(ratio, ratio))
    narrow = builder.trunc(whole, ir.VectorType(ir.IntType(32), kind.count))
    scale = builder.fmul(builder.sitofp(narrow, kind), constant(kind, math.log(2)))
    return add_product(builder, scale, ratio, series)


def _arccos_over_root(gap: Any) -> Any:
    return 2 * np.arcsin(np.sqrt(gap / 2)) / np.sqrt(gap)


def arccos(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    """Return the angle, as a polynomial in 1 - |value| times its root: to 1e-13 in doubles."""
    kind, negative = value.type, _below(builder, value, 0.0)
    gap = builder.fsub(constant(kind, 1.0), builder.select(negative, builder.fneg(value), value))
    coefficients = _fit(_arccos_over_root, _FORMATS[kind].arccos_degree, 0.0, 1.0)
    angle = builder.fmul(sqrt(builder, gap), _polynomial(builder, coefficients, gap))
    return builder.select(negative, builder.fsub(constant(kind, math.pi), angle), angle)


def sin(builder: ir.IRBuilder, value: ir.Value, quarter_turns: int = 0) -> ir.Value:
    """Return the sine of an angle plus whole quarter turns.

    It is NaN from 2**48 radians on, or 2**19 in singles, where floats are 3.6 degrees apart.
    """
    kind, layout = value.type, _FORMATS[value.type]
    rounder = constant(kind, 1.5 * 2.0**layout.mantissa_bits)
    shifted = add_product(builder, rounder, value, constant(kind, 2 / math.pi))
    whole = builder.fsub(shifted, rounder)
    size = call_intrinsic(builder, "fabs", value)
    in_range = _below(builder, size, 2.0 ** (layout.mantissa_bits - 4))
    rest = builder.select(in_range, value, constant(kind, math.nan))
    # A quarter turn in two parts, as the cosine of the rounded one is what the rounding lost.
    rounded = float(np.dtype(f"float{layout.bits}").type(math.pi / 2))
    for part in (rounded, math.cos(rounded)):
        rest = call_intrinsic(builder, "fma", whole, constant(kind, -part), rest)

    taylor = [(-1) ** (n // 2) / math.factorial(n) for n in range(2 * layout.sine_terms)]
    square = builder.fmul(rest, rest)
    cosine = _polynomial(builder, taylor[::2], square)
    sine = builder.fmul(rest, _polynomial(builder, taylor[1::2], square))
    integers = _exponent_shift(kind).type
    quadrant = builder.add(builder.bitcast(shifted, integers), integers(quarter_turns))
    is_odd, is_opposite = (
        builder.icmp_unsigned("!=", builder.and_(quadrant, integers(bit)), integers(0))
        for bit in (1, 2)
    )
    result = builder.select(is_odd, cosine, sine)
    return builder.select(is_opposite, builder.fneg(result), result)


def cos(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    """Return the cosine. LLVM shares its polynomials with the sine of the same angle."""
    return sin(builder, value, quarter_turns=1)


def _tanh_over_value(square: Any) -> Any:
    return np.tanh(np.sqrt(square)) / np.sqrt(square)


def tanh(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    """Return it from `exp`, or from a polynomial near 0, where 1 - exp would lose digits."""
    kind, one, size = value.type, constant(value.type, 1.0), call_intrinsic(builder, "fabs", value)
    decay = exp(builder, multiply(builder, size, constant(kind, -2.0)))
    far = builder.fdiv(builder.fsub(one, decay), builder.fadd(one, decay))
    coefficients = _fit(_tanh_over_value, _FORMATS[kind].tanh_degree, 0.0, _TANH_NEAR_ZERO**2)
    near = builder.fmul(value, _polynomial(builder, coefficients, builder.fmul(value, value)))
    is_far = builder.fcmp_ordered(">", size, constant(kind, _TANH_NEAR_ZERO))
    return builder.select(is_far, call_intrinsic(builder, "copysign", far, value), near)


@cache
def _fit(function: Callable[..., Any], degree: int, low: float, high: float) -> list[float]:
    fit = np.polynomial.Chebyshev.interpolate(function, degree, domain=[low, high])
    return fit.convert(kind=np.polynomial.Polynomial).coef.astype(float).tolist()


def _polynomial(builder: ir.IRBuilder, coefficients: list[float], value: ir.Value) -> ir.Value:
    """Evaluate by Estrin's scheme, whose chain of dependent steps is shorter than Horner's."""
    terms = [constant(value.type, coefficient) for coefficient in coefficients]
    while len(terms) > 1:
        pairs = [
            add_product(builder, low, high, value)
            for low, high in zip(terms[::2], terms[1::2], strict=False)
        ]
        terms = pairs + terms[2 * len(pairs) :]
        value = builder.fmul(value, value)
    return terms[0]


def _below(builder: ir.IRBuilder, value: ir.Value, limit: float) -> ir.Value:
    return builder.fcmp_ordered("<", value, constant(value.type, limit))


def _exponent_shift(kind: ir.VectorType) -> ir.Value:
    """Return where a float's exponent starts, in integers as wide as the floats."""
    layout = _FORMATS[kind]
    return ir.VectorType(ir.IntType(layout.bits), kind.count)([layout.mantissa_bits] * kind.count)
