"""What rounding the features to float16 costs the default detector.

python -m benchmarks.precision [--archive DIR]
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from sklearn.metrics import roc_auc_score

from benchmarks.archives import labelled_archive, scratch_folder
from benchmarks.sample_eeg import add_archive_flag
from eeg.arrays import Float32
from eeg.classes import SEIZURE
from eeg.events import covered
from eeg.features.extract import filter_signal, inner_frames, scoring_span_s
from models.detector import Detector
from models.folder import Model
from pipelines.archive.corpus import read_corpus
from pipelines.archive.headers import Recording
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import list_archive
from pipelines.archive.reader import ExcerptReader
from pipelines.inference.mirroring import Padding, mirror_ends
from pipelines.registry.model_store import load_model
from pipelines.storage.location import Location


def predict_in_both_precisions(
    recording: Recording, *, reader: ExcerptReader, model: Model, detector: Detector
) -> Float32:
    """Return the probabilities (2, seconds), from features in float32 and then in float16."""
    features = model.recipe.features
    seconds = range(int(recording.duration_s))
    segment = recording.segments[0]
    span_s = scoring_span_s(segment.duration_s, seconds, features)
    excerpt = reader.read(recording.file, segment, span_s)
    signal = filter_signal(excerpt, seconds, features)
    power = features.transform.apply(signal.samples, features.rate_hz)

    exact = torch.tensor(power[..., inner_frames(features)])
    rounded = exact.half().float()
    values = torch.cat([exact, rounded])
    channel_mask = torch.tensor(signal.channel_mask).expand(2, -1, -1)
    mirrored_s = model.recipe.network.mirrored_s or features.context_s
    values, channel_mask = mirror_ends(values, channel_mask, Padding(mirrored_s, mirrored_s))
    probabilities, _ = detector.predict_seconds(values, channel_mask)
    return probabilities[:, mirrored_s : mirrored_s + len(seconds), SEIZURE].numpy()


def compare_precisions(archive: Path) -> None:
    model = load_model("ictal")
    detector = model.detector()
    features = model.recipe.features
    corpus = read_corpus(list_archive(Location.parse(str(archive))), features, Labelling())
    reader = ExcerptReader(corpus.archive, features)
    predictions = []
    labels = []
    for item in corpus.recordings:
        both = predict_in_both_precisions(
            item.recording, reader=reader, model=model, detector=detector
        )
        predictions.append(both)
        centres_s = np.arange(0.5, both.shape[1], dtype=np.float64)
        labels += covered(centres_s, item.seizures).tolist()
    from_float32, from_float16 = np.hstack(predictions)
    auroc_loss = roc_auc_score(labels, from_float32) - roc_auc_score(labels, from_float16)
    largest_change = np.abs(from_float32 - from_float16).max()
    print(f"AUROC from float32 less that from float16: {auroc_loss:+.6f}")
    print(f"The largest change of a probability: {largest_change:.4f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_archive_flag(parser)
    flags = parser.parse_args()
    with scratch_folder() as folder:
        compare_precisions(labelled_archive(flags.archive, folder))


if __name__ == "__main__":
    main()
