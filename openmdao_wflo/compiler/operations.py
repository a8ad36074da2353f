"""The operations that a traced formula may use. Each is one entry, under numpy's name for it."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from openmdao_wflo.compiler import instructions, polynomials

_HIGHEST_WHOLE_POWER = 64


class Primitive(NamedTuple):
    """An operation that is one step of a graph."""

    #: ``vjp(g, r, *operands)`` gives each operand's share of the adjoint g of the result r, or
    #: None for no share. All are symbols, so it may use any of the operations.
    vjp: Callable[..., Sequence[Any]]
    #: ``vector(builder, *operands)`` gives the result in LLVM's vectors. Without it, each lane
    #: calls the C library's function of the same name.
    vector: Callable[..., Any] | None = None

    @property
    def arity(self) -> int:
        """The number of operands."""
        return self.vjp.__code__.co_argcount - 2


class Rewrite(NamedTuple):
    """An operation that is a formula of others, from which its derivative and code follow."""

    formula: Callable[..., Any]

    @property
    def arity(self) -> int:
        """The number of operands."""
        return self.formula.__code__.co_argcount


def primitive(name: str) -> Primitive:
    """Return the operation of a graph's step. A graph holds no rewrites."""
    return cast(Primitive, OPERATIONS[name])


def _power(base: Any, exponent: Any) -> Any:
    name, value = exponent.graph.steps[exponent.place][:2]
    if name == "constant" and value == 0.5:
        return np.sqrt(base)
    if name == "constant" and value.is_integer():
        if abs(value) > _HIGHEST_WHOLE_POWER:
            raise TypeError(f"a whole power above {_HIGHEST_WHOLE_POWER}")
        product = math.prod([base] * abs(int(value)), start=base.graph.symbol(1.0))
        return product if value >= 0 else 1.0 / product
    return np.where(base > 0, np.exp(exponent * np.log(np.maximum(base, 1e-300))), 0.0)


def _clip(value: Any, low: Any, high: Any) -> Any:
    value = value if low is None else np.maximum(value, low)
    return value if high is None else np.minimum(high, value)


OPERATIONS: dict[str, Primitive | Rewrite] = {
    # Arithmetic
    "add": Primitive(lambda g, r, a, b: [g, g], instructions.add),
    "subtract": Primitive(lambda g, r, a, b: [g, -g], instructions.subtract),
    "multiply": Primitive(lambda g, r, a, b: [g * b, g * a], instructions.multiply),
    "reciprocal": Primitive(lambda g, r, a: [g * -(r * r)], instructions.reciprocal),
    # Through the reciprocal, a quotient and its derivatives share one slow division.
    "divide": Rewrite(lambda a, b: a * np.reciprocal(b)),
    "negative": Rewrite(lambda a: -1.0 * a),
    "positive": Rewrite(lambda a: a),
    "floor": Primitive(lambda g, r, a: [None]),
    "ceil": Primitive(lambda g, r, a: [None]),
    # Comparisons and choices
    "less": Primitive(lambda g, r, a, b: [None, None], instructions.less),
    "greater": Rewrite(lambda a, b: b < a),
    "less_equal": Rewrite(lambda a, b: 1.0 - (b < a)),
    "greater_equal": Rewrite(lambda a, b: 1.0 - (a < b)),
    "where": Primitive(
        lambda g, r, test, a, b: [None, np.where(test, g, 0.0), np.where(test, 0.0, g)],
        instructions.where,
    ),
    "absolute": Rewrite(lambda a: np.where(a < 0, -a, a)),
    "fabs": Rewrite(lambda a: abs(a)),
    "sign": Rewrite(lambda a: np.where(a < 0, -1.0, a > 0)),
    "minimum": Rewrite(lambda a, b: np.where(a < b, a, b)),
    "maximum": Rewrite(lambda a, b: np.where(a < b, b, a)),
    "clip": Rewrite(_clip),
    # Powers and logarithms
    "power": Rewrite(_power),
    "square": Rewrite(lambda a: a * a),
    "sqrt": Primitive(lambda g, r, a: [g * (0.5 / r)], instructions.sqrt),
    "hypot": Rewrite(lambda a, b: np.sqrt(a * a + b * b)),
    "exp": Primitive(lambda g, r, a: [g * r], polynomials.exp),
    "exp2": Rewrite(lambda a: np.exp(math.log(2) * a)),
    "expm1": Primitive(lambda g, r, a: [g * np.exp(a)]),
    "log": Primitive(lambda g, r, a: [g / a], polynomials.log),
    "log2": Rewrite(lambda a: math.log2(math.e) * np.log(a)),
    "log10": Rewrite(lambda a: math.log10(math.e) * np.log(a)),
    "log1p": Primitive(lambda g, r, a: [g / (1.0 + a)]),
    # Angles
    "radians": Rewrite(lambda a: math.radians(1) * a),
    "degrees": Rewrite(lambda a: math.degrees(1) * a),
    "deg2rad": Rewrite(lambda a: np.radians(a)),
    "rad2deg": Rewrite(lambda a: np.degrees(a)),
    "sin": Primitive(lambda g, r, a: [g * np.cos(a)], polynomials.sin),
    "cos": Primitive(lambda g, r, a: [g * -np.sin(a)], polynomials.cos),
    "tan": Rewrite(lambda a: np.sin(a) / np.cos(a)),
    "arcsin": Primitive(lambda g, r, a: [g / np.sqrt(1.0 - a * a)]),
    "arccos": Primitive(lambda g, r, a: [g * (-1.0 / np.sqrt(1.0 - a * a))], polynomials.arccos),
    "arctan": Primitive(lambda g, r, a: [g / (1.0 + a * a)]),
    "arctan2": Primitive(lambda g, r, a, b: [g * b / (a * a + b * b), -g * a / (a * a + b * b)]),
    # Hyperbolic functions
    "sinh": Primitive(lambda g, r, a: [g * np.cosh(a)]),
    "cosh": Primitive(lambda g, r, a: [g * np.sinh(a)]),
    "tanh": Primitive(lambda g, r, a: [g * (1.0 - r * r)], polynomials.tanh),
    "arcsinh": Primitive(lambda g, r, a: [g / np.sqrt(a * a + 1.0)]),
    "arccosh": Primitive(lambda g, r, a: [g / np.sqrt(a * a - 1.0)]),
    "arctanh": Primitive(lambda g, r, a: [g / (1.0 - a * a)]),
}
