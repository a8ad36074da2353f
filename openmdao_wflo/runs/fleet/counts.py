"""Find the best count: probe a window of counts, then a narrower one with more care.

The probes are noisy and the optimum is flat, so a parabola through them centres the next window.
"""

import itertools
from collections.abc import Callable

import numpy as np

from openmdao_wflo.runs.fleet.limits import Limits
from openmdao_wflo.runs.fleet.probes import Probes
from openmdao_wflo.runs.fleet.trial import Trial

_SURVEY_POINTS, _REACH = 9, 2  # counts in a survey; counts on each side of a later window's centre
_WIDEST_STEP = 0.12  # of the count, between probes that are annealed
_FIRST_TURNS = 20  # of each turbine
_FIRST_REMIX = 1 / 8  # of the turbines, which take another type together
_LEAST_ROUNDS = 3
_MOST_WORK = 2e6  # turns of each turbine x turbines^2, in a run with no time limit
_CLEAR_LEAD = 2.0  # times the most that annealing has gained, by which a count is out of reach


class CountSearch:
    """Tells `probes` which counts within the `limits` to try."""

    def __init__(self, probes: Probes, limits: Limits) -> None:
        self._probes, self._limits = probes, limits
        self._surveyed: dict[int, float] = {}
        self._annealed: dict[int, float] = {}

    @property
    def most(self) -> int:
        """The highest count that may fit: below the first that failed beyond all that fitted."""
        largest = max(self._probes.tried, default=self._limits.most)
        beyond = (count - 1 for count in self._probes.refused if count > largest)
        return min(beyond, default=self._limits.most)

    @property
    def has_annealed(self) -> bool:
        """Whether a whole window of counts has been annealed."""
        return bool(self._annealed)

    def run(self, is_endless: bool, on_first: Callable[[], None]) -> None:
        """Probe until the counts are settled, or if it `is_endless`, until the time is up.

        `on_first` is called after the first probe.
        """
        centre, step = self._survey(on_first)
        turns = _FIRST_TURNS
        for rounds in itertools.count(1) if self._probes.tried else ():
            tried = set(self._annealed)
            trials = self._round(centre, step, turns)
            best = self._probes.best
            assert best is not None
            centre = _centre(trials, step) if trials and step > 1 else best.count
            is_settled = step == 1 and (set(self._annealed) == tried or len(trials) <= 1)
            if is_settled and rounds >= _LEAST_ROUNDS:
                if is_endless and len(trials) > 1:
                    self._go_on(2 * turns)
                return
            step = (step + 1) // 2
            turns = max(turns, min(2 * turns, 16 * _FIRST_TURNS, int(_MOST_WORK / centre**2)))

    def _go_on(self, turns: int) -> None:
        """Probe around the best with ever more care. Only the clock ends this."""
        while best := self._probes.best:
            self._round(best.count, 1, turns)
            turns *= 2

    def _survey(self, on_first: Callable[[], None]) -> tuple[int, int]:
        """Probe without annealing. Return the best count, and a step that suits a window there."""
        low, high, is_first = self._limits.least, self._limits.most, True
        while True:
            counts = np.unique(np.linspace(low, high, _SURVEY_POINTS).round().astype(int)).tolist()
            for count in _coarse_to_fine(counts):
                if count not in self._surveyed and self._is_open(count):
                    if trial := self._probes.probe(count, 0):
                        self._surveyed[count] = trial.score
                    if is_first:
                        on_first()
                    is_first = False
            step = int(np.diff(counts).max(initial=1))
            if not (best := self._probes.best):
                return low, step
            if step <= max(_WIDEST_STEP * best.count, 1):
                return _centre(list(self._probes.tried.values()), step), step
            low = max(best.count - 2 * step, self._limits.least)
            high = min(best.count + 2 * step, self.most)

    def _round(self, centre: int, step: int, turns: int) -> list[Trial]:
        """Anneal the counts of a window from its centre outwards, and retype the best."""
        offsets = sorted(range(-_REACH, _REACH + 1), key=lambda offset: (abs(offset), -offset))
        window = np.clip(centre + step * np.array(offsets), self._limits.least, self.most)
        counts = [n for n in dict.fromkeys(window.tolist()) if n == centre or self._has_hope(n)]
        probed = (self._probes.probe(count, turns) for count in counts if self._is_open(count))
        trials = list(filter(None, probed))
        for trial in trials:
            self._annealed[trial.count] = self._probes.tried[trial.count].score
        if trials:
            winner = max(trials, key=lambda trial: trial.score)
            self._probes.retype(winner, _FIRST_REMIX * _FIRST_TURNS / turns)
        return trials

    def _is_open(self, count: int) -> bool:
        return count <= self.most and count not in self._probes.refused

    def _has_hope(self, count: int) -> bool:
        """Return whether a count may yet win, by those around it that were annealed."""
        annealed, counts = self._annealed, sorted(self._annealed)
        if not counts or not counts[0] <= count <= counts[-1]:
            return True
        surveyed = sorted(self._surveyed.items())
        gain = max(annealed[n] - np.interp(n, *np.transpose(surveyed)) for n in counts)
        scores = [annealed[n] for n in counts]
        # Between two counts the curve may bulge, so the better of them stands for it.
        around = scores[np.searchsorted(counts, count, "right") - 1 :][: 1 + (count not in counts)]
        return bool(max(around) + _CLEAR_LEAD * max(gain, 0.0) >= max(scores))


def _coarse_to_fine(counts: list[int]) -> list[int]:
    """Return counts in an order that spans them early: the middle, the ends, and then between."""
    places = sorted(range(len(counts)), key=lambda i: (i != len(counts) // 2, -(i & -i or 16)))
    return [counts[place] for place in places]


def _centre(trials: list[Trial], step: int) -> int:
    """Return the top of a parabola through the best trial and its neighbours, within a `step`."""
    best = max(trials, key=lambda trial: trial.score)
    near = sorted(trials, key=lambda trial: abs(trial.count - best.count))[: 2 * _REACH + 1]
    if len(near) < 3 or step == 1:
        return best.count
    offsets = np.array([trial.count - best.count for trial in near])
    parabola = np.polyfit(offsets, [trial.score - best.score for trial in near], 2)
    within = np.arange(max(offsets.min(), -step), min(offsets.max(), step) + 1)
    return best.count + int(within[np.polyval(parabola, within).argmax()])
