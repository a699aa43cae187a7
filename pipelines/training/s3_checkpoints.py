"""How Ray Train keeps its checkpoints on S3."""

from dataclasses import replace
from pathlib import Path

import ray.train
from pyarrow.fs import FileSystem, FSSpecHandler, PyFileSystem

from pipelines.storage.location import Location


def checkpoint_filesystem(folder: Location) -> FileSystem | None:
    """Return the `storage_filesystem` for `folder`. For a local one, Ray needs none."""
    if folder.is_local:
        return None
    return PyFileSystem(_LiteralPathHandler(folder))


def upload_checkpoint(
    folder: Location, checkpoint: ray.train.Checkpoint, name: str
) -> ray.train.Checkpoint:
    """Copy a worker's checkpoint to `folder / name`, and return the copy.

    Ray's own upload uses pyarrow's `copy_files`, which drops an error in closing a file. On S3
    that is when the file is sent, so a checkpoint that was never stored would replace a good one.
    """
    target = folder / name
    for file in Path(checkpoint.path).iterdir():
        (target / file.name).write(file.read_bytes())
    storage = ray.train.get_context().get_storage()
    return ray.train.Checkpoint(target.path, storage.storage_filesystem)


class _LiteralPathHandler(FSSpecHandler):  # type: ignore[misc]
    """Deletes and copies exactly the path that it is given.

    Its parent calls fsspec's `rm`, `copy` and `mv`, which take a path with `[`, `*` or `?` in it
    for a pattern. Reads, writes and listings do not.
    """

    def __init__(self, folder: Location) -> None:
        super().__init__(folder.fs)
        self._folder = folder

    def delete_file(self, path: str) -> None:
        self._location(path).remove()

    def delete_dir(self, path: str) -> None:
        self._location(path).remove_folder()

    def delete_dir_contents(self, path: str, missing_dir_ok: bool) -> None:
        self.delete_dir(path)  # on S3 a folder is only its contents

    def copy_file(self, src: str, dest: str) -> None:
        self.fs.cp_file(src, dest)

    def move(self, src: str, dest: str) -> None:
        """Move one file."""
        self.copy_file(src, dest)
        self.delete_file(src)

    def _location(self, path: str) -> Location:
        return replace(self._folder, url=f"s3://{path.strip('/')}")
