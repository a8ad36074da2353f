"""A quick sample of the benchmark of awkward sites."""

import runpy
from pathlib import Path

import pytest

SITES = runpy.run_path(str(Path(__file__).parents[1] / "examples/benchmarks/awkward_sites.py"))


@pytest.mark.parametrize("seed", range(10))
def test_a_default_run_places_the_farm_and_ends_at_an_optimum(seed):
    assert SITES["try_site"](seed)[0] == "passed"


def test_the_independent_check_can_fail():
    site = SITES["awkward_site"](3)
    x, y = site.known.T
    assert site.obeys(x, y)
    assert not site.obeys(x + 5000 * ~site.case.fixed, y)
    assert not site.obeys([x[1], *x[1:]], [y[1], *y[1:]])
