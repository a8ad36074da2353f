"""A wake's growth k from windIO's ``k_a`` and ``k_b``, which its tools read in two ways.

The schema says k = k_a + k_b x TI. WIFA, and foxes up to 1.8, take k = k_b + k_a x TI.
"""

from typing import NamedTuple

from openmdao_wflo.files.windio.section import Section
from openmdao_wflo.physics.wakes import BastankhahGaussian
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.wake import WakeModel

DEFAULT_K_A = 0.04  # as windIO's schema says
GROWTH_SETTINGS = {"k", "k_a", "k_b"}
# The flow models that WIFA runs with the other reading.
_SWAPPING_TOOLS = ("foxes", "pywake", "wayve")
_USUAL_TI = 0.1
_LEAST_K, _MOST_K = 0.008, 0.15  # the models' own values lie between 0.02 and 0.1


class Growth(NamedTuple):
    """The terms of k = `k_a` + `k_b` x TI that a file gives, and whether it has them `swapped`."""

    k_a: float | None = None
    k_b: float | None = None
    swapped: bool = False

    @property
    def terms(self) -> tuple[float, float]:
        """Both terms, with the schema's defaults."""
        return DEFAULT_K_A if self.k_a is None else self.k_a, self.k_b or 0.0

    @property
    def usual(self) -> float:
        """The value of k at a usual turbulence intensity."""
        return self.terms[0] + self.terms[1] * _USUAL_TI

    @property
    def plausible(self) -> bool:
        """Whether a real wake could grow so."""
        return _LEAST_K <= self.usual <= _MOST_K

    @property
    def formula(self) -> str:
        """The formula, as messages give it."""
        k_a, k_b = self.terms
        parts = [f"{k_a:g}"] * bool(k_a or not k_b) + [f"{k_b:g} x TI"] * bool(k_b)
        return f"k = {' + '.join(parts)}"


def growth_from(
    section: Section, tool: str, checked: type[WakeModel] | None, notes: list[str]
) -> Growth:
    """Read a ``wake_expansion_coefficient``, or refuse one that no wake has.

    `tool` is the file's flow model. `checked` is the kind of wake model for whose flags a refusal
    asks, or None to let an odd k stand.
    """
    constant = "k" if "k_a" not in section and "k" in section else "k_a"
    k_a, k_b = (section.number(key) if key in section else None for key in (constant, "k_b"))
    growth = Growth(k_a, k_b)
    if growth.plausible:
        return growth
    other = Growth(growth.k_b or 0.0, growth.k_a or 0.0, swapped=True)
    if tool in _SWAPPING_TOOLS and other.plausible:
        notes.append(
            f"k_a and k_b are read as WIFA reads them for {tool}, the file's flow_model:"
            f" {other.formula}. windIO's schema would give {growth.formula}, which is implausible."
        )
        return other
    if checked is None:
        return growth
    raise InputError(
        f"{section.place} gives {growth.formula} by windIO's schema. That is implausible:"
        f" {growth.usual:.3g} at a TI of {_USUAL_TI:g}, where {_LEAST_K:g} to {_MOST_K:g} is"
        f" expected. If it is meant, {_advice(growth, checked)}. WIFA and foxes up to 1.8 read it"
        f" as {other.formula}. For that, {_advice(other, checked)}. They also take"
        " use_effective_ws to be true by default, which is --effective-ws. In Python, these flags"
        " are wake_settings"
    )


def _advice(growth: Growth, kind: type[WakeModel]) -> str:
    (k_a, k_b), one_term = growth.terms, "k" in kind.__dataclass_fields__
    if one_term and not k_b:
        return f"give --wake-setting k={k_a:g}"
    if one_term and kind is not BastankhahGaussian:
        return f"give a constant such as --wake-setting k={growth.usual:.3g}, as this model needs"
    return f"give --wake-setting k_a={k_a:g} --wake-setting k_b={k_b:g}"
