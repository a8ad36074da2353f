"""``wflo aep``."""

from openmdao_wflo.cli.case_flags import CaseFlags, with_case_flags
from openmdao_wflo.cli.flags import JsonFlag
from openmdao_wflo.cli.printing import print_summary
from openmdao_wflo.kernels.scoring import aep as annual_energy
from openmdao_wflo.runs.results.summary import layout_summary


@with_case_flags
def aep(flags: CaseFlags, as_json: JsonFlag = False) -> None:
    """Score a layout, feasible or not: the case's own, or that of --layout."""
    case = flags.load(scored=True)
    print_summary(
        layout_summary(case, case.x, case.y, annual_energy(case, case.x, case.y)), as_json
    )
