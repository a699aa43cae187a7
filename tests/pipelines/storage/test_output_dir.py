import pytest

from eeg.errors import IctalError
from pipelines.storage.location import Location
from pipelines.storage.output_dir import check_output_dir, open_output_dir
from pipelines.storage.output_kinds import KINDS, MODEL, RESULTS, SWEEP


def folder_with(path, files):
    folder = Location.parse(str(path))
    for name, text in files.items():
        (folder / name).write(text.encode())
    return folder


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.description)
@pytest.mark.parametrize("name", ["README.md", "model/model.json", "run.json", "model.json"])
def test_a_folder_with_a_users_own_file_is_refused_and_not_touched(tmp_path, kind, name):
    folder = folder_with(tmp_path, {name: '{"format": 1}'})
    before = sorted(tmp_path.rglob("*"))
    with pytest.raises(IctalError, match="holds other files"), open_output_dir(folder, kind):
        pass
    assert sorted(tmp_path.rglob("*")) == before


def test_what_systems_leave_in_an_empty_folder_does_not_count(tmp_path):
    folder = folder_with(tmp_path, {".DS_Store": "", "lost+found/1": ""})
    (tmp_path / "empty").mkdir()
    with open_output_dir(folder, RESULTS) as output:
        assert output.folder == folder


def test_another_commands_folder_is_refused_by_its_name(tmp_path):
    folder = folder_with(tmp_path, {"sweep.json": '{"format": 1, "splits": []}'})
    with pytest.raises(IctalError, match="holds a sweep"):
        check_output_dir(folder, MODEL)


def test_a_newer_format_is_refused(tmp_path):
    folder = folder_with(tmp_path, {"sweep.json": '{"format": 99, "splits": []}'})
    with pytest.raises(IctalError, match="upgrade ictal"):
        check_output_dir(folder, SWEEP)


def test_a_released_run_that_was_killed_before_its_first_row_is_recognised(tmp_path):
    folder = folder_with(tmp_path, {"model/model.json": "{}", "claims/1999.json": ""})
    with open_output_dir(folder, RESULTS) as output:
        assert output.lock.after_crash


def test_a_run_that_writes_nothing_leaves_no_folder(tmp_path):
    with open_output_dir(Location.parse(str(tmp_path / "new")), MODEL):
        pass
    assert list(tmp_path.iterdir()) == []


def test_overwriting_deletes_only_what_a_run_wrote(tmp_path):
    files = {
        "sweep.json": '{"format": 1, "id": "old", "splits": []}',
        "trials/0001/trial.json": "",
        "best/model.json": "",
        "best/notes.txt": "",
        "README.md": "",
    }
    folder = folder_with(tmp_path, files)
    with open_output_dir(folder, SWEEP) as output:
        with pytest.raises(IctalError, match="--overwrite"):
            output.start_or_resume("sweep.json", "new", {}, overwrite=False)
        output.start_or_resume("sweep.json", "new", {}, overwrite=True)
    assert [file.path for file in folder.files()] == ["README.md", "best/notes.txt", "sweep.json"]
    assert not (tmp_path / "trials").exists()


@pytest.mark.parametrize(
    ("archive", "out"),
    [("eeg", "eeg"), ("eeg", "eeg/out"), ("eeg", "link/out"), ("out/annotations/eeg", "out")],
)
def test_results_that_would_land_in_the_archive_are_refused(tmp_path, archive, out):
    (tmp_path / archive).mkdir(parents=True)
    (tmp_path / "link").symlink_to(archive)
    top = Location.parse(str(tmp_path))
    check_output_dir(top / "elsewhere", RESULTS, archive=top / archive)
    with pytest.raises(IctalError, match="--out"):
        check_output_dir(top / out, RESULTS, archive=top / archive)
