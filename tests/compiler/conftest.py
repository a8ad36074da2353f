from typing import NamedTuple

import numpy as np
import pytest

from openmdao_wflo.compiler.standalone import run_on_arrays
from openmdao_wflo.compiler.tracing import Graph


class Precision(NamedTuple):
    dtype: type
    tolerance: float

    @property
    def single(self):
        return self.dtype is np.float32

    def rounded(self, values):
        """Return doubles that this precision holds exactly, so numpy sees the same numbers."""
        return np.asarray(values, self.dtype).astype(float)

    def run(self, function, *rows):
        """Return the compiled function's values, and then its slopes by each argument."""
        graph = Graph()
        inputs = [graph.record("input", number) for number in range(len(rows))]
        result = graph.symbol(function(*inputs))
        places = [symbol.place for symbol in (result, *graph.gradient(result, inputs))]
        return run_on_arrays(graph.steps, places, rows, self.single)


@pytest.fixture(
    params=[Precision(np.float64, 1e-12), Precision(np.float32, 1e-5)], ids=["doubles", "singles"]
)
def precision(request):
    return request.param


@pytest.fixture(scope="session")
def complex_step():
    def slopes(function, rows):
        steps = 1e-100j * np.eye(len(rows))[..., None]
        return np.array([np.imag(function(*(rows + step))) / 1e-100 for step in steps])

    return slopes
