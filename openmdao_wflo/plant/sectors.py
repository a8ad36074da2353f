"""Whether a wind's directions stand for sectors, and whether those are coarse."""

import numpy as np

from openmdao_wflo.plant.checks import set_frozen
from openmdao_wflo.plant.gridded_wind import GriddedWindResource, lacks_sectors
from openmdao_wflo.plant.wind import WindResource

FEWEST_SECTORS = 8  # fewer directions are more likely single flow cases than a rose
_WIDEST_SECTOR = 90.0  # degrees


def coarse_rose(wind: WindResource) -> WindResource | None:
    """Return the whole rose of even sectors wider than 1 degree that a wind is, or None."""
    rose = None if len(wind.directions) >= 360 or lacks_sectors(wind) else whole_rose(wind)
    return rose if rose and len(rose.directions) < 360 else None


def on_fine_bins(wind: WindResource) -> WindResource | None:
    """Return the wind on 1-degree bins, if its directions are fewer and go around the circle."""
    if rose := coarse_rose(wind):
        return rose.spread(1.0)
    gaps = np.diff(wind.directions, append=wind.directions[0] + 360)
    is_coarse = len(gaps) < 360 and np.median(gaps) > 1 and gaps.max() <= _WIDEST_SECTOR
    return wind.spread(1.0) if is_coarse and not lacks_sectors(wind) else None


def whole_rose(wind: WindResource) -> WindResource | None:
    """Return the wind with the sectors that it leaves out, or None if it has no even sectors."""
    given = wind.directions
    if len(given) < FEWEST_SECTORS:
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
            rose = WindResource(
                centres,
                wind.speeds,
                table,
                partial=wind.partial,
                turbulence_intensity=turbulence,
                shear=wind.shear,
                reference_height=wind.reference_height,
            )
            if wind.weibull is not None:
                fits = np.zeros((count, 3))
                fits[places] = wind.weibull
                set_frozen(rose, weibull=fits[np.argsort(centres % 360 % 360)])
            return rose
    return None
