import fsspec
import pytest

from eeg.edf import FileSource, read_header


def source_of(path, size):
    return FileSource(fsspec.filesystem("file"), str(path), size)


def test_a_range_is_read_up_to_the_listed_size(tmp_path):
    (tmp_path / "a [1]#%.edf").write_bytes(b"0123456789 written since")
    source = source_of(tmp_path / "a [1]#%.edf", 10)
    assert source.read(2, 5) == b"234"
    assert source.read(8, 99) == b"89"
    assert source.read(4, 4) == b""


def test_a_file_that_shrank_is_a_transient_error_and_not_damage(tmp_path):
    (tmp_path / "a.edf").write_bytes(b"0" * 100)
    with pytest.raises(OSError, match="changed while being read"):
        read_header(source_of(tmp_path / "a.edf", 5000))


def test_a_file_that_vanished_keeps_its_own_error(tmp_path):
    with pytest.raises(FileNotFoundError):
        read_header(source_of(tmp_path / "gone.edf", 5000))
