"""What more starts gain and cost: Eq. 9 and Eq. 1 of Valotta Rodrigues et al. (2024)."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from openmdao_wflo.campaigns.records import StartRecord
from openmdao_wflo.campaigns.result import Campaign
from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.plant_objectives import for_case
from openmdao_wflo.economics.ranking import is_energy, score
from openmdao_wflo.plant.checks import (
    Floats,
    InputError,
    non_negative_array,
    positive_number,
    set_frozen,
    whole_number,
)
from openmdao_wflo.runs.objectives import ENERGY

_Z_99 = 2.576  # standard errors on each side of a 99 % band
_MOST_POINTS = 60


@dataclass(frozen=True, eq=False)
class ExpectedBest:
    """The best AEP, or the best value of another objective, to expect from numbers of starts.

    Attributes
    ----------
    starts : ndarray of int
        The numbers of starts.
    mean : ndarray
        For each, the mean of its chunks' best values: in GWh, or in the objective's units.
    lower, upper : ndarray
        The 99 % band of that mean. NaN where there is only one chunk.
    chunks : ndarray of int
        How many chunks each mean is of. With only a few, the band is too narrow.
    counted, left_out : int
        How many starts are results, and how many failed, were cut short or are infeasible.
    ranked_by : Objective
        What the values are of.
    """

    starts: NDArray[np.int64]
    mean: Floats
    lower: Floats
    upper: Floats
    chunks: NDArray[np.int64]
    counted: int
    left_out: int
    ranked_by: Objective = field(default=ENERGY, repr=False)


def expected_best_aep(
    results: Campaign | ArrayLike, starts: ArrayLike | None = None
) -> ExpectedBest:
    """Estimate the best AEP of n starts, with its 99 % band (the paper's Eq. 9).

    The results are cut, in their order, into m whole chunks of n. The estimate is the mean of the
    chunks' maxima, and the band is ``2.576 * s / sqrt(m)`` on each side, where s is their sample
    standard deviation. For a campaign with another `objective`, the estimate is of that objective,
    and takes the minima if it is minimized.

    Parameters
    ----------
    results : Campaign or array_like
        A campaign, of which only the starts that ran to a feasible end count. Or each start's AEP
        in GWh, unsorted, with None or NaN for one that must not count.
    starts : int or array_like of int, optional
        The values of n. By default from 1 to half of the results, evenly on a logarithmic scale.

    Returns
    -------
    ExpectedBest
    """
    objective = ENERGY
    if isinstance(results, Campaign):
        objective = for_case(results.settings.ranked_by, results.case)
    values, total = _values(results, objective)
    scores = score(objective, values)
    if starts is None:
        spread = np.geomspace(1, max(1, len(scores) // 2), _MOST_POINTS)
        sizes = np.unique(spread.round().astype(np.int64))
    else:
        sizes = np.array(counts("starts", starts))
        if sizes.max() > len(scores):
            raise InputError(
                f"starts must be at most the {len(scores)} feasible results, not {sizes.max()}"
            )
    chunks = len(scores) // sizes
    maxima = [scores[: m * n].reshape(m, n).max(axis=1) for m, n in zip(chunks, sizes, strict=True)]
    mean = score(objective, np.array([best.mean() for best in maxima]))
    deviation = np.array([best.std(ddof=1) if len(best) > 1 else np.nan for best in maxima])
    band = _Z_99 * deviation / np.sqrt(chunks)
    return ExpectedBest(
        sizes, mean, mean - band, mean + band, chunks, len(scores), total - len(scores), objective
    )


@dataclass(frozen=True)
class TimeModel:
    """The time that a campaign takes (the paper's Eq. 1), from that of a typical start.

    Parameters
    ----------
    iteration_seconds : float
        The time of one iteration, in s.
    iterations : float
        How many a start takes.
    init_seconds : float, optional
        The time of a start's first layout, in s.
    """

    iteration_seconds: float
    iterations: float
    init_seconds: float = 0.0

    def __post_init__(self) -> None:
        checked = {
            name: positive_number(name, value, or_zero=True) for name, value in vars(self).items()
        }
        set_frozen(self, **checked)

    @classmethod
    def from_campaign(cls, campaign: Campaign) -> "TimeModel":
        """Return the model of a campaign's mean start.

        Parameters
        ----------
        campaign : Campaign
            Only its starts that ran to a feasible end count.

        Returns
        -------
        TimeModel
            All of a start's time after its first layout is shared among its iterations.
        """
        if not isinstance(campaign, Campaign):
            raise InputError(f"campaign must be a Campaign, not {type(campaign).__name__}")
        records = _results(campaign)
        seconds, init, iterations = np.mean(
            [(each.seconds, each.timings.get("start", 0.0), each.iterations) for each in records],
            axis=0,
        )
        if not iterations:
            return cls(0.0, 0.0, seconds)
        return cls((seconds - init) / iterations, iterations, init)

    def total_seconds(self, starts: int = 1, workers: int = 1) -> float:
        """Return ``(iteration_seconds * iterations + init_seconds) * starts / workers``.

        Parameters
        ----------
        starts : int, optional
            How many.
        workers : int, optional
            How many run at once. Any beyond `starts` are idle, and save no time.

        Returns
        -------
        float
            The wall time, in s.
        """
        starts = whole_number("starts", starts, least=1)
        busy = min(whole_number("workers", workers, least=1), starts)
        return (self.iteration_seconds * self.iterations + self.init_seconds) * starts / busy


def counts(name: str, values: Any) -> list[int]:
    """Return one whole number above 0, or several, as a list."""
    numbers = [whole_number(name, each, least=1) for each in np.array(values, object).ravel()]
    if not numbers:
        raise InputError(f"{name} is empty")
    return numbers


def _results(campaign: Campaign) -> list[StartRecord]:
    records = [start for start in campaign.starts if start.finished and start.feasible]
    if not records:
        raise InputError(
            f"none of the campaign's {len(campaign.starts)} starts ran to a feasible end"
        )
    return records


def _values(results: Any, objective: Objective) -> tuple[Floats, int]:
    """Return the values that count, and how many starts there were in all."""
    if isinstance(results, Campaign):
        # A user's own problem has an objective too, but in its driver's scale.
        name = "aep" if is_energy(objective) else "objective"
        return np.array([getattr(start, name) for start in _results(results)]), len(results.starts)
    given = np.array(results, dtype=object)
    if given.ndim != 1:
        raise InputError("results must be a Campaign, or a list with each start's AEP")
    missing = np.array([_is_missing(each) for each in given], dtype=bool)
    energies = non_negative_array("results", np.where(missing, 0.0, given).tolist())[~missing]
    if not len(energies):
        raise InputError("results holds no AEP")
    return energies, len(given)


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float | np.floating) and bool(np.isnan(value)))
