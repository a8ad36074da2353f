"""The gradient of a weighted sum of a model's responses, by one reverse solve."""

from typing import Any

import numpy as np

from openmdao_wflo.components.openmdao_internals import (
    ReverseSolver,
    has_reverse_mode,
    unscaled_jacobian,
)
from openmdao_wflo.drivers.lbfgs.variables import Stack, flat_view
from openmdao_wflo.plant.checks import Floats


class Adjoint:
    """Differentiates `responses` by `design`, both in the model's own units and unscaled."""

    def __init__(self, problem: Any, design: Stack, responses: Stack) -> None:
        self._model, self._design, self._responses = problem.model, design, responses
        of, wrt = ([part.name for part in stack.parts] for stack in (responses, design))
        self._jacobian = None
        if has_reverse_mode(problem):
            sources = [part.source for part in responses.parts]
            self._solver = ReverseSolver(problem, of, wrt, sources)
        else:  # each forward pass gives every row at once
            self._jacobian = unscaled_jacobian(problem, of, wrt)

    def gradient(self, weights: Floats) -> Floats:
        """Return the gradient of the responses' sum, with these `weights`."""
        if self._jacobian:
            return weights @ self._jacobian()
        self._solver.solve(lambda: self._seed(weights))
        solved = self._model.get_linear_vectors()[2]
        return np.concatenate(
            [flat_view(solved, part.source)[part.indices] for part in self._design.parts]
        )

    def _seed(self, weights: Floats) -> None:
        vectors = self._model.get_linear_vectors()
        for vector in vectors:
            vector.set_val(0.0)
        for part, where in zip(self._responses.parts, self._responses.slices, strict=True):
            # Negative, as an explicit output's residual is its formula less its value.
            np.subtract.at(flat_view(vectors[1], part.source), part.indices, weights[where])
