import re
import runpy
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_an_example_runs_and_leaves_nothing(path, capsys):
    runpy.run_path(str(path), run_name="__main__")
    output = capsys.readouterr().out
    assert re.search(r"\d\.\d", output)
    assert "False" not in output
    assert not list(Path().iterdir())
    if path.name == "cost_of_energy.py":
        start, *ends = (float(line.split()[2]) for line in output.splitlines()[1:])
        assert len(ends) == 3
        assert max(ends) < start


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["chain.py", "hornsrev-9", "--repeats", "1"], "four components"),
        (["memory.py", "hornsrev-9"], "GB"),
        (["gradient.py", "iea37-16", "--repeats", "1"], r"AEP differs by \de-1\d"),
    ],
)
def test_a_benchmark_runs(arguments, expected):
    if arguments[0] == "gradient.py" and not find_spec("py_wake"):
        pytest.skip("PyWake is not installed")
    command = [sys.executable, ROOT / "examples/benchmarks" / arguments[0], *arguments[1:]]
    assert re.search(
        expected, subprocess.run(command, capture_output=True, text=True, check=True).stdout
    )
