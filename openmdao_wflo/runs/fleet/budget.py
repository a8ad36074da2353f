"""A share of a run's time, for work that can be dropped at any step."""

import math

from openmdao_wflo.starts.clock import Clock, Stop
from openmdao_wflo.starts.replay import STAGES, Replay


class OutOfTime(BaseException):
    """Ends such work. It is no `Exception`, so that nothing takes it for a user's failing code."""


class Budget:
    """The time until `deadline` for one of a `replay`'s kinds of `work`.

    The work takes the same steps whatever the time, so the step at which it ended repeats it.
    """

    def __init__(self, work: str, deadline: float, replay: Replay) -> None:
        self._work, self.clock = work, Clock(deadline, replay)
        self._stop = self.clock.stopper(work)

    def check(self) -> bool:
        """Raise `OutOfTime` if the time is up. It serves as a `Stop` that never says yes."""
        if self._stop():
            raise OutOfTime
        return False

    def clock_for(self, turns: int = 0) -> Clock:
        """Return a clock for a first layout that is annealed for so many turns, or dropped."""
        return _Dropping(self.check, Replay(1, (turns // STAGES,) * STAGES) if turns else None)

    def noted_in(self, replay: Replay) -> Replay:
        """Return a replay that holds where this work ended."""
        return replay.with_stop(self._work, self.clock.replay.stop_of(self._work))


class _Dropping(Clock):
    def __init__(self, check: Stop, replay: Replay | None) -> None:
        super().__init__(math.inf, replay)
        self._check = check

    def stopper(self, work: str, grace: float = 0.0) -> Stop:
        return self._check

    def raster_stopper(self, work: str) -> Stop:
        return self._check
