"""The releases that are pinned here. Each has a folder, named for its commit."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Release:
    folder: Path

    def __str__(self):
        return self.folder.name

    def read(self, name):
        return read_json(self.folder / name)

    def copy(self, name, into):
        """A copy of one of its folders, for a command to write in."""
        return shutil.copytree(self.folder / name, into / name)


def read_json(file):
    return json.loads(file.read_text())


RELEASES = [Release(file.parent) for file in sorted(Path(__file__).parent.glob("*/surface.json"))]
