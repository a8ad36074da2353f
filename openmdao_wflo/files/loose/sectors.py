"""Whether and how a wind rose's sectors are spread over finer bins."""

import numpy as np

from openmdao_wflo.plant.checks import positive_number
from openmdao_wflo.plant.gridded_wind import GriddedWindResource, lacks_sectors
from openmdao_wflo.plant.wind import WindResource

_FEWEST_SECTORS = 8  # fewer directions are more likely single flow cases than a rose


def spread_sectors(wind: WindResource, step: float | None, notes: list[str]) -> WindResource:
    """Spread the wind over bins of `step` degrees, and add to `notes` what was done.

    With a `step` of 0 the wind stays as it is. With None, a rose of even sectors that are wider
    than 1 degree is spread to 1 degree, and any other stays as it is.
    """
    count = len(wind.directions)
    if step is not None and positive_number("sector_step", step, or_zero=True) == 0:
        notes.append(f"Used the {count} wind direction(s) as given.")
        return wind
    if step is None and lacks_sectors(wind):
        notes.append(f"Used the {count} wind direction(s) as given, as the others are left out.")
        return wind
    rose = _whole_rose(wind)
    if step is None and (count >= 360 or (rose and len(rose.directions) >= 360)):
        return wind
    if rose is not None:
        step = step or 1.0
        sectors = len(rose.directions)
        notes.append(
            f"Spread {sectors} sectors of {360 / sectors:.4g} degrees over {step:g}-degree bins."
        )
        return rose.spread(step)
    if step is None:
        notes.append(
            f"Used the {count} wind direction(s) as given, as they are not {_FEWEST_SECTORS} or"
            " more even sectors. A sector step spreads them around the circle."
        )
        return wind
    notes.append(
        f"Spread {count} wind direction(s) around the whole circle over {step:g}-degree bins, each"
        " reaching halfway to its neighbours."
    )
    return wind.spread(step)


def _whole_rose(wind: WindResource) -> WindResource | None:
    """Return the wind with the sectors that it leaves out, or None if it has no even sectors."""
    given = wind.directions
    if len(given) < _FEWEST_SECTORS:
        return None
    for count in (len(given), round(360 / max(np.diff(given).min(), 0.1))):
        steps = (given - given[0]) * count / 360
        places = steps.round().astype(int)
        # The tolerance is for rounded centres, such as 23 for 22.5.
        even = np.abs(steps - places).max() < 0.05 and len(set(places % count)) == len(given)
        if isinstance(wind, GriddedWindResource):
            return wind if even else None
        if even and count <= 2 * len(given):
            centres = given[0] + np.arange(count) * 360 / count
            table = np.zeros((count, len(wind.speeds)))
            table[places] = wind.probability
            turbulence = None
            if wind.turbulence_intensity is not None:
                turbulence = np.full(table.shape, wind.turbulence_intensity[0, 0])
                turbulence[places] = wind.turbulence_intensity
            return WindResource(
                centres,
                wind.speeds,
                table,
                partial=wind.partial,
                turbulence_intensity=turbulence,
                shear=wind.shear,
                reference_height=wind.reference_height,
            )
    return None
