"""The groups that take the place of Ard's FLORIS components."""

import warnings
from collections.abc import Mapping

from openmdao.core.group import Group

from openmdao_wflo.components.ard.flow_tables import FlowTable
from openmdao_wflo.components.ard.outputs import ConditionsComp, EnergyComp
from openmdao_wflo.components.ard.plant import ArdPlant
from openmdao_wflo.plant.wake import WakeModel


class _FarmAero(Group):
    def initialize(self) -> None:
        declare = self.options.declare
        declare("modeling_options", types=Mapping, recordable=False, desc="Ard's, with the plant")
        declare("case_title", None, desc="Taken as Ard gives it. No file is written")
        declare("data_path", None, recordable=False, desc="Taken as Ard gives it. No file is read")
        declare("wake", None, types=(str, WakeModel), recordable=False, desc="The wake model")
        declare("wake_settings", None, types=Mapping, desc="Its arguments to change")

    def _tables(self, plant: ArdPlant) -> list[FlowTable]:
        raise NotImplementedError

    def setup(self) -> None:
        options = self.options
        plant = ArdPlant(
            options["modeling_options"], options["wake"], options["wake_settings"] or {}
        )
        tables = self._tables(plant)
        self.notes = tuple(dict.fromkeys(plant.notes))
        if self.notes:
            lines = [f"{self.pathname or type(self).__name__} has notes on its input:", *self.notes]
            warnings.warn("\n  ".join(lines), stacklevel=1)
        # Apart, so that OpenMDAO can skip the conditions when only the AEP is wanted.
        self.add_subsystem("energy", EnergyComp(tables, plant.count), promotes=["*"])
        conditions = ConditionsComp(tables, plant.count, plant.has_turbine_outputs)
        self.add_subsystem("conditions", conditions, promotes=["*"])


class ArdAEP(_FarmAero):
    """Farm aerodynamics for Ard in a wind rose, in place of its ``FLORISAEP``.

    Inputs are `x_turbines` and `y_turbines` in m, and `yaw_turbines` in degrees, which must be 0.
    Outputs are `AEP_farm` in W*h, and `power_farm` in W for each wind condition. If Ard's
    ``aero.return_turbine_output`` is true, there are also `power_turbines` in W and
    `thrust_turbines` in N, of shape (turbines, conditions). The conditions run through the speeds
    of one direction, then the next, in the plant's order. All partials are exact, in both modes.

    Parameters
    ----------
    modeling_options : dict
        Ard's, with ``windIO_plant`` and ``layout.N_turbines``.
    wake : str or WakeModel, optional
        By default the plant's ``attributes.analysis``, or else "bastankhah".
    wake_settings : dict, optional
        Arguments of the wake model to change, such as ``{"superposition": "linear"}``.
    case_title, data_path : str, optional
        Accepted because Ard gives them. No file is read or written.

    Attributes
    ----------
    notes : tuple of str
        After the set-up, the choices made and the settings not followed. They are a warning too.
    """

    def _tables(self, plant: ArdPlant) -> list[FlowTable]:
        return plant.rose()


class ArdBatchPower(_FarmAero):
    """Farm aerodynamics for Ard in a time series, in place of its ``FLORISBatchPower``.

    The variables are those of `ArdAEP`, with one condition for each record. The records are not
    binned. `AEP_farm` is their mean power times 8760 hours.

    Parameters
    ----------
    modeling_options, wake, wake_settings, case_title, data_path
        As for `ArdAEP`.
    """

    def _tables(self, plant: ArdPlant) -> list[FlowTable]:
        return plant.series()
