"""A recorder that sets the first layout, once, before any driver runs."""

import os
from typing import Any

from openmdao.recorders.case_recorder import CaseRecorder

from openmdao_wflo.cases.catalog import as_case
from openmdao_wflo.components.base import MAP_INPUTS
from openmdao_wflo.components.layouts.turbine_layout import TurbineLayoutComp
from openmdao_wflo.components.wind_farm import WindFarm
from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.ranking import as_objective, is_energy
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError


class SilentRecorder(CaseRecorder):
    """A recorder that stores nothing: OpenMDAO's public way to be called during a run."""

    def __init__(self) -> None:
        super().__init__(record_viewer_data=False)

    def _ignore(self, *_: Any, **__: Any) -> None:
        pass

    record_metadata_system = record_metadata_solver = record_viewer_data = _ignore
    record_iteration_driver = record_iteration_problem = record_derivatives_driver = _ignore
    record_iteration_system = record_iteration_solver = _ignore


class LayoutHook(SilentRecorder):
    """Sets a model's layout to `make_layout()` when its problem first runs."""

    def __init__(
        self,
        case: Case | str | os.PathLike[str],
        variables: tuple[str, str] | None,
        objective: Objective | str | None = None,
    ) -> None:
        case = as_case(case)
        if variables is not None and (isinstance(variables, str) or len(variables) != 2):
            raise InputError(f"variables must be the names of x and of y, not {variables!r}")
        super().__init__()
        self._case, self._variables, self._armed = case, variables, True
        self._given_objective = None if objective is None else as_objective(objective, case)
        self._objective = self._given_objective  # or, once the hook fires, that of the farm

    def make_layout(self) -> tuple[Floats, Floats]:
        """Return the first layout, in m.

        :meta private:
        """
        raise NotImplementedError

    def rearm(self) -> None:
        """Set the layout again on the next run."""
        self._armed = True

    def record_metadata_system(self, system: Any, run_number: int | None = None) -> None:
        # Each run calls this for each system. Only the first may set the layout, or a second
        # run_driver or a run_model would throw the optimum away.
        if not self._armed or system.pathname:
            return
        names = self._variables or self._find_variables(system)
        for name in names:
            self._check_settable(system, name)
        if self._given_objective is None:
            self._objective = self._find_objective(system, names[0])
        for name, values in zip(names, self.make_layout(), strict=True):
            system.set_val(name, values, units="m" if self._units(system, name) else None)
        self._armed = False

    def _find_variables(self, model: Any) -> tuple[str, ...]:
        farms = list(model.system_iter(typ=TurbineLayoutComp))
        if len(farms) > 1:
            same = [farm for farm in farms if farm.options["case"] is self._case]
            namesakes = [farm for farm in farms if farm.options["case"].name == self._case.name]
            farms = same or namesakes or farms
        if not farms:
            return MAP_INPUTS
        found = [tuple(f"{farm.pathname}.{name}" for name in MAP_INPUTS) for farm in farms]
        if len({tuple(map(model.get_source, names)) for names in found}) > 1:
            raise InputError(
                f"{type(self).__name__} found {len(found)} wind farms. Name one's variables,"
                f" as in variables={found[0]}"
            )
        return found[0]

    def _find_objective(self, model: Any, eastings: str) -> Objective | None:
        """Return the own objective of the `WindFarm` that takes these `eastings`, if it has one."""
        objectives = (
            as_objective(farm.options["objective"])
            for farm in model.system_iter(include_self=True, typ=WindFarm)
            if model.get_source(f"{farm.layout.pathname}.x_turbines") == model.get_source(eastings)
        )
        found = {id(each): each for each in objectives if not is_energy(each)}
        if len(found) > 1:
            raise InputError(
                f"{type(self).__name__} found {len(found)} objectives of one layout. Choose one"
                " with its argument objective"
            )
        return next(iter(found.values()), None)

    def _check_settable(self, model: Any, name: str) -> None:
        hook = type(self).__name__
        try:
            source = model.get_source(name)
        except (KeyError, RuntimeError):
            raise InputError(
                f"{hook} found no variable {name!r}. Name the layout's, as in variables=('x', 'y')"
            ) from None
        if "openmdao:indep_var" not in self._metadata(model, name)["tags"]:
            raise InputError(
                f"{hook} cannot set {name!r}, because the model computes it as {source!r}"
            )
        if (size := model.get_val(name).size) != self._case.num_turbines:
            raise InputError(
                f"{hook} places {self._case.num_turbines} turbines, but {name!r} holds {size}"
            )

    def _units(self, model: Any, name: str) -> str | None:
        return self._metadata(model, name)["units"]

    @staticmethod
    def _metadata(model: Any, name: str) -> dict[str, Any]:
        outputs = model.get_io_metadata("output", ("tags", "units"), return_rel_names=False)
        return outputs[model.get_source(name)]
