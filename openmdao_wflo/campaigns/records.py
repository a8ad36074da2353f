"""What a campaign knows of each start."""

import dataclasses
import hashlib
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from openmdao_wflo.physics.energy import wake_free_aep
from openmdao_wflo.plant.cables import Integers
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, one_of, set_frozen
from openmdao_wflo.plant.feasibility import check_layout
from openmdao_wflo.plant.fleet import with_fleet
from openmdao_wflo.plant.network import CableNetwork
from openmdao_wflo.runs.results.own_code import ranking_of
from openmdao_wflo.runs.results.result import Result
from openmdao_wflo.runs.results.summary import rule_margins
from openmdao_wflo.runs.settings import Settings
from openmdao_wflo.starts.replay import Replay

Rank = tuple[int, float, int]
LAYOUTS = ("x", "y", "initial_x", "initial_y")
# What a result and an outcome both have, and a record lacks.
_PASSED_ON = (
    "notes",
    "given_aep",
    "stages",
    "initial_objective",
    "given_objective",
    "other_design",
    "network",
    "fleet",
)
_UNFINISHED = ("failed", "time limit", "interrupted")


def start_seed(campaign_seed: int, index: int) -> int:
    """Return a start's seed. The first has the campaign's own, and so equals a single run."""
    if index == 0:
        return campaign_seed
    # Seeds that count up from a hash never repeat in a campaign, yet fit any generator's 32 bits.
    offset = int.from_bytes(hashlib.sha256(str(campaign_seed).encode()).digest()[:4], "big")
    return (offset + index) % 2**32


@dataclass(frozen=True, slots=True)
class StartRecord:
    """The figures of one start, without its layout. A failed start has None for each it lacks.

    Attributes
    ----------
    index : int
        Its place in the campaign, from 0.
    seed : int
        ``optimize(case, seed=seed)`` repeats it, given the campaign's other options.
    status : str
        As for `Result`, or "failed".
    feasible : bool
        Whether `check_layout` accepts its layout, and it holds any constraint of a user's own
        problem.
    aep, initial_aep : float
        Of its layout and of its first layout, in GWh.
    iterations : int
        How many gradients the optimizer took.
    seconds : float
        Its wall time.
    timings : dict
        The parts of `seconds`, as for `Result`.
    min_spacing : float
        The distance in m between its closest pair. None for a lone turbine.
    outside : float
        How far in m a turbine lies outside the site, or 0.
    objective : float or None
        Its layout's value of the campaign's objective, which by default is `aep`. For a user's own
        problem it is what the driver minimizes, as that driver scales it.
    replay : str or None
        If the clock limited its work, the option of `optimize` that repeats it all the same.
    error : str or None
        Why it failed.
    sense : {"minimize", "maximize"}
        Whether a lower or a higher `objective` is better.
    turbines : int or None
        How many its layout has, with the fixed and external ones.
    wake_free_aep : float or None
        Of its layout, in GWh. Starts that older releases stored have neither this nor `turbines`.
    """

    index: int
    seed: int
    status: str
    feasible: bool = False
    aep: float | None = None
    initial_aep: float | None = None
    iterations: int = 0
    seconds: float = 0.0
    timings: dict[str, float] = field(default_factory=dict, repr=False)
    min_spacing: float | None = None
    outside: float | None = None
    objective: float | None = None
    replay: str | None = None
    error: str | None = None
    sense: str = field(default="minimize", repr=False)
    turbines: int | None = field(default=None, repr=False)
    wake_free_aep: float | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.objective is None and self.aep is not None:
            set_frozen(self, objective=self.aep, sense="maximize")

    @property
    def finished(self) -> bool:
        """Whether it ran to its own end. A resumed campaign runs the others again.

        An annealed start that cooled, and used up its time in the polish, has finished.
        """
        # A rerun would take another path, and might replace its layout with a worse one.
        if self.status == "time limit" and any(Replay.parse(self.replay).turns):
            return True
        return self.status not in _UNFINISHED


def rank(record: StartRecord) -> Rank:
    """Order starts from worst to best. The index breaks ties, so arrival order has no say."""
    if record.objective is None:
        return 0, 0.0, -record.index
    merit = record.objective if record.sense == "maximize" else -record.objective
    return 1 + record.feasible, merit, -record.index


