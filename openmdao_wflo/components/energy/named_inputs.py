"""The energy's named inputs as a component's variables."""

from collections.abc import Collection, Iterable
from typing import Any

from openmdao_wflo.components.openmdao_internals import set_default_partial_check
from openmdao_wflo.physics.input_checks import check_names, checked_inputs
from openmdao_wflo.physics.inputs import Inputs, Scope, inputs_of
from openmdao_wflo.plant.checks import InputError

OF_TURBINES = (Scope.TURBINE, Scope.TURBINE_DIRECTION)
OF_WAKES = (*OF_TURBINES, Scope.FARM)


def declare_inputs(system: Any) -> None:
    """Give `system` the option `inputs`."""
    system.options.declare(
        "inputs", (), set_function=listed_names, desc="Names of further inputs, such as diameter"
    )


def listed_names(_: Any, names: Any) -> tuple[str, ...]:
    """Return an option's names, of which there may be a single one, without repeats."""
    if not isinstance(names, Iterable):
        raise InputError(f"inputs and outputs must be lists of names, not {names!r}")
    return (names,) if isinstance(names, str) else tuple(dict.fromkeys(names))


class NamedInputs:
    """Adds those of a `component`'s `inputs` that have one of the `scopes`, or are `also` named.

    Attributes
    ----------
    variables : list of str
        Their names in OpenMDAO, in order.
    """

    def __init__(
        self, component: Any, scopes: Collection[Scope], also: Collection[str] = ()
    ) -> None:
        self._case = case = component.options["case"]
        check_names(case, component.options["inputs"])
        known = inputs_of(case)
        self._names = [
            n for n in component.options["inputs"] if known[n].scope in scopes or n in also
        ]
        self.variables = [n + "_turbines" * (known[n].scope in OF_TURBINES) for n in self._names]
        for name, variable in zip(self._names, self.variables, strict=True):
            kind = known[name]
            value = kind.default(case, case.num_turbines)
            component.add_input(variable, value, units=kind.units, desc=kind.description)

    def plan_checks(self, component: Any, directional: bool = False) -> None:
        """Give `check_partials` a step that is not lost in the rounding of megawatts."""
        for name, variable in zip(self._names, self.variables, strict=True):
            if name == "rated_power":
                set_default_partial_check(component, variable, 0.1, directional=directional)

    def __call__(self, values: Iterable[Any]) -> Inputs:
        """Return the checked inputs, from the variables' values in order."""
        given = dict(zip(self._names, values, strict=True))
        return checked_inputs(self._case, self._case.num_turbines, given)
