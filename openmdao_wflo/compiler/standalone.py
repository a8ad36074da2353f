"""Run a graph on arrays with no kernel around it, in the instructions that a kernel would use."""

import ctypes
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from llvmlite import ir
from numpy.typing import ArrayLike

from openmdao_wflo.compiler.compiling import aligned, pad
from openmdao_wflo.compiler.emit import emit
from openmdao_wflo.compiler.numba_internals import intp_t, machine_code
from openmdao_wflo.compiler.tracing import Step
from openmdao_wflo.compiler.vectors import BYTES, DOUBLES, SINGLES
from openmdao_wflo.plant.checks import Floats


def run_on_arrays(
    steps: Sequence[Step], outputs: Sequence[int], rows: ArrayLike, single: bool = False
) -> Floats:
    """Return some of a graph's values at many points. Compiling takes milliseconds.

    Parameters
    ----------
    steps : sequence of Step
        The graph's.
    outputs : sequence of int
        The places in `steps` of the values to return.
    rows : array_like, shape (inputs, points)
        Row i holds the input with the number i.
    single : bool
        Whether to compute, and return, singles in place of doubles.

    Returns
    -------
    ndarray, shape (outputs, points)
    """
    rows, dtype = np.asarray(rows), np.float32 if single else np.float64
    count = max((step[1] + 1 for step in steps if step[0] == "input"), default=0)
    if rows.ndim != 2 or len(rows) < count:
        raise ValueError(
            f"rows must have a row for each of the graph's {count} inputs, and a column for each"
            f" point, not the shape {rows.shape}"
        )
    inputs = pad(rows, dtype)
    results = aligned(len(outputs), inputs.shape[1], dtype=dtype)
    if results.size:
        run = _compiled(tuple(steps), tuple(outputs), count, single)
        run(inputs.ctypes.data, results.ctypes.data, results[0].nbytes // BYTES)
    return results[:, : rows.shape[1]]


@lru_cache(maxsize=64)
def _compiled(
    steps: tuple[Step, ...], outputs: tuple[int, ...], count: int, single: bool
) -> Callable[[int, int, int], None]:
    """Compile a function of two tables' addresses, and of the number of vectors in their rows."""
    kind = SINGLES if single else DOUBLES

    def define(function: ir.Function) -> None:
        inputs, results, length = function.args
        start, loop, end = (function.append_basic_block() for _ in range(3))
        ir.IRBuilder(start).branch(loop)
        builder = ir.IRBuilder(loop)
        column = builder.phi(intp_t)

        def place(table: ir.Value, row: int) -> ir.Value:
            return builder.gep(table, [builder.add(builder.mul(length, intp_t(row)), column)])

        values = emit(builder, kind, steps, [builder.load(place(inputs, i)) for i in range(count)])
        for row, output in enumerate(outputs):
            builder.store(values[output], place(results, row))
        following = builder.add(column, intp_t(1))
        column.add_incoming(intp_t(0), start)
        column.add_incoming(following, builder.block)
        builder.cbranch(builder.icmp_signed("<", following, length), loop, end)
        ir.IRBuilder(end).ret_void()

    signature = ir.FunctionType(ir.VoidType(), [kind.as_pointer(), kind.as_pointer(), intp_t])
    prototype = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_ssize_t)
    return prototype(machine_code(signature, define))
