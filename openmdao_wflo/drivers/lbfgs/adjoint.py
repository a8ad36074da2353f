"""The gradient of a weighted sum of a model's responses, by one reverse solve."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from openmdao.core.total_jac import _TotalJacInfo
from openmdao.utils.relevance import get_relevance

from openmdao_wflo.drivers.lbfgs.variables import Stack
from openmdao_wflo.plant.checks import Floats


class Adjoint:
    """Differentiates `responses` by `design`, both in the model's own units and unscaled."""

    def __init__(self, problem: Any, design: Stack, responses: Stack) -> None:
        self._model, self._design, self._responses = problem.model, design, responses
        model, driver = problem.model, problem.driver
        of, wrt = ([part.name for part in stack.parts] for stack in (responses, design))
        self._totals = None
        if model._owns_approx_jac or problem._orig_mode == "fwd":
            # There is no reverse solve, but each forward pass gives every row at once.
            self._totals = _TotalJacInfo(
                problem, of, wrt, "array", approx=model._owns_approx_jac, driver_scaling=False
            )
            self._totals._resp_unit_scalers = self._totals._desvar_unit_scalers = {}
        else:
            model._clear_jac_caches()
            self._relevance = get_relevance(model, *model._get_totals_metadata(driver, of, wrt)[:2])

    def gradient(self, weights: Floats) -> Floats:
        """Return the gradient of the responses' sum, with these `weights`."""
        if self._totals:
            return weights @ self._totals.compute_totals()
        model = self._model
        with self._differentiating():
            with self._relevance.active(model.linear_solver.use_relevance()):
                model.run_linearize()
            for vector in (model._dinputs, model._doutputs, model._dresiduals):
                vector.set_val(0.0)
            for part, where in zip(self._responses.parts, self._responses.slices, strict=True):
                # Negative, as an explicit output's residual is its formula less its value.
                seed = model._doutputs._abs_get_val(part.source, flat=True)
                np.subtract.at(seed, part.indices, weights[where])
            model.run_solve_linear("rev")
        solved = model._dresiduals._abs_get_val
        parts = [solved(part.source, flat=True)[part.indices] for part in self._design.parts]
        return np.concatenate(parts).real

    @contextlib.contextmanager
    def _differentiating(self) -> Iterator[None]:
        """Skip the components that the responses do not need, and record no solver's work."""
        model, shared = self._model, self._model._problem_meta
        before = {key: shared[key] for key in ("relevance", "mode", "seed_vars")}
        seeds = tuple(part.source for part in self._responses.parts)
        shared.update(relevance=self._relevance, mode="rev", seed_vars=seeds)
        shared["ncompute_totals"] += 1
        model._recording_iter.push(("_compute_totals", 0))
        try:
            with self._relevance.all_seeds_active():
                yield
        finally:
            model._recording_iter.pop()
            shared.update(before)
