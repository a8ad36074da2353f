"""Trace a case's own rules into machine code, where that agrees with numpy."""

import math
from functools import lru_cache

import numpy as np
from llvmlite import ir

from openmdao_wflo.compiler.emit import emit
from openmdao_wflo.compiler.numba_internals import machine_code
from openmdao_wflo.compiler.standalone import run_on_arrays
from openmdao_wflo.compiler.tracing import Graph, Step, Symbol
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.grid_field import LEVEL
from openmdao_wflo.plant.rules.elementwise import ElementwiseRule
from openmdao_wflo.plant.rules.field_rule import FieldRule
from openmdao_wflo.plant.rules.pair_rule import PairRule
from openmdao_wflo.plant.rules.rule import Rule
from openmdao_wflo.plant.rules.turbine_rule import TurbineRule
from openmdao_wflo.starts.surrogate.extras import SIGNATURE


class CompiledRules:
    """A case's own rules, sorted into those that are compiled and those that stay in Python.

    Attributes
    ----------
    place_test, pair_test, field
        As in `Extras`.
    in_python : list of Rule
        The others.
    notes : list of str
        Why each of those is not compiled.
    """

    def __init__(self, case: Case) -> None:
        self.in_python: list[Rule] = []
        self.notes: list[str] = []
        self._read = next((rule for rule in case.rules if isinstance(rule, FieldRule)), None)
        self.field = self._read.field.shifted(case.boundary.origin) if self._read else LEVEL
        self.place_test, self.pair_test = (self._test(case, k) for k in (TurbineRule, PairRule))
        for rule in case.rules:
            if not isinstance(rule, TurbineRule | PairRule):
                self._leave(rule, "it is neither a TurbineRule nor a PairRule")

    def _test(self, case: Case, kind: type[TurbineRule | PairRule]) -> int:
        graph, tests = Graph(), []
        for rule in case.rules:
            if isinstance(rule, kind) and rule is not self._read:
                if isinstance(margin := _traced(case, rule, graph), str):
                    self._leave(rule, margin)
                else:
                    tests.append(margin > -1e-300)  # unlike >=, this is false for a NaN
        if not tests:
            return 0
        answer = graph.symbol(math.prod(tests))
        return _compiled(tuple(graph.steps), answer.place)

    def _leave(self, rule: Rule, cause: str) -> None:
        self.in_python.append(rule)
        self.notes.append(
            f"The annealer tests {rule.label} in Python, because {cause}. That gives a feasible"
            " layout, but is slower."
        )


def _traced(case: Case, rule: ElementwiseRule, graph: Graph) -> Symbol | str:
    """Return the rule's margin in the graph, or else why it cannot be compiled."""
    try:
        margin = graph.symbol(rule.elementwise(graph.record("input", 0), graph.record("input", 1)))
    except Exception as error:  # a user's formula may fail on symbols in any way
        return f"its formula uses what the compiler lacks ({str(error) or type(error).__name__})"
    probes = rule.probes(case)
    found = run_on_arrays(graph.steps, [margin.place], probes)[0]
    wrong = ~np.isclose(found, rule.margin_at(*probes), rtol=1e-7, atol=0.1 * rule.tolerance)
    for east, north in probes.T[wrong][:1]:
        return f"its compiled formula differs from numpy's at ({east:.7g}, {north:.7g})"
    return margin


@lru_cache(maxsize=64)
def _compiled(steps: tuple[Step, ...], answer: int) -> int:
    def define(function: ir.Function) -> None:
        builder = ir.IRBuilder(function.append_basic_block())
        *given, result = (builder.gep(function.args[0], [ir.IntType(32)(i)]) for i in range(3))
        inputs = [builder.load(each) for each in given]
        builder.store(emit(builder, inputs[0].type, steps, inputs)[answer], result)
        builder.ret_void()

    return machine_code(SIGNATURE, define)
