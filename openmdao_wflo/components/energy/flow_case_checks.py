"""Keep `check_partials` quick for components that have a value for each flow case."""

from typing import Any

from openmdao.core.explicitcomponent import ExplicitComponent

from openmdao_wflo.components.openmdao_internals import set_default_partial_check

_MOST_CHECKED_SINGLY = 2_000  # values: each costs one run, and a row or a column of dense matrices


class FlowCaseChecks(ExplicitComponent):
    """Checks the partials of many values along one direction, and prints only their summary."""

    _is_large = False

    def plan_checks(self, values: int, wrt: str = "*", step: float | None = None) -> bool:
        """Say how many `values` the largest variable has, and which inputs to move together.

        Return whether they are checked along one direction.

        :meta private:
        """
        self._is_large = values > _MOST_CHECKED_SINGLY
        set_default_partial_check(self, wrt, step, directional=self._is_large)
        return self._is_large

    def check_partials(self, *arguments: Any, **options: Any) -> tuple[Any, Any]:
        if not self._is_large or len(arguments) > 1 or options.get("compact_print"):
            return super().check_partials(*arguments, **options)
        # In full, nine turbines in 8280 flow cases print 13 MB.
        return super().check_partials(*arguments, **options | {"compact_print": True})[0], None
