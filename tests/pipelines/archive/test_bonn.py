import io
import pickle
import zipfile

import numpy as np
import pytest

from eeg.channels.montage import MONTAGES, match_montage
from eeg.edf import read_header, read_segments
from eeg.errors import IctalError
from eeg.excerpt import read_excerpt
from pipelines.archive.headers import Recording, read_recording
from pipelines.archive.listing import list_archive
from pipelines.storage.location import Location
from tests.label_files import corpus_at, spans, write
from tests.proxy import faulty_proxy
from tests.shared_data import ROOT, needs_real_data


def wave(time_s):
    return 1000 * np.sin(2 * np.pi * 5 * time_s)


SEGMENT = "".join(f"{value:.0f}\r\n" for value in wave(np.arange(4097) / 173.61))


def zipped(*names):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, SEGMENT)
    return buffer.getvalue()


FILES = {
    "s.ZIP": zipped("S/S001.txt", "__MACOSX/S/._S001.txt"),
    "Z.zip": zipped("Z001.txt"),
    "Z/z001.txt": SEGMENT,
    "N/N001.TXT": SEGMENT,
    "other.zip": b"not a zip",
}


def check_the_set(root):
    corpus = corpus_at(root)
    assert {item.person: (spans(item.seizures), item.epilepsy) for item in corpus.recordings} == {
        "S001": ([(0, pytest.approx(4097 / 173.61, abs=1e-4))], True),
        "N001": ([], True),
        "Z001": ([], False),
    }
    assert len(corpus.recordings) == 3
    assert corpus.people_known is False
    assert corpus.warnings == ()
    for one in ("s.ZIP", "N/N001.TXT", "N"):
        assert len(corpus_at(f"{root}/{one}").recordings) == 1


def test_zips_and_folders_in_any_case_give_each_segment_once(tmp_path):
    check_the_set(write(tmp_path, FILES))


def test_the_set_is_read_from_s3(bucket):
    write(bucket.folder / "bonn", FILES)
    check_the_set(f"{bucket.url}/bonn")


def test_reading_a_header_fetches_a_loose_segment_once(bucket, s3_server, monkeypatch):
    write(bucket.folder / "bonn", {"Z001.txt": SEGMENT})
    with faulty_proxy(s3_server[1]) as proxy:
        monkeypatch.setenv("AWS_ENDPOINT_URL", proxy.url)
        listing = list_archive(Location.parse(f"{bucket.url}/bonn"))
        proxy.requests.clear()
        (file,) = listing.recordings
        assert isinstance(read_recording(listing.archive, None, file), Recording)
    assert [method for method, _ in proxy.requests].count("GET") == 1


def test_a_pickled_archive_gives_the_signal_on_the_first_pairs(tmp_path):
    corpus = corpus_at(write(tmp_path, {"S.zip": zipped("S001.txt")}))
    archive = pickle.loads(pickle.dumps(corpus.archive))
    source = archive.source(corpus.recordings[0].recording.file)
    header = read_header(source)
    montage = match_montage(header, MONTAGES["banana-18"], min_pairs=3)
    (segment,) = read_segments(source, header)
    pairs, channel_mask = read_excerpt(source, header, segment, montage, 16, 20).cut(16, 20, 256)
    assert channel_mask.tolist() == [True] * 3 + [False] * 15
    np.testing.assert_allclose(pairs[:3], [wave(16 + np.arange(1024) / 256)] * 3, atol=3)


def test_text_and_zip_files_beside_recordings_are_not_segments(tmp_path):
    corpus = corpus_at(write(tmp_path, FILES | {"S001.edf": None}))
    assert corpus.recordings == ()
    assert corpus.unlabelled == ("S001.edf",)
    assert corpus.people_known is True


@pytest.mark.parametrize(
    ("files", "cause"),
    [({"S001.txt": "notes"}, "found no .edf"), ({"S.zip": b"cut short"}, "not a readable zip")],
)
def test_files_that_only_have_the_names_are_refused(tmp_path, files, cause):
    with pytest.raises(IctalError, match=cause):
        corpus_at(write(tmp_path, files))


def test_a_damaged_segment_fails_alone(tmp_path):
    corpus = corpus_at(write(tmp_path, {"S001.txt": SEGMENT[:900], "S002.txt": SEGMENT}))
    assert [(item.file.path, item.status) for item in corpus.rejected] == [("S001.txt", "failed")]
    assert len(corpus.recordings) == 1


@needs_real_data
def test_the_real_set_has_500_segments_of_three_kinds():
    items = corpus_at(ROOT / "bonn").recordings
    assert len(items) == 500
    assert sum(len(item.seizures) for item in items) == 100
    assert sum(item.epilepsy for item in items) == 300
