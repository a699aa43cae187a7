import pytest

from pipelines.storage.location import Location
from pipelines.training.s3_checkpoints import checkpoint_filesystem


@pytest.mark.parametrize("name", ["run[1]", "run*", "run?"])
def test_deleting_a_checkpoint_does_not_take_its_path_for_a_pattern(bucket, name):
    root = Location.parse(bucket.url)
    for run in (name, "run1"):
        (root / run / "checkpoint" / "weights").write(b"weights")
        (root / run / "snapshot.json").write(b"{}")

    filesystem = checkpoint_filesystem(root / name)
    filesystem.delete_dir((root / name / "checkpoint").path)
    filesystem.delete_file((root / name / "snapshot.json").path)

    left = [file.path for file in root.files()]
    assert left == ["run1/checkpoint/weights", "run1/snapshot.json"]
