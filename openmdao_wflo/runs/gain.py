"""How much better one layout is than another, in the same measure for every objective."""

from openmdao_wflo.economics.ranking import is_energy, scaled_wake_free_aep, typical_scale
from openmdao_wflo.plant.case import Case
from openmdao_wflo.runs.incumbent import Candidate


class Gain:
    """Gives a gain as a share of the AEP, or of a change that is as large in another objective.

    That objective's own value is no measure, because it may be near 0 or hold a large constant.
    Its slopes may differ by many orders between layouts, so the measure holds only `near` one.

    Attributes
    ----------
    scale : float
        The objective's `typical_scale` there.
    """

    def __init__(self, case: Case, near: Candidate) -> None:
        objective = near.objective
        self.scale = typical_scale(objective, case, (near.x, near.y, near.aep))
        self._size = None if is_energy(objective) else self.scale * scaled_wake_free_aep(case)
        self._units = objective.units

    def __call__(self, before: Candidate, after: Candidate | None) -> float:
        """Return the gain, which is negative for a loss and 0 if there is no `after`."""
        size = self._size or before.aep
        return (after.score - before.score) / size if after and size > 0 else 0.0

    def in_words(self, share: float) -> str:
        """Return a gain as a percentage of the AEP, or in another objective's units."""
        if self._size is None:
            return f"{100 * share:.2g} %"
        return f"{share * self._size:.2g} {self._units or ''}".rstrip()
