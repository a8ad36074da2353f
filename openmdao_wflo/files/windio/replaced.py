"""The parts of a windIO file that the user gives in another way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from openmdao_wflo.files.balance_of_plant import BalanceOfPlant
from openmdao_wflo.plant.site.boundary import Boundary
from openmdao_wflo.plant.turbine import Turbine


@dataclass(frozen=True)
class Replaced:
    """What the caller of `read_system` replaces afterwards, so that a file need not have it.

    A part that can be read is still the file's own, because other parts may follow from it.

    Attributes
    ----------
    turbines : sequence of Turbine
        Taken if the file's turbines cannot be read.
    boundary : Boundary, optional
        Taken, with the file's exclusions and setback, if the file's boundary cannot be read.
    num_turbines : int, optional
        Placed on a lattice if the file's layout cannot be read.
    wind, layout, exclusions, min_spacing : bool
        Whether a placeholder may stand for the part. The caller must then replace it.
    wake_settings : mapping
        Arguments of the file's wake model, whose keys in the file are then not checked.
    scored : bool
        Whether the layout is only scored, which needs no boundary, exclusions or spacing.
    balance : BalanceOfPlant, optional
        Receives the file's costs, depths, substations and cables, in place of the case.
    costs, depths : bool
        Whether the file's own are passed over.
    needs_depths : bool
        Whether the depths are read even if that takes long.
    """

    turbines: Sequence[Turbine] = ()
    boundary: Boundary | None = None
    num_turbines: int | None = None
    wind: bool = False
    layout: bool = False
    exclusions: bool = False
    min_spacing: bool = False
    wake_settings: Mapping[str, Any] = field(default_factory=dict)
    scored: bool = False
    balance: BalanceOfPlant | None = None
    costs: bool = False
    depths: bool = False
    needs_depths: bool = False
