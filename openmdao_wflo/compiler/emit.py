"""Vector instructions for traced formulas, in LLVM's language."""

from collections.abc import Sequence

from llvmlite import ir

from openmdao_wflo.compiler.instructions import call_library
from openmdao_wflo.compiler.operations import primitive
from openmdao_wflo.compiler.tracing import Step
from openmdao_wflo.compiler.vectors import broadcast, constant


def emit(
    builder: ir.IRBuilder, kind: ir.VectorType, steps: Sequence[Step], inputs: Sequence[ir.Value]
) -> list[ir.Value]:
    """Return the value of each of a graph's steps. LLVM drops those that go unused."""
    values: list[ir.Value] = []
    for name, *operands in steps:
        if name == "input":
            values.append(broadcast(builder, kind, inputs[operands[0]]))
        elif name == "constant":
            values.append(constant(kind, operands[0]))
        else:
            values.append(_operation(builder, name, [values[place] for place in operands]))
    return values


def _operation(builder: ir.IRBuilder, name: str, operands: list[ir.Value]) -> ir.Value:
    if vector := primitive(name).vector:
        return vector(builder, *operands)
    return call_library(builder, name.replace("arc", "a"), *operands)  # numpy's arcsin is C's asin
