from pipelines.storage.location import Location
from pipelines.storage.lock import RunLock

SMALL = ("--people", 1, "--recordings", 1, "--duration-s", 20)


def test_an_unfinished_archive_is_completed_and_no_lock_is_left(ictal, tmp_path):
    assert ictal("simulate", tmp_path, *SMALL)[0] == 0
    (file,) = tmp_path.rglob("*_eeg.*")
    data = file.read_bytes()
    file.unlink()
    assert ictal("simulate", tmp_path, *SMALL)[0] == 0
    assert file.read_bytes() == data
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {"dataset_description.json", "sub-sim01"}


def test_a_users_own_bids_dataset_is_refused(ictal, tmp_path):
    description = tmp_path / "dataset_description.json"
    description.write_text('{"Name": "Our ward"}')
    status, _, errors = ictal("simulate", tmp_path, *SMALL)
    assert status == 1
    assert "holds other files" in errors
    assert list(tmp_path.iterdir()) == [description]
    assert description.read_text() == '{"Name": "Our ward"}'


def test_a_second_run_into_the_folder_is_refused(ictal, tmp_path):
    with RunLock(Location.parse(str(tmp_path))).held():
        status, _, errors = ictal("simulate", tmp_path, *SMALL)
    assert status == 1
    assert "another run is writing" in errors
    assert list(tmp_path.iterdir()) == []
