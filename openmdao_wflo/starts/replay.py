"""How much work a timed run did, so that it can be repeated exactly without the clock."""

import re
from dataclasses import dataclass, replace

from openmdao_wflo.plant.checks import InputError

STAGES = 20
_COUNT = r"\d{1,9}"
_RACE = rf"lattices=({_COUNT}),race=([1-9]\d{{0,3}})-((?:{_COUNT}-){{2}}{_COUNT}),"
_ANNEALING = rf"(?:{_RACE})?chains=([1-9]\d{{0,3}}),turns=((?:{_COUNT}-){{{STAGES - 1}}}{_COUNT}),?"
#: The kinds of work, other than the optimizer's, that the clock can cut short.
WORK: tuple[str, ...] = ("placing", "annealing", "repairing", "finishing", "pricing", "raster")
WORK += ("choosing", "swapping", "measuring")  # with a range of turbines
_STOPS = "".join(rf"(?:{work}=({_COUNT}),?)?" for work in WORK)
_PATTERN = rf"(?:{_ANNEALING})?{_STOPS}(?:evaluations=({_COUNT}))?"


@dataclass(frozen=True)
class Race:
    """The work of a race among lattices. Without contenders, there was none."""

    #: Of lattices that were laid out.
    batches: int = 0
    contenders: int = 0
    #: Each contender's, in each round.
    turns: tuple[int, ...] = ()


@dataclass(frozen=True)
class Replay:
    """The choices that the clock made. Its text is a run's `replay` setting."""

    #: How many chains annealed, and each one's turns in each stage of cooling.
    chains: int = 0
    turns: tuple[int, ...] = ()
    #: After how many evaluations the time limit stopped the optimizer, if it did.
    evaluations: int | None = None
    race: Race = Race()
    #: For each kind of `WORK`, how many times it had asked when it was told to stop, or 0.
    stops: tuple[int, ...] = (0,) * len(WORK)

    @classmethod
    def parse(cls, text: str | None) -> "Replay":
        """Read the text of a replay. None stands for no choices."""
        match = re.fullmatch(_PATTERN, "" if text is None else str(text).strip())
        if not match:
            raise InputError(f"replay must be the text from a summary's settings, not {text!r}")
        batches, contenders, rounds, chains, turns, *stops, evaluations = match.groups()
        return cls(
            int(chains or 0),
            _counts(turns),
            int(evaluations) if evaluations else None,
            Race(int(batches or 0), int(contenders or 0), _counts(rounds)),
            tuple(int(stop or 0) for stop in stops),
        )

    def stop_of(self, work: str) -> int:
        """Return at which question that `work` was told to stop, or 0 if it never was."""
        return self.stops[WORK.index(work)]

    def with_stop(self, work: str, asked: int) -> "Replay":
        """Return a copy in which that `work` stops when it has `asked` so many times."""
        stops = dict(zip(WORK, self.stops, strict=True)) | {work: asked}
        return replace(self, stops=tuple(stops.values()))

    def __str__(self) -> str:
        parts = []
        if self.race.contenders:
            counts = "-".join(map(str, (self.race.contenders, *self.race.turns)))
            parts.append(f"lattices={self.race.batches},race={counts}")
        if self.chains:
            parts.append(f"chains={self.chains},turns={'-'.join(map(str, self.turns))}")
        parts += [f"{work}={stop}" for work, stop in zip(WORK, self.stops, strict=True) if stop]
        if self.evaluations is not None:
            parts.append(f"evaluations={self.evaluations}")
        return ",".join(parts)


def _counts(text: str | None) -> tuple[int, ...]:
    return tuple(map(int, text.split("-"))) if text else ()
