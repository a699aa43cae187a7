import pytest

from eeg.edf import FileSource
from eeg.errors import IctalError
from pipelines.storage.location import Location

NAMES = ["a b/c+d.edf", "e#1%20[x].edf", "é.EDF"]


@pytest.fixture(params=["disk", pytest.param("s3", marks=pytest.mark.slow)])
def folder(request, tmp_path):
    on_s3 = request.param == "s3"
    return Location.parse(f"{request.getfixturevalue('bucket').url if on_s3 else tmp_path}/top")


def test_files_of_any_name_are_written_listed_read_in_part_and_removed(folder):
    for name in NAMES:
        (folder / name).write(name.encode())
    (folder.parent / "topmost" / "other").write(b"beside")
    files = folder.files()
    assert [file.path for file in files] == NAMES
    for file in files:
        location = folder / file.path
        assert (
            FileSource(location.fs, location.path, file.size).read(1, 4) == file.path.encode()[1:4]
        )
        assert location.entry().version == file.version
        location.remove()
        assert location.read() is None


def test_a_loop_of_links_lists_each_file_once_under_its_own_name(tmp_path):
    (tmp_path / "real").mkdir()
    (tmp_path / "real" / "x.edf").touch()
    (tmp_path / "real" / "up").symlink_to(tmp_path)
    (tmp_path / "alias").symlink_to(tmp_path / "real")
    assert [file.path for file in Location.parse(str(tmp_path)).files()] == ["real/x.edf"]


def test_a_location_never_shows_its_credentials(monkeypatch):
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "hunter2")
    assert "hunter2" not in repr(Location.parse("s3://bucket/x"))


@pytest.mark.parametrize("text", ["", "s3://", "ftp://host/x"])
def test_what_is_no_location_is_refused(text):
    with pytest.raises(IctalError, match="s3://"):
        Location.parse(text)


@pytest.mark.parametrize("name", ["run[12]", "run*", "run?"])
def test_removing_a_folder_never_takes_its_name_for_a_pattern(folder, name):
    for other in (name, "run1", "run2"):
        (folder / other / "deep" / "file").write(b"x")
    (folder / name).remove_folder()
    assert [file.path for file in folder.files()] == ["run1/deep/file", "run2/deep/file"]


def test_names_are_those_directly_in_a_folder(folder):
    assert folder.names() == []
    (folder / "file").write(b"x")
    (folder / "sub" / "deep" / "file").write(b"x")
    assert folder.names() == ["file", "sub"]
