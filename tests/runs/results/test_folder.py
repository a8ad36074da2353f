import json
from pathlib import Path

import numpy as np
import pytest

import openmdao_wflo as wflo


@pytest.fixture
def saved():
    names = [f"00{number}" for number in range(16)]
    case = wflo.load_case("iea37-16").replace(names=names, fixed=np.arange(16) == 2)
    result = wflo.optimize(case, max_iterations=2, seed=5)
    wflo.save_result(result, "out")
    return result


def test_a_saved_result_opens_whole(saved):
    loaded = wflo.load_result("out")
    assert np.array_equal([loaded.x, loaded.initial_y], [saved.x, saved.initial_y])
    assert loaded.summary() == saved.summary()
    assert loaded.case.names == saved.case.names
    assert wflo.aep(loaded.case, loaded.x, loaded.y) == pytest.approx(saved.aep, rel=1e-12)
    with pytest.raises(wflo.InputError, match="force"):
        wflo.save_result(saved, "out")


def test_a_newer_or_damaged_folder_is_refused(saved):
    summary = Path("out/summary.json")
    summary.write_text(json.dumps(json.loads(summary.read_text()) | {"format_version": 99}))
    with pytest.raises(wflo.InputError, match="format version 99"):
        wflo.load_result("out")
    summary.write_text('{"format_')
    with pytest.raises(wflo.InputError, match="damaged"):
        wflo.load_result("out")


@pytest.mark.parametrize("change", [{"settings": None}, {"aep_gwh": "much"}, {"notes": 3}])
def test_a_summary_with_a_wrong_value_is_refused(saved, change):
    summary = Path("out/summary.json")
    summary.write_text(json.dumps(json.loads(summary.read_text()) | change))
    with pytest.raises(wflo.InputError, match=r"summary\.json is damaged"):
        wflo.load_result("out")


def test_an_edited_layout_does_not_pass_for_the_result(saved):
    wflo.write_layout("out/layout.csv", saved.case, saved.x.round(3), saved.y.round(3))
    assert wflo.load_result("out").aep == saved.aep
    wflo.write_layout("out/layout.csv", saved.case, saved.x + 50 * (np.arange(16) == 7), saved.y)
    with pytest.raises(wflo.InputError, match="--layout"):
        wflo.load_result("out")
    Path("out/layout.csv").write_text("x,y\n0,0\n500,0\n")
    with pytest.raises(wflo.InputError, match="--layout"):
        wflo.load_result("out")
