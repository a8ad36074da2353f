from pathlib import Path

import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.runs.recording.history import Objective


def history(aep, margin=None, objective=None):
    return wflo.History(
        x=None,
        y=None,
        aep=aep and np.array(aep, dtype=float),
        boundary_margin=margin and np.array(margin, dtype=float),
        spacing_margin=None,
        objective=objective,
        evaluations=len(aep or objective.values),
        path=Path("run/cases.sql"),
        farm="farm",
        source="driver",
    )


def test_runs_are_compared_and_feasible_points_marked():
    runs = {"smart": history([10, 13, 12], [5, -0.002, -0.0005]), "random": history([8, 9])}
    ax = wflo.plot_convergence(runs).axes[0]
    assert [line.get_xydata().tolist() for line in ax.lines] == [
        [[0, 10], [1, 13], [2, 12]],
        [[0, 10], [2, 12]],
        [[0, 8], [1, 9]],
    ]
    assert [text.get_text() for text in ax.get_legend().texts] == [
        "smart: ends at 12 GWh",
        "random: ends at 9 GWh",
        "Feasible to 1 mm",
    ]
    assert ax.get_ylabel() == "AEP (GWh)"


def test_a_wild_trial_does_not_flatten_the_curve():
    ax = wflo.plot_convergence(history([*range(100, 110), 3, *range(110, 120)])).axes[0]
    assert 95 < ax.get_ylim()[0] < 100
    assert ax.get_title().endswith("off the scale: 1")


def test_without_the_aep_the_objective_is_drawn():
    cable = history(None, objective=Objective("cable", "km", np.array([9.0, 7.0])))
    ax = wflo.plot_convergence(cable).axes[0]
    assert (ax.get_ylabel(), ax.lines[0].get_ydata().tolist()) == ("cable (km)", [9, 7])
    with pytest.raises(wflo.InputError, match="holds no AEP"):
        wflo.plot_convergence([cable, history([1, 2])])
    with pytest.raises(wflo.InputError, match="empty"):
        wflo.plot_convergence([])
