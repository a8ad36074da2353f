import numpy as np
import openmdao.api as om
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.campaigns.own_constraints import holds_own_constraints


def judged(lengths, **constraint):
    problem = om.Problem()
    cables = om.IndepVarComp("lengths", np.array(lengths, dtype=float), units="m")
    problem.model.add_subsystem("cables", cables, promotes=["*"])
    problem.model.add_constraint("lengths", **constraint)
    problem.setup()
    problem.run_model()
    return holds_own_constraints(problem)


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


@pytest.mark.parametrize(("setback", "holds"), [(0.0, True), (np.array([0.0, 50.0]), False)])
def test_a_farms_margin_is_left_to_the_geometry_unless_it_asks_for_more(setback, holds):
    case = wflo.load_case("iea37-16").replace(x=[0, 1301], y=[0, 0])
    problem = om.Problem()
    problem.model.add_subsystem("farm", wflo.WindFarm(case=case, add_constraints=False))
    problem.model.add_constraint("farm.boundary_margin", lower=setback)
    problem.setup()
    problem.run_model()
    assert holds_own_constraints(problem) == holds
