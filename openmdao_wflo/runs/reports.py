"""Build a problem without the import of OpenMDAO's reports."""

import threading
from typing import Any

from openmdao.core.problem import Problem
from openmdao.utils import reports_system

_LOCK = threading.Lock()


def problem_without_reports(**options: Any) -> Problem:
    """Return a `Problem` with these `options`, which writes no reports.

    A process's first problem imports every report, wanted or not, and matplotlib with them. That
    takes longer than a small optimization, so it is left to the first that someone else builds.
    """
    with _LOCK:
        loaded = getattr(reports_system, "_plugins_loaded", False)
        reports_system._plugins_loaded = True
        try:
            return Problem(reports=False, **options)
        finally:
            reports_system._plugins_loaded = loaded
