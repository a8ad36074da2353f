import numpy as np
import openmdao.api as om
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.campaigns.own_constraints import broken_constraints


def judged(lengths, **constraint):
    problem = om.Problem()
    cables = om.IndepVarComp("lengths", np.array(lengths, dtype=float), units="m")
    problem.model.add_subsystem("cables", cables, promotes=["*"])
    problem.model.add_constraint("lengths", **constraint)
    problem.setup()
    problem.run_model()
    return not broken_constraints(problem)


@pytest.mark.parametrize(
    ("constraint", "met", "missed"),
    [
        ({"lower": np.array([1.0, 2, 3])}, [1, 5, 3], [1, 5, 2.9]),
        ({"upper": np.array([1.0, 2, 3])}, [-9, 2, 3], [-9, 2.1, 3]),
        ({"lower": 0.0, "upper": np.array([1.0, np.inf, 3])}, [0, 1e9, 3], [-0.1, 1, 3]),
        ({"equals": np.array([1.0, 2, 3])}, [1, 2, 3.00005], [1, 1.9998, 3]),
        ({"upper": np.array([1.0, 2]), "indices": [2, 0]}, [2, np.nan, 1], [1, 0, 2]),
        ({"upper": np.array([1.0, 2]), "units": "km"}, [1000, 2000.05], [1000, 2000.2]),
        ({"upper": 10.0, "scaler": np.array([1e-3, 1.0])}, [10.05, 10], [10, 10.05]),
        ({"upper": 10.0, "ref0": 500.0, "ref": 1500.0}, [10.05, 0], [10.2, 0]),
        ({"upper": 10.0, "scaler": -1.0}, [9, 10], [9, 11]),
        ({"upper": np.array([[1.0, 2], [3, 4]])}, [[1, 2], [3, 4]], [[1, 3], [2, 4]]),
        ({"lower": 0.0}, [1, 2], [1, np.nan]),
        ({"lower": 0.0}, [1, 2], [1, np.inf]),
    ],
)
def test_each_kind_of_limit(constraint, met, missed):
    assert judged(met, **constraint)
    assert not judged(missed, **constraint)


@pytest.mark.parametrize(
    ("east", "limit", "holds"),
    [
        (1300.0009, {"lower": 0.0}, True),
        (1300.002, {"lower": 0.0, "scaler": 1e-3}, False),
        (1300.002, {"lower": 0.0, "units": "km"}, False),
        (1301, {"lower": -2.0}, True),
        (1299, {"lower": np.array([0.0, 50.0])}, False),
    ],
)
def test_a_farms_margin_has_its_rules_tolerance(east, limit, holds):
    case = wflo.load_case("iea37-16").replace(x=[0, east], y=[0, 0])
    problem = om.Problem()
    problem.model.add_subsystem("farm", wflo.WindFarm(case=case, add_constraints=False))
    problem.model.add_constraint("farm.boundary_margin", **limit)
    problem.setup()
    problem.run_model()
    assert broken_constraints(problem) == ([] if holds else ["farm.boundary_margin"])


class Apart(wflo.PairRule):
    name, units = "apart", "m"

    def formula(self, east, north):
        return (east**2 + north**2) ** 0.5 - 260


@pytest.mark.parametrize("spacing", ["aggregated", "nearest"])
@pytest.mark.parametrize("apart", [260, 259.99])
def test_a_smooth_minimum_is_judged_by_the_true_one(spacing, apart):
    case = wflo.load_case("iea37-16").replace(x=[-apart, 0, apart], y=[0, 0, 0], rules=[Apart()])
    problem = om.Problem(wflo.WindFarm(case=case, spacing=spacing, pair_rules="aggregated"))
    problem.setup()
    problem.run_model()
    assert max(problem["spacing_margin"].min(), problem["apart_margin"].min()) < -0.1
    assert len(broken_constraints(problem)) == (0 if apart == 260 else 2)
