import json
import shutil

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from pipelines.registry.model_store import load_model
from tests.edf_files import edf_bytes, scalp_channels
from tests.shared_data import ROOT, needs_real_data


def scores_in(out):
    return pd.read_parquet(out / "scores").sort_values(["path", "time_s"], ignore_index=True)


def counts_in(out):
    run = json.loads((out / "run.json").read_text())
    return [run[key] for key in ("found", "scored", "unchanged", "skipped", "failed")]


def seizure_marks(archive, scores):
    marks = np.zeros(len(scores), bool)
    for path in scores["path"].unique():
        labels = pd.read_csv(archive / f"{path[:-8]}_events.tsv", sep="\t")
        for event in labels[labels["eventType"] == "sz"].itertuples():
            during = scores["time_s"].between(event.onset, event.onset + event.duration - 1)
            marks |= (scores["path"] == path) & during
    return marks


def test_both_placements_and_any_chunk_size_agree(cluster, ictal, simulated, tmp_path):
    for placement, chunk_s in (("fused", 3600), ("split", 60)):
        flags = ["--placement", placement, "--chunk-s", chunk_s]
        assert ictal("score", simulated, "--out", tmp_path / placement, *flags)[0] == 0
    fused = scores_in(tmp_path / "fused")
    split = scores_in(tmp_path / "split")
    pd.testing.assert_frame_equal(fused, split, atol=1e-6)
    assert fused["time_s"].tolist() == [*range(130)] * 5
    assert roc_auc_score(seizure_marks(simulated, fused), fused["probability"]) > 0.8


def test_bad_files_become_rows_and_later_runs_do_what_changed(cluster, ictal, simulated, tmp_path):
    archive = shutil.copytree(simulated, tmp_path / "archive")
    out = tmp_path / "out"
    (archive / "page.edf").write_text("<html>" * 100)
    (archive / "heart.EDF").write_bytes(edf_bytes(scalp_channels(names=["ECG"])))
    (archive / "._page.edf").touch()
    status, summary, _ = ictal("score", archive, "--out", out, "--actors", 1)
    assert status == 3
    assert counts_in(out) == [7, 5, 0, 1, 1]
    assert f"Results: {out}" in summary
    rows = pd.read_parquet(out / "recordings.parquet").set_index("path")
    assert rows.loc[["heart.EDF", "page.edf"], "status"].tolist() == ["skipped", "failed"]
    assert (rows["reason"] != "").tolist() == (rows["status"] != "scored").tolist()
    assert rows["person"].tolist()[2:] == [f"sim0{n}" for n in range(1, 6)]
    events = pd.read_parquet(out / "events.parquet")
    assert [*events] == [
        "path",
        "onset_s",
        "duration_s",
        "confidence",
        "channels",
        "onset_channels",
        "side",
    ]
    assert len(events) == len(pd.read_csv(out / "events.csv")) > 0
    written, labels = (
        sorted(f.relative_to(d) for f in d.rglob("*.tsv")) for d in (out / "annotations", archive)
    )
    assert written == labels

    assert ictal("score", archive, "--out", out, "--max-failed", 0.5)[0] == 0
    assert counts_in(out) == [7, 0, 5, 1, 1]

    (archive / "page.edf").write_bytes(edf_bytes(scalp_channels()))
    shutil.rmtree(archive / "sub-sim01")
    assert ictal("score", archive, "--out", out)[0] == 0
    assert counts_in(out) == [6, 1, 4, 1, 0]
    assert len(scores_in(out)) == 5 * 130 + 10
    assert pd.read_parquet(out / "recordings.parquet")["gone"].sum() == 1


@needs_real_data
def test_the_shipped_cnn_vit_works_on_people_that_it_never_saw(cluster, ictal, tmp_path):
    manifest = load_model("cnn-vit").manifest
    seen = {f"sub-{person}" for person in manifest.training_people + manifest.validation_people}
    unseen = [folder for folder in (ROOT / "eeg" / "chbmit").iterdir() if folder.name not in seen]
    assert len(unseen) == 4
    archive = tmp_path / "archive"
    archive.mkdir()
    for folder in unseen:
        (archive / folder.name).symlink_to(folder)
    assert ictal("score", archive, "--out", tmp_path / "out", "--model", "cnn-vit")[0] == 0
    scores = scores_in(tmp_path / "out")
    assert roc_auc_score(seizure_marks(archive, scores), scores["probability"]) >= 0.75
