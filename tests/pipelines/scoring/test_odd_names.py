"""Whatever a file is called, it gets results of its own, and they lie in the results folder."""

import os
import sys

import numpy as np
import pytest

from pipelines.storage.location import Location
from tests.edf_files import edf_bytes, scalp_channels
from tests.label_files import write
from tests.odd_files import predictions, publish

NAMES = [
    "a.EDF",
    "b.Edf",
    "c.BdF",
    "ward 3/a b+c.edf",
    "#1 100%20%.edf",
    "[x]/(y){z}*?.edf",
    "Müller/é.edf",
    "x.edf",
    "x.bdf",
    "x_eeg.edf",
    "x_events.tsv/y.edf",
    "folder.edf/z.edf",
]
CLASHING = ["X.edf", "x.edf", "\u00e9.edf", "e\u0301.edf", "A_Events.tsv/b.edf", "a.edf"]
LEADING_OUT = ["../../up.edf", "/root.edf", "a//b.edf", "a/_/b.edf", "a/./b.edf", "a/../../c.edf"]
TOO_LONG = ["n" * 250 + ".edf", "deep/" * 200 + "x.edf", "nul\0.edf"]


def files_of(names):
    """Each lasts as many seconds as its place in the list, which tells their results apart."""
    return {
        name: edf_bytes(scalp_channels(count=64 * seconds), seconds)
        for seconds, name in enumerate(names, start=1)
    }


def assert_each_has_its_own_results(store, names):
    assert {*store.rows} == {*names}
    for seconds, name in enumerate(names, start=1):
        row = store.rows[name]
        assert len(store.probabilities(row)[0].probability) == seconds
        tsv = (store.folder / "annotations" / row.annotation).read().decode()
        assert tsv.endswith(f"\t{seconds}.00\n")


@pytest.fixture(scope="module")
def scored(tmp_path_factory):
    folder = write(tmp_path_factory.mktemp("one"), files_of(["x.edf"]))
    return predictions(folder, "dense")["x.edf"]


def test_odd_names_on_a_disk_are_scored_and_the_archive_is_left_alone(tmp_path):
    archive = write(tmp_path / "eeg [1]", files_of(NAMES) | {"._x.edf": b"\0\5\26\7"})
    before = Location.parse(str(archive)).files()
    store = publish(predictions(archive, "dense"), tmp_path / "out #1 [a]")
    assert_each_has_its_own_results(store, NAMES)
    assert store.rows["ward 3/a b+c.edf"].annotation == "ward 3/a b+c_events.tsv"
    assert Location.parse(str(archive)).files() == before


def test_odd_keys_on_s3_are_scored_and_none_leads_out_of_the_prefix(bucket, scored):
    top = Location.parse(bucket.url)
    for name, data in (files_of(NAMES) | {"._x.edf": b"\0\5\26\7"}).items():
        (top / "eeg" / name).write(data)
    before = top.files()
    assert_each_has_its_own_results(
        publish(predictions(top / "eeg", "dense"), top / "a/out"), NAMES
    )
    # This server keeps objects as files, so it cannot itself hold such keys.
    publish(dict.fromkeys(LEADING_OUT, scored), top / "a/other")
    assert len((top / "a/other/annotations").files()) == len(LEADING_OUT)
    assert [f for f in top.files() if not f.path.startswith(("a/out/", "a/other/"))] == before


@pytest.mark.parametrize("order", [1, -1])
def test_no_key_leads_out_of_the_folder_or_onto_another_s_tsv(tmp_path, scored, order):
    keys = [*CLASHING, *LEADING_OUT, *TOO_LONG][::order]
    store = publish(dict.fromkeys(keys, scored), tmp_path / "a/b/out")
    tsvs = [*tmp_path.rglob("*.tsv")]
    assert len(tsvs) == len(keys)
    assert all(tsv.is_file() and tmp_path / "a/b/out/annotations" in tsv.parents for tsv in tsvs)
    # As a disk that ignores case and the spelling of accents would see them.
    names = {row.annotation.lower().replace("e\u0301", "\u00e9") for row in store.rows.values()}
    assert len(names) == len(keys)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_name_that_is_not_utf8_is_scored_and_written_with_escapes(tmp_path):
    archive = write(tmp_path / "eeg", files_of([os.fsdecode(b"M\xfcller.edf")]))
    store = publish(predictions(archive, "dense"), tmp_path / "out")
    assert_each_has_its_own_results(store, ["M\\xfcller.edf"])


def test_loops_of_links_end_and_a_link_that_leads_nowhere_says_so(tmp_path, scored):
    write(tmp_path, files_of(["real/x.edf"]))
    for link, target in {"real/up": "..", "loop.edf": "loop.edf", "dead.edf": "gone"}.items():
        (tmp_path / link).symlink_to(target)
    found = predictions(tmp_path, "dense")
    assert [*found] == ["dead.edf", "loop.edf", "real/x.edf"]
    assert all("link" in found[name].reason for name in ("dead.edf", "loop.edf"))
    np.testing.assert_array_equal(
        found["real/x.edf"].probabilities[0].probability, scored.probabilities[0].probability
    )
