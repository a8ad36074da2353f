"""Build a problem without the import of OpenMDAO's reports."""

import threading
from typing import Any

from openmdao.core.problem import Problem

from openmdao_wflo.components.openmdao_internals import report_plugins_skipped

_LOCK = threading.Lock()


def problem_without_reports(**options: Any) -> Problem:
    """Return a `Problem` with these `options`, which writes no reports.

    A process's first problem imports every report, wanted or not, and matplotlib with them. That
    takes longer than a small optimization, so it is left to the first that someone else builds.
    """
    with _LOCK, report_plugins_skipped():
        return Problem(reports=False, **options)