def to_json(record: StartRecord) -> dict[str, Any]:
    """Return a record as plain values, whose keys end in their units."""
    values = {key: getattr(record, name) for name, key in _KEYS.items()}
    if (record.objective, record.sense) == (record.aep, "maximize"):
        values["objective"] = None  # as 0.1.0 wrote the AEP, whose readers minimize any other
    return values


def from_json(values: dict[str, Any]) -> StartRecord:
    """Undo `to_json`."""
    Replay.parse(values["replay"])  # `finished` reads it, so damage must show now
    values = {"objective_sense": "minimize"} | values  # 0.1.0 had no other objective
    values = {"turbines": None, "wake_free_aep_gwh": None} | values
    one_of("objective_sense", values["objective_sense"], ("minimize", "maximize"))
    return StartRecord(**{name: values[key] for name, key in _KEYS.items()})


_KEYS = {item.name: item.name for item in dataclasses.fields(StartRecord)} | {
    "aep": "aep_gwh",
    "initial_aep": "initial_aep_gwh",
    "wake_free_aep": "wake_free_aep_gwh",
    "timings": "timings_s",
    "min_spacing": "min_spacing_m",
    "outside": "outside_m",
    "sense": "objective_sense",
}


@dataclass(frozen=True, eq=False)
class Outcome:
    """All that a worker sends back of a start. `layouts` has the keys `LAYOUTS`.

    It has `movable_types` only if the start chose other turbines than the case's.
    """

    record: StartRecord
    layouts: dict[str, Floats] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    recording: bytes | None = None
    given_aep: float | None = None
    stages: tuple[dict[str, Any], ...] = ()
    initial_objective: float | None = None
    given_objective: float | None = None
    rule_margins: tuple[dict[str, Any], ...] = ()
    other_design: dict[str, Floats] = field(default_factory=dict)
    network: CableNetwork | None = None
    fleet: dict[str, Any] | None = None
    movable_types: Integers | None = None

    @classmethod
    def of(cls, index: int, result: Result, given: Case) -> "Outcome":
        """Describe a start of the `given` case that gave a layout."""
        if not (math.isfinite(result.aep) and math.isfinite(result.initial_aep)):
            raise ArithmeticError(f"the AEP went from {result.initial_aep} to {result.aep} GWh")
        geometry = check_layout(result.case, result.x, result.y)
        record = StartRecord(
            index=index,
            seed=result.seed,
            status=result.status,
            feasible=bool(result.feasible),
            aep=result.aep,
            initial_aep=result.initial_aep,
            iterations=int(result.iterations),
            seconds=result.seconds,
            timings=result.timings,
            min_spacing=geometry.min_spacing if math.isfinite(geometry.min_spacing) else None,
            outside=geometry.outside,
            objective=result.objective,
            sense=result.ranked_by.sense,
            replay=result.settings.replay,
            turbines=len(result.x),
            wake_free_aep=float(wake_free_aep(result.case, result.x, result.y)),
        )
        layouts = {name: getattr(result, name) for name in LAYOUTS}
        margins = tuple(rule_margins(result.case, result.x, result.y))
        passed_on = {name: getattr(result, name) for name in _PASSED_ON}
        ours, own = (case.types[~case.fixed] for case in (result.case, given))
        movable_types = None if np.array_equal(ours, own) else ours
        assert movable_types is not None or np.array_equal(result.case.fixed, given.fixed)
        return cls(record, layouts, rule_margins=margins, movable_types=movable_types, **passed_on)

    def result(self, case: Case, settings: Settings) -> Result | None:
        """Undo `of`, given the campaign's settings. A failed start has no result."""
        record = self.record
        if record.aep is None or record.initial_aep is None or record.objective is None:
            return None
        return Result(
            x=self.layouts["x"],
            y=self.layouts["y"],
            aep=record.aep,
            feasible=record.feasible,
            initial_x=self.layouts["initial_x"],
            initial_y=self.layouts["initial_y"],
            initial_aep=record.initial_aep,
            iterations=record.iterations,
            seconds=record.seconds,
            status=record.status,
            timings=record.timings,
            case=case if self.movable_types is None else with_fleet(case, self.movable_types),
            settings=dataclasses.replace(settings, seed=record.seed, replay=record.replay),
            objective=record.objective,
            ranked_by=ranking_of(settings, record.sense),
            **{name: getattr(self, name) for name in _PASSED_ON},
        )
