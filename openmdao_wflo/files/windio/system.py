"""A case from the parts of a ``wind_energy_system``, of which the user may replace some."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from openmdao_wflo.files.hub_heights import note_level_wind
from openmdao_wflo.files.read_options import InflowOptions
from openmdao_wflo.files.windio import site as ground
from openmdao_wflo.files.windio.analysis import OWN_KEYS, analysis_key, wake_from
from openmdao_wflo.files.windio.balance import BalanceReading
from openmdao_wflo.files.windio.farm import layout_of, places_from, types_from
from openmdao_wflo.files.windio.replaced import Replaced
from openmdao_wflo.files.windio.resource import air_density, wind_from
from openmdao_wflo.files.windio.section import EXTENSION, Section
from openmdao_wflo.files.windio.unread import note_unread
from openmdao_wflo.files.windio.variables import TURBULENCE, several, values_of
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.site.boundary import Boundary
from openmdao_wflo.plant.site.composite import Site
from openmdao_wflo.plant.site.unbounded import Unbounded
from openmdao_wflo.plant.turbine import STANDARD_DENSITY, Turbine
from openmdao_wflo.plant.wake import WakeModel
from openmdao_wflo.plant.wind import WindResource

_Part = TypeVar("_Part")


class System:
    """One reading of a `document`, which adds to `notes`."""

    def __init__(self, document: Section, replaced: Replaced, notes: list[str]) -> None:
        if "site" not in document or "wind_farm" not in document:
            raise InputError("not a windIO wind_energy_system, which has a site and a wind_farm")
        self.document, self.replaced, self.notes = document, replaced, notes
        self.site, self.farms = document.section("site"), document.sections("wind_farm")
        if not self.farms:
            raise InputError("wind_farm is an empty list")
        self.constraints = document.optional("optimisation").optional("constraints")
        self.mapped: list[Section] = []  # the parts in use that may state a crs

    def case(self, name: str, wake: WakeModel | None, inflow: InflowOptions) -> Case:
        """Return the case, which has that `name` unless the file gives one."""
        if "elevation" in self.site:
            raise InputError("site.elevation is not supported: the ground must be flat")
        wake = self._wake(wake)
        places = self._places()
        turbines, types = self._turbines(places is not None)
        wind = self._wind(turbines, inflow, wake.needs_turbulence)
        boundary, spacing = self._boundary(places), self._spacing()
        if not self.replaced.scored:
            ground.refuse_other_constraints(self.constraints)
        ground.check_crs(self.mapped, np.array([boundary.origin]), self.notes)
        if places is None:
            count = self.replaced.num_turbines or 1
            places, types = {"num_turbines": count}, [0] * count
        name = self.document.get("name", name)
        if rules := self.farms[0].optional(EXTENSION).items("rules"):
            self.notes.append(
                f"The file names rules that it cannot hold: {', '.join(map(str, rules))}. They"
                " apply only if you give them again, with case.replace(rules=...) in Python."
            )
        balance = BalanceReading(self.site, self.farms, self.replaced)
        note_unread(self.document, self.notes)
        case = Case(
            name=name,
            turbine_types=turbines,
            types=types,
            wind=wind,
            boundary=boundary,
            min_spacing=spacing,
            wake=wake,
            **places,
            notes=list(dict.fromkeys(self.notes)),
        )
        return balance.added_to(case, self.mapped, is_placed="x" in places)

    def _read(
        self, part: str, read: Callable[[list[str]], _Part], replaced: object
    ) -> _Part | None:
        """Return what `read` gives, or None if it fails for a `part` that is `replaced`."""
        try:
            return read([] if replaced else self.notes)
        except InputError as error:
            if not replaced:
                raise
            self.notes.append(f"The file's {part} cannot be read, and is not needed: {error}.")
            return None

    def _wake(self, given: WakeModel | None) -> WakeModel:
        own = self.farms[0].optional(EXTENSION)
        if given is not None:
            self.notes.append("The wake model was given, in place of the file's analysis.")
            own.skip(*OWN_KEYS)
            with contextlib.suppress(InputError):
                attributes = self.document.optional("attributes")
                attributes.skip(analysis_key(attributes))
            return given
        sheared = False
        if not self.replaced.wind:
            wind = self.site.section("energy_resource").section("wind_resource")
            sheared = bool(wind.optional("shear").get("alpha")) or several(wind, "height")
        return wake_from(
            self.document.optional("attributes"),
            own,
            self.notes,
            settings=self.replaced.wake_settings,
            sheared=sheared,
            written_here=_is_written_here(self.document.values),
        )

    def _places(self) -> dict[str, Any] | None:
        replaced = self.replaced.layout or self.replaced.num_turbines is not None
        if not replaced and any("layouts" not in farm for farm in self.farms):
            raise InputError(
                "wind_farm.layouts is missing. Give a number of turbines or a layout file:"
                " --turbines or --layout, or num_turbines or layout in Python"
            )
        places = self._read("layout", lambda _: places_from(self.farms, self.notes), replaced)
        for farm in self.farms:
            if places is None:
                farm.skip("layouts")
                farm.optional(EXTENSION).skip("fixed", "external")
            elif self.replaced.layout:
                layout_of(farm).skip("coordinates")
            else:
                self.mapped.append(layout_of(farm).section("coordinates"))
        return places

    def _turbines(self, placed: bool) -> tuple[list[Turbine], list[int] | None]:
        def read(notes: list[str]) -> tuple[list[Turbine], list[int] | None]:
            # The density belongs to the wind, but a Cp curve keeps it where it can be read.
            density = STANDARD_DENSITY
            with contextlib.suppress(*[InputError] * self.replaced.wind):
                density = air_density(self.site.section("energy_resource"))
            return types_from(self.farms, placed, density, notes)

        found = self._read("turbine", read, self.replaced.turbines)
        if self.replaced.turbines:
            for farm in self.farms:
                farm.skip("turbines", "turbine", "turbine_types")
                farm.optional(EXTENSION).skip("keep_unused_types")
        if self.replaced.turbines and not self.replaced.wind:
            density = air_density(self.site.section("energy_resource"))
            if abs(density - STANDARD_DENSITY) > 1e-3:
                self.notes.append(
                    f"The file's air density, {density:g} kg/m3, is not applied to the turbine that"
                    " was given."
                )
        if found is None:
            return list(self.replaced.turbines[:1]), None
        if len(found[0]) > 1 and not (placed or self.replaced.layout or self.replaced.turbines):
            raise InputError("with several types, give a layout with its types, not a number")
        return found

    def _wind(
        self, turbines: list[Turbine], given: InflowOptions, needs_turbulence: bool
    ) -> WindResource:
        def read(notes: list[str]) -> WindResource:
            resource = self.site.section("energy_resource")
            wind = wind_from(
                resource, notes, turbines, given, needs_turbulence, self.replaced.turbines
            )
            note_level_wind(wind, turbines, notes)
            if self.replaced.wind and needs_turbulence and wind.turbulence_intensity is None:
                raise InputError("it has no turbulence intensity")
            return wind

        wind = self._read("wind", read, self.replaced.wind)
        if self.replaced.wind:
            self.site.skip("energy_resource")
        return wind or self._placeholder_wind(needs_turbulence)

    def _placeholder_wind(self, needs_turbulence: bool) -> WindResource:
        # One intensity is the site's, and passes to the new wind. A table goes with its wind.
        wind = WindResource([0, 180], [10], [[0.5], [0.5]])
        with contextlib.suppress(InputError):
            given = self.site.section("energy_resource").section("wind_resource")
            if len(values := np.unique(values_of(given, TURBULENCE))) == 1:
                return wind.with_inflow(turbulence_intensity=values[0])
        return wind.with_inflow(turbulence_intensity=[[0.1], [0.2]] if needs_turbulence else None)

    def _boundary(self, places: dict[str, Any] | None) -> Boundary:
        site, constraints, replaced = self.site, self.constraints, self.replaced
        own, new = site.optional(EXTENSION), replaced.boundary
        setback, unbounded = own.number("setback", 0.0), own.flag("unbounded")
        unneeded = replaced.scored and places is not None
        areas = self._read(
            "boundary",
            lambda notes: ground.areas_from(site, constraints, notes if new else self.notes),
            new or unneeded,
        )
        exclusions = self._read(
            "list of exclusions",
            lambda _: ground.exclusions_from(site, constraints),
            replaced.exclusions or unneeded,
        )
        self._account("boundaries", "parcels", areas is not None and new is None)
        self._account(
            "exclusions", "exclusion_zones", exclusions is not None and not replaced.exclusions
        )
        if areas is not None and not unbounded:
            whole = self._read(
                "site",
                lambda _: ground.boundary_of(areas, exclusions or (), setback),
                new or replaced.exclusions or unneeded,
            )
            if whole is not None:
                return whole
            if replaced.exclusions and new is None:
                return ground.boundary_of(areas, (), setback)
        if new is None:
            return Unbounded.around(*_coordinates(places))
        kept = () if replaced.exclusions else exclusions or ()
        return Site(new.areas if isinstance(new, Site) else new, kept, setback)

    def _account(self, in_site: str, in_constraints: str, used: bool) -> None:
        """Keep one kind of shapes for the check of their crs, or else pass over them."""
        if used:
            limits = self.constraints.optional("area_constraints")
            groups = self.site.optional(in_site), limits.optional(in_constraints)
            self.mapped += ground.placed_in(*groups)
            return
        self.site.skip(in_site)
        with contextlib.suppress(InputError):
            self.constraints.optional("area_constraints").skip(in_constraints)

    def _spacing(self) -> float | str:
        replaced = self.replaced.min_spacing
        spacing = self._read(
            "minimum spacing",
            lambda notes: ground.spacing_from(self.constraints, notes if replaced else self.notes),
            replaced or self.replaced.scored,
        )
        if spacing is None:
            self.constraints.skip("minimum_spacing")
        return "2D" if spacing is None else spacing


def _coordinates(places: dict[str, Any] | None) -> tuple[Floats, Floats]:
    if places is None or not len(places["x"]):
        raise InputError("the file has neither a boundary nor a layout")
    return places["x"], places["y"]


def _is_written_here(document: dict[str, Any]) -> bool:
    """Recognize the form of `write_windio`, whose files carry no mark of their own."""
    try:
        site, analysis = document["site"], document["attributes"]["analysis"]
        named = (document, site, site["energy_resource"], document["wind_farm"])
        return (
            all(part["name"] == document["name"] for part in named)
            and list(document["attributes"]) == ["analysis"]
            and "radius" in document["optimisation"]["constraints"]["minimum_spacing"]
            and "use_effective_ws" in analysis["wind_deficit_model"]
            and "background_averaging" in analysis["rotor_averaging"]
        )
    except (KeyError, TypeError):
        return False
