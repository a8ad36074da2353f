"""Drivers by name."""

from importlib.util import find_spec
from typing import Any

from openmdao.drivers.scipy_optimizer import ScipyOptimizeDriver

from openmdao_wflo.drivers.lbfgs.driver import LBFGSDriver
from openmdao_wflo.economics.plant_objectives import PlantObjective
from openmdao_wflo.economics.ranking import is_energy, scaled_wake_free_aep
from openmdao_wflo.physics.flow import constant_ct
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.runs.settings import Settings

# What each of pyOptSparse's optimizers calls its iteration limit and its tolerance, and the
# settings that stop it from printing.
_PYOPTSPARSE: dict[str, tuple[str, str | None, dict[str, Any]]] = {
    "SLSQP": ("MAXIT", "ACC", {"IPRINT": -1}),
    "PSQP": ("MIT", "TOLG", {"IPRINT": 0, "MFV": 1_000_000}),
    "CONMIN": ("ITMAX", "DELFUN", {"IPRINT": 0}),
    "IPOPT": ("max_iter", "tol", {"print_level": 0, "sb": "yes"}),
    "SNOPT": ("Major iterations limit", "Major optimality tolerance", {}),
    "NLPQLP": ("maxIt", "accuracy", {}),
    "ParOpt": ("tr_max_iterations", None, {}),
}
_IPOPT = {
    # Its own first barrier pushes the turbines off the site's edge, and so undoes the first layout.
    "mu_init": 1e-5,
    "mu_strategy": "monotone",
    # The gradient jumps at the wakes' kinks and need not vanish, so small gains also end a run.
    "acceptable_tol": 1e20,
    "acceptable_constr_viol_tol": 1e-7,
}


class _QuietDriver(ScipyOptimizeDriver):
    """Prints nothing of a failure, which OpenMDAO does whatever `disp` says if `fail` is true."""

    _is_running = _failed = False

    @property
    def fail(self) -> bool:
        return self._failed and not self._is_running

    @fail.setter
    def fail(self, failed: bool) -> None:
        self._failed = failed

    def run(self) -> bool:
        self._is_running = True
        try:
            super().run()
        finally:
            self._is_running = False
        return self.fail


def make_driver(case: Case, settings: Settings, optimizer: str | None = None) -> Any:
    """Return a quiet driver for the `WindFarm` of `case`: a run's first, or a later `optimizer`."""
    driver = _named_driver(case, settings, optimizer)
    if not is_energy(settings.ranked_by):  # a driver records only its own variables by itself
        driver.recording_options["includes"] = ["*AEP_farm"]
    if isinstance(settings.ranked_by, PlantObjective):
        cables = ["*cable_cost", "*cable_length"] * (case.cables is not None)
        driver.recording_options["includes"] += ["*foundation_cost", *cables]
    return driver


def _named_driver(case: Case, settings: Settings, optimizer: str | None) -> Any:
    optimizer = optimizer or str(settings.named(case).optimizer)
    iterations, tolerance = settings.iteration_limit(case), settings.tolerance
    family, _, name = optimizer.partition(":")
    if optimizer.lower() == "lbfgs":
        return LBFGSDriver(maxiter=iterations, tol=lbfgs_tolerance(case, settings), disp=False)
    tolerance *= scaled_wake_free_aep(case)
    if optimizer.upper() == "SLSQP":
        driver = _QuietDriver(optimizer="SLSQP", maxiter=iterations, tol=tolerance, disp=False)
    elif family.lower() == "pyoptsparse" and name:
        driver = _pyoptsparse_driver(name, iterations, tolerance, settings.tolerance)
    else:
        raise InputError(
            f"optimizer must be auto, SLSQP, lbfgs or pyoptsparse:NAME, not {optimizer!r}"
        )
    # A turbine that no wake reaches has no gradient, and that is no fault.
    driver.options["singular_jac_behavior"] = "ignore"
    return driver


def lbfgs_tolerance(case: Case, settings: Settings) -> float:
    """Return what a step of lbfgs must gain, in the scaled objective."""
    return _least_gain(case, settings) * scaled_wake_free_aep(case)


def _least_gain(case: Case, settings: Settings) -> float:
    """Return the share of the wake-free AEP that a step of lbfgs must gain."""
    if settings.init == "anneal":
        return settings.tolerance
    # A step's cost grows as the square of the turbines, and so should what it must earn. After
    # annealing, which costs far more, the last gains are worth the wait. So they are by default
    # with a constant Ct, where a step solves one speed, and many small gains add up to 0.3 %.
    size = 350 if settings.is_auto and constant_ct(case) is not None else 35
    return settings.tolerance * min(max(case.num_movable_turbines / size, 1), 10) ** 2


def _pyoptsparse_driver(name: str, max_iterations: int, tolerance: float, share: float) -> Any:
    """Return one that stops at a `tolerance` in the scaled objective, which is a `share` of it."""
    name = {known.upper(): known for known in _PYOPTSPARSE}.get(name.upper(), name)
    if name not in _PYOPTSPARSE:
        raise InputError(
            f"pyoptsparse:NAME takes a gradient-based optimizer ({', '.join(_PYOPTSPARSE)}),"
            f" not {name!r}"
        )
    if find_spec("pyoptsparse") is None:
        raise InputError(
            "pyOptSparse is not installed. Get it with `conda install -c conda-forge pyoptsparse`,"
            " or use the optimizer SLSQP, which comes with SciPy"
        )
    import pyoptsparse

    from openmdao_wflo.runs.pyoptsparse_driver import StoppableDriver

    try:
        pyoptsparse.OPT(name)
    except Exception as error:  # each optimizer reports its missing library in its own way
        raise InputError(f"this pyOptSparse was built without {name}: {error}") from None
    driver = StoppableDriver(optimizer=name, print_results=False)
    iterations, accuracy, quiet = _PYOPTSPARSE[name]
    driver.opt_settings.update({iterations: max_iterations, **quiet})
    if name == "IPOPT":
        driver.opt_settings.update(_IPOPT, acceptable_obj_change_tol=share)
    if accuracy:
        driver.opt_settings[accuracy] = tolerance
    return driver
