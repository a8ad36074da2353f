"""The options of `optimize`, each declared once.

The command line's flags, the signatures and docstrings in Python, the stored settings and a
campaign's identity all follow from `Settings`. Every command imports it, so it imports little.
"""
# ruff: noqa: RUF009  `option` returns a field

import dataclasses
from dataclasses import dataclass
from functools import partial
from typing import Any

from openmdao_wflo.components.choices import DEFAULT_SPACING, DERIVATIVES, SPACINGS
from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.ranking import OBJECTIVES, as_objective, is_built_in
from openmdao_wflo.kernels.precision import PRECISIONS
from openmdao_wflo.physics.flow import constant_ct
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError, positive_number, set_frozen, whole_number
from openmdao_wflo.plant.fleet import TurbineRange
from openmdao_wflo.runs.options import option, options_of
from openmdao_wflo.starts.replay import Replay

SEARCH_PRECISIONS = ("auto", *PRECISIONS)

_TERMS_WORTH_FAST = 1e7  # pairs x flow cases: below it, the kernels are the lesser part of a run
_MOST_FOR_SLSQP = 100  # turbines that move: beyond, its dense algebra takes most of the time

_count = partial(whole_number, least=0)


def _random_pct(_: str, value: Any) -> float:
    from openmdao_wflo.starts.smart import check_random_pct

    return check_random_pct(value)


def _objective(_: str, value: Any) -> str | Objective:
    objective = as_objective(value)
    return objective.name if is_built_in(objective) else objective


