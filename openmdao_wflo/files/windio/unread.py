"""What becomes of the keys of a windIO file that no reader took: a note, or a refusal."""

import difflib
import re
from collections import defaultdict

from openmdao_wflo.files.windio.section import EXTENSION, Section
from openmdao_wflo.plant.checks import InputError

_ALIKE = 0.85  # of difflib's ratio: about one wrong letter in seven


def refuse_unread(section: Section, advice: str) -> None:
    """Refuse the unread keys of one mapping, in which any key may change the result."""
    if names := [section.name(key) for parent, key in section.unread() if parent is section]:
        raise InputError(f"not supported: {'; '.join(names)}. {advice}")


def note_unread(section: Section | list[Section], notes: list[str], strict: bool = True) -> None:
    """Name the unread keys in one note. If `strict`, refuse any that seems meant for us."""
    groups: dict[str, dict[str, None]] = defaultdict(dict)
    sections = section if isinstance(section, list) else [section]
    for parent, key in (pair for one in sections for pair in one.unread()):
        absent = {name.lower(): name for name in parent.absent if strict}
        if alike := difflib.get_close_matches(key.lower(), absent, 1, _ALIKE):
            raise InputError(
                f"{parent.name(key)} is not a known key. If it means {absent[alike[0]]}, spell it"
                " so. Otherwise remove it"
            )
        if strict and EXTENSION in parent.place:
            raise InputError(f"{parent.name(key)} is not a known key, or has no use there")
        groups[re.sub(r"\[\d+\]", "", parent.place)][key] = None
    if groups:
        notes.append(f"Not used: {', '.join(_named(*group) for group in groups.items())}.")


def _named(place: str, keys: dict[str, None]) -> str:
    listed = ", ".join(keys)
    if not place:
        return listed
    return f"{place}.{listed}" if len(keys) == 1 else f"{place}.{{{listed}}}"
