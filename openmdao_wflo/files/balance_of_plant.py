"""The costs, depths, substations and cables that files give, before they join a case."""

from dataclasses import dataclass, field

import numpy as np

from openmdao_wflo.economics.cable_costs import cable_types
from openmdao_wflo.plant.balance_of_plant import check_network, depth_range
from openmdao_wflo.plant.cables import Cables, Integers
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.costs import Costs
from openmdao_wflo.plant.depths import Depths
from openmdao_wflo.plant.network import CableNetwork

PARTS = ("costs", "depths", "max_depth", "substations", "cables", "network")


@dataclass
class BalanceOfPlant:
    """Those arguments of a `Case`, and what is still to be said of them."""

    costs: Costs | None = None
    depths: Depths | None = None
    max_depth: float | None = None
    substations: Floats | None = None
    cables: Cables | None = None
    network: CableNetwork | None = None
    #: The type that a file states for each turbine's cable, or -1.
    stated_types: Integers | None = None
    #: Whether the depths are to be left out if they do not cover the site, and nothing needs them.
    are_depths_optional: bool = False
    #: Why a windIO file's part cannot be used, by the part's name.
    faults: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, case: Case) -> "BalanceOfPlant":
        """Return the parts that a case has."""
        return cls(**{part: getattr(case, part) for part in PARTS})

    @property
    def needs_depths(self) -> bool:
        """Whether the costs or a limit read the depths."""
        by_depth = self.costs is not None and self.costs.foundation_depth is not None
        return by_depth or self.max_depth is not None

    def require(self, part: str, user: str) -> None:
        """Refuse a `part` that has a fault, as its `user` cannot do without it."""
        if part in self.faults:
            raise InputError(f"{user} the case's {part}, which cannot be used: {self.faults[part]}")

    def added_to(self, case: Case, notes: list[str]) -> Case:
        """Return the case with these parts. A faulty one is refused if needed, or else noted."""
        if self.needs_depths:
            self.require("depths", "the depth limit needs" if self.max_depth else "the costs need")
        if self.costs is not None and self.cables is not None:
            self.require("substations", "the cables need")
        parts = {part: value for part in PARTS if (value := getattr(self, part)) is not None}
        whole = case.replace(**parts) if parts else case
        if self.depths is not None and self.are_depths_optional and not self.needs_depths:
            try:
                depth_range(whole)
            except InputError as error:
                self.faults["depths"], whole = str(error), whole.replace(depths=None)
        notes += [
            f"Left out the case's {part}: {cause.rstrip('.')}."
            for part, cause in self.faults.items()
        ]
        if self.stated_types is not None and whole.network and whole.cables:
            notes += other_types(whole, whole.network, self.stated_types, "The file")
        return whole


def types_by_turbine(case: Case, network: CableNetwork) -> Integers:
    """Return the cheapest type for each turbine's cable, or 0 if the case has no types."""
    check_network(case, network)
    types = np.zeros(len(network.to), np.int64)
    if case.cables is not None:
        types[network.linked] = cable_types(case, network)
    return types


def other_types(case: Case, network: CableNetwork, stated: Integers, source: str) -> list[str]:
    """Return a note if any `stated` type is not the one that counts. -1 states none."""
    cheapest = types_by_turbine(case, network)
    others = np.flatnonzero((stated != cheapest) & (stated >= 0))
    return [
        f"{source} states another type for {len(others)} cable(s) than the cheapest that carries"
        f" the load, as {stated[one]} in place of {cheapest[one]} from turbine {one}. The cheapest"
        " counts."
        for one in others[:1]
    ]
