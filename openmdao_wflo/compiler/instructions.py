"""Arithmetic on LLVM's vectors, and calls to functions that LLVM or the C library has."""

from llvmlite import binding, ir

from openmdao_wflo.compiler.vectors import SINGLES, constant

# Sums keep their order: the polynomials round by adding and subtracting a large number.
_SUM = ("contract", "nsz")
_PRODUCT = (*_SUM, "reassoc")


def add(builder: ir.IRBuilder, first: ir.Value, second: ir.Value) -> ir.Value:
    """Return the sum, which LLVM may fuse with a product."""
    return builder.fadd(first, second, flags=_SUM)


def subtract(builder: ir.IRBuilder, first: ir.Value, second: ir.Value) -> ir.Value:
    """Return the difference, which LLVM may fuse with a product."""
    return builder.fsub(first, second, flags=_SUM)


def multiply(builder: ir.IRBuilder, first: ir.Value, second: ir.Value) -> ir.Value:
    """Return the product. LLVM may regroup a chain of them."""
    return builder.fmul(first, second, flags=_PRODUCT)


def add_product(
    builder: ir.IRBuilder, start: ir.Value, first: ir.Value, second: ir.Value
) -> ir.Value:
    """Return start + first * second, which LLVM may fuse but not regroup."""
    return add(builder, start, builder.fmul(first, second, flags=_SUM))


def divide(builder: ir.IRBuilder, first: ir.Value, second: ir.Value) -> ir.Value:
    """Return the quotient."""
    return builder.fdiv(first, second)


def reciprocal(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    """Return 1 / value."""
    return divide(builder, constant(value.type, 1.0), value)


def less(builder: ir.IRBuilder, first: ir.Value, second: ir.Value) -> ir.Value:
    """Return 1 or 0, so that a formula may multiply by it. LLVM folds that into a `where`."""
    answers = (constant(first.type, answer) for answer in (1.0, 0.0))
    return builder.select(builder.fcmp_ordered("<", first, second), *answers)


def where(builder: ir.IRBuilder, test: ir.Value, chosen: ir.Value, other: ir.Value) -> ir.Value:
    """Return `other` in the lanes where `test` is 0, and `chosen` elsewhere."""
    is_true = builder.fcmp_unordered("!=", test, constant(test.type, 0.0))
    return builder.select(is_true, chosen, other)


def sqrt(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    """Return the square root."""
    return call_intrinsic(builder, "sqrt", value)


def call_intrinsic(builder: ir.IRBuilder, name: str, *operands: ir.Value) -> ir.Value:
    """Return the result of LLVM's own function `name`, on whole vectors."""
    kind = operands[0].type
    name = f"llvm.{name}.v{kind.count}{kind.element.intrinsic_name}"
    return builder.call(_declared(builder, name, kind, len(operands)), operands)


def call_library(builder: ir.IRBuilder, name: str, *operands: ir.Value) -> ir.Value:
    """Return the result of the C library's function `name`, from one call a lane.

    The code holds the name and not an address, so a later process can load it from the cache.
    """
    kind = operands[0].type
    name += "f" if kind == SINGLES else ""
    if not binding.address_of_symbol(name):  # LLVM would end the process
        raise NotImplementedError(f"the C library has no {name}, so it needs vector code")
    function = _declared(builder, name, kind.element, len(operands))
    # Without side effects, a call can leave a loop, or be dropped if nothing uses it.
    function.attributes.add("readnone")
    function.attributes.add("nounwind")
    result = kind(ir.Undefined)
    for lane in map(ir.IntType(32), range(kind.count)):
        value = builder.call(function, [builder.extract_element(v, lane) for v in operands])
        result = builder.insert_element(result, value, lane)
    return result


def _declared(builder: ir.IRBuilder, name: str, kind: ir.Type, arity: int) -> ir.Function:
    return builder.module.declare_intrinsic(name, fnty=ir.FunctionType(kind, [kind] * arity))
