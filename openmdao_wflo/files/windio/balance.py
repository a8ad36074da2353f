"""A windIO file's costs, depths, substations and cables. The energy needs none of them."""

import contextlib
from collections.abc import Iterator, Sequence

import numpy as np

from openmdao_wflo.files.balance_of_plant import BalanceOfPlant
from openmdao_wflo.files.costs import costs_from
from openmdao_wflo.files.depths.options import DepthOptions, window_of
from openmdao_wflo.files.read_options import MapOptions
from openmdao_wflo.files.windio import electrical
from openmdao_wflo.files.windio.bathymetry import depths_from
from openmdao_wflo.files.windio.electrical import ARRAY, SUBSTATIONS
from openmdao_wflo.files.windio.farm import layout_of
from openmdao_wflo.files.windio.replaced import Replaced
from openmdao_wflo.files.windio.section import EXTENSION, Section
from openmdao_wflo.files.windio.site import check_crs
from openmdao_wflo.files.windio.unread import note_unread
from openmdao_wflo.plant.balance_of_plant import check_network
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError, positive_number

_BATHYMETRY = ("bathymetry", "Bathymetry")  # the second as the IEA 740 plant spells it
_MOST_SCATTERED = 5000  # points that are joined though nothing needs them


class BalanceReading:
    """Takes these keys from a `site` and its `farms`, so that no fault in them stops the rest."""

    def __init__(self, site: Section, farms: Sequence[Section], replaced: Replaced) -> None:
        self.replaced, self.whole_farms = replaced, farms
        self.site = _taken(site, *[key for key in _BATHYMETRY if key in site.values][:1])
        self.farms = [_taken(farm, SUBSTATIONS, ARRAY) for farm in farms]
        self.found = BalanceOfPlant() if replaced.balance is None else replaced.balance
        self.notes: list[str] = []
        own = site.optional(EXTENSION)
        if "max_depth" in own:
            self.found.max_depth = positive_number(own.name("max_depth"), own["max_depth"])
        own = farms[0].optional(EXTENSION)
        if "costs" in own and not replaced.costs:
            self.found.costs = costs_from(own["costs"], own.name("costs"))
        own.skip("costs")

    def added_to(self, case: Case, mapped: Sequence[Section], is_placed: bool) -> Case:
        """Return the case with the parts, unless the caller of `read_system` receives them.

        `mapped` are the places that may state the case's crs. `is_placed` tells whether the
        layout is the file's.
        """
        if self.site.values and not self.replaced.depths:
            self._depths(case, mapped)
        if any(farm.values for farm in self.farms):
            self._electrical(case, mapped, is_placed)
        if self.replaced.balance is None:
            case = self.found.added_to(case, self.notes)
        notes = list(dict.fromkeys([*case.notes, *self.notes]))
        return case.replace(notes=notes) if self.notes else case

    def _depths(self, case: Case, mapped: Sequence[Section]) -> None:
        with self._optional("depths") as notes:
            section = self.site.section(*self.site.values)
            is_needed = self.replaced.needs_depths or self.found.needs_depths
            options = DepthOptions(
                section.place,
                MapOptions(notes),
                window=None if self.replaced.boundary else window_of(case),
                most_scattered=np.inf if is_needed else _MOST_SCATTERED,
            )
            depths = depths_from(section, options)
            places = [section, section.optional("coordinates")]
            _check_crs([at for at in places if isinstance(at.values.get("crs"), str)], mapped, case)
            note_unread(section, notes, strict=False)
            self.found.depths = depths
            self.found.are_depths_optional = EXTENSION not in section.values

    def _electrical(self, case: Case, mapped: Sequence[Section], is_placed: bool) -> None:
        found, farms = self.found, self.farms
        with self._optional("substations"):
            places = [place for farm in farms for place in electrical.substation_places(farm)]
            _check_crs(places, mapped, case)
            found.substations = electrical.substations_from(farms)
        if any(ARRAY in farm for farm in farms):
            with self._optional("cables") as notes:
                found.cables = electrical.cables_from([one.optional(ARRAY) for one in farms], notes)
            with self._optional("network") as notes:
                self._network(case, is_placed, notes)
        for farm in farms:
            if "substations" in found.faults:
                farm.skip(SUBSTATIONS)
            if found.faults.keys() & {"cables", "network"}:
                farm.skip(ARRAY)
        note_unread(self.farms, self.notes, strict=False)

    def _network(self, case: Case, is_placed: bool, notes: list[str]) -> None:
        found = self.found
        if not any([farm.optional(ARRAY).items("edges") for farm in self.farms]):  # noqa: C419
            return
        if not is_placed or found.substations is None:
            raise InputError(f"it needs the file's {'substations' if is_placed else 'layout'}")
        layouts = [
            electrical.points_of([layout_of(farm).section("coordinates")])
            for farm in self.whole_farms
        ]
        if read := electrical.network_from(self.farms, layouts, found.substations, notes):
            check_network(case.replace(substations=found.substations), read[0])
            found.network, found.stated_types = read

    @contextlib.contextmanager
    def _optional(self, part: str) -> Iterator[list[str]]:
        """Give a list for the notes on a `part`, and keep its fault if it cannot be read."""
        notes: list[str] = []
        try:
            yield notes
        except InputError as error:
            self.found.faults[part] = str(error)
        else:
            self.notes += notes


def _taken(section: Section, *keys: str) -> Section:
    """Return a mapping with only these `keys` of `section`, which counts them as read."""
    section.skip(*keys)
    return Section({key: section.values.get(key) for key in keys}, section.place)


def _check_crs(places: Sequence[Section], mapped: Sequence[Section], case: Case) -> None:
    if any("crs" in place for place in places):
        check_crs([*mapped, *places], np.array([case.boundary.origin]), [])
