"""Tell when an AEP rests on wide wind sectors, between whose directions turbines can hide."""

from weakref import WeakKeyDictionary

from openmdao_wflo.kernels.scoring import aep
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.sectors import on_fine_bins

# Kernels are prepared once for each case, and a campaign's worker asks after every start.
_FINE: WeakKeyDictionary[Case, Case | None] = WeakKeyDictionary()


def fine_aep(case: Case, x: Floats, y: Floats) -> float | None:
    """Return a layout's GWh with a coarse rose spread over 1-degree bins, or None for any other."""
    if case not in _FINE:
        try:
            wind = on_fine_bins(case.wind)
        except InputError:  # too many flow cases
            wind = None
        _FINE[case] = None if wind is None else case.replace(wind=wind)
    fine = _FINE[case]
    return None if fine is None else aep(fine, x, y)


def coarse_notes(case: Case, fine: float | None) -> list[str]:
    """Return a note that gives the `fine_aep` of a scored layout, if it has one."""
    if fine is None:
        return []
    return [
        f"The AEP is for the wind's {len(case.wind.directions)} directions alone. With its sectors"
        f" spread over 1-degree bins (--sector-step 1), it is {fine:.4f} GWh."
    ]


def false_optimum_notes(case: Case, fine: float | None, own: float | None) -> list[str]:
    """Return a note for a layout that was optimized for few wind directions, if it was.

    `fine` is its `fine_aep`, and `own` that of the case's own layout.
    """
    count = len(case.wind.directions)
    if count >= 360:
        return []
    note = f"The layout is optimized for only {count} wind direction{'s' * (count > 1)}"
    if fine is None:
        return [f"{note}, and its turbines may stand in each other's wakes in any other."]
    return [
        f"{note}, and its turbines may hide between them. On 1-degree bins it gives {fine:.4f} GWh"
        + ("" if own is None else f", and the case's own layout {own:.4f} GWh")
        + ". To optimize on those, give --sector-step 1, or wind.spread() in Python."
    ]
