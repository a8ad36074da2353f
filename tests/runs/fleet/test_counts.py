"""The search over counts, on made-up values whose best is known."""

from types import SimpleNamespace

import numpy as np
import pytest

from openmdao_wflo.runs.fleet.counts import CountSearch


class MadeUpProbes:
    def __init__(self, value, most_that_fit=10**6):
        self.tried, self.refused, self.annealed = {}, {}, 0
        self._value, self._most = value, most_that_fit

    @property
    def best(self):
        return max(self.tried.values(), key=lambda trial: trial.score, default=None)

    def probe(self, count, turns):
        if count > self._most:
            self.refused[count] = "no room"
            return None
        self.annealed += turns > 0
        trial = SimpleNamespace(count=count, score=self._value(count, turns))
        self.tried[count] = max(trial, self.tried.get(count, trial), key=lambda each: each.score)
        return trial

    def retype(self, trial, share):
        pass


def searched(least, most, *arguments):
    probes = MadeUpProbes(*arguments)
    CountSearch(probes, SimpleNamespace(least=least, most=most)).run(False, lambda: None)
    return probes


@pytest.mark.parametrize("peak", [1, 2, 7, 61, 333, 499, 500])
def test_a_sharp_peak_is_found_in_a_wide_range(peak):
    probes = searched(1, 500, lambda count, _: -abs(np.log(count / peak)))
    assert probes.best.count == peak
    assert probes.annealed < 40


def test_the_fullest_site_is_found():
    assert searched(10, 1000, lambda count, _: count, 137).best.count == 137


@pytest.mark.parametrize("seed", range(10))
def test_a_flat_optimum_is_neared_though_the_probes_are_noisy_and_biased(seed):
    rng = np.random.default_rng(seed)

    def value(count, turns):
        roughness = 1 / (1 + turns / 4)
        return -0.04 * (count - 108) ** 2 + roughness * (5 * rng.normal() - 0.8 * count)

    assert 0.04 * (searched(60, 130, value).best.count - 108) ** 2 < 1.5
