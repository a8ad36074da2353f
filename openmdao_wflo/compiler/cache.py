"""A disk cache for kernels that many processes can fill at once."""

import hashlib
import pickle
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from openmdao_wflo.compiler.sources import source_digest

_CHECKSUM_BYTES = 32


class CacheFiles(NamedTuple):
    """The variants of one kernel, each in a file that is named after what it holds.

    Numba numbers its own files in a shared index, so two processes can give two variants the same
    number. Later runs then execute the wrong one, with no error.

    Each file starts with a checksum, as damaged machine code may load, and then crash or err.
    """

    folder: str
    prefix: str
    #: The name of the kernel's module.
    module: str
    #: Whatever else makes the code stale when it changes.
    versions: Any
    #: Pickles what `save` gets.
    dumps: Callable[[Any], bytes]

    def save(self, key: Any, data: Any) -> None:
        """Write a variant. Other processes see the whole file or none."""
        path, content = self._path(key), self.dumps(data)
        draft = path.with_suffix(f".{uuid.uuid4().hex[:16]}")
        try:
            draft.write_bytes(_checksum(path.name, content) + content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def load(self, key: Any) -> Any:
        """Return a variant, or None if its file is missing or damaged."""
        path = self._path(key)
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        return pickle.loads(content) if checksum == _checksum(path.name, content) else None

    def _path(self, key: Any) -> Path:
        signature, *rest = key
        names = [kind.name for kind in signature]
        identity = repr((names, rest, self.versions, source_digest(self.module)))
        digest = hashlib.sha256(identity.encode()).hexdigest()[:16]
        return Path(self.folder, f"{self.prefix}.{digest}.nbc")


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()
