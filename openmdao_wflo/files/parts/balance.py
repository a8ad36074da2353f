"""A case's costs, depths, substations and cables, with those of files in place of its own."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from openmdao_wflo.files.balance_of_plant import BalanceOfPlant
from openmdao_wflo.files.parts.layout import check_lone_point
from openmdao_wflo.files.parts.readers import read_price_series, read_substations
from openmdao_wflo.files.price_bins import mean_prices
from openmdao_wflo.files.read_options import MapOptions, PriceSeries
from openmdao_wflo.files.tables.cables import read_cables
from openmdao_wflo.files.text import FilePath, naming
from openmdao_wflo.plant.balance_of_plant import depth_range
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.network import CableNetwork

if TYPE_CHECKING:
    from openmdao_wflo.files.costs import CostFile


@dataclass
class BalanceFiles:
    """Those arguments of `case_from_files`, with the costs already read, and what they replace."""

    costs: "CostFile | None"
    depth: FilePath | None
    depth_as_height: bool
    max_depth: float | None
    substations: FilePath | None
    max_feeders: int | None
    network: FilePath | None
    #: The parts of the case to start from.
    found: BalanceOfPlant = dataclasses.field(default_factory=BalanceOfPlant)
    _wind_prices: PriceSeries | None = None

    @property
    def needs_depths(self) -> bool:
        """Whether the given costs or the given limit read the depths."""
        costs = self.costs.costs if self.costs else None
        return BalanceOfPlant(costs=costs, max_depth=self.max_depth).needs_depths

    def ask_for_prices(self, wind: FilePath) -> PriceSeries | None:
        """Return what receives the prices of a `wind` file, or None if there are no costs."""
        if costs := self.costs.costs if self.costs else self.found.costs:
            is_stated = bool(self.costs and (costs.price is not None or self.costs.series))
            self._wind_prices = PriceSeries(Path(wind).name, costs.currency, not is_stated)
        return self._wind_prices

    def added_to(
        self, case: Case, base: Case | None, maps: MapOptions, skip_gaps: bool, is_users: bool
    ) -> Case:
        """Return the `case`, which was made from `base`, with the parts and with the `maps`' notes.

        A network that no longer fits is dropped, with a note if the base `is_users`.
        """
        found, notes = self.found, maps.notes
        is_moved = self._substations(case, maps)
        if self.network is not None:
            found.network = found.stated_types = None
            found.faults.pop("network", None)
        elif base and found.network and (is_moved or not _carry_network(found, base, case)):
            found.network, what = (
                None,
                "substations are others" if is_moved else "layout is another",
            )
            notes += [f"The case's cable network is left out, as the {what}."] * is_users
        if base and found.costs and not self.costs and case.turbine is not base.turbine:
            notes.append("The case's costs are kept, though the turbine is another.")
        self._cables(notes)
        self._prices(case, skip_gaps, notes)
        if self.max_depth is not None:
            found.max_depth = self.max_depth
        if self.depth is not None:
            self._depths(self.depth, case, maps)
        elif base and case.boundary is not base.boundary:
            found.are_depths_optional = True
        case = found.added_to(case, notes)
        if self.depth is not None and not found.needs_depths:
            notes.append("The depths are only drawn, as no cost and no limit depends on them.")
        if self.substations is not None and case.cables is None:
            notes.append("The substations are only drawn, as the case has no cable types.")
        if self.network is None:
            return case
        if case.cables is None:
            notes.append("The network is not priced or checked, as the case has no cable types.")
        return case.replace(network=read_cables(self.network, case, notes=notes))

    def _substations(self, case: Case, maps: MapOptions) -> bool:
        """Read them, and return whether they differ from those of the base."""
        if self.substations is None:
            return False
        old, new = self.found.substations, read_substations(self.substations, maps)
        maps.notes.extend(check_lone_point(self.substations, new[:, 0], new[:, 1], case.boundary))
        self.found.substations = new
        self.found.faults.pop("substations", None)
        return old is None or not np.array_equal(old, new)

    def _cables(self, notes: list[str]) -> None:
        found, limits = self.found, dict(self.costs.limits if self.costs else {})
        if self.costs and self.costs.states_cables:
            found.cables, found.stated_types = self.costs.cables, None
            found.faults.pop("cables", None)
        elif self.costs:
            found.require("cables", "the costs list no cables, so they need")
            if found.cables is None or found.cables.cost is None:
                unpriced = ", and the case's have no cost" if found.cables else ""
                notes.append(f"The costs list no cables{unpriced}, so no cables are counted.")
                found.cables = None
            else:
                notes.append(
                    "The costs list no cables, so the case's serve, with their cost taken as"
                    f" {self.costs.costs.currency} a metre."
                )
        if self.costs and found.cables is None:
            found.network = None
        if self.max_feeders is not None:
            limits["max_feeders"] = self.max_feeders
        if limits and found.cables is None:
            raise InputError(f"{next(iter(limits))} applies to cables, but the case has none")
        if limits and found.cables is not None:
            found.cables = found.cables.replace(**limits)

    def _prices(self, case: Case, skip_gaps: bool, notes: list[str]) -> None:
        """Take the given costs, and give the costs the price of any time series."""
        costs, series = self.costs.costs if self.costs else self.found.costs, self._wind_prices
        if not (series and series.records) and self.costs and (path := self.costs.series):
            series = PriceSeries(path.name, self.costs.costs.currency, is_wanted=True)
            read_price_series(
                path, series, case.turbine_types, self.costs.columns, skip_gaps, notes
            )
        if costs and series and series.records:
            costs = costs.replace(price=mean_prices(series.records, case.wind, series.name, notes))
        self.found.costs = costs

    def _depths(self, path: FilePath, case: Case, maps: MapOptions) -> None:
        from openmdao_wflo.files.depths.options import DepthOptions, window_of
        from openmdao_wflo.files.depths.reader import read_depths

        options = DepthOptions(Path(path).name, maps, self.depth_as_height, window_of(case))
        self.found.depths, self.found.are_depths_optional = read_depths(path, options), False
        with naming(path):
            depth_range(case.replace(depths=self.found.depths))


def _carry_network(found: BalanceOfPlant, base: Case, case: Case) -> bool:
    """Give `found` the network of `base` as `case` numbers it, and return whether it still fits."""
    network, old, new = found.network, ~base.external, np.flatnonzero(~case.external)
    assert network is not None
    if not (np.array_equal(base.x[old], case.x[new]) and np.array_equal(base.y[old], case.y[new])):
        return False
    places, to = np.zeros(len(old), np.int64), np.arange(case.num_turbines)
    places[old] = new
    to[new] = np.where(network.to < 0, network.to, places[network.to.clip(0)])[old]
    found.network = CableNetwork(to, {places[one]: at for one, at in network.bends.items()})
    if found.stated_types is not None:
        stated, found.stated_types = found.stated_types, np.full(len(to), -1)
        found.stated_types[new] = stated[old]
    return True
