"""Keeping our packages' plain names apart from a user's own `models.py` or `jobs/`."""

import sys
import threading
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

_PACKAGES = frozenset({"eeg", "jobs", "models", "pipelines", "tune"})
_HOME = Path(__file__).parents[1]

_set_aside: dict[str, ModuleType] = {}  # our modules, while the user's have their names
_lock = threading.RLock()


@dataclass
class _OwnPackageFinder:
    names: Container[str]

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(_HOME)]) if name in self.names else None


def install_import_hook() -> None:
    """From now on, import our packages from beside this one, whatever `sys.path` says."""
    finder = _OwnPackageFinder(_PACKAGES)
    if finder not in sys.meta_path:
        sys.meta_path.insert(0, finder)


@contextmanager
def own_packages_first() -> Iterator[None]:
    """Prefer our packages within a block. Afterwards the program has its own modules back."""
    with _lock:
        clashing = {name for name in _PACKAGES if not _is_ours(name)}
        if clashing:
            finder = _OwnPackageFinder(clashing)
            theirs = _pop_packages(sys.modules, clashing)
            sys.modules.update(_pop_packages(_set_aside, clashing))
            sys.meta_path.insert(0, finder)
            try:
                yield
            finally:
                sys.meta_path.remove(finder)
                _set_aside.update(_pop_packages(sys.modules, clashing))
                sys.modules.update(theirs)
            return
    yield


def _is_ours(name: str) -> bool:
    try:
        spec = find_spec(name)
    except ValueError:  # a module that was made by hand
        return False
    return bool(spec and spec.origin and Path(spec.origin).parent == _HOME / name)


def _pop_packages(
    modules: dict[str, ModuleType], packages: Container[str]
) -> dict[str, ModuleType]:
    names = [name for name in list(modules) if name.partition(".")[0] in packages]
    return {name: modules.pop(name) for name in names}
