"""A campaign's folder while it runs: who may write to it, and what is kept."""

import contextlib
import json
import shutil
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from openmdao_wflo._version import __version__
from openmdao_wflo.campaigns.job import Job
from openmdao_wflo.campaigns.records import Outcome, rank
from openmdao_wflo.campaigns.result import Campaign
from openmdao_wflo.campaigns.store.identity import differences, identify
from openmdao_wflo.campaigns.store.stored import (
    STARTS,
    read_manifest,
    read_starts,
    start_files,
    start_path,
    write_manifest,
    write_start,
)
from openmdao_wflo.campaigns.tally import Tally
from openmdao_wflo.files.windio.writer import write_plant
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.runs.results.durable import PARTIAL, replacing, sync_folder, writing
from openmdao_wflo.runs.results.folder import (
    PICTURE,
    PLANT,
    RECORDER,
    SUMMARY,
    result_files,
    write_result,
)
from openmdao_wflo.runs.results.staging import MANIFEST, check_free, staged


class CampaignFolder:
    """Keeps a job's starts. It is used inside `locked`, and changes no result before `begin`."""

    def __init__(self, path: Path, job: Job, record_all: bool) -> None:
        self._path, self._job, self.record_all = path, job, record_all
        self._identity = identify(job)
        self._is_new = True

    def open(self, starts: int, resume: bool, force: bool) -> Tally:
        """Return the starts to build on, or refuse the folder."""
        path = self._path
        taken = [name for name in (MANIFEST, *self._result_files()) if (path / name).exists()]
        taken += [STARTS] if any(start_files(path)) else []
        if resume and MANIFEST in taken:
            self._is_new = False
            return self._resume(starts)
        if taken and not force:
            go_on = " go on with --resume (resume=True in Python)," if MANIFEST in taken else ""
            raise InputError(
                f"{path} already holds results ({', '.join(taken)})"
                f"{', but no campaign to resume' if resume else ''}. Choose another folder,{go_on}"
                " or replace them with --force (force=True in Python)"
            )
        if _is_ours(path / MANIFEST) is False:
            raise InputError(f"{path / MANIFEST} is another program's. Choose another folder")
        check_free(path, True, self._result_files())
        return Tally(starts)

    def begin(self, tally: Tally) -> None:
        """Make the folder ready for starts. Any that `open` was allowed to replace go now."""
        path = self._path
        with writing(f"the campaign to {path}", but=InputError):
            (path / STARTS).mkdir(exist_ok=True)
            if self._is_new:
                # Written first: a case that windIO cannot hold must cost no earlier result.
                with replacing(path / STARTS / PLANT) as partial:
                    write_plant(partial, self._job.case)
                    _delete_starts(path)
                    self._delete_result()
                    (path / MANIFEST).unlink(missing_ok=True)
            for index, suffix in start_files(path):
                if suffix.endswith(PARTIAL):
                    start_path(path, index, suffix).unlink()
            plan = {"starts": tally.num_starts, "record_all": self.record_all}
            write_manifest(path, {"name": self._job.case.name} | plan | self._identity)

    def store(self, outcome: Outcome, tally: Tally) -> None:
        """Write a start that `tally` is about to count, and drop the recording that it beats."""
        record, leader = outcome.record, tally.best_finished
        leads = not leader or rank(record) > rank(leader.record)
        keeps = outcome.recording is not None and (leads or self.record_all)
        with self._writing(f"start {record.index}"):
            write_start(self._path, outcome if keeps else replace(outcome, recording=None))
            if not keeps:
                start_path(self._path, record.index, ".sql").unlink(missing_ok=True)
            if leads and leader and record.finished and not self.record_all:
                start_path(self._path, leader.record.index, ".sql").unlink(missing_ok=True)

    def publish(self, campaign: Campaign) -> None:
        """Write the usual result files, for the best start."""
        if campaign.best is None or campaign.best_index is None:
            return
        recording = start_path(self._path, campaign.best_index, ".sql")
        # Only the command line draws, so the picture is ours only beside a summary of ours.
        is_ours = _is_ours(self._path / SUMMARY)
        names = [name for name in self._result_files() if is_ours or name != PICTURE]
        with self._writing("the best result"), staged(self._path, True, names) as stage:
            try:
                write_result(campaign.best, stage, campaign.summary())
                if recording.exists():
                    shutil.copyfile(recording, stage / RECORDER)
                elif not campaign.case.fixed.all():
                    warnings.warn(
                        f"{recording} is missing, so there is no {RECORDER}", stacklevel=2
                    )
            except BaseException:
                shutil.rmtree(stage, ignore_errors=True)  # the starts hold all that it does
                raise

    def _resume(self, starts: int) -> Tally:
        manifest = read_manifest(self._path)
        if found := differences(manifest, self._identity):
            raise InputError(
                f"cannot resume {self._path}: its campaign differs in {', '.join(found)}."
                " Give the same case and options, or choose another folder"
            )
        stored = [index for index, suffix in start_files(self._path) if suffix == ".json"]
        if stored and stored[-1] >= starts:
            raise InputError(
                f"{self._path} has reached start number {stored[-1] + 1}, so starts must be at"
                f" least that, not {starts}"
            )
        if (version := manifest["openmdao_wflo_version"]) != __version__:
            warnings.warn(
                f"{self._path} was run by openmdao-wflo {version}. With {__version__}, its seeds"
                " may give other layouts",
                stacklevel=2,
            )
        self.record_all |= manifest["record_all"]
        return read_starts(self._path, manifest, self._job.case, starts)

    def _delete_result(self) -> None:
        """Remove the files of an earlier result, but not a user's that only share their names."""
        if _is_ours(self._path / SUMMARY):
            for name in self._result_files():
                (self._path / name).unlink(missing_ok=True)

    def _result_files(self) -> list[str]:
        return result_files(self._path, self._job.case)

    def _writing(self, what: str) -> contextlib.AbstractContextManager[None]:
        return writing(f"{what} to {self._path}")


@contextlib.contextmanager
def replacing_campaign(folder: Path, force: bool) -> Iterator[None]:
    """Let a single run take a locked folder. A campaign there is removed once that run is saved."""
    if not _is_ours(folder / MANIFEST):
        yield
        return
    if not force:
        raise InputError(
            f"{folder} holds a campaign. Choose another folder, go on with --resume, or replace it"
            " with --force"
        )
    yield
    _delete_starts(folder)
    (folder / STARTS / PLANT).unlink(missing_ok=True)
    (folder / MANIFEST).unlink()
    with contextlib.suppress(OSError):
        (folder / STARTS).rmdir()


def _delete_starts(folder: Path) -> None:
    for index, suffix in start_files(folder):
        start_path(folder, index, suffix).unlink()
    sync_folder(folder / STARTS)


def _is_ours(path: Path) -> bool | None:
    """Return whether this package wrote a JSON file, or None if it is missing or unreadable."""
    try:
        values: Any = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    return isinstance(values, dict) and "openmdao_wflo_version" in values
