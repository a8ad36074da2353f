"""A disk cache for kernels that many processes can fill at once."""

import hashlib
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile


class KernelCache(FunctionCache):
    """Numba's cache, with each variant of a kernel in a file named after what it holds.

    Numba numbers those files in a shared index, so two processes can give two variants the same
    number. Later runs then execute the wrong one, with no error.
    """

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _NamedFiles(self.cache_path, self._impl.filename_base, stamp)


class _NamedFiles(IndexDataCacheFile):
    def save(self, key: Any, data: Any) -> None:
        self._save_data(self._name(key), data)

    def load(self, key: Any) -> Any:
        try:
            return self._load_data(self._name(key))
        except OSError:
            return None

    def _name(self, key: Any) -> str:
        signature, *rest = key
        identity = repr(
            ([kind.name for kind in signature], rest, self._source_stamp, self._version)
        )
        return self._data_name(int.from_bytes(hashlib.sha256(identity.encode()).digest()[:8]))
