"""The objective's defaults, its ranking and scale, and what is refused."""

import math

import autograd.numpy as anp
import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.economics.ranking import as_objective, score, typical_scale

X, Y = np.array([0.0, 300.0, -600.0]), np.array([0.0, 100.0, 800.0])
CASE = wflo.load_case("iea37-16").replace(x=X, y=Y)
ONE_TURBINE = 3.35 * 8.76  # GWh: the case's wind is always at the rated speed


class Cost(wflo.Objective):
    name, sense = "cost", "minimize"

    def value(self, case, x, y, aep):
        return (9000 + anp.sum(2 * x + y**2 / 1000)) / aep


def made(**members):
    return type("Own", (Cost,), members)()


def test_the_default_is_the_energy():
    for energy in as_objective(None), as_objective("aep"):
        assert (energy.name, energy.units, score(energy, 2.0)) == ("aep", "GW*h", 2.0)
        assert energy.value(CASE, X, Y, 50.0) == 50.0
        assert np.hstack(energy.gradient(CASE, X, Y, 50.0)).tolist() == [0] * 6 + [1]
        assert energy.change(CASE, X, Y, 50.0, 0, X, Y).tolist() == [0] * 3
    assert score(as_objective(Cost(), CASE), 2.0) == -2.0


def test_the_gradient_and_the_change_follow_from_the_value():
    x, y = X.copy(), Y.copy()
    by_x, by_y, by_aep = Cost().gradient(CASE, x, y, 50.0)
    assert by_x == pytest.approx([0.04] * 3)
    assert by_y == pytest.approx([0, 0.004, 0.032])
    assert by_aep == pytest.approx(-9050 / 50**2)
    change = Cost().change(CASE, x, y, 50.0, 1, np.array([400.0, 300.0]), np.array([100.0, 0.0]))
    assert change == pytest.approx([4, -0.2])
    assert np.array_equal([x, y], [X, Y])


def test_the_scale_follows_the_energy_or_else_the_layout():
    assert typical_scale(as_objective(None), CASE) == pytest.approx(0.2 * ONE_TURBINE, rel=1e-3)
    revenue = made(value=lambda _, case, x, y, aep: 80 * aep)
    assert typical_scale(revenue, CASE) == pytest.approx(16 * ONE_TURBINE, rel=1e-3)
    length = made(value=lambda _, case, x, y, aep: anp.sum(3 * x + 4 * y))
    assert typical_scale(length, CASE) == pytest.approx(5 * 5 * 130)


def test_a_steep_penalty_on_one_turbine_does_not_set_the_scale():
    steep = made(value=lambda _, case, x, y, aep: anp.sum(anp.maximum(y - 700, 0) ** 2) - aep)
    assert typical_scale(steep, CASE) == pytest.approx(0.2 * ONE_TURBINE, rel=1e-3)


def test_the_scale_is_that_of_the_layout_and_energy_given():
    square = made(value=lambda _, case, x, y, aep: aep**2)
    assert typical_scale(square, CASE, (X, Y, 5.0)) == pytest.approx(2 * ONE_TURBINE, rel=1e-3)


@pytest.mark.parametrize(
    "flat",
    [lambda x, y, aep: anp.minimum(aep, 70.0), lambda x, y, aep: anp.sum((x - X) ** 2)],
    ids=["capped", "least"],
)
def test_the_scale_of_a_flat_objective_follows_its_units(flat):
    def scale(unit):
        return typical_scale(made(value=lambda _, case, *point: unit * flat(*point)), CASE)

    assert scale(1e8) == pytest.approx(1e14 * scale(1e-6))


def test_the_tip_of_a_cone_has_no_slope_and_keeps_the_other_terms():
    cone = made(value=lambda _, case, x, y, aep: anp.sum(anp.sqrt(x**2 + y**2) + 2 * x))
    by_x, by_y, _ = as_objective(cone, CASE).gradient(CASE, X, Y, 50.0)
    assert (by_x[[0, 2]], by_y[[0, 2]]) == (pytest.approx([2, 1.4]), pytest.approx([0, 0.8]))


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        ("energy", "'energy' is not built in, as aep, lcoe, npv are"),
        (Cost, r"write Cost\(\)"),
        (abs, "must be an Objective or a name"),
        (made(name="net value"), "Own needs a name of letters"),
        (made(name="aep"), "'aep' is a built-in objective"),
        (made(sense="max"), "sense of the objective 'cost' must be one of maximize, minimize"),
        (made(value=lambda _, case, x, y, aep: x), "'cost' must be one number"),
        (made(value=lambda _, case, x, y, aep: aep * np.nan), "'cost' must be finite, not nan"),
        (
            made(value=lambda _, case, x, y, aep: math.log(aep)),
            "autograd cannot differentiate the objective 'cost'",
        ),
        (
            made(value=lambda _, case, x, y, aep: anp.sum(anp.sqrt((x - x[:, None]) ** 2))),
            "gradient of the objective 'cost' by x must be finite",
        ),
        (made(gradient=lambda *_: (X, Y)), "'cost' must have three parts"),
        (made(gradient=lambda *_: (X, Y[:2], 1.0)), r"'cost' by y must have the shape \(3,\)"),
    ],
)
def test_a_bad_objective_is_refused_by_name(objective, message):
    for start in wflo.smart_start, wflo.annealed_start:
        with pytest.raises(wflo.InputError, match=message):
            start(CASE, objective=objective)
