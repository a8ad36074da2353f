"""What wake models share: a rotor's induction, its wake's expansion, and its overlap with one."""

from typing import Any

import autograd.numpy as anp

from openmdao_wflo.physics.guards import at_least, at_most, safe_sqrt, sqrt


def twice_induction(rule: str, ct: Any) -> Any:
    """Return the far wake's deficit, 2a, for a thrust coefficient."""
    if rule == "momentum":
        return 1.0 - safe_sqrt(1.0 - ct)
    return ct * (2 * 0.2460 + ct * (2 * 0.0586 + ct * (2 * 0.0883)))  # Madsen's polynomial


def expansion(ct: Any, highest_ct: float) -> Any:
    """Return the expanded wake's diameter over the rotor's. It is singular at Ct = 1."""
    return sqrt(0.5 + 0.5 / sqrt(1.0 - at_most(ct, highest_ct)))


def overlap(radial_squared: Any, wake_radius: Any, radius: Any) -> Any:
    """Return the share of a rotor that lies within a round wake, whose axis is off its centre."""
    distance = sqrt(radial_squared + 1e-12)
    wake_area, area = wake_radius * wake_radius, radius * radius
    # The chord that the two circles share cuts a segment from each.
    to_chord = 0.5 * (distance + (wake_area - area) / distance)
    lens = wake_area * _segment(to_chord / wake_radius) + area * _segment(
        (distance - to_chord) / radius
    )
    return lens / (anp.pi * area)


def _segment(cosine: Any) -> Any:
    """Return the area of the unit circle beyond a chord at `cosine` from its centre."""
    inside = at_least(at_most(cosine, 1 - 1e-10), 1e-10 - 1)
    area = anp.arccos(inside) - inside * sqrt(1.0 - inside * inside)
    return anp.where(anp.real(cosine) < 1 - 1e-10, area, 0.0)
