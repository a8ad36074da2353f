"""Record an elementwise numpy formula as a graph, and differentiate it.

A formula is written once, in autograd.numpy. Calling it on `Symbol`s yields the graph that
`emit` turns into vector instructions.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from openmdao_wflo.compiler.operations import OPERATIONS, Rewrite, primitive

#: An operation's name, then its operands' places in the graph. A constant holds its value instead,
#: and an input its number.
Step = tuple[Any, ...]

# What numpy does with booleans alone, where it gives a boolean. Their sum is their "or".
_ON_BOOLEANS = {"add": "maximum"} | {n: n for n in ("multiply", "maximum", "minimum", "absolute")}
_NO_ARRAYS = "a compiled formula works on single values, not on whole arrays"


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
        if np.size(value) != 1:
            raise TypeError(_NO_ARRAYS)
        place = self.record("constant", float(value)).place
        return Symbol(self, place, np.asarray(value).dtype == bool)

    def apply(self, name: str, *operands: Any) -> "Symbol":
        """Record one of `OPERATIONS`, or raise a TypeError that holds its name."""
        if name not in OPERATIONS or len(operands) != OPERATIONS[name].arity:
            raise TypeError(name)
        if isinstance(operation := OPERATIONS[name], Rewrite):
            # Its formula is of numbers, so a sum of booleans in it must not be their "or".
            numbers = (v if v is None else Symbol(self, self.symbol(v).place) for v in operands)
            return operation.formula(*numbers)
        return self.record(name, *(self.symbol(operand).place for operand in operands))

    def gradient(self, output: "Symbol", inputs: Sequence["Symbol"]) -> list["Symbol"]:
        """Record the derivatives of `output` by reverse accumulation."""
        adjoints: dict[int, Any] = {output.place: self.symbol(1.0)}
        for place in range(output.place, -1, -1):
            name, *operands = self.steps[place]
            if place in adjoints and name not in ("input", "constant"):
                symbols = (Symbol(self, operand) for operand in operands)
                shares = primitive(name).vjp(adjoints[place], Symbol(self, place), *symbols)
                for operand, share in zip(operands, shares, strict=True):
                    if share is not None:
                        adjoints[operand] = (
                            adjoints[operand] + share if operand in adjoints else share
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
        boolean = "dd->?" in ufunc.types  # a comparison
        if not boolean and all(symbol.boolean for symbol in symbols):
            name, boolean = _ON_BOOLEANS.get(name, name), name in _ON_BOOLEANS
        return Symbol(self.graph, self.graph.apply(name, *symbols).place, boolean)

    def __array_function__(self, function: Any, _: Any, operands: Any, options: Any) -> Any:
        if function is np.real:
            return self
        name = function.__name__
        if options:
            raise TypeError(f"{name} with keywords" if name in OPERATIONS else name)
        place = self.graph.apply(name, *operands).place
        boolean = function is np.where and all(self.graph.symbol(v).boolean for v in operands[1:])
        return Symbol(self.graph, place, boolean)

    def __array__(self, *_: Any, **__: Any) -> Any:
        raise TypeError(_NO_ARRAYS)

    def __float__(self) -> float:
        raise TypeError("a compiled formula cannot use float() or math: use numpy's functions")

    def __bool__(self) -> bool:
        raise TypeError("a compiled formula cannot branch on its arguments: use where()")
