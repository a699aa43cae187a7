"""Numba's cache of compiled code on disk, made quicker to load and safe against edits."""

import hashlib
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


class KernelCache(FunctionCache):  # type: ignore[misc, unused-ignore]
    """The cache of one function. It overrides private methods, which Numba has no hooks for."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba would first import all that its compiler knows, and SciPy's linear algebra with it.
        # That takes half a second, and finished code needs only the memory allocator.
        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        # Numba watches only the function's own file, although its code includes what it calls.
        folders = (Path(self._py_func.__code__.co_filename).parent, Path(__file__).parent)
        return super()._index_key(sig, codegen), tuple(map(_hash_sources, folders))


@cache
def _hash_sources(folder: Path) -> str:
    sources = [path.read_bytes() for path in sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(sources)).hexdigest()
