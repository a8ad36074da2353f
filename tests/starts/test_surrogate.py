"""The surrogate's table of losses follows the true model."""

import pytest

import openmdao_wflo as wflo
from openmdao_wflo.starts.surrogate.model import STEPS, make_surrogate


def test_a_whole_deficit_costs_a_turbine_all_its_energy_in_shear():
    # The shear lifts the last speed onto the ramp that the cut-out becomes.
    wind = wflo.WindResource([270], [9.0, 23.5], [[0.5, 0.5]], shear=0.2, reference_height=50)
    constant_ct = wflo.load_case("iea37-16").wake  # so that every speed has the same deficit
    case = wflo.load_case("hornsrev-80").replace(wind=wind, wake=constant_ct)
    lost = make_surrogate(case)[1].loss[:, STEPS].sum()
    assert lost == pytest.approx(wflo.wake_free_aep(case) / 80)
