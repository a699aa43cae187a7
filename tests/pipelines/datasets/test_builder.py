import numpy as np
import torch

from pipelines.archive.corpus import read_corpus
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import list_archive
from pipelines.datasets.builder import DatasetBuilder
from pipelines.datasets.splits import Split
from pipelines.storage.location import Location
from tests.loaders import store_here
from tests.tiny import tiny_recipe


def test_a_later_lesson_computes_only_its_new_windows_and_gets_the_right_ones(
    simulated, monkeypatch
):
    monkeypatch.setattr("pipelines.datasets.builder.build_store", store_here)
    first, second = (tiny_recipe(f"sampling.seizure_step_s={step_s}") for step_s in (4, 2))
    corpus = read_corpus(list_archive(Location.parse(str(simulated))), first.features, Labelling())
    split = Split(corpus.recordings[:1], corpus.recordings[1:2])

    def seizures(builder, recipe):
        (training_data,) = builder.prepare([builder.plan(recipe, split)], "none", None, None)
        batch = next(training_data.training.batches(1000))
        return np.sort(batch.features[batch.labels == 1][:, 0].float().mean(dim=(1, 2, 3)))

    shared, alone = DatasetBuilder(corpus.archive), DatasetBuilder(corpus.archive)
    seizures(shared, first)
    before = shared.windows_computed
    torch.testing.assert_close(seizures(shared, second), seizures(alone, second), atol=1e-3, rtol=0)
    assert 0 < shared.windows_computed - before < alone.windows_computed / 2
