"""What a problem's driver needs of the design variables and the constraints."""

from typing import Any

# SciPy's and pyOptSparse's optimizers that move from one layout, and hold constraints as they go.
_LOCAL_OPTIMIZERS = {
    *("SLSQP", "trust-constr", "COBYLA", "COBYQA"),
    *("CONMIN", "IPOPT", "NLPQLP", "ParOpt", "PSQP", "SNOPT", "Uno"),
}
_LAST_ROW_ONLY = {"trust-constr", "COBYQA", "differential_evolution", "shgo"}


def needs_bounds(driver: Any) -> bool:
    """Return whether only bounds would keep a driver near the site.

    For the others, bounds repeat the site's constraint. They are four more rows a turbine in each
    of SLSQP's subproblems, and they clip a layout that starts outside onto the same few points.
    """
    if driver is None:
        return True
    if optimizer := _optimizer(driver):
        return optimizer not in _LOCAL_OPTIMIZERS
    return not (driver.supports["gradients"] and driver.supports["inequality_constraints"])


def needs_gradients(driver: Any) -> bool:
    """Return whether a driver optimizes by a gradient. SciPy's tells only after the set-up."""
    if optimizer := _optimizer(driver):
        return optimizer in _LOCAL_OPTIMIZERS - {"COBYLA", "COBYQA"}
    return bool(driver and driver.supports["optimization"] and driver.supports["gradients"])


def misreads_scaling(driver: Any) -> bool:
    """Return whether a driver takes the scaled first layout for metres, and so would lose it."""
    names = {kind.__name__ for kind in type(driver).__mro__}  # to import them takes time
    return bool(names & {"DifferentialEvolutionDriver", "SimpleGADriver"})


def needs_single_rows(driver: Any) -> bool:
    """Return whether OpenMDAO would give the optimizer only the last row of each constraint."""
    return _optimizer(driver) in _LAST_ROW_ONLY


def _optimizer(driver: Any) -> str | None:
    return driver.options["optimizer"] if driver and "optimizer" in driver.options else None
