"""What rounding the features to float16 costs the default detector.

python -m benchmarks.precision CLIPS
"""

import sys

import numpy as np
import torch
from sklearn.metrics import roc_auc_score

from eeg.events import covered
from eeg.features.extract import filter_signal, inner_frames, scoring_span_s
from pipelines.archive.corpus import read_corpus
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import list_archive
from pipelines.archive.reader import ExcerptReader
from pipelines.inference.mirroring import Padding, mirror_ends
from pipelines.registry.model_store import load_model
from pipelines.storage.location import Location


def main(clips: str) -> None:
    model = load_model("ictal")
    features, detector = model.recipe.features, model.detector()
    mirrored_s = model.recipe.network.mirrored_s or features.context_s
    corpus = read_corpus(list_archive(Location.parse(clips)), features, Labelling())
    reader, answers, labels = ExcerptReader(corpus.archive, features), [], []
    for item in corpus.recordings:
        seconds, segment = int(item.recording.duration_s), item.recording.segments[0]
        span_s = scoring_span_s(segment.duration_s, range(seconds), features)
        excerpt = reader.read(item.recording.file, segment, span_s)
        signal = filter_signal(excerpt, range(seconds), features)
        power = features.transform.apply(signal.samples, features.rate_hz)
        exact = torch.tensor(power[..., inner_frames(features)])
        both = (
            torch.cat([exact, exact.half().float()]),
            torch.tensor(signal.channel_mask).expand(2, -1, -1),
        )
        padded = mirror_ends(*both, Padding(mirrored_s, mirrored_s))
        probability, _ = detector.predict_seconds(*padded)
        answers.append(probability[:, mirrored_s : mirrored_s + seconds, 1].numpy())
        labels += covered(np.arange(0.5, seconds, dtype=np.float64), item.seizures).tolist()
    full, half = np.hstack(answers)
    areas = roc_auc_score(labels, full), roc_auc_score(labels, half)
    print(f"AUROC from float32 less that from float16: {areas[0] - areas[1]:+.6f}")
    print(f"The largest change of a probability: {np.abs(full - half).max():.4f}")


if __name__ == "__main__":
    main(sys.argv[1])
