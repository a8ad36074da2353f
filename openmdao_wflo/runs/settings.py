"""The choices that define one optimization of a case."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from openmdao_wflo.components.choices import DEFAULT_SPACING, DERIVATIVES, SPACINGS
from openmdao_wflo.kernels.precision import PRECISIONS
from openmdao_wflo.physics.flow import constant_ct
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import (
    InputError,
    one_of,
    positive_number,
    set_frozen,
    whole_number,
)
from openmdao_wflo.runs.defaults import (
    DEFAULT_OPTIMIZER,
    DEFAULT_SEARCH_PRECISION,
    DEFAULT_TOLERANCE,
)
from openmdao_wflo.starts.candidates import area_and_perimeter
from openmdao_wflo.starts.replay import Replay
from openmdao_wflo.starts.smart import check_random_pct

INITS = ("smart", "random", "given", "anneal")
SEARCH_PRECISIONS = ("auto", *PRECISIONS)

_TERMS_WORTH_FAST = 1e7  # pairs x flow cases: below it, the kernels are the lesser part of a run
_MOST_FOR_SLSQP = 100  # turbines that move: beyond, its dense algebra takes most of the time


@dataclass(frozen=True)
class Settings:
    """Everything but the case that decides a run's result. `optimize` describes each field."""

    optimizer: str = DEFAULT_OPTIMIZER
    init: str = "smart"
    seed: int = 0
    spacing: str = DEFAULT_SPACING
    derivatives: str = "kernels"
    fused: bool = True
    precision: str = DEFAULT_SEARCH_PRECISION
    random_pct: float = 0.0
    resolution: float | str | None = None
    max_iterations: int | None = None
    tolerance: float = DEFAULT_TOLERANCE
    replay: str | None = None

    def __post_init__(self) -> None:
        one_of("init", self.init, INITS)
        one_of("spacing", self.spacing, SPACINGS)
        one_of("derivatives", self.derivatives, DERIVATIVES)
        one_of("precision", self.precision, SEARCH_PRECISIONS)
        set_frozen(
            self,
            replay=str(Replay.parse(self.replay)) or None,
            seed=whole_number("seed", self.seed, least=0),
            fused=bool(one_of("fused", self.fused, (True, False))),
            random_pct=check_random_pct(self.random_pct),
            tolerance=positive_number("tolerance", self.tolerance),
        )
        if self.max_iterations is not None:
            set_frozen(self, max_iterations=whole_number("max_iterations", self.max_iterations, 0))
        if not isinstance(self.resolution, str | None):
            set_frozen(self, resolution=positive_number("resolution", self.resolution))

    @classmethod
    def from_options(cls, **options: Any) -> "Settings":
        """Build from keyword arguments, and name any that is unknown."""
        for name in options.keys() - (known := [field.name for field in dataclasses.fields(cls)]):
            raise InputError(f"there is no option {name!r}. The options are {', '.join(known)}")
        return cls(**options)

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Settings":
        """Build from what a folder holds. One that names no precision was run exactly."""
        return cls.from_options(**{"precision": "exact", **stored})

    @property
    def is_auto(self) -> bool:
        """Whether no optimizer is named, so that the run chooses, and ends with lbfgs."""
        return str(self.optimizer).lower() == "auto"

    def named(self, case: Case) -> "Settings":
        """Return these settings with the name of the optimizer that runs first."""
        if not self.is_auto:
            return self
        is_small = (~case.fixed).sum() <= _MOST_FOR_SLSQP
        return dataclasses.replace(self, optimizer="SLSQP" if is_small else "lbfgs")

    @property
    def is_lbfgs(self) -> bool:
        """Whether the optimizer is `LBFGSDriver`, which needs no constraint rows."""
        return str(self.optimizer).lower() == "lbfgs"

    @property
    def start_random_pct(self) -> float:
        """The `random_pct` that SMAST runs with: a random start is SMAST at 100."""
        return 100.0 if self.init == "random" else self.random_pct

    def search_precision(self, case: Case) -> str:
        """Return `precision`. "auto" is "fast" where that saves time, and the tolerance allows."""
        if self.precision != "auto":
            return self.precision
        directions, speeds = case.wind.probability.shape
        steady = constant_ct(case) is not None
        if steady and not self.named(case).is_lbfgs:  # its own algebra then takes most of the time
            return "exact"
        terms = case.num_turbines**2 * directions * (1 if steady else speeds)
        suits = terms >= _TERMS_WORTH_FAST and self.tolerance >= DEFAULT_TOLERANCE
        return "fast" if suits else "exact"

    def rules(self, case: Case) -> Case:
        """Return the case by which a layout is feasible or not: "none" lifts the spacing."""
        return case.replace(min_spacing=0) if self.spacing == "none" else case

    def start_rules(self, case: Case) -> Case:
        """Return the case for SMAST. As in the paper, it keeps a lifted spacing, if that fits."""
        if self.spacing != "none" or case.min_spacing == 0:
            return case
        # Half of the densest packing: about what placing turbines one at a time reaches.
        fits = (~case.fixed).sum() <= 0.6 * area_and_perimeter(case)[0] / case.min_spacing**2
        return case if fits else self.rules(case)

    def iteration_limit(self, case: Case) -> int:
        """Return the most iterations: by default well above the paper's mean of 2.3 n + 16."""
        return 200 + 5 * case.num_turbines if self.max_iterations is None else self.max_iterations
