import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).parents[1] / "examples/benchmarks"


def run(script, *arguments):
    command = [sys.executable, BENCHMARKS / script, *arguments]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def test_a_second_run_takes_its_figures_from_the_file():
    arguments = ["scaling.py", "figures.json", "--parts", "growth", "--growth-sizes", "9"]
    first = run(*arguments)
    assert "Waked pairs" in first
    assert len(json.loads(Path("figures.json").read_text())) == 2
    assert run(*arguments) == first


@pytest.mark.skipif(not find_spec("floris"), reason="FLORIS is not installed")
@pytest.mark.parametrize(("name", "gap"), [("iea37-16", 2e-4), ("hornsrev-16", 1e-3)])
def test_floris_is_set_up_like_our_model(name, gap, reference):
    figures = json.loads(run("scaling_job.py", "floris-aep", name))
    assert figures["aep"] == pytest.approx(reference[name]["aep_gwh"], rel=gap)
