"""The running account of a campaign: a record of each start, and the layouts of the best alone."""

import dataclasses

from openmdao_wflo.campaigns.records import Outcome, StartRecord, rank
from openmdao_wflo.campaigns.result import Campaign
from openmdao_wflo.plant.case import Case
from openmdao_wflo.runs.settings import Settings


class Tally:
    """The starts of a campaign so far.

    A start that was cut short competes for `best`, but a rerun replaces it. So it never displaces
    `best_finished`, whose layout and recording may then be needed again.
    """

    def __init__(self, num_starts: int) -> None:
        self.num_starts = num_starts
        self.records: dict[int, StartRecord] = {}
        self.best_finished: Outcome | None = None
        self.finished = self.failed = 0
        self._cut_short: dict[int, Outcome] = {}

    @property
    def best(self) -> Outcome | None:
        """The best start that has a layout."""
        rivals = [*self._cut_short.values(), *([self.best_finished] if self.best_finished else [])]
        return max(rivals, key=lambda outcome: rank(outcome.record), default=None)

    def missing(self) -> list[int]:
        """Return the indices of the starts that have not run to their own end."""
        return [
            index
            for index in range(self.num_starts)
            if index not in self.records or not self.records[index].finished
        ]

    def accepts(self, record: StartRecord) -> bool:
        """Return whether `record` should replace that of an earlier attempt at its start."""
        earlier = self.records.get(record.index)
        return earlier is None or record.finished or rank(record) >= rank(earlier)

    def add(self, outcome: Outcome) -> None:
        """Count a start, in place of any earlier attempt at it."""
        record, outcome = outcome.record, dataclasses.replace(outcome, recording=None)
        if earlier := self.records.get(record.index):
            self.failed -= earlier.status == "failed"
            self._cut_short.pop(record.index, None)
        self.records[record.index] = record
        if record.finished:
            self.finished += 1
            if not self.best_finished or rank(record) > rank(self.best_finished.record):
                self.best_finished = outcome
        elif record.status == "failed":
            self.failed += 1
        else:
            self._cut_short[record.index] = outcome

    def campaign(self, case: Case, settings: Settings, seconds: float, cause: str) -> Campaign:
        """Return the campaign as it stands. `cause` is its status, unless it is complete."""
        best = self.best
        return Campaign(
            best=best.result(case, settings) if best else None,
            starts=tuple(self.records[index] for index in sorted(self.records)),
            num_starts=self.num_starts,
            status="complete" if self.finished + self.failed == self.num_starts else cause,
            seconds=seconds,
            case=case,
            settings=settings,
        )
