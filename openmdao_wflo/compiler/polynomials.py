"""Elementary functions as polynomials on whole vectors, where a call a lane would be too slow."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from openmdao_wflo.compiler.instructions import add_product, multiply, sqrt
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


_FORMATS = {
    DOUBLES: _Format(64, 52, (-140.0, 1000.0), 9, 10, 15),
    SINGLES: _Format(32, 23, (-40.0, 120.0), 5, 5, 7),
}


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
