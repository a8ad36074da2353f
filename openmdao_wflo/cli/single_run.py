"""``wflo optimize`` with one start."""

import contextlib
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from openmdao_wflo.cli.case_flags import CaseFlags
from openmdao_wflo.cli.printing import exit_status, print_summary
from openmdao_wflo.cli.streams import output_to_stderr
from openmdao_wflo.cli.unsaved import exit_unsaved
from openmdao_wflo.plant.case import Case
from openmdao_wflo.runs.progress_display import describe_run, progress_line, title
from openmdao_wflo.runs.signals import stop_requests

if TYPE_CHECKING:
    from openmdao_wflo.runs.incumbent import Progress
    from openmdao_wflo.runs.results.result import Result

# Seconds of a time limit that are set aside, for Python to start and stop and for --out.
_START_UP, _WRITING = 1.0, 2.0


def run_one(
    flags: CaseFlags, as_json: bool, out: Path | None, force: bool, options: dict[str, Any]
) -> None:
    """Run, write, print and exit. `options` are those of `optimize`."""
    began, case = time.perf_counter(), flags.load(spread=True, objective=options["objective"])
    run = _Run(case, began, options)
    with stop_requests(run.hear) as requests:
        try:
            with output_to_stderr():
                result = _run_into(out, force, run) if out else run.optimize(None)
        except Exception as error:
            if run.result is None:
                raise
            exit_unsaved(error, run.result, run.result.summary(), as_json)
        print_summary(result.summary(), as_json, *([("Written to", str(out))] if out else []))
    raise typer.Exit(exit_status(result, result.status == "interrupted" or bool(requests)))


class _Run:
    """An optimization that a signal stops where that loses nothing."""

    def __init__(self, case: Case, began: float, options: dict[str, Any]) -> None:
        self.case, self._began, self._options = case, began, dict(options)
        self._has_layout = self._should_stop = False
        self.result: Result | None = None

    def hear(self, requests: list[int]) -> None:
        """Stop at the next evaluation; or now, if there is no layout or the user insists."""
        self._should_stop = True
        if self.result is None and (not self._has_layout or len(requests) > 1):
            raise KeyboardInterrupt

    def optimize(self, recorder: Any) -> "Result":
        # The other commands need not wait for OpenMDAO's import.
        from openmdao_wflo.runs.optimize import Interrupted, optimize

        case, options = self.case, self._options
        if (limit := options["time_limit"]) is not None and limit > 0:
            around = time.perf_counter() - self._began + _START_UP + (_WRITING if recorder else 0)
            options["time_limit"] = max(limit - around, limit / 2)

        def progress(state: "Progress") -> None:
            self._has_layout = True
            show(describe_run(state))
            if self._should_stop:
                raise KeyboardInterrupt

        with progress_line(title(case, None, options.get("turbines")), owns_terminal=True) as show:
            try:
                self.result = optimize(case, recorder=recorder, progress=progress, **options)
            except Interrupted as interruption:
                self.result = interruption.result
        return self.result


def _run_into(out: Path, force: bool, run: _Run) -> "Result":
    """Run, and write all that can be written. Raise if that is not everything."""
    from openmdao_wflo.campaigns.store.folder import replacing_campaign
    from openmdao_wflo.runs.recording.quick_recorder import QuickRecorder
    from openmdao_wflo.runs.results.durable import is_full, reason, writing
    from openmdao_wflo.runs.results.folder import PICTURE, RECORDER, result_files, write_result
    from openmdao_wflo.runs.results.staging import locked, staged

    faults: dict[str, str] = {}
    with contextlib.ExitStack() as stack:
        stack.enter_context(locked(out))
        stack.enter_context(replacing_campaign(out, force))
        stage = stack.enter_context(staged(out, force, result_files(out, run.case)))
        recording = stage / RECORDER
        recorder = QuickRecorder(recording, lambda why: faults.update({RECORDER: why}))
        result = run.optimize(recorder)
        with writing(f"the result to {out}"), stack.pop_all():
            try:
                write_result(result, stage)
            except Exception as error:
                if not is_full(error):
                    raise
                # The recording is by far the largest file, and the least needed.
                for path in stage.glob(f"{RECORDER}*"):
                    path.unlink()
                    faults[RECORDER] = "was dropped to make room"
                write_result(result, stage)
            try:
                draw(result, stage / PICTURE)
            except OSError as error:
                faults[PICTURE] = f"is missing ({reason(error.__cause__ or error)})"
    if faults:
        listed = ", and ".join(f"{name} {fault}" for name, fault in faults.items())
        raise OSError(f"the result is in {out}, but {listed}")
    return result


def draw(result: "Result", path: Path) -> None:
    """Write a result's picture whole, or raise an `OSError`."""
    from openmdao_wflo.runs.results.durable import replacing, writing

    with writing(path), replacing(path) as partial:
        from openmdao_wflo.plots.layout import plot_result

        plot_result(result).savefig(partial, format="png")
