"""The names of the shipped recipes, and the versions of those that have changed.

On a command line, `alexnet` is the current version. In a file it keeps the meaning that it was
released with, since an upgrade must not change what a stored recipe or search space does.
`alexnet-1` and `alexnet-2` each mean one version everywhere.
"""

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

log = logging.getLogger(__name__)

_FOLDER = Path(__file__).parent / "recipes"


@dataclass(frozen=True)
class _Versions:
    """The file of the current version is NAME.yaml, and that of an earlier one is NAME-N.yaml."""

    current: int
    in_files: int  # what the name without a number means in a file


_VERSIONS = {
    "alexnet": _Versions(current=2, in_files=1),
    "alexnet-small": _Versions(current=2, in_files=1),
    "cnn-frtam": _Versions(current=2, in_files=1),
    "cnn-frtam-small": _Versions(current=2, in_files=1),
    "cnn-vit-small": _Versions(current=2, in_files=1),
    "cprsca-resnet-small": _Versions(current=2, in_files=1),
    "eegnet-se": _Versions(current=2, in_files=1),
    "eegnet-se-small": _Versions(current=2, in_files=1),
    "gat-transformer-small": _Versions(current=2, in_files=1),
    "ictal": _Versions(current=3, in_files=2),
    "shallow-convnet": _Versions(current=2, in_files=1),
    "shallow-convnet-small": _Versions(current=2, in_files=1),
}


def shipped_recipes() -> list[str]:
    """List the recipes that come with ictal, without those in the folder `earlier`."""
    return sorted(path.stem for path in _FOLDER.glob("*.yaml"))


def shipped_recipe_file(name: str) -> Path | None:
    """Find the file of a shipped recipe, whose name may end in a version."""
    files = {path.stem: path for path in _FOLDER.rglob("*.yaml")}
    for changed, versions in _VERSIONS.items():
        files[f"{changed}-{versions.current}"] = files[changed]
    return files.get(name)


def meaning_in_file(name: str, file: Path) -> str:
    """Add the version to a recipe's name that `file` gives without one, and warn of that."""
    versions = _VERSIONS.get(name)
    if versions is None:
        return name
    meant = f"{name}-{versions.in_files}"
    log.warning(
        "%s names the recipe %s, which has changed, so its earlier version is used; "
        "write %s to keep that, or %s for the current one",
        file,
        name,
        meant,
        f"{name}-{versions.current}",
    )
    return meant


def earlier_versions(name: str) -> list[str]:
    """List the names of a shipped recipe's earlier versions, the latest first."""
    if name not in _VERSIONS:
        return []
    return [f"{name}-{version}" for version in range(_VERSIONS[name].current - 1, 0, -1)]


def earlier_recipe_advice(name: str) -> str:
    """Say how to resume a run begun with an earlier version of a recipe, or "" if it has none."""
    flags = " or else ".join(f"--recipe {earlier}" for earlier in earlier_versions(name))
    if not flags:
        return ""
    return f"if an earlier release began it with --recipe {name}, resume it with {flags}"


def earlier_space_advice(names: Iterable[str]) -> str:
    """Say the same of a sweep over these recipes."""
    changed = sorted(_VERSIONS.keys() & names)
    if not changed:
        return ""
    earlier = ", ".join(earlier_versions(name)[0] for name in changed)
    return f"if an earlier release began it, name {earlier} in --recipe or in a copy of the space"
