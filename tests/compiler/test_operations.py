"""Each operation's compiled values and slopes are numpy's, or else what the manual says."""

import re
from pathlib import Path

import autograd.numpy as anp
import numpy as np
import pytest
from autograd import elementwise_grad
from numpy.testing import assert_allclose, assert_array_equal

from openmdao_wflo.compiler.operations import OPERATIONS, Primitive

SIZES = np.r_[np.geomspace(1e-6, 0.1, 30), np.linspace(0.1, 0.95, 60), np.linspace(1.05, 20, 110)]
EXTREMES = np.array([0.0, -1.0, 1.0, -3.0, 1e3, -1e3, 1e30, -1e30, np.inf, -np.inf, np.nan])
MANUAL = Path(__file__).parents[2] / "docs/custom-wake.md"

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore:Output seems independent")


def usual_rows(name):
    """Return operands of both signs and many sizes, where the function is defined."""
    rng = np.random.default_rng(0)
    rows = np.array([rng.permutation(np.r_[-SIZES, SIZES]) for _ in range(OPERATIONS[name].arity)])
    rows *= rng.uniform(0.99, 1, rows.shape)  # a tie would be on a kink
    if name == "power":
        rows = np.array([np.abs(rows[0]) + 0.01, rows[1] / 5])
    return rows[:, np.isfinite(getattr(np, name)(*rows))]


def is_analytic(name):
    """Whether complex step gives the slopes of numpy's function."""
    loops = getattr(getattr(np, name), "types", ["D"])
    return name not in ("absolute", "sign") and any(loop.startswith("D") for loop in loops)


@pytest.mark.parametrize("name", OPERATIONS)
def test_values_and_slopes(name, precision, complex_step):
    rows, function = precision.rounded(usual_rows(name)), getattr(np, name)
    assert rows.shape[1] > 100
    value, *slopes = precision.run(getattr(anp, name), *rows)
    if is_analytic(name):
        wanted = complex_step(function, rows)
    else:
        wanted = elementwise_grad(getattr(anp, name), tuple(range(len(rows))))(*rows)
    assert_allclose(value, function(*rows), rtol=precision.tolerance)
    # The slope of tanh is 1 - tanh**2, which has few digits where it is tiny.
    floor = 4 * np.finfo(precision.dtype).eps if name == "tanh" else 0
    assert_allclose(slopes, wanted, rtol=precision.tolerance, atol=floor)


def test_the_manual_lists_every_operation_and_no_other():
    section = MANUAL.read_text(encoding="utf-8").split("## Operations that compile")[1]
    table = section.split("\n\n")[1]
    assert {getattr(np, name).__name__ for name in re.findall(r"`(\w+)`", table)} == set(OPERATIONS)


LIBRARY_CALLS = [
    name
    for name, operation in OPERATIONS.items()
    if isinstance(operation, Primitive) and not operation.vector
]


@pytest.mark.parametrize("name", [*LIBRARY_CALLS, "tanh", "sqrt", "arccos", "reciprocal", "fabs"])
def test_zero_huge_numbers_infinities_and_nan(name, precision):
    function = getattr(np, name)
    rows = np.reshape(np.meshgrid(*[EXTREMES] * function.nin), (function.nin, -1))
    wanted = function(*precision.rounded(rows)).astype(precision.dtype)
    assert_allclose(precision.run(function, *rows)[0], wanted, rtol=precision.tolerance)


def test_sines_keep_their_digits_at_large_angles_and_at_their_zeros(precision):
    highest = 5e5 if precision.single else 2.8e14
    sizes = np.r_[0, np.geomspace(1e-20, highest, 4000), np.pi / 4 * np.arange(1, 400)]
    angles = precision.rounded(np.r_[-sizes, sizes])
    sine, sine_slope = precision.run(np.sin, angles)
    cosine, cosine_slope = precision.run(np.cos, angles)
    wanted, eps = np.array([np.sin(angles), np.cos(angles)] * 2), np.finfo(precision.dtype).eps
    errors = np.abs([sine, cosine, -cosine_slope, sine_slope] - wanted)
    # The second term is the error of pi in two floats, which shows only at the zeros.
    assert (errors <= 4 * eps * np.abs(wanted) + eps * eps * np.abs(angles)).all()
    assert np.abs([sine, cosine]).max() == cosine[0] == 1


