"""Whether and how a wind rose's sectors are spread over finer bins."""

from openmdao_wflo.plant.checks import one_of, positive_number
from openmdao_wflo.plant.gridded_wind import lacks_sectors
from openmdao_wflo.plant.sectors import FEWEST_SECTORS, whole_rose
from openmdao_wflo.plant.wind import INTERPOLATIONS, WindResource


def spread_sectors(
    wind: WindResource, step: float | None, notes: list[str], interpolation: str | None = None
) -> WindResource:
    """Spread the wind over bins of `step` degrees, and add to `notes` what was done.

    With a `step` of 0 the wind stays as it is. With None, a rose of even sectors that are wider
    than 1 degree is spread to 1 degree, and any other stays as it is.
    """
    how = "nearest" if interpolation is None else interpolation
    spread = _spread(wind, step, one_of("sector_interpolation", how, INTERPOLATIONS), notes)
    if how == "linear" and spread is wind:
        notes.append("The sector interpolation has no effect, as the directions are not spread.")
    elif how == "linear":
        what = "speed's probability" if wind.weibull is None else "of the frequency, A and k"
        notes.append(f"Each {what} is linear between the sectors' centres.")
    return spread


def _spread(wind: WindResource, step: float | None, how: str, notes: list[str]) -> WindResource:
    count = len(wind.directions)
    if step is not None and positive_number("sector_step", step, or_zero=True) == 0:
        notes.append(f"Used the {count} wind direction(s) as given.")
        return wind
    if step is None and lacks_sectors(wind):
        notes.append(f"Used the {count} wind direction(s) as given, as the others are left out.")
        return wind
    rose = whole_rose(wind)
    if step is None and (count >= 360 or (rose and len(rose.directions) >= 360)):
        return wind
    if rose is not None:
        step = step or 1.0
        sectors = len(rose.directions)
        notes.append(
            f"Spread {sectors} sectors of {360 / sectors:.4g} degrees over {step:g}-degree bins."
        )
        return rose.spread(step, interpolation=how)
    if step is None:
        notes.append(
            f"Used the {count} wind direction(s) as given, as they are not {FEWEST_SECTORS} or"
            " more even sectors. A sector step spreads them around the circle."
        )
        return wind
    notes.append(
        f"Spread {count} wind direction(s) around the whole circle over {step:g}-degree bins, each"
        " reaching halfway to its neighbours."
    )
    return wind.spread(step, interpolation=how)