@dataclass(frozen=True)
class Settings:
    """Everything but the case that decides a run's result."""

    optimizer: str = option(
        "auto",
        "auto, or one alone: SLSQP, lbfgs or pyoptsparse:NAME.",
        """With "auto" a run ends at a local optimum: SLSQP runs on up to 100 turbines, and then
        lbfgs until that gains nothing. "SLSQP" is SciPy's, "lbfgs" is `LBFGSDriver`, and
        "pyoptsparse:IPOPT" is an example of the last form.""",
        metavar="NAME",
        shapes_problem=True,
    )
    init: str = option(
        "smart",
        "The first layout.",
        "It is that of `smart_start`, a random one, the case's own, or that of `annealed_start`.",
        choices=("smart", "random", "given", "anneal"),
    )
    seed: int = option(
        0,
        "Of the first layout, or of all the starts.",
        "In a campaign, each start's seed derives from it and from the start's index.",
        check=_count,
        metavar="N",
    )
    spacing: str = option(
        DEFAULT_SPACING,
        "The form of the spacing constraint, or none to drop it.",
        "The paper drops it.",
        choices=SPACINGS,
    )
    derivatives: str = option(
        "kernels",
        "How the derivatives are found.",
        "See `WindFarm`.",
        choices=DERIVATIVES,
        shapes_problem=True,
    )
    fused: bool = option(
        True,
        "Whether one component gives the AEP.",
        "See `WindFarm`.",
        has_flag=False,
        shapes_problem=True,
    )
    precision: str = option(
        "auto",
        "Of the search. The reported figures are always exact.",
        """The optimizer, `progress` and `recorder` see the search's values, as `aep` gives them.
        "auto" is "fast" for large farms, unless `tolerance` is tightened.""",
        choices=SEARCH_PRECISIONS,
        shapes_problem=True,
    )
    random_pct: float = option(
        0.0,
        "SMAST picks among this % of the best points.",
        "See `smart_start`.",
        check=_random_pct,
        metavar="0..100",
    )
    resolution: float | str | None = option(
        None,
        "The step of SMAST's grid.",
        'It is in m, or text such as "2.5D". By default it is 3 rotor radii.',
        check=lambda name, step: step if isinstance(step, str) else positive_number(name, step),
        metavar="1.5D|200m",
    )
    max_iterations: int | None = option(
        None,
        "Of the whole run. By default each optimizer may take 200 + 5 a turbine.",
        check=_count,
        metavar="N",
        shapes_problem=True,
    )
    tolerance: float = option(
        1e-7,
        "Stop when a step gains less than this share of the wake-free AEP.",
        """With another `objective`, it is a share of a change that is as large in that one.
        Unless `init` is "anneal", lbfgs multiplies it by up to 100 in a large farm.""",
        check=positive_number,
        metavar="SHARE",
        shapes_problem=True,
    )
    replay: str | None = option(
        None,
        "From a timed run's settings: repeat that run.",
        """It is the work that the clock allowed. With it,
        ``optimize(case, **result.summary()["settings"])`` repeats a run exactly, unless Ctrl-C
        ended it. Annealing then does that work, whatever the time limit.""",
        check=lambda _, text: str(Replay.parse(text)) or None,
        metavar="TEXT",
    )
    objective: str | Objective = option(
        "aep",
        f"What to optimize: {', '.join(OBJECTIVES)}.",
        "In Python it may be an `Objective` of your own.",
        check=_objective,
        metavar="NAME",
        shapes_problem=True,
    )
    turbines: str | tuple[int, int] | None = option(
        None,
        "Choose how many turbines the farm has, within this range.",
        """It is text such as "60:130", or a pair. It counts the fixed turbines, and not the
        external ones. With several types, each movable turbine's is chosen too. The result's
        `case` has what was chosen.""",
        check=lambda _, ends: str(TurbineRange.parse(ends)),
        has_flag=False,
        shapes_problem=True,
    )
    max_mw: float | None = option(
        None,
        "With a range of turbines: the most rated power that the farm may have.",
        "It is in MW, and counts the fixed turbines.",
        check=positive_number,
        metavar="MW",
        shapes_problem=True,
    )

    def __post_init__(self) -> None:
        for name, declared in OPTIONS.items():
            set_frozen(self, **{name: declared.checked(getattr(self, name))})
        if self.max_mw is not None and self.turbines is None:
            raise InputError(
                "a cap on the farm's MW needs a range of turbines to choose from: give --turbines"
                " LEAST:MOST, or turbines in Python"
            )
        if self.turbines is not None and self.init == "given":
            raise InputError(
                "a range of turbines makes new layouts, so it cannot go with the given layout as"
                " the first (--init given)"
            )

    @classmethod
    def from_options(cls, **options: Any) -> "Settings":
        """Build from keyword arguments, and name any that is unknown."""
        for name in options.keys() - OPTIONS.keys():
            raise InputError(f"there is no option {name!r}. The options are {', '.join(OPTIONS)}")
        return cls(**options)

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Settings":
        """Build from what a folder holds. One that names no precision was run exactly."""
        return cls.from_options(**{"precision": "exact", **stored})

    def stored(self) -> dict[str, Any]:
        """Return the plain values that a folder holds. Of an objective, that is its name."""
        return vars(self) | {"objective": self.ranked_by.name}

    @property
    def ranked_by(self) -> Objective:
        """The objective, even if it was given by name."""
        return as_objective(self.objective)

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

    def search_precision(self, case: Case) -> str:
        """Return `precision`. "auto" is "fast" where that saves time, and the tolerance allows."""
        if self.precision != "auto":
            return self.precision
        directions, speeds = case.wind.probability.shape
        steady = constant_ct(case) is not None
        if steady and not self.named(case).is_lbfgs:  # its own algebra then takes most of the time
            return "exact"
        terms = case.num_turbines**2 * directions * (1 if steady else speeds)
        suits = terms >= _TERMS_WORTH_FAST and self.tolerance >= Settings.tolerance
        return "fast" if suits else "exact"

    def constrained(self, case: Case) -> Case:
        """Return the case by which a layout is feasible or not: "none" lifts the spacing."""
        return case.replace(min_spacing=0) if self.spacing == "none" else case

    def iteration_limit(self, case: Case) -> int:
        """Return the most iterations: by default well above the paper's mean of 2.3 n + 16."""
        return 200 + 5 * case.num_turbines if self.max_iterations is None else self.max_iterations


OPTIONS = options_of(Settings)
