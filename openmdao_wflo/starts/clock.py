"""Tell work when its time is up, in a way that a replay can repeat."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator

from openmdao_wflo.plant.checks import positive_number
from openmdao_wflo.starts.replay import Replay

#: Returns whether to stop. Work asks between its steps, from one thread and in a fixed order.
Stop = Callable[[], bool]

_RASTER_SHARE = 0.25  # of the time that is left


def never() -> bool:
    """Let work run to its end."""
    return False


def deadline_after(time_limit: float | None) -> float:
    """Return what `time.perf_counter` will read in `time_limit` seconds: infinity for None."""
    seconds = math.inf if time_limit is None else positive_number("time_limit", time_limit)
    return time.perf_counter() + seconds


class Clock:
    """A run's `deadline`, and its `replay`: what the clock decided, in this run or an earlier."""

    def __init__(self, deadline: float = math.inf, replay: Replay | None = None) -> None:
        self.deadline, self.replay = deadline, replay or Replay()
        self._end, self._allowed = deadline, deadline - time.perf_counter()

    @contextlib.contextmanager
    def reserving(self) -> Iterator[None]:
        """Time some work that the run must do again at its end, and leave time for that."""
        began = time.perf_counter()
        yield
        # The work may have included compiling, so it gets a quarter of the time at most.
        self.deadline = self._end - min(time.perf_counter() - began, max(self._allowed, 0) / 4)

    def stopper(self, work: str, grace: float = 0.0) -> Stop:
        """Return the `Stop` for one of a replay's kinds of `work`.

        It allows `grace` seconds beyond the `deadline`, or beyond the first question if that is
        later: compiling may have used up all the time, and a little more gives a far better result.
        """
        return self._stopper(
            work, lambda first: max(self.deadline, first) + grace if grace else self.deadline
        )

    def raster_stopper(self, work: str) -> Stop:
        """Return the `Stop` for a raster of an objective, which gets only a share of the time."""
        # An annealer's replay does the same work whatever the time limit.
        deadline = math.inf if self.replay.chains else self.deadline
        return self._stopper(work, lambda first: first + _RASTER_SHARE * (deadline - first))

    def _stopper(self, work: str, end_after: Callable[[float], float]) -> Stop:
        """Return a `Stop` whose end follows from the time of its first question."""
        replayed = self.replay.stop_of(work)
        first, asked, stopped = 0.0, 0, False

        def stop() -> bool:
            nonlocal first, asked, stopped
            if not stopped:
                now, asked = time.perf_counter(), asked + 1
                first = now if asked == 1 else first
                if stopped := asked == replayed if replayed else now > end_after(first):
                    self.replay = self.replay.with_stop(work, asked)
            return stopped

        return stop
