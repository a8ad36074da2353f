"""Second derivatives in every order and mode, against differences of the first."""

import subprocess
import sys

import autograd.numpy as anp
import numpy as np
import pytest
from autograd import grad, hessian, jacobian, make_jvp, make_vjp

import openmdao_wflo as wflo

WEIGHTS = np.array([1.0, -2.0, 0.5, 3.0, 0.7])
MOVES = np.random.default_rng(0).normal(size=(2, 5))
STEP = 1e-3  # m


def reverse(function, at, move):
    return anp.sum(grad(function)(at) * move)


def forward(function, at, move):
    return make_jvp(function)(at)(move)[1]


def central(function, at, move):
    return (function(at + STEP * move) - function(at - STEP * move)) / (2 * STEP)


@pytest.fixture(params=["aep", "turbine_aep"])
def energy(request, small_farm):
    if request.param == "aep":
        return lambda x, y: wflo.aep(small_farm, x, y)
    return lambda x, y: anp.sum(WEIGHTS * wflo.turbine_aep(small_farm, x, y))


def along(energy, mode, axis, move):
    """Return the function that gives the slope of `energy` as x (axis 0) or y makes a `move`."""
    if axis == 0:
        return lambda x, y: mode(lambda at: energy(at, y), x, move)
    return lambda x, y: mode(lambda at: energy(x, at), y, move)


@pytest.mark.parametrize("mode", [reverse, forward])
@pytest.mark.parametrize("axis", [0, 1])
def test_first_derivatives(energy, small_farm, mode, axis):
    found, wanted = (
        along(energy, way, axis, MOVES[0])(small_farm.x, small_farm.y) for way in (mode, central)
    )
    assert found == pytest.approx(wanted, rel=1e-5)


@pytest.mark.parametrize(("first", "second"), [(1, 0), (0, 1), (0, 0), (1, 1)])
def test_second_derivatives_in_every_order_and_mode(energy, small_farm, first, second):
    def twice(inner, outer):
        slope = along(energy, inner, first, MOVES[0])
        return along(slope, outer, second, MOVES[1])(small_farm.x, small_farm.y)

    wanted = twice(reverse, central)
    assert abs(wanted) > 1e-6
    found = [twice(inner, outer) for inner in (reverse, forward) for outer in (reverse, forward)]
    assert found == pytest.approx([wanted] * 4, rel=1e-4)


def test_the_hessian_and_its_mixed_block(small_farm):
    def slopes(position):
        return np.ravel(wflo.aep_and_gradient(small_farm, *position.reshape(2, -1))[1:])

    position = np.append(small_farm.x, small_farm.y)
    wanted = np.array([central(slopes, position, move) for move in np.eye(10)])
    close = {"abs": 1e-4 * np.abs(wanted).max()}
    whole = hessian(lambda at: wflo.aep(small_farm, at[:5], at[5:]))(position)
    assert whole == pytest.approx(wanted, **close)
    mixed = jacobian(grad(wflo.aep, 2), 1)(small_farm, small_farm.x, small_farm.y)
    assert mixed == pytest.approx(wanted[5:, :5], **close)


@pytest.mark.parametrize("outer", [reverse, forward])
def test_a_derivative_by_what_a_derivative_is_multiplied_by(energy, small_farm, outer):
    x, y = small_farm.x, small_farm.y
    wanted = central(lambda at: energy(at, y), x, MOVES[0])
    pull, push = make_vjp(energy)(x, y)[0], make_jvp(energy)(x, y)
    by_weight = outer(lambda weight: anp.sum(pull(weight) * MOVES[0]), 2.0, 1.0)
    by_move = outer(lambda move: push(move)[1], MOVES[1], MOVES[0])
    assert [by_weight, by_move] == pytest.approx([wanted] * 2, rel=1e-5)


SECOND_DERIVATIVE = """
from autograd import grad
import openmdao_wflo as wflo

case = wflo.load_case("iea37-cs1-16").replace(wake="jensen", x=[0, 500], y=[0, 60])

def curvature():
    return grad(grad(lambda y: wflo.aep(case, case.x, [0.0, y])))(60.0)

before = curvature()
import py_wake.utils.gradients
print(before, curvature())
"""


def test_second_derivatives_survive_what_pywake_does_to_autograd():
    printed = subprocess.check_output([sys.executable, "-c", SECOND_DERIVATIVE], text=True)
    before, after = map(float, printed.split())
    assert after == before != 0
