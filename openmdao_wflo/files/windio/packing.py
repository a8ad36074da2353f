"""Tables that are too large for YAML lists, as base64 of little-endian doubles."""

import base64
import contextlib
import math
import zlib

import numpy as np

from openmdao_wflo.files.windio.section import Section
from openmdao_wflo.plant.checks import Floats, InputError


def packed(values: Floats) -> str:
    """Return the text that holds `values` exactly."""
    return base64.b64encode(values.astype("<f8").tobytes()).decode()


def unpacked(section: Section, key: str, shape: tuple[int, ...]) -> Floats:
    """Return the table of that `shape` which `key` holds."""
    text = section[key]
    try:
        return np.frombuffer(base64.b64decode(text), "<f8").reshape(shape)
    except (ValueError, TypeError):
        raise InputError(f"{section.name(key)} is damaged, or does not fit its axes") from None


def compressed(values: Floats) -> str:
    """Return what `packed` does, but after zlib, for a table with few distinct values."""
    return base64.b64encode(zlib.compress(values.astype("<f8").tobytes(), 1)).decode()


def decompressed(section: Section, key: str, shape: tuple[int, ...]) -> Floats:
    """Return the table of that `shape` which `compressed` put under `key`."""
    text, stream = section[key], zlib.decompressobj()
    with contextlib.suppress(ValueError, TypeError, zlib.error):
        data = stream.decompress(base64.b64decode(text), 8 * math.prod(shape) + 1)
        if stream.eof:
            return np.frombuffer(data, "<f8").reshape(shape)
    raise InputError(f"{section.name(key)} is damaged, or does not fit its axes")