@pytest.mark.parametrize("function", [np.sin, np.cos, np.tan])
def test_an_angle_that_is_too_large_gives_nan(function, precision):
    angle = 6e5 if precision.single else 3e14
    assert np.isnan(precision.run(function, [angle, -angle, np.inf, -np.inf, np.nan])).all()


def test_tanh_near_zero_and_where_its_two_forms_meet(precision):
    points = precision.rounded(np.r_[np.geomspace(1e-30, 1, 300), np.linspace(-0.3, 0.3, 601)])
    assert_allclose(
        precision.run(np.tanh, points)[0], np.tanh(points), rtol=precision.tolerance / 5
    )


def test_exp_holds_over_its_range_and_stops_at_the_ends(precision):
    least, most = (2.0**-40, 2.0**120) if precision.single else (2.0**-140, 2.0**1000)
    points = precision.rounded(np.r_[np.linspace(-120, 750, 999), EXTREMES[:-1]])
    wanted = np.clip(np.exp(points), least, most)
    assert_allclose(precision.run(np.exp, points), [wanted] * 2, rtol=precision.tolerance)


def test_log_holds_for_every_size_and_near_1(precision):
    tiny, near = np.finfo(precision.dtype).tiny, np.geomspace(1e-15, 0.5, 200)
    points = precision.rounded(np.r_[np.geomspace(tiny, 1 / tiny, 999), 1 - near, 1, 1 + near])
    wanted = np.log(points), 1 / points
    assert_allclose(precision.run(np.log, points), wanted, rtol=precision.tolerance)


@pytest.mark.parametrize("exponent", [0, 1, 2, 3, -1, -4, 64])
def test_a_whole_power_takes_any_base(exponent, precision):
    bases = np.array([-2.5, -1, -0.75, 0.5, 3] + [0] * (exponent > 0))
    wanted = bases**exponent, exponent * bases ** (exponent - 1)
    assert_allclose(precision.run(lambda a: a**exponent, bases), wanted, rtol=precision.tolerance)


def test_any_other_power_is_0_with_no_slope_unless_the_base_is_positive(precision):
    assert_array_equal(precision.run(np.power, [0, -2, -2], [1.5, 1.5, 2]), 0)
    assert_array_equal(precision.run(lambda a: a**0.5, [0, -2, 4])[0], [0, np.nan, 2])


@pytest.mark.parametrize("bounds", [(-1, 2), (None, 2), (-1, None), (2, -1)])
def test_clip_takes_open_ends(bounds, precision):
    points = np.array([-np.inf, -5, 0.5, 5, np.inf, np.nan])
    value, slope = precision.run(lambda a: anp.clip(a, *bounds), points)
    assert_array_equal(value, np.clip(points, *bounds))
    assert_array_equal(slope[:-1], (np.clip(points, *bounds) == points)[:-1])


@pytest.mark.parametrize(
    "function",
    [
        np.less,
        np.less_equal,
        np.greater,
        np.greater_equal,
        np.minimum,
        np.maximum,
        lambda a, b: np.sign(a) * b,
        lambda a, b: np.where(a, b, 7.0),
    ],
)
def test_ties_zeros_and_infinities_in_choices(function, precision):
    rows = np.reshape(np.meshgrid(*[[-np.inf, -2, 0, 2, np.inf]] * 2), (2, -1))
    assert_array_equal(precision.run(function, *rows)[0], function(*rows))


def test_an_entry_with_a_derivative_alone_is_a_whole_operation(precision, monkeypatch):
    monkeypatch.setitem(OPERATIONS, "cbrt", Primitive(lambda g, r, a: [g / (3 * r * r)]))
    found = precision.run(np.cbrt, [-8, 27])
    assert_allclose(found, [[-2, 3], [1 / 12, 1 / 27]], rtol=precision.tolerance)


def test_a_function_that_the_c_library_lacks_is_named(precision, monkeypatch):
    monkeypatch.setitem(OPERATIONS, "spacing", Primitive(lambda g, r, a: [None]))
    with pytest.raises(NotImplementedError, match="the C library has no spacing"):
        precision.run(np.spacing, [1.0])
