"""Record an elementwise numpy formula as a graph, and differentiate it.

A wake model is written once, in autograd.numpy. Calling it on `Symbol`s yields the graph that
`emit` turns into vector instructions.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

#: An operation's name, then its operands' places in the graph. A constant holds its value instead,
#: and an input its number.
Step = tuple[Any, ...]


class Graph:
    """Steps in the order of their evaluation. Equal steps are recorded once."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self._places: dict[Step, int] = {}

    def record(self, *step: Any) -> "Symbol":
        """Return the symbol for `step`."""
        if step not in self._places:
            self._places[step] = len(self.steps)
            self.steps.append(step)
        return Symbol(self, self._places[step])

    def symbol(self, value: Any) -> "Symbol":
        """Return `value`, or a constant if it is a plain number."""
        if isinstance(value, Symbol):
            return value
        place = self.record("constant", float(value)).place
        return Symbol(self, place, np.asarray(value).dtype == bool)

    def apply(self, name: str, *operands: Any) -> "Symbol":
        """Record the operation `name`."""
        return self.record(name, *(self.symbol(operand).place for operand in operands))

    def gradient(self, output: "Symbol", inputs: Sequence["Symbol"]) -> list["Symbol"]:
        """Record the derivatives of `output` by reverse accumulation."""
        adjoints: dict[int, Any] = {output.place: self.symbol(1.0)}
        for place in range(output.place, -1, -1):
            name, *operands = self.steps[place]
            if place in adjoints and name in _VJPS:
                symbols = (Symbol(self, operand) for operand in operands)
                pulls = _VJPS[name](adjoints[place], Symbol(self, place), *symbols)
                for operand, pull in zip(operands, pulls, strict=True):
                    if pull is not None:
                        adjoints[operand] = (
                            adjoints[operand] + pull if operand in adjoints else pull
                        )
        return [self.symbol(adjoints.get(symbol.place, 0.0)) for symbol in inputs]


class Symbol(NDArrayOperatorsMixin):
    """A value in a graph, which numpy's functions and operators accept.

    A `boolean` is 0 or 1 in the graph. That is a trait of the symbol and not of its place, because
    a boolean and a number may share a step, as ``a >= b`` and ``1.0 - (a < b)`` do.
    """

    def __init__(self, graph: Graph, place: int, boolean: bool = False) -> None:
        self.graph, self.place, self.boolean = graph, place, boolean

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        name = ufunc.__name__
        if method != "__call__":
            raise TypeError(f"{name}.{method}")
        if options:
            raise TypeError("a change in place, such as +=" if "out" in options else name)
        symbols = [self.graph.symbol(operand) for operand in operands]
        boolean = ufunc in _COMPARISONS
        if not boolean and all(symbol.boolean for symbol in symbols):
            name, boolean = _ON_BOOLEANS.get(name, name), name in _ON_BOOLEANS
        numbers = [Symbol(self.graph, symbol.place) for symbol in symbols]
        if name in _REWRITES:
            result = _REWRITES[name](*numbers)
        elif name in _VJPS or ufunc is np.less:
            result = self.graph.apply(name, *numbers)
        else:
            raise TypeError(name)
        return Symbol(self.graph, result.place, boolean)

    def __array_function__(self, function: Any, _: Any, operands: Any, options: Any) -> Any:
        if function is np.real:
            return self
        if function is not np.where or len(operands) != 3:
            raise TypeError(function.__name__)
        test, *choices = map(self.graph.symbol, operands)
        place = self.graph.apply("where", test, *choices).place
        return Symbol(self.graph, place, all(choice.boolean for choice in choices))

    def __array__(self, *_: Any, **__: Any) -> Any:
        raise TypeError("a compiled formula works on single values, not on whole arrays")

    def __bool__(self) -> bool:
        raise TypeError("a compiled formula cannot branch on its arguments: use where()")


def _power(base: Symbol, exponent: Symbol) -> Any:
    name, value = exponent.graph.steps[exponent.place][:2]
    if name == "constant" and value == 0.5:
        return np.sqrt(base)
    if name == "constant" and value == int(value):
        if abs(value) > 64:
            raise TypeError("the kernels have no whole power this high")
        product = math.prod([base] * abs(int(value)), start=base.graph.symbol(1.0))
        return product if value >= 0 else 1.0 / product
    return np.where(base > 0, np.exp(exponent * np.log(np.maximum(base, 1e-300))), 0.0)


_COMPARISONS = (np.less, np.less_equal, np.greater, np.greater_equal)
# What numpy does with booleans alone, where it gives a boolean. Their sum is their "or".
_ON_BOOLEANS = {"add": "maximum"} | {n: n for n in ("multiply", "maximum", "minimum", "absolute")}

_REWRITES: dict[str, Callable[..., Any]] = {
    # Through the reciprocal, a quotient and its derivatives share one slow division.
    "divide": lambda a, b: a * np.reciprocal(b),
    "greater": lambda a, b: b < a,
    "less_equal": lambda a, b: 1.0 - (b < a),
    "greater_equal": lambda a, b: 1.0 - (a < b),
    "negative": lambda a: -1.0 * a,
    "absolute": lambda a: np.where(a < 0, -a, a),
    "minimum": lambda a, b: np.where(a < b, a, b),
    "maximum": lambda a, b: np.where(a < b, b, a),
    "square": lambda a: a * a,
    "power": _power,
}

# Each gives the adjoint's share for each operand, from the adjoint, the result and the operands.
_VJPS: dict[str, Callable[..., tuple[Any, ...]]] = {
    "add": lambda g, r, a, b: (g, g),
    "subtract": lambda g, r, a, b: (g, -g),
    "multiply": lambda g, r, a, b: (g * b, g * a),
    "reciprocal": lambda g, r, a: (g * -(r * r),),
    "sqrt": lambda g, r, a: (g * (0.5 / r),),
    "exp": lambda g, r, a: (g * r,),
    "log": lambda g, r, a: (g / a,),
    "arccos": lambda g, r, a: (g * (-1.0 / np.sqrt(1.0 - a * a)),),
    "where": lambda g, r, test, a, b: (None, np.where(test, g, 0.0), np.where(test, 0.0, g)),
}
