"""Tell work when its time is up, in a way that a replay can repeat."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator

from openmdao_wflo.plant.checks import positive_number
from openmdao_wflo.starts.replay import Replay

#: Returns whether to stop. Work asks between its steps, from one thread and in a fixed order.
Stop = Callable[[], bool]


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
        replayed = self.replay.stop_of(work)
        spare, asked, stopped = -math.inf, 0, False

        def stop() -> bool:
            nonlocal spare, asked, stopped
            if not stopped:
                now, asked = time.perf_counter(), asked + 1
                spare = now if asked == 1 and grace else spare
                end = max(self.deadline, spare) + grace
                if stopped := asked == replayed if replayed else now > end:
                    self.replay = self.replay.with_stop(work, asked)
            return stopped

        return stop
