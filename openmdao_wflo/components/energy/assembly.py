"""The energy's components as part of a group."""

from typing import Any

from openmdao_wflo.components.base import declare_precision, flow_shape
from openmdao_wflo.components.choices import DERIVATIVES
from openmdao_wflo.components.energy.aep_sum import AEPSumComp
from openmdao_wflo.components.energy.farm_power import FarmPowerComp
from openmdao_wflo.components.energy.fused_aep import FusedAEPComp
from openmdao_wflo.components.energy.named_inputs import declare_inputs, listed_names
from openmdao_wflo.components.energy.turbine_aep import TurbineAEPComp
from openmdao_wflo.components.energy.turbine_thrust import TurbineThrustComp
from openmdao_wflo.components.energy.wake_deficit import WakeDeficitComp
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import one_of

_OUTPUTS = ("AEP_turbines", "thrust_turbines", "lcoe", "npv")
_APPROXIMATE = ("fd", "cs")


def declare_energy_options(group: Any) -> None:
    """Give `group` the options that `add_energy` reads."""
    declare_precision(group)
    declare_inputs(group)
    declare = group.options.declare
    declare("outputs", (), set_function=listed_names, desc=f"Any of {', '.join(_OUTPUTS)}")
    declare("fused", False, types=bool, desc="One component for wake, power and AEP")
    declare("derivatives", "kernels", values=DERIVATIVES, desc="How the AEP is differentiated")


def add_energy(group: Any, case: Case) -> None:
    """Add the components from `x_local` and `y_local` to `AEP_farm`, with promoted variables."""
    physics, inputs = _physics(group, case), group.options["inputs"]
    outputs = [one_of("each of outputs", name, _OUTPUTS) for name in group.options["outputs"]]
    if group.options["fused"] or group.options["derivatives"] in _APPROXIMATE:
        parts: dict[str, Any] = {"aep": fused_energy(group, case)}
    else:
        flow_shape(case)  # refuses too large a farm before any component takes its memory
        parts = {
            "wake": WakeDeficitComp(**physics),
            "power": FarmPowerComp(**physics),
            "aep": AEPSumComp(case=case, inputs=inputs),
        }
    if "thrust_turbines" in outputs:
        parts.setdefault("wake", WakeDeficitComp(**physics))
        parts["thrust"] = TurbineThrustComp(**physics)
    if "AEP_turbines" in outputs:
        parts["turbine_aep"] = TurbineAEPComp(**physics)
    for name, component in parts.items():
        group.add_subsystem(name, component, promotes=["*"])


def fused_energy(group: Any, case: Case) -> FusedAEPComp:
    """Return one component for the AEP of `case`, with the options of `group`."""
    derivatives = group.options["derivatives"]
    method = derivatives if derivatives in _APPROXIMATE else "exact"
    return FusedAEPComp(method=method, **_physics(group, case))


def _physics(group: Any, case: Case) -> dict[str, Any]:
    shared = {name: group.options[name] for name in ("precision", "inputs")}
    return shared | {"case": case, "compiled": group.options["derivatives"] != "autograd"}
