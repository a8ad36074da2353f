"""A disk cache for kernels that many processes can fill at once."""

import contextlib
import hashlib
import pickle
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

from openmdao_wflo.compiler.sources import source_digest

_CHECKSUM_BYTES = 32


class KernelCache(FunctionCache):
    """Numba's cache, with each variant of a kernel in a file named after what it holds.

    Numba numbers those files in a shared index, so two processes can give two variants the same
    number. Later runs then execute the wrong one, with no error.

    The cache only saves time. A damaged file is compiled again, and a failed write is let pass.
    """

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _NamedFiles(self.cache_path, self._impl.filename_base, stamp)
        self._cache_file.module = function.__module__

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


class _NamedFiles(IndexDataCacheFile):
    """Each file starts with a checksum, as damaged machine code may load, and then crash or err."""

    module: str

    def save(self, key: Any, data: Any) -> None:
        name, content = self._name(key), self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(_checksum(name, content) + content)

    def load(self, key: Any) -> Any:
        name = self._name(key)
        try:
            stored = Path(self._data_path(name)).read_bytes()
        except OSError:
            return None
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        return pickle.loads(content) if checksum == _checksum(name, content) else None

    def _name(self, key: Any) -> str:
        signature, *rest = key
        sources = (self._source_stamp, source_digest(self.module), self._version)
        identity = repr(([kind.name for kind in signature], rest, sources))
        return self._data_name(int.from_bytes(hashlib.sha256(identity.encode()).digest()[:8]))


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()
