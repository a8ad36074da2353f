import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import shapely

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def aep_in(folder):
    summary = json.loads(Path(folder, "summary.json").read_text())
    return summary["initial_aep_gwh"], summary["aep_gwh"]


def test_the_tutorial_runs_as_written(wflo_command):
    setup, *steps = blocks("tutorial.md", "sh")
    for path in ROOT.glob(re.search(r'cp "\$SOURCE"/(\S+) \.', setup)[1]):
        shutil.copy(path, ".")
    outputs = []
    for line in "".join(steps).replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line)
        status, output, error = wflo_command(*arguments)
        assert (program, status) == ("wflo", 0), error
        outputs.append(output)

    page = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    named = re.findall(r"`([\w/-]+\.(?:csv|png|json|yaml|sql))`", page)
    assert len(named) > 10
    assert [name for name in named if not Path(name).is_file()] == []
    (shown,) = blocks("tutorial.md", "text")
    for pattern in (r"AEP +([\d.]+)", r"% of ([\d.]+)", r"seed 0: ([\d.]+)"):
        promised, printed = (float(re.search(pattern, text)[1]) for text in (shown, outputs[0]))
        assert printed == pytest.approx(promised, rel=3e-3)
    assert aep_in("short")[0] < aep_in("longer")[0] < aep_in("longer")[1] < aep_in("results")[1]
    assert aep_in("twenty")[1] > aep_in("results")[1]

    lease = shapely.Polygon(np.loadtxt("lease.csv", delimiter=",", skiprows=1))
    layout = np.loadtxt("results/layout.csv", delimiter=",", skiprows=1, usecols=(0, 1))
    new = shapely.points(layout[:16])
    assert lease.contains(new).all()
    assert lease.exterior.distance(new).min() >= 75 - 1e-3
    assert shapely.Point(513_100, 6_041_700).distance(new).min() >= 475 - 1e-3
    assert layout[16:18].tolist() == [[512_300, 6_043_100], [513_100, 6_043_200]]
