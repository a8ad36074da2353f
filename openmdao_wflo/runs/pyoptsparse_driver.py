"""Make pyOptSparse stop as SciPy does: on Ctrl-C or an error, at once, and in any thread.

OpenMDAO 3.45 installs a handler for Ctrl-C, which only the main thread may do, and which stays
after an error. It turns the interrupt into a flag that most optimizers ignore. After an error
it lets the optimizer go on, and move the model to points that are not numbers.
"""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from openmdao.drivers.pyoptsparse_driver import pyOptSparseDriver

from openmdao_wflo.components import openmdao_internals as internals

_STOP = 2  # pyOptSparse's flag for an evaluation that asks to end the run
_ONE_AT_A_TIME = threading.RLock()  # the Fortran optimizers keep their state for the whole process


class StoppableDriver(pyOptSparseDriver):
    """A `pyOptSparseDriver` whose every run is `stoppable`."""

    def run(self) -> bool:
        with stoppable(self):
            return super().run()


@contextlib.contextmanager
def stoppable(driver: Any) -> Iterator[None]:
    """Have one run of a `pyOptSparseDriver` raise what stops it, and leave the model where it was.

    Any other driver, and one that names a signal to end it, is left alone.
    """
    if not isinstance(driver, pyOptSparseDriver) or driver.options["user_terminate_signal"]:
        yield
        return
    callbacks = _Callbacks(driver)
    is_main = threading.current_thread() is threading.main_thread()
    takes_signal = is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with _ONE_AT_A_TIME, contextlib.ExitStack() as undo:
        # With a signal named, OpenMDAO waits until the first callback to install its handler.
        # That callback takes the name away again.
        undo.enter_context(driver.options.temporary(user_terminate_signal=signal.SIGINT))
        undo.enter_context(
            internals.pyoptsparse_callbacks_replaced(driver, callbacks.values, callbacks.slopes)
        )
        if takes_signal:
            undo.callback(signal.signal, signal.SIGINT, signal.default_int_handler)
            signal.signal(signal.SIGINT, callbacks.on_signal)
        yield
    if callbacks.interrupted:
        raise KeyboardInterrupt


class _Callbacks:
    """Answers an optimizer from the model, and once the run must stop, with nothing to go on.

    An exception through the optimizer's Fortran would be quicker, but prints lines of its own.
    """

    def __init__(self, driver: Any) -> None:
        self._driver = driver
        self._values, self._gradients = internals.pyoptsparse_callbacks(driver)
        self.interrupted = self._in_model = False
        internals.set_pending_error(driver, None)

    def on_signal(self, number: int, frame: Any) -> None:
        is_repeat, self.interrupted = self.interrupted, True
        if self._in_model or is_repeat:
            raise KeyboardInterrupt

    def values(self, design: dict[str, Any]) -> tuple[dict[str, Any], int]:
        if answer := self._from_model(self._values, design):
            return answer
        driver = self._driver
        last = driver.get_objective_values() | driver.get_constraint_values(lintype="nonlinear")
        if driver.options["optimizer"] == "CONMIN":  # it would print that there is no minimum
            return last, _STOP
        return {name: np.full_like(value, np.nan) for name, value in last.items()}, _STOP

    def slopes(self, design: dict[str, Any], values: dict[str, Any]) -> tuple[dict[str, Any], int]:
        if answer := self._from_model(self._gradients, design, values):
            return answer
        return internals.placeholder_gradients(self._driver, design, values), _STOP

    def _from_model(self, callback: Callable[..., Any], *arguments: Any) -> Any:
        """Return the driver's own answer, or None if the run must stop."""
        driver, answer = self._driver, None
        driver.options["user_terminate_signal"] = None
        if not (self.interrupted or internals.has_pending_error(driver)):
            try:
                self._in_model = True
                answer = callback(*arguments)
            except KeyboardInterrupt:
                self.interrupted = True
            finally:
                self._in_model = False
        if internals.take_termination_request(driver):  # all that is left of an interrupt
            self.interrupted = True
        if self.interrupted:  # the driver raises this when the optimizer returns
            internals.set_pending_error(driver, KeyboardInterrupt())
        return None if internals.has_pending_error(driver) else answer
