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


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        ("energy", "objective must be one of aep"),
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
        (made(gradient=lambda *_: (X, Y)), "'cost' must have three parts"),
        (made(gradient=lambda *_: (X, Y[:2], 1.0)), r"'cost' by y must have the shape \(3,\)"),
    ],
)
def test_a_bad_objective_is_refused_by_name(objective, message):
    for start in wflo.smart_start, wflo.annealed_start:
        with pytest.raises(wflo.InputError, match=message):
            start(CASE, objective=objective)
