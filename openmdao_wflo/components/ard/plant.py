"""A case and its wind conditions, from Ard's modeling options."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from openmdao_wflo.components.ard.flow_tables import FlowTable, rose_table, series_tables
from openmdao_wflo.files.parts.physics import with_settings
from openmdao_wflo.files.read_options import InflowOptions
from openmdao_wflo.files.windio.analysis import analysis_key
from openmdao_wflo.files.windio.replaced import Replaced
from openmdao_wflo.files.windio.section import EXTENSION, Section
from openmdao_wflo.files.windio.series import Series
from openmdao_wflo.files.windio.system import System
from openmdao_wflo.files.windio.variables import (
    DIRECTION,
    SPEED,
    TURBULENCE,
    coordinate,
    several,
    variable,
)
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError, whole_number
from openmdao_wflo.plant.wake import WakeModel
from openmdao_wflo.plant.wind import WindResource

# Ard leaves these at FLORIS's defaults. With others, a swap would change the wind too.
_SHEAR, _REFERENCE_HEIGHT = 0.12, 90.0
_ROUNDING = 1e-6  # of a sum of probabilities, which needs no note


class ArdPlant:
    """One reading of the `modeling_options`. The `wake` and its `settings` are the user's."""

    def __init__(
        self,
        modeling_options: Mapping[str, Any],
        wake: WakeModel | str | None,
        settings: Mapping[str, Any],
    ) -> None:
        options = Section(dict(modeling_options), "modeling_options")
        layout, aero = options.section("layout"), options.optional("aero")
        self.count = whole_number(layout.name("N_turbines"), layout["N_turbines"], least=1)
        self.has_turbine_outputs = bool(aero.get("return_turbine_output"))
        self.notes: list[str] = []
        self._document = Section(options.section("windIO_plant").values)
        self._resource = self._document.section("site").section("energy_resource")
        self._wind = self._resource.section("wind_resource")
        self._wake, self._settings = wake, settings
        unused = [part.name(key) for part, key in aero.unread()]
        floris = options.optional("floris")
        if unused := unused + [floris.name(key) for key in floris.values]:
            self.notes.append(f"Not followed, though FLORIS may: {', '.join(unused)}.")

    def rose(self) -> list[FlowTable]:
        """Return the table of a wind rose, whose probabilities are scaled to a sum of 1."""
        self._require("probability", "ArdAEP", "For a time series, use ArdBatchPower")
        case = self._case()
        wind, total = case.wind, case.wind.probability.sum()
        if abs(total - 1) > _ROUNDING:
            self.notes.append(f"The probabilities sum to {total:.6g}. As in Ard, they become 1.")
        scaled = WindResource(
            **dataclasses.asdict(wind) | {"probability": wind.probability / total}
        )
        axes = (coordinate(self._wind, key) for key in (DIRECTION, SPEED))
        return [rose_table(case.replace(wind=scaled), *axes)]

    def series(self) -> list[FlowTable]:
        """Return the tables of a time series, whose records are of equal weight."""
        self._require("time", "ArdBatchPower", "For a wind rose, use ArdAEP")
        case = self._case()
        # The records are taken one by one, and not from the reader's bins.
        self.notes[:] = [note for note in self.notes if not note.startswith("Binned ")]
        records = Series(self._wind, {kind.hub_height for kind in case.turbine_types})
        turbulence = None
        if case.wake.needs_turbulence:
            turbulence = variable(self._wind, TURBULENCE, {"time": records.count})
            turbulence = np.broadcast_to(turbulence, records.count)
        return series_tables(case, records.directions, records.speeds, turbulence)

    def _require(self, key: str, component: str, advice: str) -> None:
        if key not in self._wind:
            raise InputError(f"{component} needs {self._wind.name(key)}. {advice}")
        if "time" in self._wind and "probability" in self._wind:
            raise InputError(f"{self._wind.place} has both time and probability: keep one")
        if "spread" in (own := self._resource.optional(EXTENSION)):
            raise InputError(f"{own.name('spread')} would change Ard's wind conditions: remove it")

    def _case(self) -> Case:
        wake, attributes = self._wake, self._document.optional("attributes")
        has_analysis = analysis_key(attributes) in attributes
        if wake is None and not has_analysis:
            wake = "bastankhah"
        model = None if wake is None else with_settings(wake, self._settings, [])
        if model and model.needs_turbulence and TURBULENCE not in self._wind:
            raise InputError(f"the {model.name} wake model needs {self._wind.name(TURBULENCE)}")
        notes: list[str] = []
        # Ard's other components place the turbines, and keep them within the site.
        replaced = Replaced(
            num_turbines=self.count, min_spacing=True, wake_settings=self._settings, scored=True
        )
        case = System(self._document, replaced, notes).case("ard", model, self._inflow())
        self.notes += [n for n in case.notes if has_analysis or "file's analysis" not in n]
        if any(note.startswith("Power comes from the Cp curve") for note in case.notes):
            self.notes.append("Any rated_power caps that power, which it does not in FLORIS.")
        if case.num_turbines != self.count and (len(case.turbine_types) > 1 or case.external.any()):
            raise InputError(
                f"layout.N_turbines is {self.count}, but the plant's layout gives the types or"
                f" owners of {case.num_turbines} turbines"
            )
        case = case.replace(wake=with_settings(case.wake, self._settings, self.notes))
        if TURBULENCE in self._wind and not case.wake.needs_turbulence:
            self.notes.append(f"The {case.wake.name} wake model does not use the turbulence.")
        return case

    def _inflow(self) -> InflowOptions:
        wind = self._wind
        if "shear" in wind or several(wind, "height"):
            return InflowOptions()
        has_height = "reference_height" in wind or "height" in wind
        self.notes.append(
            f"The wind has no shear, so its exponent is {_SHEAR:g}"
            + ("" if has_height else f" from {_REFERENCE_HEIGHT:g} m")
            + ", as with FLORIS in Ard."
        )
        return InflowOptions(None, _SHEAR, None if has_height else _REFERENCE_HEIGHT)
